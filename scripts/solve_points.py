"""The ends of a mixed-integer front or, given those, some points between them."""

from pathlib import Path

from paretofolio.exact.points import Points, solve_between, solve_ends
from paretofolio.problem.front import read_portfolios
from paretofolio.problem.model import Problem
from paretofolio.workflow.job import run_job


def main(
    stored: Path, positions: list[float], time_limit: float, tree: bool, out: Path, *files: Path
) -> None:
    """``files`` are the ends, if there are positions, and then the runs to start from."""
    problem = Problem.load(stored)
    if positions:
        ends, starts = Points.load(files[0]), read_portfolios(files[1:])
        solve_between(problem, ends, positions, time_limit, tree=tree, starts=starts).save(out)
    else:
        solve_ends(problem, time_limit, tree=tree, starts=read_portfolios(files)).save(out)


run_job(main)
