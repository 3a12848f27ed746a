"""Run a small study through a real, private SLURM, and compare its files with a local run's.

    sudo .venv/bin/python tests/cluster/check_slurm.py

It is no part of the usual tests: it needs root and Debian's packages, which it installs if missing.
"""

import os
import shutil
import signal
import sys
import tempfile
from collections import Counter
from pathlib import Path

import private_slurm

from paretofolio.kernels.compiled import cache_root
from paretofolio.workflow.cluster import processor_name

sys.path.insert(0, str(Path(__file__).parents[1]))
from workflow.tiny_study import ROOT, SCORED, Workflow, changed, tiny_study

SECONDS = 1200
SEEDS = 12
_FAILS_ONCE = """\
import os
from pathlib import Path

import numpy as np


def solve(problem, budget, seed):
    if "SLURM_JOB_ID" in os.environ and not Path("failed-once").exists():
        Path("failed-once").touch()
        raise RuntimeError("a fault made on purpose, to see the retry")
    return np.eye(len(problem.assets))
"""


def compare(folder, slurm):
    """The checks, each with whether it held."""
    study = changed(tiny_study(folder), "problems.convex.algorithms.nsga2.seeds", SEEDS)
    study = changed(study, "problems.convex.algorithms.flaky", {"method": "fails_once:solve"})
    node_cache = folder / "kernels" / processor_name()
    cache = {"NUMBA_CACHE_DIR": str(node_cache.parent)}
    remote = Workflow(folder / "cluster", study, environment=slurm.environment | cache)
    local = Workflow(folder / "local", study)
    profile = ["--profile", ROOT / "workflow" / "profiles" / "slurm"]
    profile += ["--slurm-init-seconds-before-status-checks=2", "--seconds-between-status-checks=2"]
    for workflow, arguments in ((local, ["--cores=2"]), (remote, profile)):
        command = workflow.command(*SCORED, "results/tiny/claims.csv", *arguments)
        (workflow.folder / "fails_once.py").write_text(_FAILS_ONCE)
        print(f"\nThe {workflow.folder.name} run:", flush=True)
        with workflow.launched(command, stdout=None, stderr=None) as process:
            if process.wait():
                return {f"The {workflow.folder.name} run succeeds": False}
        if workflow is local:  # Spares the node minutes of compiling.
            shutil.copytree(cache_root(), node_cache)
    jobs = slurm.jobs()
    kinds = Counter(comment.removeprefix("rule_").split("_wildcards")[0] for _, comment in jobs)
    print(f"\n{len(jobs)} submissions: {', '.join(f'{n} {kind}' for kind, n in kinds.items())}")
    ours, theirs = local.files(), remote.files()
    differing = sorted(name for name in ours | theirs if ours.get(name) != theirs.get(name))
    fronts = [name for name in theirs if "/seed-" in name and name.endswith(".csv")]
    repeating = sum(content is not False for content in ours.values())
    states = Counter(state for state, _ in jobs)
    submitted_runs = sum(n for kind, n in kinds.items() if kind.startswith("runs"))
    return {
        f"The same {len(ours)} files, and the {repeating} without times are byte-identical"
        + (f" (not {', '.join(differing)})" if differing else ""): not differing,
        f"{len(fronts)} runs shared one submission and its retry": (
            len(fronts) == SEEDS + 3 and submitted_runs == 2
        ),
        "Only the planted fault failed": states == {"FAILED": 1, "COMPLETED": len(jobs) - 1},
        "Data were retrieved on the submitting host": "retrieve" not in kinds,
        "The node kept its kernels under its processor's name": (
            list(node_cache.parent.iterdir()) == [node_cache]
        ),
    }


def stop(number, frame):
    sys.exit(f"Stopped by {signal.Signals(number).name}. The time limit is {SECONDS} s.")


def main():
    if os.geteuid():
        sys.exit("SLURM's daemons need root. Run this with sudo, on a machine that you can spare.")
    private_slurm.install()
    private_slurm.enter_own_network()
    for number in (signal.SIGALRM, signal.SIGTERM):
        signal.signal(number, stop)
    signal.alarm(SECONDS)
    folder = Path(tempfile.mkdtemp(prefix="paretofolio-slurm-"))
    folder.chmod(0o755)  # munged insists that all can reach its socket.
    print(f"Working in {folder}, which is kept if anything fails.", flush=True)
    with private_slurm.running(folder) as slurm:
        print(f"{slurm.ask('sinfo', '--version')} is up.", flush=True)
        checks = compare(folder, slurm)
    for check, held in checks.items():
        print(f"{'ok' if held else 'FAILED':6} {check}")
    if not all(checks.values()):
        sys.exit(1)
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
