"""Local jobs are forked from one process that has done their imports, which outweigh a short job.

A job is still a process of its own, with the arguments, folder, environment and open files of the
shell that asked for it through ``fork_client.py``. It ends when that client does.
"""

import ast
import gc
import importlib
import marshal
import os
import runpy
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NoReturn

ADDRESS = "PARETOFOLIO_FORK_SERVER"
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Imported inside functions, but by nearly every job of the script.
_ALSO = {"optimise": ["paretofolio.search.classic", "paretofolio.search.memetic.run"]}


@contextmanager
def serving(script: Path) -> Iterator[None]:
    """Run the server's ``script``. Where it cannot run, each job starts its own interpreter."""
    if sys.platform != "linux" or os.environ.get(ADDRESS) == "":  # Elsewhere a fork is unsafe.
        yield
        return
    folder = tempfile.mkdtemp(prefix="paretofolio-")  # Open to its owner alone.
    address, server = os.path.join(folder, "jobs"), None
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen(1024)
        server = subprocess.Popen(
            [sys.executable, script, str(listener.fileno())],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=[listener.fileno()],
            env=os.environ | ONE_THREAD,
        )
        os.environ[ADDRESS] = address
    try:
        yield
    finally:
        os.environ.pop(ADDRESS, None)
        if server:
            server.communicate()
        shutil.rmtree(folder, ignore_errors=True)


def serve(listener: socket.socket) -> None:
    """Until standard input closes, as it does however Snakemake ends."""
    os.close(os.pidfd_open(os.getpid()))  # An old kernel fails here, before any job is taken.
    on_interrupt = signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.disable()  # Imports make many objects and no garbage.
    jobs: dict[int, tuple[int, socket.socket]] = {}  # By the descriptor that tells of their end.
    while True:
        waiting = select.poll()
        for watched in (0, listener.fileno(), *jobs, *(end.fileno() for _, end in jobs.values())):
            waiting.register(watched, select.POLLIN)
        ready = {descriptor for descriptor, _ in waiting.poll()}
        for ended, (pid, client) in list(jobs.items()):
            if ready & {0, ended, client.fileno()}:
                os.kill(pid, signal.SIGKILL)  # Nothing to one that has ended.
                status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
                with client, suppress(OSError):
                    client.sendall(bytes([status if status >= 0 else 128 - status]))
                os.close(ended)
                del jobs[ended]
        if 0 in ready:
            shutil.rmtree(os.path.dirname(listener.getsockname()), ignore_errors=True)
            os._exit(0)
        if listener.fileno() in ready:
            client, _ = listener.accept()
            _, streams, _, _ = socket.recv_fds(client, 1, 3)
            try:
                with client.makefile("rb") as request:
                    arguments, folder, environment = marshal.load(request)
                _import_for(Path(arguments[0]))
                client.sendall(b"+")  # A client that does not hear this runs the job itself.
            except (EOFError, OSError):
                client.close()
            else:
                if not (pid := os.fork()):
                    for other in (listener, client, *(client for _, client in jobs.values())):
                        other.close()
                    signal.signal(signal.SIGINT, on_interrupt)
                    _become_job(arguments, folder, environment, streams)
                jobs[os.pidfd_open(pid)] = pid, client
            for stream in streams:
                os.close(stream)


@cache
def _import_for(script: Path) -> None:
    nodes = ast.walk(ast.parse(script.read_bytes()))
    modules = [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom)]
    for module in [*modules, *_ALSO.get(script.stem, ())]:
        with suppress(Exception):  # The job meets the same fault, and has a log to put it in.
            importlib.import_module(module)
    if compiled := sys.modules.get("paretofolio.kernels.compiled"):
        compiled.start_runtime()
    gc.freeze()  # Or a job's first collection would touch, and so copy, every page.


def _become_job(
    arguments: list[str], folder: str, environment: dict[str, str], streams: list[int]
) -> NoReturn:
    status: object = 1
    try:
        for number, stream in enumerate(streams):
            os.dup2(stream, number)
            os.close(stream)
        sys.stdin = open(0, closefd=False)  # noqa: SIM115
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)
        importlib.invalidate_caches()
        if random := sys.modules.get("numpy.random"):
            random.seed()  # A user's function that ignores its seed must not seem to repeat.
        gc.enable()
        sys.argv = arguments
        runpy.run_path(arguments[0], run_name="__main__")
        status = 0
    except SystemExit as stop:
        status = stop.code or 0
        if not isinstance(status, int):
            print(status, file=sys.stderr)
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(status if isinstance(status, int) else 1)
