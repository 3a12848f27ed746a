"""Cells of text, packed in Arrow arrays: Python's strings would take ten times the memory."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from paretofolio.common.arrays import Flags, Integers

Row = list[str]


class Stored(str):
    """A number that its file holds as a number, so that no decimal mark is in question."""

    __slots__ = ()


def at(row: Row, column: int) -> str:
    return row[column] if column < len(row) else ""


@dataclass(frozen=True, eq=False)
class Cells:
    """A column of cells. ``stored`` marks those that are :class:`Stored`, if any can be."""

    text: pa.Array
    stored: Flags | None = None

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Cells":
        if isinstance(cells, Cells):
            return cells
        listed = list(cells)
        stored = np.array([type(cell) is Stored for cell in listed], dtype=bool)
        return cls(pa.array(listed, pa.string()), stored if stored.any() else None)

    @classmethod
    def joined(cls, parts: Sequence["Cells"]) -> Self:
        text = pa.concat_arrays([part.text for part in parts])
        if all(part.stored is None for part in parts):
            return cls(text)
        marks = [np.zeros(len(p), bool) if p.stored is None else p.stored for p in parts]
        return cls(text, np.concatenate(marks))

    def __len__(self) -> int:
        return len(self.text)

    def __getitem__(self, row: int | np.integer) -> str:
        cell = self.text[int(row)].as_py()
        return Stored(cell) if self.stored is not None and self.stored[row] else str(cell)

    def __iter__(self) -> Iterator[str]:
        start, size = 0, 16  # Most callers stop early.
        while start < len(self):
            yield from self.between(start, start + size)
            start, size = start + size, min(4 * size, 1 << 16)

    def between(self, start: int, stop: int) -> list[str]:
        cells: list[str] = self.text[start:stop].to_pylist()
        if self.stored is None:
            return cells
        marks = self.stored[start:stop].tolist()
        return [Stored(cell) if mark else cell for cell, mark in zip(cells, marks, strict=True)]

    def take(self, rows: Integers) -> "Cells":
        return Cells(self.text.take(rows), None if self.stored is None else self.stored[rows])

    def where(self, wanted: Flags) -> "Cells":
        return self if wanted.all() else self.take(np.flatnonzero(wanted))

    @cached_property
    def distinct(self) -> tuple[list[str], Integers]:
        """The different cells in the order met, and each row's place among them."""
        encoded = self.text.dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()

    def each(self, function: Callable[[str], Any], kind: Any = bool) -> Any:
        """An array of the function's value for each cell, computed once for equal cells."""
        cells, codes = self.distinct
        return np.array([function(cell) for cell in cells], dtype=kind)[codes]

    def matches(self, pattern: str) -> Flags:
        """Which cells hold the pattern, in the syntax of RE2."""
        return np.asarray(pc.match_substring_regex(self.text, pattern), dtype=bool)

    def filled(self) -> Flags:
        return np.diff(self._offsets()) > 0

    def signs(self, besides: bytes = b"") -> bytes:
        """All the cells' bytes but those named: the quickest test of what none of them holds."""
        offsets, content = self._offsets(), self.text.buffers()[2] or b""
        return bytes(memoryview(content)[offsets[0] : offsets[-1]]).translate(None, besides)

    def _offsets(self) -> Integers:
        if not len(self):
            return np.zeros(1, dtype=np.int64)
        return np.frombuffer(self.text.buffers()[1], np.int32, len(self) + 1, 4 * self.text.offset)


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows of unequal length. A row's cells lie ``stride`` apart, and the very last is empty."""

    cells: Cells
    starts: NDArray[np.integer]
    lengths: NDArray[np.integer]
    stride: int = 1

    @classmethod
    def of(cls, rows: Sequence[Row]) -> Self:
        return cls.in_batches([(Cells.of(chain.from_iterable(rows)), [len(row) for row in rows])])

    @classmethod
    def in_batches(cls, batches: Sequence[tuple[Cells, Any]]) -> Self:
        """Each batch has its cells, row after row, and the lengths of its rows."""
        lengths = np.concatenate([np.asarray(sizes, dtype=np.int32) for _, sizes in batches])
        cells = Cells.joined([*(cells for cells, _ in batches), Cells.of([""])])
        return cls(cells, np.cumsum(lengths, dtype=np.int32) - lengths, lengths)

    @classmethod
    def from_columns(cls, columns: Sequence[Cells]) -> Self:
        height = len(columns[0]) if columns else 0
        cells = Cells.joined([*columns, Cells.of([""])])
        return cls(cells, np.arange(height), np.full(height, len(columns)), height)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, row: int | np.integer) -> Row:
        return list(self.across(row)) if self.stride > 1 else self._packed(row)

    def __iter__(self) -> Iterator[Row]:
        return map(self.__getitem__, range(len(self)))

    def _packed(self, row: int | np.integer) -> Row:
        start = int(self.starts[row])
        return self.cells.between(start, start + int(self.lengths[row]))

    def across(self, row: int | np.integer, width: int | None = None) -> Cells:
        """A row as a column, filled up to ``width``."""
        places = np.arange(self.lengths[row] if width is None else width)
        return self._taken(self.starts[row] + self.stride * places, places < self.lengths[row])

    def column(self, place: int) -> Cells:
        return self._taken(self.starts + self.stride * place, place < self.lengths)

    def take(self, rows: Integers | slice) -> "Rows":
        return Rows(self.cells, self.starts[rows], self.lengths[rows], self.stride)

    def _taken(self, places: NDArray[np.integer], present: Flags) -> Cells:
        return self.cells.take(np.where(present, places, len(self.cells) - 1))
