"""A data set's settings: where it comes from, best source first."""

from fnmatch import fnmatchcase
from typing import Literal, Self

from pydantic import Field, model_validator

from paretofolio.common.validation import Day, Settings
from paretofolio.market.options import ReadOptions


class Override(Settings):
    """A return that the source has wrong, and its replacement."""

    asset: str
    date: Day
    value: float = Field(gt=-1)
    reason: str


class Expected(Settings):
    """A fingerprint of the returns, which vouches for files that have no checksum."""

    returns: int
    first: Day
    last: Day
    moments: dict[str, tuple[float, float, float]]
    """By asset: the mean, and the roots of the second and the fourth central moment."""
    tolerance: float = Field(gt=0)
    """The largest difference allowed in each of those."""


class Source(Settings):
    """One of `collection`, `paths` and `bundled` says where the data are."""

    collection: str | None = None
    """A collection in data/sources.tsv: taken from the mirror if it is there, else downloaded."""
    files: tuple[str, ...] = ("*",)
    """Patterns for the collection's files."""
    skip: tuple[str, ...] = ()
    """Files of the collection to leave out."""
    paths: tuple[str, ...] = ()
    """Your own files or folders, relative to the study file."""
    bundled: Literal["stocks", "index"] | None = None
    """The 20 US stocks or the S&P 500 index that skfolio ships. Always a stand-in."""
    format: Literal["orlib", "cesarone", "pard", "indtrack"] | None = None
    """That of a public benchmark's files. By default prices, or with `moments` orlib."""
    stand_in: bool = False
    """These are not the data that the study is about."""
    shift_years: int = Field(0, ge=0)
    """With this source, the study's date windows move back by so many years."""
    weekly: bool = False
    """Keep each week's last price. For bundled data only."""
    read: ReadOptions = ReadOptions()
    """How to read and clean the files."""
    rename: dict[str, str] = Field(default_factory=dict)
    """New names for assets."""
    overrides: tuple[Override, ...] = ()
    continued_by: "Source | None" = None
    """Other files of a collection, whose returns follow this source's last."""
    expect: Expected | None = None
    """If the returns differ from this, the next source is tried."""

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if sum(map(bool, (self.collection, self.paths, self.bundled))) != 1:
            raise ValueError("give exactly one of collection, paths and bundled.")
        if not self.collection and (self.skip or self.files != ("*",)):
            raise ValueError("files and skip apply to a collection only. Use read.exclude.")
        if (self.continued_by or self.expect) and not all(part.collection for part in self.parts):
            raise ValueError("continued_by and expect apply to collections only. Remove them.")
        if self.weekly and not self.bundled:
            raise ValueError("weekly applies to bundled data only. Remove it.")
        return self

    @property
    def parts(self) -> tuple["Source", ...]:
        return (self, *self.continued_by.parts) if self.continued_by else (self,)

    def takes(self, file: str) -> bool:
        return file not in self.skip and any(fnmatchcase(file, pattern) for pattern in self.files)

    @property
    def is_stand_in(self) -> bool:
        return self.stand_in or self.bundled is not None


class Dataset(Settings):
    sources: tuple[Source, ...] = Field(min_length=1)
    """Tried in order."""
    period: str | None = None
    """The word for one period on axes, such as week, where moments do not tell."""
    moments: bool = False
    """Only means and covariances are kept, and the files are in a benchmark's format."""

    @model_validator(mode="after")
    def _moments_are_not_cleaned(self) -> Self:
        for source in self.sources:
            if source.format and self.moments == (source.format == "indtrack"):
                raise ValueError(f"the format {source.format} needs moments: {not self.moments}.")
            changes = (source.rename, source.overrides, source.continued_by, source.expect)
            cleaned = source.read != ReadOptions() or any(changes)
            if self.moments and cleaned and not source.bundled:
                raise ValueError(
                    "read, rename, overrides, continued_by and expect apply to prices, but with "
                    "moments a file is in the OR-Library's format. Remove them, or remove moments."
                )
        return self
