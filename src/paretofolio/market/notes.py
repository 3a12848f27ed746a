"""What the readers tell the user, and the phrases that their messages share."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Note:
    """One fact about reading or cleaning. Whatever was dropped, filled or guessed is a warning."""

    level: Literal["info", "warning"]
    text: str


def option(name: str, value: object = None) -> str:
    """Name an option for those who use it as a keyword, as a key in YAML and as a flag."""
    flag = "--" + name.replace("_", "-")
    return f"{name} ({flag})" if value is None else f"{name}={value} ({flag} {value})"


def naming(key: str, labels: Sequence[str], most: int | None = 20) -> str:
    """The flag that names these rows, ready to be typed, and its key in a study."""
    # A word that starts with a dash would be taken for a flag, and punctuation is not compared.
    names = dict.fromkeys(re.sub(r"['\x00-\x1f]", " ", label).lstrip("- ") for label in labels)
    typed = " ".join(f"'{name}'" for name in list(names)[:most])
    return f"{key} (--{key.replace('_', '-')} {typed})"


def some(items: Iterable[object], most: int = 6) -> str:
    """List the first few items, and count the others."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def quote(text: str) -> str:
    """Show a piece of a file, cut short and without control characters."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
