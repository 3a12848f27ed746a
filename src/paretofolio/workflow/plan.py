"""The answers to the rules' questions: which files a job needs, and which settings concern it.

A job reruns when the text of its settings changes, so each method returns no more than its part.
"""

import hashlib
import json
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cache, cached_property
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from paretofolio.errors import InputError
from paretofolio.market.datasets import Dataset
from paretofolio.market.sources import own_files, pinned_files, sha256
from paretofolio.problem.objectives import CONVEX
from paretofolio.search.settings import CLASSIC, METHODS, PEERS, SearchSettings
from paretofolio.study.analyses import ANALYSES
from paretofolio.study.home import HOME, MANIFEST, PACKAGE
from paretofolio.study.problem_settings import DEFINITION, Exact, ProblemSettings
from paretofolio.study.settings import Config, Study
from paretofolio.workflow import loading

SCORES = ("indicators", "summary", "comparisons", "times", "progress", "history")
QUICK_MINUTES = 4


@cache
def code_of(*parts: str) -> str:
    """A fingerprint of parts of the package, so that results are remade when their code changes."""
    paths = [PACKAGE / part for part in parts]
    files = [file for path in paths for file in [path, *sorted(path.rglob("*"))]]
    sources = [file.read_bytes() for file in files if file.suffix in (".py", ".html", ".css")]
    return hashlib.sha256(b"".join(sources)).hexdigest()[:12]


def kernel_code(family: str) -> str:
    return code_of("kernels", "problem", *["search"] * (family != "measures"))


@dataclass(frozen=True)
class Plan:
    config: Config
    chosen: list[str]
    studies: dict[str, Study]
    mirror: str

    @classmethod
    def of(cls, merged: Mapping[str, Any], files: Sequence[Path], launched_in: Path) -> "Plan":
        config = loading.load_config(merged, files)
        mirror = loading.find_mirror(config, launched_in)
        # Quoted as JSON, because an empty word would vanish from a job's command.
        mirror_json = json.dumps(mirror and str(mirror))
        return cls(config, *loading.load_studies(config, launched_in), mirror_json)

    @cached_property
    def datasets(self) -> dict[str, Dataset]:
        return {name: d for study in self.studies.values() for name, d in study.datasets.items()}

    def dataset_json(self, dataset: str) -> str:
        return self.datasets[dataset].model_dump_json(exclude_defaults=True, exclude={"period"})

    def dataset_checksums(self, dataset: str) -> str:
        sources = self.datasets[dataset].sources
        sums = [pinned.sha256 for source in sources for pinned in pinned_files(MANIFEST, source)]
        sums += [sha256(file) for source in sources for file in own_files(source.paths)]
        return hashlib.sha256("".join(sums).encode()).hexdigest()

    def study_json(self, study: str) -> str:
        return self.studies[study].model_dump_json()

    def section(self, study: str, name: str) -> str:
        return self.studies[study].model_dump_json(include={name})

    def _problem(self, study: str, problem: str) -> ProblemSettings:
        return self.studies[study].problems[problem]

    def definition(self, study: str, problem: str) -> str:
        return self._problem(study, problem).model_dump_json(include=DEFINITION)

    def scoring(self, study: str, problem: str) -> str:
        settings = self._problem(study, problem)
        roles = {label: algorithm.role for label, algorithm in settings.algorithms.items()}
        return settings.model_dump_json(exclude={"algorithms", "exact"}) + json.dumps(roles)

    def _dataset_files(self, dataset: str) -> list[str]:
        tables = ["moments"] if self.datasets[dataset].moments else ["returns", "prices"]
        names = ["provenance.json", *(f"{table}.csv" for table in tables)]
        return [f"results/data/{dataset}/{name}" for name in names]

    def data_files(self, study: str, problem: str) -> list[str]:
        return self._dataset_files(self._problem(study, problem).dataset)

    def run_json(self, study: str, problem: str, label: str) -> str:
        settings = self._problem(study, problem)
        algorithm = settings.algorithms[label]
        values = {part: getattr(algorithm, part.name) for part in fields(SearchSettings)}
        search = {part.name: value for part, value in values.items() if value != part.default}
        point = settings.hypervolume_reference if algorithm.history else None
        return json.dumps({"search": search, "history": algorithm.history, "reference": point})

    def history_reference(self, study: str, problem: str, label: str) -> list[str]:
        """The exact front, if a run's history needs it to place the hypervolume's reference."""
        settings = self._problem(study, problem)
        needed = settings.algorithms[label].history and not settings.hypervolume_reference
        return [f"results/{study}/{problem}/exact.csv"] if needed and settings.exact else []

    def _family(self, problem: ProblemSettings, method: str) -> str:
        convex = not problem.chooses_holdings and set(problem.objectives) <= set(CONVEX)
        if method == "memetic" or (method == "auto" and not convex):
            return "memetic"
        return "classic" if method in (*CLASSIC, *PEERS) else "measures"

    def kernel_family(self, study: str, problem: str, label: str) -> str:
        settings = self._problem(study, problem)
        return self._family(settings, settings.algorithms[label].method)

    def algorithm_code(self, study: str, problem: str, label: str) -> str:
        method = self._problem(study, problem).algorithms[label].method
        if method in METHODS:
            family = self.kernel_family(study, problem, label)
            return code_of("exact" if family == "measures" else "search", "solve.py")
        return _own_code(method.partition(":")[0])

    def run_minutes(self, study: str, problem: str, label: str) -> int:
        """Ample for a slow node, and for compiling on it; a retry asks for more."""
        method = self._problem(study, problem).algorithms[label].method
        usual = QUICK_MINUTES if method in (*CLASSIC, "memetic", "pygmo-nsga2") else 10
        return 60 if method == "pymoo-spea2" else usual

    def exact(self, study: str, problem: str) -> Exact:
        if (settings := self._problem(study, problem).exact) is None:
            raise InputError(f"{problem} has no exact front. Add `exact: {{}}` to it.")
        return settings

    def exact_parts(self, study: str, problem: str) -> dict[str, list[float]]:
        """Positions along the front, by job. A job takes those a quarter of the way apart.

        That spreads the hard, low-risk points over the jobs, and makes a five-point front's jobs a
        subset of a 37-point front's.
        """
        steps = self.exact(study, problem).points - 1
        parts: dict[str, list[float]] = {"ends": []}
        for step in range(1, steps):
            first = Fraction(step, steps) % Fraction(1, 4)
            parts.setdefault(f"{first.numerator}-of-{first.denominator}", []).append(step / steps)
        return parts

    def exact_part_files(self, study: str, problem: str) -> list[str]:
        parts = self.exact_parts(study, problem)
        names = parts if self._problem(study, problem).exact_in_parts else ["none"]
        return [f"results/{study}/{problem}/points/{name}.npz" for name in names]

    def _front_files(self, study: str, problem: str, label: str) -> list[str]:
        folder, algorithms = f"results/{study}/{problem}", self._problem(study, problem).algorithms
        if label not in algorithms:
            return [f"{folder}/exact.csv"]
        return [f"{folder}/{label}/seed-{n + 1}.csv" for n in range(algorithms[label].seeds)]

    def scored_files(self, study: str, problem: str) -> list[str]:
        settings = self._problem(study, problem)
        runs = [
            f for label in settings.algorithms for f in self._front_files(study, problem, label)
        ]
        logs = [run.removesuffix(".csv") + ".npz" for run in runs]
        return runs + logs + [f"results/{study}/{problem}/exact.csv"] * bool(settings.exact)

    def analysis_inputs(self, study: str, name: str) -> list[str]:
        settings, folder = self.studies[study], f"results/{study}"
        section, files = getattr(settings, name), []
        if name == "portfolios":
            for portfolio in section.values():
                problem, label = portfolio.problem, portfolio.algorithm
                files.append(f"{folder}/{problem}/problem.npz")
                if portfolio.from_front:
                    files += self._front_files(study, problem, label)
                if portfolio.from_front and label in settings.problems[problem].algorithms:
                    files.append(f"{folder}/{problem}/indicators.csv")
        elif hasattr(section, "problem"):
            files.append(f"{folder}/{section.problem}/problem.npz")
            files += self.data_files(study, section.problem)
        else:
            files.append(f"{folder}/portfolios.csv")
            for portfolio in section.portfolios:
                files += self.data_files(study, settings.portfolios[portfolio].problem)
        if getattr(section, "index", None):
            files += self._dataset_files(section.index)
        cites = name == "portfolios" and any(each.published for each in section.values())
        if cites or getattr(section, "match", None):
            files += self.published(study)
        return list(dict.fromkeys(files))

    def analysis_kernels(self, study: str, name: str) -> list[str]:
        forward = self.studies[study].walk_forward
        if name != "walk_forward" or forward is None:
            return ["classic" if name == "random_portfolios" else "measures"]
        problem = self._problem(study, forward.problem)
        return sorted(
            {self._family(problem, s.algorithm.method) for s in forward.strategies.values()}
        )

    def result_files(self, study: str) -> list[str]:
        """Everything that a study's claims and notebook may read."""
        settings, folder = self.studies[study], f"results/{study}"
        files = [file for dataset in settings.datasets for file in self._dataset_files(dataset)]
        for name, problem in settings.problems.items():
            files += [f"{folder}/{name}/problem.npz", *self.scored_files(study, name)]
            files += [f"{folder}/{name}/exact-times.csv"] * bool(problem.exact)
            files += [f"{folder}/{name}/{table}.csv" for table in SCORES if problem.algorithms]
        for name, analysis in ANALYSES.items():
            files += [
                f"{folder}/{table}.csv" for table in analysis.tables if getattr(settings, name)
            ]
        return files

    def published(self, study: str) -> list[str]:
        path = HOME / "data" / "published" / f"{study}.csv"
        return [str(path)] if path.is_file() else []

    def notebook(self, study: str) -> str:
        return str(loading.notebook_of(self.studies[study]))

    def targets(self, study: str) -> list[str]:
        """The page, and each result too, so that a deleted one is made again."""
        return [f"reports/{study}/index.html", *self.result_files(study)]


@cache
def _own_code(module: str) -> str:
    """A fingerprint of a user's module, found without running it."""
    search: Any = [*sys.path, str(Path.cwd())]
    origin = None
    for name in module.split("."):
        spec = PathFinder.find_spec(name, search) if search else None
        origin, search = (spec.origin, spec.submodule_search_locations) if spec else (None, None)
    return sha256(Path(origin)) if origin else ""
