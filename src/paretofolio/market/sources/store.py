"""A cleaned data set on disk: returns or moments, prices, and their provenance."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from paretofolio.common.files import read_json, write_json
from paretofolio.common.tabular import read_table, write_table
from paretofolio.errors import InputError
from paretofolio.market.moments import Moments
from paretofolio.market.reading.instances import read_instance
from paretofolio.market.sources.datasets import Dataset, Source
from paretofolio.market.sources.retrieval import sha256


@dataclass(frozen=True)
class StoredData:
    folder: Path

    @cached_property
    def provenance(self) -> dict[str, Any]:
        return dict(read_json(self.folder / "provenance.json"))

    @cached_property
    def returns(self) -> pd.DataFrame:
        return self._dated("returns.csv")

    @cached_property
    def prices(self) -> pd.DataFrame:
        return self._dated("prices.csv")

    @property
    def periods_per_year(self) -> float:
        return float(self.provenance["periods_per_year"])

    def _dated(self, name: str) -> pd.DataFrame:
        table = read_table(self.folder / name)
        dates = pd.DatetimeIndex(table.iloc[:, 0], name="date")
        return table.iloc[:, 1:].astype(float).set_axis(dates)

    def shifted(self, day: date | None) -> pd.Timestamp | None:
        """A study's date, moved back if a stand-in ends earlier than the real data."""
        years = pd.DateOffset(years=self.provenance["shift_years"])
        return None if day is None else pd.Timestamp(day) - years

    def window(self, start: date | None, end: date | None) -> pd.DataFrame:
        chosen = self.returns.loc[self.shifted(start) : self.shifted(end)]
        if len(chosen) < 2:
            first, last = self.returns.index[[0, -1]].date
            raise InputError(
                f"{self.folder.name} has {len(chosen)} returns from {start or 'its start'} to "
                f"{end or 'its end'}. It runs from {first} to {last}: widen start and end."
            )
        return chosen

    @property
    def bounds(self) -> list[list[float]]:
        """A benchmark instance's own least and greatest weight for each asset, if it has any."""
        return list(self.provenance.get("bounds", []))

    @property
    def published(self) -> pd.DataFrame:
        """The optimal points that were published with a benchmark instance, if any."""
        return pd.DataFrame(self.provenance.get("published", []), columns=["mean", "variance"])

    def moments(self) -> Moments:
        table = read_table(self.folder / "moments.csv")
        numbers = table.iloc[:, 1:].to_numpy(dtype=float)
        return Moments(numbers[:, 0], numbers[:, 1:], table.columns[2:])


def store(dataset: Dataset, receipt: Mapping[str, Any], raw: Path, folder: Path) -> None:
    """Clean the source that the receipt names, and write the data set to ``folder``."""
    source = dataset.sources[receipt["source"]]
    paths = [Path(path) for path in source.paths] or [raw / f["name"] for f in receipt["files"]]
    if dataset.moments and not source.bundled:
        instance = read_instance(source.format or "orlib", paths)
        moments, names_read = instance.moments, ", ".join(path.name for path in paths)
        steps = [_step("info", f"Read {len(moments.assets)} assets' moments from {names_read}.")]
        facts: dict[str, Any] = {"assets": len(moments.assets)}
        facts |= {key: own for key in ("bounds", "published") if (own := getattr(instance, key))}
    else:
        from paretofolio.market.frequency import periods_per_year
        from paretofolio.market.sources.assembly import assemble

        cleaned = assemble(source, paths)
        steps = [_step(note.level, note.text) for note in cleaned.notes]
        returns, prices = cleaned.returns, cleaned.prices
        assert prices is not None
        facts = {
            "assets": returns.shape[1],
            "returns": len(returns),
            "first": returns.index[0].date(),
            "last": returns.index[-1].date(),
            "periods_per_year": source.read.periods_per_year or periods_per_year(prices.index),
        }
        if dataset.moments:
            moments = Moments(returns.mean(), np.atleast_2d(np.cov(returns.T)))
        else:
            write_table(folder / "prices.csv", prices, index=True)
            write_table(folder / "returns.csv", returns, index=True)
    if dataset.moments:
        numbers = np.column_stack([moments.mean, moments.covariance])
        names = pd.Index(moments.assets, name="asset")
        table = pd.DataFrame(numbers, index=names, columns=["mean", *names])
        write_table(folder / "moments.csv", table, index=True)
    provenance = {
        **receipt,
        "source": _describe(source),
        "shift_years": source.shift_years,
        **facts,
        "sha256": sha256(folder / ("moments.csv" if dataset.moments else "returns.csv")),
        "steps": steps,
    }
    write_json(folder / "provenance.json", provenance)


def _step(level: str, text: str) -> dict[str, str]:
    return {"level": level, "text": text}


def _describe(source: Source) -> str:
    if source.bundled:
        return f"the sample {source.bundled} of skfolio {version('skfolio')}"
    return f"the collection {source.collection}" if source.collection else "your own files"
