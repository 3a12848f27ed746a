"""Names that differ only in how they were typed."""

import unicodedata
from collections.abc import Iterable, Iterator


def alike(names: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Pairs that differ only in case, accents, spaces or the marks between words."""
    first: dict[str, str] = {}
    for name in dict.fromkeys(names):
        signs = unicodedata.normalize("NFKD", name.casefold().removesuffix(".0"))
        # A sign at the end can matter, as in the ratings AA and AA-, and so can a point in 1.5.
        marks = " _" if any(map(str.isdigit, name)) else " _-."
        bare = "".join(s for s in signs if s not in marks and not "\u0300" <= s <= "\u036f")
        if (other := first.setdefault(bare + "-" * name.endswith("-"), name)) != name:
            yield other, name
