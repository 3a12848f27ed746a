"""Join a search's median front with the exact points that started from it."""

from paretofolio.workflow.job import run_job
from paretofolio.workflow.snapshot import results_of_given_study


def main(problem: str) -> None:
    results = results_of_given_study()
    label = str(results.study.problems[problem].warm_start)
    front = results.delivered(problem, label, results.median_seed(problem, label))
    front.to_csv(results.front_file(problem))


run_job(main)
