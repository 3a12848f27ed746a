"""From a price file to a report.

The CPU of `paretofolio run` and all its jobs, on 30 assets × 2,500 days of invented prices, with
compiled kernels. `PARETOFOLIO_BASELINE` names the Python of another installed version, which then
runs in turn.
"""

import os
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import mkdtemp

import numpy as np

from benchmarks.bench import Bench, Row
from benchmarks.user_reports import COMMAND, factor_prices


def _seconds(python: str, prices: Path, flags: list[str]) -> float:
    words = [python, "-c", COMMAND, "run", str(prices), "--out", mkdtemp(dir=prices.parent)]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run([*words, *flags], capture_output=True, check=True, timeout=900)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def run(bench: Bench) -> list[Row]:
    pythons = list(filter(None, [sys.executable, os.environ.get("PARETOFOLIO_BASELINE")]))
    small, prices = bench.folder / "small.csv", bench.folder / "prices.csv"
    factor_prices(12, 100).to_csv(small)
    factor_prices(*(12, 100) if bench.smoke else (30, 2500)).to_csv(prices)
    rows = []
    for flags in ([], ["--holdings", "10"]):
        for python in pythons:
            _seconds(python, small, flags)  # To compile.
        times = [[_seconds(python, prices, flags) for python in pythons] for _ in bench.seeds]
        ours, *others = np.median(times, axis=0)
        row: Row = {"Flags": " ".join(flags) or "None", "CPU, s": ours}
        for theirs in others:
            row["Baseline's CPU, s"], row["CPU / baseline"] = theirs, ours / theirs
        rows.append(row)
    return rows
