"""Take a data set's files from its first source that can be had, and write a receipt."""

import signal
from pathlib import Path
from typing import Any

from paretofolio.common.files import write_json
from paretofolio.market.sources.datasets import Dataset
from paretofolio.market.sources.retrieval import retrieve
from paretofolio.study.home import MANIFEST
from paretofolio.workflow.job import run_job


def main(settings: dict[str, Any], receipt: Path, mirror: str | None, allow_stand_in: int) -> None:
    signal.alarm(30 * 60)  # A server that trickles never trips the limit on a single read.
    dataset, folder = Dataset(**settings), Path(mirror) if mirror else None
    write_json(receipt, retrieve(dataset, receipt.parent, MANIFEST, folder, bool(allow_stand_in)))


run_job(main)
