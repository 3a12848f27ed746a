"""The portfolio instances of Beasley's OR-Library."""

from pathlib import Path

import numpy as np

from paretofolio.common.arrays import Floats
from paretofolio.errors import InputError
from paretofolio.market.moments import Moments


def read_orlib(path: str | Path) -> Moments:
    """Read a ``portN.txt``. Assets are named by their number in the file, from "1".

    The file holds the number of assets, a mean and a standard deviation for each, and then
    ``i j correlation`` for each pair.
    """
    try:
        raw = Path(path).read_bytes()
    except OSError as fault:
        raise InputError(f"Cannot read {path}: {fault.strerror}. Check the path.") from None
    try:
        encoding = "utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        return _parse(np.array(raw.decode(encoding).split(), dtype=float))
    except ValueError as fault:
        raise InputError(
            f"{path} is not an OR-Library portfolio file: {fault}. "
            "Give a whole portN.txt, or read prices with read_returns."
        ) from None


def _parse(numbers: Floats) -> Moments:
    if len(numbers) == 0 or not np.isfinite(numbers).all() or numbers[0] < 1 or numbers[0] % 1:
        raise ValueError("it does not start with the number of assets, followed by numbers")
    size = int(numbers[0])
    expected = 1 + 2 * size + 3 * size * (size + 1) // 2
    if len(numbers) != expected:
        raise ValueError(f"{size} assets need {expected} numbers, and it has {len(numbers)}")
    mean, deviation = numbers[1 : 1 + 2 * size].reshape(size, 2).T
    first, second, values = numbers[1 + 2 * size :].reshape(-1, 3).T
    if not np.isin([first, second], np.arange(1, size + 1)).all():
        raise ValueError(f"a pair names an asset outside 1 to {size}")
    i, j = first.astype(int) - 1, second.astype(int) - 1
    correlation = np.full((size, size), np.nan)
    correlation[i, j] = correlation[j, i] = values
    if not (np.abs(correlation) <= 1).all():
        raise ValueError("a correlation is missing or outside -1 to 1")
    if (deviation < 0).any() or not np.allclose(correlation.diagonal(), 1):
        raise ValueError("a standard deviation is negative, or an asset's own correlation is not 1")
    if np.linalg.eigvalsh(correlation)[0] < -1e-4:  # The files round to six decimals.
        raise ValueError("its correlations contradict each other, so a variance would be negative")
    assets = tuple(str(number) for number in range(1, size + 1))
    return Moments(mean, correlation * np.outer(deviation, deviation), assets)
