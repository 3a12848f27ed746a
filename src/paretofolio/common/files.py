"""Writing files so that they appear whole or not at all."""

import errno
import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NUMBERS = re.compile(r"-[\d.]+(e[+-]\d+)?( to -?[\d.]+(e[+-]\d+)?)?")  # A value or an interval.


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a scratch path that replaces ``path`` once the block has finished without error."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # A fixed name, so that a rerun reuses what a killed job left behind.
    scratch = path.with_name(f".partial.{path.name}")
    try:
        yield scratch
        with scratch.open("rb") as written:
            os.fsync(written.fileno())  # Or a power cut could leave the name without the content.
        os.replace(scratch, path)
    except OSError as fault:
        if fault.errno in _NO_ROOM:  # A failed write does not say which file it was for.
            fault.filename = str(path)
        raise
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with whole_file(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False, default=str) + "\n")


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def guard_cell(text: str) -> str:
    """Keep a spreadsheet from running a name as a formula, by a leading apostrophe."""
    risky = text.lstrip("'").startswith(_FORMULA_STARTS) and not _NUMBERS.fullmatch(text)
    return f"'{text}" if risky else text


def unguard_cell(text: str) -> str:
    """The inverse of :func:`guard_cell`."""
    guarded = text.startswith("'") and text.lstrip("'").startswith(_FORMULA_STARTS)
    return text[1:] if guarded else text
