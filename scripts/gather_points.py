"""Join separately solved points into an exact front."""

from pathlib import Path

from paretofolio.common.files import write_text
from paretofolio.exact.points import Points, assemble
from paretofolio.problem.model import Problem
from paretofolio.workflow.job import run_job


def main(problem: Path, front: Path, times: Path, *files: Path) -> None:
    parts = [Points.load(file) for file in files]
    assemble(Problem.load(problem), parts).to_csv(front)
    write_text(times, f"seconds\n{sum(part.seconds.sum() for part in parts)}\n")


run_job(main)
