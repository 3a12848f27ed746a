"""Two assets under one name, and one asset under two."""

from collections.abc import Mapping, Sequence

import numpy as np

from paretofolio.common.spelling import alike
from paretofolio.errors import InputError
from paretofolio.market.cleaning.values import History
from paretofolio.market.notes import Note, option, some
from paretofolio.market.reading.numbers import parse_numbers
from paretofolio.market.reading.quotes import Quotes


def are_namesakes(parts: Sequence[Quotes]) -> bool:
    """Whether files that give one name move differently on the same days, unlike two downloads."""
    if len(parts) < 2 or any(part.times is not None for part in parts[:2]):
        return False
    _, *rows = np.intersect1d(parts[0].days, parts[1].days, return_indices=True)
    one, other = (
        parse_numbers(part.cells.take(own), part.decimal or "point")
        for part, own in zip(parts[:2], rows, strict=True)
    )
    with np.errstate(all="ignore"):
        steps = np.abs(np.diff(np.log(np.abs(one / other))))
    return len(steps) >= 4 and (steps > 0.001).mean() > 0.5


def judge_spellings(histories: Mapping[str, History], notes: list[Note]) -> None:
    """Names that differ only in case are two assets if they are quoted on the same day."""
    apart: list[str] = []
    for pair in alike(histories):
        one, other = (own.days[~np.isnan(own.values)] for own in map(histories.__getitem__, pair))
        how = "case" if pair[0].casefold() == pair[1].casefold() else "spelling"
        if len(one) and len(other) and not len(np.intersect1d(one, other)):
            raise InputError(
                f"{pair[0]!r} and {pair[1]!r} differ only in {how}, and share no date. If they are "
                f"one asset, use one spelling. Otherwise leave one out with {option('exclude')}."
            )
        apart += pair if how == "case" else []
    if apart:
        notes.append(Note("warning", f"Took as different assets, for their case: {some(apart)}."))
