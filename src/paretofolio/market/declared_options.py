"""Each option for reading prices, declared once for the keywords, study keys and flags.

Only the standard library is used, so that ``--help`` stays instant.
"""

from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, Literal, get_args

CHOOSING, SETTLING = "choosing and cleaning the data", "settling an ambiguous file"


@dataclass(frozen=True)
class About:
    """An option's meaning, the name of its value in a flag, and its section of the help."""

    text: str
    placeholder: str | None = None
    section: str = SETTLING

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        return {**handler(schema), "description": f"{self.text[0].upper()}{self.text[1:]}."}


class DeclaredOptions:
    values: Annotated[
        Literal["prices", "returns", "percent"],
        About("what the numbers are: prices, or returns in fractions or percent", None, CHOOSING),
    ] = "prices"
    start: Annotated[
        date | None,
        About("the first date of the file to use, such as 2020-01-31", "DATE", CHOOSING),
    ] = None
    end: Annotated[date | None, About("the last date of the file to use", "DATE", CHOOSING)] = None
    assets: Annotated[
        tuple[str, ...] | None, About("keep only these assets, in this order", "NAME", CHOOSING)
    ] = None
    exclude: Annotated[tuple[str, ...], About("leave out these assets", "NAME", CHOOSING)] = ()
    missing: Annotated[
        Literal["drop-dates", "drop-assets", "fill", "zero"],
        About(
            "the gap rule: keep the dates that all assets have; first drop assets that start late "
            "or end early; carry prices over gaps in the shared period; or take every missing "
            "return as 0",
            section=CHOOSING,
        ),
    ] = "drop-dates"
    bad_values: Annotated[
        Literal["error", "missing"],
        About("what a zero, negative, non-numeric or contradicted price is", None, CHOOSING),
    ] = "error"
    periods_per_year: Annotated[
        float | None,
        About("the rows that make a year, such as 52; needed if there are no dates", "N", CHOOSING),
    ] = None
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None,
        About("the order of day, month and year in dates like 01/02/03"),
    ] = None
    decimal: Annotated[
        Literal["point", "comma"] | None,
        About("the decimal mark in numbers like 1,234", "{point,comma}"),
    ] = None
    encoding: Annotated[str | None, About("the encoding of text, such as cp1250", "NAME")] = None
    sheet: Annotated[str | None, About("the sheet of a workbook", "NAME")] = None
    table: Annotated[int | None, About("which of several tables in a file, from 1", "N")] = None
    column: Annotated[
        str | None, About("the column with the prices, where an asset has several", "NAME")
    ] = None
    date_column: Annotated[
        str | None, About("the column with the dates, by heading or number", "NAME")
    ] = None
    asset_column: Annotated[
        str | None, About("the column that names each row's asset, by heading or number", "NAME")
    ] = None


@dataclass(frozen=True)
class Option:
    name: str
    about: About
    default: Any
    choices: tuple[str, ...]
    many: bool

    @property
    def help(self) -> str:
        return self.about.text + (f" (default: {self.default})" if self.default else "")


def _option(name: str, annotation: Any) -> Option:
    kind, about = get_args(annotation)
    words = [word for part in (kind, *get_args(kind)) for word in get_args(part)]
    choices = tuple(word for word in words if isinstance(word, str))
    return Option(name, about, getattr(DeclaredOptions, name), choices, ... in words)


OPTIONS = [
    _option(name, annotation) for name, annotation in DeclaredOptions.__annotations__.items()
]
