"""A whole exact front."""

import time
from pathlib import Path

from paretofolio.common.files import write_text
from paretofolio.exact.front import exact_front
from paretofolio.problem.front import read_portfolios
from paretofolio.problem.model import Problem
from paretofolio.workflow.job import run_job


def main(
    problem: Path, points: int, time_limit: float, front: Path, times: Path, *runs: Path
) -> None:
    began = time.process_time()
    exact_front(Problem.load(problem), points, time_limit, read_portfolios(runs)).to_csv(front)
    write_text(times, f"seconds\n{time.process_time() - began}\n")


run_job(main)
