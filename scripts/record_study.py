"""Store a study's settings, defaults included, beside its results."""

import json
import sys
from pathlib import Path

from paretofolio.common.files import write_json
from paretofolio.workflow.job import run_job


def main(output: Path) -> None:
    write_json(output, json.load(sys.stdin.buffer))


run_job(main)
