"""Give each claim of a study's paper its verdict."""

from typing import Any

from paretofolio.claims.scorecard import scorecards
from paretofolio.common.tabular import write_table
from paretofolio.study.results import Results
from paretofolio.study.settings import Verdicts
from paretofolio.workflow.job import run_job


def main(study: str, verdicts: dict[str, Any]) -> None:
    results = Results(study)
    for name, table in scorecards(results, Verdicts(**verdicts)).items():
        write_table(results.table_file(name), table)


run_job(main)
