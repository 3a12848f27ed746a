"""How a run begins and ends for the person who started it: its summary, and any stand-in data."""

import os
import shlex
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from paretofolio.common.files import read_json
from paretofolio.study.home import HOME
from paretofolio.workflow.progress import Progress

RECEIPT = "data/raw/{}/receipt.json"
# Set by the `paretofolio` command, whose user never types Snakemake's flags.
RETRY_COMMAND = "PARETOFOLIO_RETRY_COMMAND"


class Console:
    """It reads fields that Snakemake does not promise. Without one, Snakemake speaks for itself."""

    def __init__(self, workflow: Any) -> None:
        self.allow_stand_in = True
        self._workflow = workflow
        self._progress = Progress(self._nothing_to_do, self._announce_stand_in)

    def take_over(self, logger: Any) -> None:
        """Unless Snakemake's own account was asked for, by --verbose or --printshellcmds."""
        with self._progress.or_step_aside():
            settings = self._workflow.output_settings
            quiet = {part.name for part in settings.quiet or ()}
            if not (settings.verbose or settings.printshellcmds or settings.debug_dag):
                self._progress.attach(logger, bool(quiet & {"ALL", "PROGRESS"}))

    def started(self) -> None:
        with self._progress.or_step_aside():
            self._refuse_kept_stand_ins()
            self._progress.start(len(self._workflow.dag))

    def succeeded(self) -> None:
        self._progress.stop()
        with self._progress.or_step_aside():
            self._sum_up("Done." if self._progress.total > 1 else "")

    def failed(self) -> None:
        progress = self._progress
        progress.stop()
        if progress.total > 1 and RETRY_COMMAND not in os.environ:
            progress.say(
                f"{'Interrupted' if progress.interrupted else 'Stopped'} after {progress.done} of "
                f"{progress.total} jobs. The same command resumes from there."
            )

    def _nothing_to_do(self) -> None:
        self._refuse_kept_stand_ins()
        self._sum_up("Nothing to be done: all results are up to date.")

    def _announce_stand_in(self, dataset: str) -> None:
        """At once, so that nobody waits for results that say nothing about the papers."""
        if stand_ins([dataset]):
            self._progress.say(f"Going on with STAND-IN DATA for {_reasons(dataset)}")

    def _sum_up(self, outcome: str) -> None:
        targets = [file for job in self._workflow.dag.targetjobs for file in job.input]
        pages = sorted((file for file in targets if file.endswith(".html")), key=len)
        if outcome and RETRY_COMMAND not in os.environ:
            self._progress.say(f"{outcome} Open {Path(pages[0]).resolve()}" if pages else outcome)
        if stood_in := stand_ins(_datasets(self._workflow.dag.jobs)):
            self._progress.say(f"\n{self._notice(stood_in)}")

    def _refuse_kept_stand_ins(self) -> None:
        """Those of an earlier run, which `retrieve` gets no chance to refuse."""
        dag = self._workflow.dag
        kept = _datasets(dag.jobs) - _datasets(dag.needrun_jobs())
        if not self.allow_stand_in and (refused := stand_ins(kept)):
            sys.exit(f"paretofolio: allow_stand_in is false, but {self._notice(refused)}")

    def _notice(self, datasets: list[str]) -> str:
        lines = ["STAND-IN DATA were used, so these results say nothing about the papers:"]
        lines += [f"  {_reasons(name)}" for name in datasets]
        lines.append("To retry, with downloads on or with PARETOFOLIO_MIRROR set:")
        return "\n".join([*lines, f"  {os.environ.get(RETRY_COMMAND) or self._retry(datasets)}"])

    def _retry(self, datasets: list[str]) -> str:
        """The command as it was given, since Snakemake need not be on PATH."""
        by_run = Path(sys.argv[0]) == HOME / ".venv" / "bin" / "snakemake"
        in_checkout = Path(self._workflow.workdir_init) == HOME
        words = ["./run", *sys.argv[1:]] if by_run and in_checkout else sys.orig_argv
        end = words.index("--") if "--" in words else len(words)
        forced = ["--forcerun", *map(RECEIPT.format, datasets)]
        return shlex.join([*words[:end], *forced, *words[end:]])


def _reasons(dataset: str) -> str:
    reasons = read_json(Path(RECEIPT.format(dataset)))["passed_over"]
    return f"{dataset}: {'; '.join(reasons) or 'it has no other source'}"


def _datasets(jobs: Iterable[Any]) -> set[str]:
    return {job.wildcards.dataset for job in jobs if job.name == "retrieve"}


def stand_ins(datasets: Iterable[str]) -> list[str]:
    receipts = {name: Path(RECEIPT.format(name)) for name in sorted(datasets)}
    return [
        name for name, path in receipts.items() if path.exists() and read_json(path)["stand_in"]
    ]
