"""The folder's lock across hosts, SLURM's polling, and a console that Snakemake has outgrown."""

import logging
import os
import socket
from contextlib import suppress
from types import SimpleNamespace

import pytest
from snakemake_interface_logger_plugins.common import LogEvent

from paretofolio.errors import InputError
from paretofolio.workflow import folder_lock
from paretofolio.workflow.cluster import check_polling
from paretofolio.workflow.console import Console


def test_only_the_host_of_a_killed_run_clears_its_locks(tmp_path, monkeypatch):
    def start_on(host):
        monkeypatch.setattr(socket, "gethostname", lambda: host)
        folder_lock.clear_after_a_kill(tmp_path)

    start_on("first")
    lock = tmp_path / ".snakemake/locks/0.output.lock"
    lock.parent.mkdir()
    lock.touch()
    for _ in range(2):
        start_on("second")
        assert lock.exists()
    assert folder_lock.refusal(tmp_path).startswith("A run on first has locked")
    assert folder_lock.refusal(tmp_path).endswith(f"delete the folder {lock.parent}.")
    with folder_lock.acquire(tmp_path):
        start_on("first")
    assert lock.exists()
    start_on("first")
    assert not lock.exists()


def test_a_run_that_is_killed_as_it_takes_its_lock_again_leaves_it_signed(tmp_path, monkeypatch):
    def killed(*_):
        raise SystemExit

    folder_lock.clear_after_a_kill(tmp_path)
    lock = tmp_path / ".snakemake/locks/0.output.lock"
    lock.parent.mkdir()
    lock.touch()
    with (
        monkeypatch.context() as patch,
        suppress(SystemExit),
        folder_lock.acquire(tmp_path) as file,
    ):
        patch.setattr(os, "write", killed)
        folder_lock._sign(file)
    folder_lock.clear_after_a_kill(tmp_path)
    assert not lock.exists()


@pytest.mark.parametrize(
    ("age", "accounts", "command", "remedy"),
    [
        (300, False, "squeue", None),
        (120, True, "sacct", None),
        (30, True, "squeue", None),  # The executor turns to sacct.
        (120, True, "squeue", "Add --slurm-status-command sacct"),
        (120, False, "squeue", "within one allocation"),
        (30, False, "squeue", "within one allocation"),
        (300, False, "sacct", "Use --slurm-status-command squeue"),
    ],
)
def test_polling_that_could_wait_for_ever_is_refused(age, accounts, command, remedy):
    storage = "accounting_storage/slurmdbd" if accounts else "(null)"
    site = {"MinJobAge": str(age), "AccountingStorageType": storage}
    if remedy:
        with pytest.raises(InputError, match=remedy):
            check_polling(site, command, 20)
    else:
        check_polling(site, command, 20)


@pytest.mark.parametrize("has_settings", [True, False])
def test_the_console_steps_aside_when_snakemake_changes(capsys, monkeypatch, has_settings):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr(logging, "raiseExceptions", True)
    logger, handler = logging.Logger("changed"), logging.StreamHandler()
    handler.name = "DefaultStreamHandler"
    logger.addHandler(handler)
    settings = SimpleNamespace(quiet=None, verbose=False, printshellcmds=False, debug_dag=False)
    console = Console(SimpleNamespace(output_settings=settings) if has_settings else object())
    console.take_over(logger)
    logger.info("started", extra={"event": LogEvent.WORKFLOW_STARTED})
    logger.info("a job with other fields", extra={"event": LogEvent.JOB_INFO})
    console.started()
    logger.info("and all that follows")
    console.succeeded()
    said = capsys.readouterr().err.splitlines()
    assert said == ["started"] * (not has_settings) + [
        "a job with other fields",
        "and all that follows",
    ]
