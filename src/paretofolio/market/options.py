"""The settings for reading prices: the same names in Python, in a study file and as flags."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import TYPE_CHECKING, Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator, model_validator

from paretofolio.errors import InputError, suggest
from paretofolio.market.declared_options import DeclaredOptions


class ReadOptions(DeclaredOptions, BaseModel):
    """How to read and clean price files. A usual file needs none of these."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    if TYPE_CHECKING:

        def __init__(self, **options: Any) -> None: ...

    def within(self, days: Any) -> Any:
        """Which of NumPy's days lie from ``start`` to ``end``."""
        first, last = (days.dtype.type(d) for d in (self.start or date.min, self.end or date.max))
        return (days >= first) & (days <= last)

    @field_validator("table", "periods_per_year")
    @classmethod
    def _positive(cls, given: float | None) -> float | None:
        if given is not None and not 0 < given < 1e6:
            raise ValueError("give a number above 0")
        return given

    @field_validator("assets", "exclude", mode="before")
    @classmethod
    def _names(cls, given: Any) -> Any:
        if isinstance(given, str):
            return (given,)
        return tuple(given) if isinstance(given, Iterable) else given

    @field_validator("start", "end", mode="before")
    @classmethod
    def _day(cls, given: Any) -> Any:
        if isinstance(given, datetime):
            return given.date()
        if given is None or isinstance(given, date):
            return given
        try:  # Pydantic itself would take 2020 for a number of seconds.
            return date.fromisoformat(str(given))
        except ValueError:
            raise ValueError("write the date as year-month-day, such as 2020-01-31") from None

    @field_validator("decimal", mode="before")
    @classmethod
    def _mark(cls, given: Any) -> Any:
        return {".": "point", ",": "comma"}.get(str(given), given)

    @field_validator("encoding")
    @classmethod
    def _codec(cls, given: str | None) -> str | None:
        try:
            "a".encode(given or "utf-8")
        except (LookupError, ValueError):
            raise ValueError("name a text encoding, such as utf-8, utf-16 or cp1252") from None
        return given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"start ({self.start}) must not be after end ({self.end})")
        if self.assets == ():
            raise ValueError("assets must name at least one")
        if self.assets and len(set(self.assets)) < len(self.assets):
            twice = next(name for name in self.assets if self.assets.count(name) > 1)
            raise ValueError(f"assets must name {twice!r} only once")
        return self


def make_options(given: Mapping[str, Any]) -> ReadOptions:
    """Check a user's options, with one plain message for the first that is wrong."""
    for name in given:
        if name not in ReadOptions.model_fields:
            raise InputError(f"Unknown option {name!r}. {suggest(name, ReadOptions.model_fields)}")
    try:
        return ReadOptions(**{name: value for name, value in given.items() if value is not None})
    except ValidationError as faults:
        fault = faults.errors()[0]
        reason = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        if not fault["loc"]:
            raise InputError(f"The option {reason}.") from None
        raise InputError(
            f"The option {fault['loc'][0]} cannot be {fault['input']!r}: {reason}."
        ) from None
