"""Numbers as a reader wants them."""

import math
import re

LEAST_GAP = 1e-4  # With two decimals of a percent, a smaller gap could read as proven.
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_POWER = re.compile(r"(?<=\d)e([+-]\d+)")


def number(value: float, digits: str = "#.4g", plain: bool = False) -> str:
    """``digits`` is a format such as ``.2f`` or ``.1%``. A ``plain`` number can be parsed again."""
    if math.isnan(value):
        return "" if plain else "–"
    text = format(value, digits).removesuffix(".")
    if not re.search(r"[1-9]|inf", text):
        text = text.lstrip("-")
    return text if plain else typeset(text)


def typeset(text: str) -> str:
    """Real minus signs and powers of ten, for the numbers in a text."""
    text = _POWER.sub(lambda power: "×10" + str(int(power[1])).translate(_RAISED), text)
    return re.sub(r"(?<![\w)])-(?=\d|inf\b)", "−", text).replace(
        "inf", "∞" if len(text) < 5 else "inf"
    )
