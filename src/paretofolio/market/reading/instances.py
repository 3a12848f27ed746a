"""The public benchmark instances, each in its authors' own format. Assets are numbered from 1."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
import pandas as pd

from paretofolio.common.arrays import Floats
from paretofolio.errors import InputError
from paretofolio.market.moments import Moments
from paretofolio.market.reading.orlib import read_orlib


@dataclass(frozen=True)
class Instance:
    """``bounds`` are the least and greatest weight of each asset if held.

    ``published`` are the means and variances of optimal portfolios, as others found them.
    """

    moments: Moments
    bounds: list[list[float]] = field(default_factory=list)
    published: list[list[float]] = field(default_factory=list)


def read_instance(form: str, paths: Sequence[Path]) -> Instance:
    try:
        return _READERS[form](paths)
    except InputError:
        raise
    except (ValueError, IndexError):
        names = ", ".join(path.name for path in paths)
        raise InputError(f"{names} are not in the format {form}. Check `format`.") from None


def read_indtrack(paths: Sequence[Path]) -> pd.DataFrame:
    """Beasley, Meade and Chang's weekly prices: first the index's, and then each stock's."""
    path = _one(paths, "*")
    try:
        _, returns, *prices = _numbers(path)
        # The declared number of stocks is not used: indtrack7 has one more.
        table = np.reshape(prices, (-1, int(returns) + 1)).T
    except ValueError:
        raise InputError(f"{path.name} is not in the format indtrack. Check `format`.") from None
    return pd.DataFrame(table, columns=["index", *_names(table.shape[1] - 1)])


def _cesarone(paths: Sequence[Path]) -> Instance:
    """Cesarone, Scozzari and Tardella. A solution is a mean, its assets and their weights."""
    mean = _numbers(_one(paths, "MRet*"))
    moments = Moments(mean, _numbers(_one(paths, "Cov*")).reshape(len(mean), -1), _names(len(mean)))
    solutions = _one(paths, "Xi*").read_text().splitlines() if len(paths) > 2 else []
    published = []
    for line in solutions:
        if len(numbers := np.array(line.split()[1:], dtype=float)):  # Else the mean is infeasible.
            held, weights = numbers.reshape(2, -1)
            held, weights = held.astype(int) - 1, weights / weights.sum()  # They are rounded.
            variance = weights @ moments.covariance[np.ix_(held, held)] @ weights
            published.append([float(mean[held] @ weights), float(variance)])
    return Instance(moments, published=published)


def _pard(paths: Sequence[Path]) -> Instance:
    """Frangioni and Gentile. One point is known: the least variance at a required mean."""
    means = _one(paths, "pard*.txt")
    mean = _numbers(means)[1::2]
    covariance = _numbers(_one(paths, "*.mat"))[1:].reshape(len(mean), -1)
    bounds = _numbers(_one(paths, "*.bds")).reshape(len(mean), 2).tolist()
    published = []
    if len(paths) > 3:
        required = float(_one(paths, "*.rho").read_text().split()[0])
        words = _one(paths, "BestUBLB*").read_text().split()
        published = [[required, float(words[words.index(means.stem) + 1])]]
    return Instance(Moments(mean, covariance, _names(len(mean))), bounds, published)


def _one(paths: Sequence[Path], pattern: str) -> Path:
    found = [path for path in paths if fnmatchcase(path.name, pattern)]
    if len(found) != 1:
        like = f" like {pattern}" * (pattern != "*")
        raise InputError(
            f"An instance comes from one file{like}, but its source has {len(found)}. Name one "
            "under files or paths."
        )
    return found[0]


def _numbers(path: Path) -> Floats:
    return np.array(path.read_text().split(), dtype=float)


def _names(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


_READERS: dict[str, Callable[[Sequence[Path]], Instance]] = {
    "orlib": lambda paths: Instance(read_orlib(_one(paths, "*"))),
    "cesarone": _cesarone,
    "pard": _pard,
}
