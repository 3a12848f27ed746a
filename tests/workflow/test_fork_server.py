"""A forked job is told from one with an interpreter of its own only by its parent."""

import json
import os
import signal
import subprocess
import sys
from contextlib import nullcontext

import psutil
import pytest
from workflow.tiny_study import ROOT

from paretofolio.workflow import fork_client, fork_server

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the fork server is for Linux")
_SCRIPT = """
import json, os, sys, time
from numpy.random import rand

word = sys.argv[1]
told = [sys.argv[1:], sys.stdin.read(), os.getcwd(), os.environ["GIVEN"], __name__]
print(json.dumps({"told": told, "pid": os.getpid(), "draw": rand()}), flush=True)
if word == "message":
    sys.exit("the cause")
if word == "raise":
    raise ValueError("the cause")
if word == "crash":
    os.kill(os.getpid(), 9)
if word == "wait":
    time.sleep(120)
sys.exit(3 if word == "three" else None)
"""


def server():
    return fork_server.serving(ROOT / "scripts" / "serve_jobs.py")


def start(folder, word):
    (folder / "job.py").write_text(_SCRIPT)
    address = os.environ.get(fork_server.ADDRESS, str(folder / "nobody"))
    client = [sys.executable, "-I", "-S", fork_client.__file__, address]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [*client, folder / "job.py", word, "a b ü", "x" * 100_000]
    return subprocess.Popen(command, cwd=folder, env=os.environ | {"GIVEN": word}, **pipes)


@pytest.mark.parametrize("served", [True, False])
def test_a_job_has_its_clients_surroundings_and_gives_it_its_status(tmp_path, served):
    killed = 128 + 9 if served else -9
    statuses = {"fine": 0, "three": 3, "message": 1, "raise": 1, "crash": killed}
    draws = set()
    with server() if served else nullcontext():
        for word, client in {word: start(tmp_path, word) for word in statuses}.items():
            printed, faults = client.communicate(b"input", timeout=60)
            job = json.loads(printed)
            arguments = [word, "a b ü", "x" * 100_000]
            assert job["told"] == [arguments, "input", str(tmp_path), word, "__main__"]
            assert (job["pid"] != client.pid) == served
            assert client.returncode == statuses[word]
            assert (b"the cause" in faults) == (word in ("message", "raise"))
            draws.add(job["draw"])
    assert len(draws) == len(statuses)


def test_a_job_ends_with_its_client_and_the_socket_with_the_run(tmp_path):
    with server(), start(tmp_path, "wait") as client:
        address = os.environ[fork_server.ADDRESS]
        assert os.stat(os.path.dirname(address)).st_mode & 0o077 == 0
        client.stdin.close()
        job = psutil.Process(json.loads(client.stdout.readline())["pid"])
        client.send_signal(signal.SIGKILL)
        job.wait(30)
    assert not os.path.exists(os.path.dirname(address))
