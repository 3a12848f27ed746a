"""A study's files, and reading them back. Paths are relative to the folder the workflow runs in."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
import pandas as pd

from paretofolio.common.files import read_json
from paretofolio.common.tabular import read_table
from paretofolio.errors import InputError
from paretofolio.market.options import ReadOptions
from paretofolio.market.sources.store import StoredData
from paretofolio.problem.front import FrontData, read_front
from paretofolio.problem.model import Problem
from paretofolio.study.home import HOME
from paretofolio.study.settings.study import Study, study_from
from paretofolio.study.storage.layout import Layout
from paretofolio.study.storage.mandate import Mandate

# What reading a damaged file of results can raise.
DAMAGE = (OSError, EOFError, BadZipFile, ValueError, KeyError, IndexError, TypeError)


@dataclass(frozen=True)
class Results:
    name: str
    root: Path = Path("results")
    _data: dict[str, StoredData] = field(default_factory=dict, repr=False, compare=False)
    _tables: dict[Path, pd.DataFrame] = field(default_factory=dict, repr=False, compare=False)

    @property
    def folder(self) -> Path:
        return self.root / self.name

    @cached_property
    def study(self) -> Study:
        """The settings that the results were made with."""
        if not (path := self.folder / "study.json").is_file():
            raise InputError(f"{self.name} has no results in {self.root}. Run the workflow first.")
        try:
            stored = read_json(path)
        except ValueError:
            raise InputError(f"{path} is damaged. Delete it and rerun.") from None
        # Stored settings spell out every key, so these are older than the key, and meant this.
        if isinstance(projection := stored.get("projection"), dict):
            projection.setdefault("first_state", "last")
        for portfolio in stored.get("portfolios", {}).values():
            problem = stored["problems"].get(portfolio["problem"], {})
            portfolio.setdefault("compounded", problem.get("annualize", False))
        return study_from(stored, path)

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.study)

    def under(self, reading: str) -> "Results":
        """The same study's results under one of its readings."""
        return self.laid_out(Layout(self.layout.first, reading))

    def laid_out(self, layout: Layout) -> "Results":
        other = replace(self)
        vars(other).update(study=layout.study, layout=layout)  # Fills the cached properties.
        return other

    def by_reading(self) -> dict[str, "Results"]:
        """A study that names no readings has one, with an empty name."""
        return {name: self.under(name) for name in self.layout.first.readings or [""]}

    @property
    def deciding(self) -> "Results":
        """Under the reading that is the authors' own code, or else under the first."""
        study = self.layout.first
        return self.under(study.authors_reading or next(iter(study.readings), ""))

    def data(self, dataset: str) -> StoredData:
        return self._data.setdefault(dataset, StoredData(self.root / "data" / dataset))

    def data_of(self, problem: str) -> StoredData:
        return self.data(self.study.problems[problem].dataset)

    def returns(self, problem: str) -> pd.DataFrame:
        """Those that the problem is fitted on."""
        settings = self.study.problems[problem]
        return self.window(problem, settings.start, settings.end)

    def window(self, problem: str, start: date | None, end: date | None) -> pd.DataFrame:
        """Returns of the problem's assets, of which a benchmark's column is not one."""
        table = self.data_of(problem).window(start, end)
        column = self.study.problems[problem].benchmark_column
        return table.drop(columns=column) if column else table

    def read_options(self, problem: str) -> ReadOptions:
        """How the problem's prices were read, as a guide to the files that go with them."""
        sources = self.study.datasets[self.study.problems[problem].dataset].sources
        data = self.data_of(problem)
        priced = len(data.prices) > len(data.returns)
        fitting = (each.read for each in sources if (each.read.values == "prices") == priced)
        return next(fitting, sources[0].read)

    def mandate(self, problem: str) -> Mandate:
        if not self.study.problems[problem].has_mandate:
            return Mandate()
        return Mandate.load(self.folder / self.layout.mandate(problem))

    @property
    def stand_ins(self) -> list[str]:
        return [name for name in self.study.datasets if self.data(name).provenance["stand_in"]]

    def problem(self, problem: str) -> Problem:
        return Problem.load(self.folder / self.layout.problem(problem))

    def seeds(self, problem: str, algorithm: str) -> range:
        return range(1, self.study.problems[problem].algorithms[algorithm].seeds + 1)

    def runs(self, problem: str) -> list[tuple[str, int]]:
        labels = self.study.problems[problem].algorithms
        return [(label, seed) for label in labels for seed in self.seeds(problem, label)]

    def run_file(self, problem: str, algorithm: str, seed: int) -> Path:
        return self.folder / self.layout.run(problem, algorithm, seed)

    def front(self, problem: str, algorithm: str, seed: int, weights: bool = True) -> FrontData:
        return read_front(self.run_file(problem, algorithm, seed), weights)

    def exact(self, problem: str) -> FrontData:
        return read_front(self.table_file(problem, "exact"))

    def table(self, *parts: str) -> pd.DataFrame:
        """For example ``table("es-k10", "indicators")`` or ``table("backtest")``."""
        return self._read(self.table_file(*parts))

    def table_file(self, *parts: str) -> Path:
        return self.folder / self.layout.table(*parts)

    def references_file(self, problem: str) -> Path:
        return self.folder / self.layout.scores(problem, "references", ".json")

    def _read(self, path: Path) -> pd.DataFrame:
        if path not in self._tables:
            self._tables[path] = read_table(path)
        return self._tables[path].copy()

    def by_seed(self, problem: str, column: str, table: str = "indicators") -> dict[str, Any]:
        """For each algorithm, the column's values in the order of the seeds."""
        groups = self.table(problem, table).groupby("algorithm", sort=False)[column]
        return {str(label): values.to_numpy() for label, values in groups}

    def references(self, problem: str) -> dict[str, Any]:
        return dict(read_json(self.references_file(problem)))

    def median_seed(self, problem: str, algorithm: str) -> int:
        """The run nearest the median hypervolume; of two equally near, the lower."""
        volumes = self.by_seed(problem, "hypervolume")[algorithm]
        return int(volumes.argsort(kind="stable")[(len(volumes) - 1) // 2]) + 1

    def median_front(self, problem: str, algorithm: str) -> FrontData:
        return self.front(problem, algorithm, self.median_seed(problem, algorithm))

    def delivered(self, problem: str, algorithm: str, seed: int) -> FrontData:
        """A run's front and, if the exact solvers started from it, what they found."""
        front = self.front(problem, algorithm, seed)
        if algorithm != self.study.problems[problem].warm_start:
            return front
        return FrontData.of(
            self.problem(problem), np.vstack([front.matrix, self.exact(problem).matrix])
        )

    def front_file(self, problem: str) -> Path:
        """The front that a user gets: that of the first algorithm, or else the exact one.

        After a warm start it is the two joined.
        """
        if self.study.problems[problem].warm_start:
            return self.table_file(problem, "front")
        if (label := next(iter(self.study.problems[problem].algorithms), None)) is None:
            return self.table_file(problem, "exact")
        return self.run_file(problem, label, self.median_seed(problem, label))

    def titles(self, problem: str) -> dict[str, str]:
        algorithms = self.study.problems[problem].algorithms
        return {label: algorithm.title or label for label, algorithm in algorithms.items()}

    def published(self, table: str) -> pd.DataFrame:
        """One of the paper's tables, by row and column."""
        values = self._read(HOME / "data" / "published" / f"{self.name}.csv")
        cells = values[values["table"] == table]
        if cells.empty:
            raise InputError(f"The published values of {self.name} have no table {table!r}.")
        grid = cells.pivot(index="row", columns="column", values="value")
        return grid.loc[cells["row"].unique(), cells["column"].unique()]
