"""Read the files that a problem names beside its prices, and store what they say."""

from pathlib import Path

from paretofolio.errors import InputError
from paretofolio.study.mandate_files import mandate_of
from paretofolio.workflow.job import run_job
from paretofolio.workflow.snapshot import results_of_given_study


def main(problem: str, output: Path) -> None:
    results = results_of_given_study()
    try:
        mandate_of(results, problem).save(output)
    except InputError as fault:
        raise InputError(f"{results.name}: problems.{problem}: {fault}") from None


run_job(main)
