"""All checks on all stored studies."""

from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd

from paretofolio.checks import expected, recompute, superseded
from paretofolio.checks.compare import differences
from paretofolio.checks.delivered import source_of
from paretofolio.checks.verdicts import claim_faults
from paretofolio.common.files import read_json
from paretofolio.common.tabular import read_table
from paretofolio.errors import InputError
from paretofolio.study.settings.study import Config
from paretofolio.study.storage.results import DAMAGE, Results


class DifferencesFound(InputError):
    """The results were checked, and some are not what they should be."""


def verify(root: Path, expected_run: Path, config: Config, say: Callable[[str], None]) -> None:
    """Say what was checked and each difference; raise if there was any."""
    # A study that has lost its settings is known by its verdicts, and is not passed over.
    stored = [*root.glob("*/study.json"), *root.glob("*/claims.csv")]
    if not stored:
        raise InputError(
            f"There are no results in {root} to verify. Run the workflow first, or name the "
            "folder that `reproduce`, `run` or `benchmark` was given as --out."
        )
    studies = [Results(name, root) for name in sorted({path.parent.name for path in stored})]
    total = 0
    for results in studies:
        faults, remarks = _check(results, expected_run, config)
        say(f"{results.name}: {len(faults) or 'no'} difference{'' if len(faults) == 1 else 's'}")
        for line in [*faults, *remarks]:
            say(f"  {line}")
        total += len(faults)
    for line in (copies := [*_joined_claims(root), *_delivered_front(root.parent, studies)]):
        say(line)
    if total := total + len(copies):
        raise DifferencesFound(
            f"Differences found: {total}. Where no other remedy is given, delete the files named "
            "and rerun to remake them."
        )


def _check(results: Results, expected_run: Path, config: Config) -> tuple[list[str], list[str]]:
    faults: list[str] = []
    fronts: set[Path] = set()
    outdated: list[str] = []
    if not (settings := results.folder / "study.json").is_file():
        return [f"{settings} is missing, so nothing of this study was checked."], []
    try:
        faults += recompute.data_faults(results)
        for under in results.by_reading().values():
            faults += recompute.front_faults(under, fronts)
            faults += recompute.table_faults(under)
            outdated += superseded.remarks(under)
            fronts.update(*(recompute.front_files(under, name) for name in under.study.problems))
        faults += claim_faults(results, config.verdicts)
        unexpected, remarks = expected.compare(results, expected_run, config)
    except DAMAGE as fault:
        return [*faults, f"It cannot be checked further: {fault}"], []
    faults = list(dict.fromkeys(faults + unexpected))  # Readings share files.
    recomputed = f"Recomputed {len(fronts)} fronts and their tables."
    return faults, [*dict.fromkeys(outdated), recomputed, *remarks]


def _joined_claims(root: Path) -> Iterator[str]:
    for path in (root / "claims.csv", root / "claims-by-reading.csv"):
        if path.is_file() and (root / "provenance.json").is_file():
            try:
                names = read_json(root / "provenance.json")["studies"]
                parts = pd.concat([read_table(root / name / path.name) for name in names])
                yield from differences(
                    path, read_table(path), parts, "but the study's own file has"
                )
            except DAMAGE as fault:
                yield f"{path} cannot be checked against provenance.json and the studies: {fault}"


def _delivered_front(folder: Path, studies: list[Results]) -> Iterator[str]:
    copy = folder / "front.csv"
    if copy.is_file() and (folder / "report.html").is_file() and not source_of(copy, studies):
        yield f"{copy}: it is not the stored front: it was edited, or a later run did not finish"
