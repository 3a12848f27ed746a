"""Reading a price file.

`read_returns` on 500 assets × 2,500 days of invented prices, each time in a new process: the CPU of
the call, and the memory that it adds at its peak. `PARETOFOLIO_BASELINE` names the Python of
another installed version, which then reads the same files in turn.
"""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.bench import Bench, Row

_PROBE = """
import re, sys, time
from pathlib import Path
from paretofolio import read_returns

def peak():
    return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1])

before, began = peak(), time.process_time()
returns = read_returns(sys.argv[1])
print(time.process_time() - began, peak() - before, returns.to_numpy().sum())
"""


def _files(bench: Bench) -> dict[str, Path]:
    dates, assets = (50, 10) if bench.smoke else (2500, 500)
    steps = np.random.default_rng(0).normal(3e-4, 0.015, (dates, assets))
    prices = pd.DataFrame(
        (100 * np.exp(steps.cumsum(axis=0))).round(4),
        pd.bdate_range("2014-01-01", periods=dates, name="Date"),
        pd.Index([f"T{number:03}" for number in range(assets)], name="Ticker"),
    )
    files = {layout: bench.folder / f"{layout}.csv" for layout in ("wide", "long")}
    prices.to_csv(files["wide"])
    prices.stack().rename("Close").to_csv(files["long"])
    return files


def _read(python: str, file: Path) -> list[float]:
    command = [python, "-I", "-c", _PROBE, str(file)]
    done = subprocess.run(command, capture_output=True, check=True, timeout=300)
    return [float(word) for word in done.stdout.split()]


def run(bench: Bench) -> list[Row]:
    pythons = list(filter(None, [sys.executable, os.environ.get("PARETOFOLIO_BASELINE")]))
    rows = []
    for layout, file in _files(bench).items():
        size = file.stat().st_size
        ours, *others = np.median([[_read(p, file) for p in pythons] for _ in bench.seeds], axis=0)
        row: Row = {"Layout": layout, "MB": size / 1e6, "CPU, s": ours[0]}
        row["Memory / file"] = ours[1] / size
        for theirs in others:
            row["Baseline's CPU, s"], row["Its memory / file"] = theirs[0], theirs[1] / size
            row["CPU / baseline"] = ours[0] / theirs[0]
            row["Same returns"] = bool(np.isclose(ours[2], theirs[2], rtol=1e-12))
        rows.append(row)
    return rows
