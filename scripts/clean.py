"""Clean the retrieved files into returns or moments, and record every step."""

from pathlib import Path
from typing import Any

from paretofolio.common.files import read_json
from paretofolio.market.sources.datasets import Dataset
from paretofolio.market.sources.store import store
from paretofolio.workflow.job import run_job


def main(settings: dict[str, Any], receipt: Path, provenance: Path) -> None:
    store(Dataset(**settings), read_json(receipt), receipt.parent, provenance.parent)


run_job(main)
