"""A data set's settings: where it comes from, best source first."""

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

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if sum(map(bool, (self.collection, self.paths, self.bundled))) != 1:
            raise ValueError("give exactly one of collection, paths and bundled.")
        if not self.collection and (self.skip or self.files != ("*",)):
            raise ValueError("files and skip apply to a collection only. Use read.exclude.")
        if self.weekly and not self.bundled:
            raise ValueError("weekly applies to bundled data only. Remove it.")
        return self

    @property
    def is_stand_in(self) -> bool:
        return self.stand_in or self.bundled is not None


class Dataset(Settings):
    sources: tuple[Source, ...] = Field(min_length=1)
    """Tried in order."""
    period: str | None = None
    """The word for one period on axes, such as week, where moments do not tell."""
    moments: bool = False
    """Only means and covariances are kept, and a file is in the OR-Library's format."""

    @model_validator(mode="after")
    def _moments_are_not_cleaned(self) -> Self:
        for source in self.sources:
            cleaned = source.read != ReadOptions() or source.rename or source.overrides
            if self.moments and cleaned and not source.bundled:
                raise ValueError(
                    "read, rename and overrides apply to prices, but with moments a file is in "
                    "the OR-Library's format. Remove them, or remove moments."
                )
        return self
