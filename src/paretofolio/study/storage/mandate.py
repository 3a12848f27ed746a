"""What a problem takes from files beside its prices, in the order of the data's assets.

It is stored with the results, so that they can be verified and traded on without those files.
"""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from paretofolio.common.files import read_json, write_json
from paretofolio.errors import InputError
from paretofolio.market.notes import Note
from paretofolio.solving.priors import named_prior
from paretofolio.study.settings.mandate import MandateSettings


@dataclass(frozen=True, eq=False)
class Mandate:
    attributes: dict[str, dict[str, Any]] | None = None  # By column, then by asset.
    current: dict[str, float] | None = None  # Weights.
    holdings: dict[str, Any] | None = None  # As the file states them: see `Holdings`.
    benchmark: pd.Series | None = None  # Returns by date, under the benchmark's name.
    mean: list[float] | None = None
    covariance: list[list[float]] | None = None
    benchmark_weights: dict[str, float] | None = None  # If its returns were made from weights.
    factors: dict[str, dict[str, float]] | None = None  # Returns by factor, then by date.
    prior_folder: str | None = None  # From which the prior's module was imported.
    sha256: dict[str, str] = field(default_factory=dict)  # Of each file, by the study's key.
    notes: list[Note] = field(default_factory=list)

    def inputs(self, settings: MandateSettings) -> dict[str, Any]:
        """Keywords for ``build_problem``. An estimator stays a name, to be fitted on its data."""
        given = {key: vars(self)[key] for key in ("attributes", "current", "benchmark")}
        return given | {
            "transaction_costs": settings.transaction_costs,
            "horizon": settings.horizon,
            "mean": self.mean or settings.mean,
            "covariance": self.covariance or settings.covariance,
            "prior": self.prior(settings),
            "factors": self.factors and pd.DataFrame(self.factors).rename(index=pd.Timestamp),
            "aligned": True,
        }

    def prior(self, settings: MandateSettings) -> Any:
        """Not yet fitted. It is code, and so the one input that is not stored."""
        return named_prior(settings.prior, self.prior_folder) if settings.prior else None

    def save(self, path: Path) -> None:
        content = vars(self) | {"notes": [asdict(note) for note in self.notes]}
        if (series := self.benchmark) is not None:
            by_date = {str(day.date()): value for day, value in series.items()}
            content["benchmark"] = {"name": series.name, "returns": by_date}
        write_json(path, content)

    @classmethod
    def load(cls, path: Path) -> "Mandate":
        try:
            content = read_json(path)
        except (FileNotFoundError, ValueError):
            raise InputError(f"{path} is missing or damaged. Delete it and rerun.") from None
        if stored := content["benchmark"]:
            series = pd.Series(stored["returns"], name=stored["name"], dtype=float)
            content["benchmark"] = series.set_axis(pd.DatetimeIndex(series.index, name="date"))
        return cls(**content | {"notes": [Note(**note) for note in content["notes"]]})
