"""Score the runs of one problem."""

from paretofolio.common.files import write_json
from paretofolio.common.tabular import write_table
from paretofolio.study.scoring import Scoring
from paretofolio.workflow.job import run_job
from paretofolio.workflow.snapshot import results_of_given_study


def main(problem: str, significance: float) -> None:
    scoring = Scoring(results_of_given_study(), problem)
    folder = scoring.results.folder / problem
    for name, table in (scoring.tables(significance) | scoring.logs()).items():
        write_table(folder / f"{name}.csv", table)
    write_json(folder / "references.json", scoring.references() | {"significance": significance})


run_job(main)
