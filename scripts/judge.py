"""Give each claim of a study's paper its verdict."""

from pathlib import Path
from typing import Any

from paretofolio.claims.scorecard import scorecard
from paretofolio.common.tabular import write_table
from paretofolio.study.results import Results
from paretofolio.study.settings import Verdicts
from paretofolio.workflow.job import run_job


def main(study: str, verdicts: dict[str, Any], output: Path) -> None:
    write_table(output, scorecard(Results(study), Verdicts(**verdicts)))


run_job(main)
