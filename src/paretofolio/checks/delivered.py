"""The ``front.csv`` that ``paretofolio run`` leaves beside its report."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from paretofolio.study.storage.results import DAMAGE, Results


def front_file(results: Results) -> Path:
    """The stored front that is copied: that of the study's first problem."""
    return results.front_file(next(iter(results.study.problems)))


def source_of(copy: Path, studies: Iterable[Results]) -> Results | None:
    """The first of the studies whose front it is a copy of. A failed run may have replaced that."""
    for results in studies:
        with suppress(*DAMAGE):
            if front_file(results).read_bytes() == copy.read_bytes():
                return results
    return None
