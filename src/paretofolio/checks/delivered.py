"""The ``front.csv`` that ``paretofolio run`` leaves beside its report."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from paretofolio.checks.recompute import DAMAGE
from paretofolio.study.storage.results import Results


def source_of(copy: Path, studies: Iterable[Results]) -> Results | None:
    """The first of the studies whose front it is a copy of. A failed run may have replaced that."""
    for results in studies:
        with suppress(*DAMAGE):
            stored = results.front_file(next(iter(results.study.problems)))
            if stored.read_bytes() == copy.read_bytes():
                return results
    return None
