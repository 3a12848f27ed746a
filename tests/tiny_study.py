"""A whole study in one process: the stages as scripts/ joins them, on a small synthetic market."""

import time
from pathlib import Path

import yaml

from paretofolio.claims.scorecard import scorecard
from paretofolio.common.files import write_json, write_text
from paretofolio.common.tabular import write_table
from paretofolio.exact.front import exact_front
from paretofolio.market.sources import retrieve
from paretofolio.market.store import store
from paretofolio.study.analyses import ANALYSES, analyse
from paretofolio.study.home import MANIFEST
from paretofolio.study.prepare import prepare
from paretofolio.study.results import Results
from paretofolio.study.runs import history_reference, run
from paretofolio.study.scoring import Scoring
from paretofolio.study.settings import Verdicts, load_study

FORMAT_1 = Path(__file__).parent / "study" / "format1"


def study_on(returns, folder, **sections):
    """A study of the data set `market`, whose price file has these returns."""
    folder.mkdir(parents=True, exist_ok=True)
    (100 * (1 + returns).cumprod()).to_csv(folder / "prices.csv")
    datasets = {"market": {"sources": [{"paths": ["prices.csv"]}]}} | sections.pop("datasets", {})
    content = yaml.safe_dump({"datasets": datasets} | sections, sort_keys=False)
    (folder / "tiny.yaml").write_text(content)
    return load_study(folder / "tiny.yaml")


def with_data(study, root, mirror=None):
    """The results of the stages up to the cleaned data."""
    write_json(root / study.name / "study.json", study.model_dump(mode="json"))
    for name, dataset in study.datasets.items():
        raw = root.parent / "raw" / name
        store(dataset, retrieve(dataset, raw, MANIFEST, mirror), raw, root / "data" / name)
    return Results(study.name, root)


def run_study(study, root, mirror=None):
    results = with_data(study, root, mirror)
    for name in study.problems:
        _solve(results, name)
    for section in ANALYSES:
        if getattr(study, section):
            _write(results.folder, analyse(results, section))
    _write(results.folder, {"claims": scorecard(results, Verdicts())})
    return Results(study.name, root)


def _solve(results, name):
    settings, folder = results.study.problems[name], results.folder / name
    problem, exact = prepare(results, name), folder / "exact.csv" if settings.exact else None
    problem.save(folder / "problem.npz")
    if exact:
        began = time.process_time()
        exact_front(problem, settings.exact.points, 60).to_csv(exact)
        write_text(folder / "exact-times.csv", f"seconds\n{time.process_time() - began}\n")
    point = history_reference(problem, settings.hypervolume_reference, exact)
    for label, seed in results.runs(name):
        algorithm = settings.algorithms[label]
        run(problem, algorithm, seed, results.run_file(name, label, seed), algorithm.history, point)
    if settings.algorithms:
        scoring = Scoring(results, name)
        _write(folder, scoring.tables(0.05) | scoring.logs())
        write_json(folder / "references.json", scoring.references() | {"significance": 0.05})


def _write(folder, tables):
    for name, table in tables.items():
        write_table(folder / f"{name}.csv", table)
