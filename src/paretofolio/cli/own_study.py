"""The steps of ``paretofolio run``, in an order that lets a failure cost no earlier result."""

import argparse
import hashlib
import json
import shlex
import shutil
import sys
from collections.abc import Iterable, Sequence
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from paretofolio.checks.delivered import front_file
from paretofolio.cli.accounts import statements_after, statements_before
from paretofolio.cli.data_options import read_options
from paretofolio.cli.draft import Draft, draft_study, mandate_settings
from paretofolio.cli.launch import check_folder, run_workflow
from paretofolio.cli.summary import summary
from paretofolio.common.files import whole_file, write_text
from paretofolio.errors import InputError
from paretofolio.market.sources.tickers import download_prices
from paretofolio.measures.catalogue import measure_named
from paretofolio.search.settings import METHODS
from paretofolio.study.settings.study import Study, load_study
from paretofolio.study.storage.results import Results
from paretofolio.workflow import folder_lock

_WRITTEN = (
    "front.csv",
    "orders.csv",
    "report.html",
    "results",
    "reports",
    "logs",
    "data/raw/prices",
)


def run_prices(arguments: argparse.Namespace) -> int:
    if bool(arguments.prices) == bool(arguments.tickers):
        raise InputError("Give either price files or --tickers: paretofolio run FILE --out DIR.")
    if (folder := arguments.out) is None:
        raise InputError("Name a folder for the results with --out DIR.")
    check_folder(folder)
    others = map(Path, mandate_settings(arguments).files.values())
    _check_apart(arguments.prices, arguments.classes, others, folder)
    draft = _draft_from_tickers(arguments) if arguments.tickers else _draft_from_files(arguments)
    _say(draft.statements)

    # An earlier study stays in place, beside its results, until the new one has succeeded.
    study = candidate = folder / "study.yaml"
    with folder_lock.acquire(folder):
        if study.exists() and study.read_bytes() != draft.text.encode():
            candidate = folder / "study-new.yaml"
        _back_up(candidate, unless=draft.text)
        write_text(candidate, draft.text)
    if not _run(candidate, folder, arguments.cores):
        return 1
    remarks = [*draft.remarks]
    if candidate != study:
        if backup := _back_up(study, unless=draft.text):
            remarks.append(f"The earlier study.yaml is kept as {backup.name}.")
        candidate.replace(study)
    return _publish(study, folder, remarks)


def run_study_file(arguments: argparse.Namespace) -> int:
    usable = ("prices", "out", "cores", "handler", "version")
    given = [name for name, value in vars(arguments).items() if value is not None]
    if len(arguments.prices) > 1:
        raise InputError("Give one study file alone, or price files without a study file.")
    if extra := [name for name in given if name not in usable]:
        flag = "--" + extra[0].replace("_", "-")
        raise InputError(f"{flag} does not go with a study file. Edit the setting in the file.")
    study = arguments.prices[0].resolve()
    folder = arguments.out or study.parent
    check_folder(folder)
    settings = load_study(study)
    _say(statements := statements_before(settings))
    if not _run(study, folder, arguments.cores):
        return 1
    if not statements:
        _say(statements_after(Results(settings.name, folder / "results")))
    return _publish(study, folder, [])


def _say(statements: Iterable[str]) -> None:
    for statement in statements:
        print(statement, flush=True)  # Before the workflow's own lines, also in a pipe.


def _check_apart(
    prices: Sequence[Path], classes: Path | None, others: Iterable[Path], folder: Path
) -> None:
    files = [*prices, *others]
    for given in filter(None, [*files, classes]):
        if (path := given.resolve()) == folder:
            raise InputError(
                f"Results in {given} would be read as prices. Give --out another folder, such as "
                f"{given / 'portfolio'}."
            )
        if any(path.is_relative_to(folder / name) for name in _WRITTEN):
            raise InputError(f"The run could overwrite {given}. Give --out another folder.")
    for given in files:
        if given.exists() and not (given.is_file() or given.is_dir()):
            raise InputError(f"{given} cannot be read twice. Save it in a file first.")


def _draft_from_files(arguments: argparse.Namespace) -> Draft:
    return draft_study(arguments, arguments.prices, arguments.prices)


def _draft_from_tickers(arguments: argparse.Namespace) -> Draft:
    """The file is named after the request, so that the same request downloads nothing."""
    options = read_options(arguments)
    tickers = list(arguments.tickers)
    if (column := mandate_settings(arguments).benchmark_column) and column not in tickers:
        tickers.append(column)
    request = json.dumps([tickers, options.start, options.end], default=str)
    saved = arguments.out / f"prices-{hashlib.sha256(request.encode()).hexdigest()[:8]}.csv"
    if saved.exists():
        print(f"Using the saved {saved}. Delete it to download again.", file=sys.stderr)
        return draft_study(arguments, [saved], [saved])
    with TemporaryDirectory() as scratch:
        fresh = Path(scratch, saved.name)
        download_prices(tickers, fresh, options.start, options.end, arguments.out)
        draft = draft_study(arguments, [fresh], [saved])
        _copy(fresh, saved)
    return draft


def _back_up(study: Path, unless: str) -> Path | None:
    """Copy a study that is about to be replaced by other text, and return the copy's path."""
    if not study.exists() or (content := study.read_bytes()) == unless.encode():
        return None
    backups = (study.with_name(f"study-backup-{number}.yaml") for number in count(1))
    backup = next(path for path in backups if not path.exists() or path.read_bytes() == content)
    _copy(study, backup)
    return backup


def _copy(source: Path, target: Path) -> None:
    with whole_file(target) as scratch:
        shutil.copyfile(source, scratch)


def _run(path: Path, folder: Path, cores: int | None) -> bool:
    study = load_study(path)
    words = [study.name, "--config", f"studies={json.dumps([str(path)], ensure_ascii=False)}"]
    retry = f"paretofolio run {shlex.quote(str(path))} --out A-NEW-FOLDER"
    # Jobs find a user's module in the working folder by themselves.
    modules = path.parent if path.parent != folder and _has_own_code(study) else None
    return run_workflow(folder, words, cores, retry, modules)


def _has_own_code(study: Study) -> bool:
    methods = [each.method for p in study.problems.values() for each in p.algorithms.values()]
    if study.walk_forward:
        methods += [each.algorithm.method for each in study.walk_forward.strategies.values()]
    objectives = [measure_named(name) for p in study.problems.values() for name in p.objectives]
    if any(problem.prior for problem in study.problems.values()):
        return True
    return not (set(methods) <= set(METHODS) and all(each.compiled for each in objectives))


def _publish(study: Path, folder: Path, remarks: list[str]) -> int:
    results = Results(load_study(study).name, folder / "results")
    text = summary(results, remarks)
    with whole_file(folder / "front.csv") as front, whole_file(folder / "report.html") as page:
        shutil.copyfile(front_file(results), front)
        shutil.copyfile(folder / "reports" / results.name / "index.html", page)
    print(f"\n{text}\n")
    print(f"Study:  {study}\nFront:  {folder / 'front.csv'}\nReport: {folder / 'report.html'}")
    return 0
