"""From a price file to a report with ten holdings: wall time and memory of ``paretofolio run``."""

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import psutil

from paretofolio.workflow.provenance import stage_costs

# Assets, days, and the targets in seconds and megabytes.
SIZES = ((50, 2500, 90, None), (500, 5000, 600, 2000))
CORES = 2
TIME_LIMIT = 1800
COMMAND = "from paretofolio.cli.main import main; raise SystemExit(main())"


def factor_prices(assets: int, days: int, seed: int = 0) -> pd.DataFrame:
    """A market factor, ten sectors and each asset's own noise, all with fat tails."""
    rng = np.random.default_rng(seed)
    market = (0.0003 + 0.008 * rng.standard_t(5, (days, 1))) * rng.uniform(0.5, 1.5, assets)
    sectors = 0.004 * rng.standard_t(5, (days, 10))[:, np.arange(assets) % 10]
    own = rng.standard_t(5, (days, assets)) * rng.uniform(0.006, 0.016, assets)
    returns = market + sectors + own + rng.normal(0.0001, 0.0001, assets)
    return pd.DataFrame(
        100 * np.cumprod(1 + returns, axis=0),
        index=pd.bdate_range("2005-01-03", periods=days, name="Date"),
        columns=[f"S{number:03}" for number in range(assets)],
    )


def _megabytes(root: psutil.Process) -> float:
    """Resident memory of the whole process tree. Shared libraries count once for each process."""
    total = 0
    with suppress(psutil.Error):
        for process in (root, *root.children(recursive=True)):
            with suppress(psutil.Error):
                total += process.memory_info().rss
    return total / 2**20


def measure(assets: int, days: int) -> dict[str, float]:
    with TemporaryDirectory() as scratch:
        prices, out, log = (Path(scratch, name) for name in ("prices.csv", "out", "log"))
        factor_prices(assets, days).to_csv(prices, float_format="%.8g")
        command = [sys.executable, "-c", COMMAND, "run", str(prices), "--out", str(out)]
        command += ["--holdings", "10", "--cores", str(CORES)]
        began, peak = time.monotonic(), 0.0
        with log.open("wb") as file, psutil.Popen(command, stdout=file, stderr=file) as process:
            while process.poll() is None:
                if time.monotonic() - began > TIME_LIMIT:
                    process.terminate()
                peak = max(peak, _megabytes(process))
                with suppress(subprocess.TimeoutExpired, psutil.TimeoutExpired):
                    process.wait(0.1)
        seconds = time.monotonic() - began
        if not (out / "report.html").is_file():
            raise RuntimeError(f"paretofolio run made no report:\n{log.read_text()}")
        jobs = sum(stage["seconds"] for stage in stage_costs(out / "logs").values())
    return {"wall_seconds": seconds, "job_cpu_seconds": jobs, "peak_megabytes": peak}


def run() -> list[dict[str, Any]]:
    """A row per size. A small run goes first, since kernels are compiled once on a machine."""
    measure(12, 100)
    return [
        {"assets": assets, "days": days}
        | measure(assets, days)
        | {"target_seconds": seconds, "target_megabytes": megabytes}
        for assets, days, seconds, megabytes in SIZES
    ]


if __name__ == "__main__":
    print(pd.DataFrame(run()).round(1).to_string(index=False))
