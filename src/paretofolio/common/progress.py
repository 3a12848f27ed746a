"""What a long call from Python says on standard error. The workflow's jobs say none of it."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache

QUIET_SECONDS = 2.0


@dataclass
class _Call:
    steps: int = 0
    noun: str = ""


_CALL: ContextVar[_Call | None] = ContextVar("call", default=None)


@contextmanager
def shown() -> Iterator[None]:
    """At a terminal, keep one line up to date once the block has run for a while."""
    call, done = _Call(), threading.Event()
    token = _CALL.set(call)
    ticker = threading.Thread(target=_tick, args=(call, done), daemon=True)
    if terminal := at_terminal():
        ticker.start()
    try:
        yield
    finally:
        _CALL.reset(token)
        done.set()
        if terminal:
            ticker.join()


def at_terminal() -> bool:
    return bool(sys.stderr and sys.stderr.isatty())


def step(noun: str) -> None:
    """Count one of these, such as "generation"."""
    if call := _CALL.get():
        call.steps, call.noun = call.steps * (call.noun == noun) + 1, noun


def compiling() -> None:
    if _CALL.get() and sys.stderr:
        _say_compiling()


@cache
def _say_compiling() -> None:
    words = "paretofolio: compiling for this machine; up to a minute, and only once."
    print("\r\033[K" * at_terminal() + words, file=sys.stderr, flush=True)


def _tick(call: _Call, done: threading.Event) -> None:
    start, wait, written = time.monotonic(), QUIET_SECONDS, False
    while not done.wait(wait):
        count = f"{call.noun} {call.steps:,}, " * bool(call.steps)
        line = f"\r\033[Kparetofolio: {count}{time.monotonic() - start:.0f} s"
        print(line, end="", file=sys.stderr, flush=True)
        wait, written = QUIET_SECONDS / 4, True
    print("\r\033[K" * written, end="", file=sys.stderr, flush=True)
