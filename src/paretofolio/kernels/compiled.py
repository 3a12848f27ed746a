"""The ``kernel`` decorator: numba compilation with a disk cache that can be trusted.

numba's own cache goes stale when a function or a constant that a kernel uses changes in another
file, and raises when it is damaged or cannot be written. Ours lives outside the installation, in a
folder for each module, named after all the source that the module imports. Any fault in it only
costs a fresh compilation.
"""

import os
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching
from numba.core.runtime import rtsys

from paretofolio.common import progress
from paretofolio.common.fingerprint import fingerprint, reach

Function = TypeVar("Function", bound=Callable[..., Any])

INNER: dict[str, Any] = {"fastmath": False, "_nrt": False, "forceinline": True}
VECTOR: dict[str, Any] = {"fastmath": {"reassoc", "contract", "nsz", "nnan", "ninf"}}


def cache_root() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("NUMBA_CACHE_DIR") or os.path.join(home, "paretofolio"))


@cache
def _folder_name(source: str) -> str:
    # A kernel sees only its module's globals, so imports inside functions cannot change it.
    code = fingerprint(reach([Path(source).resolve()], deferred=False))
    return f"{Path(source).stem}-{code}-numba{numba.__version__}"


class _CheckedFile(caching.IndexDataCacheFile):
    """Adds checks, since damaged or misfiled machine code would crash instead of raising."""

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (key, data))

    def load(self, key: Any) -> Any:
        # numba numbers its files without a lock, so two processes can take the same number.
        stored_key, data = super().load(key) or (key, None)
        return data if stored_key == key else None

    def _save_data(self, name: str, data: Any) -> None:
        payload = self._dump(data)
        super()._save_data(name, (zlib.crc32(payload), payload))

    def _load_data(self, name: str) -> Any:
        checksum, payload = super()._load_data(name)
        if zlib.crc32(payload) != checksum:
            raise OSError(f"{name} is damaged")
        return pickle.loads(payload)


class _ForgivingCache(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # The folder's name vouches for the source, so neither its path nor its date matters.
        self._folder = cache_root() / _folder_name(function.__code__.co_filename)
        self._cache_file = _CheckedFile(str(self._folder), self._impl.filename_base, None)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # numba would first import its whole compiler, which is a third of a job's start-up.
            # Machine code needs only the runtime, and a compilation imports the rest itself.
            rtsys.initialize(target_context)
            loaded = self._load_overload(sig, target_context)
        except Exception:  # Unpickling damaged bytes can raise anything.
            with suppress(OSError):
                self.flush()
            loaded = None
        if loaded is None:
            progress.compiling()
        return loaded

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            super().save_overload(sig, data)


def start_runtime() -> None:
    """Do ahead what loading the first kernel would."""
    rtsys.initialize(numba.core.registry.cpu_target.target_context)


def _compile(function: Function, **options: Any) -> Function:
    dispatcher: Any = numba.njit(error_model="numpy", **options)(function)
    config: Any = numba.config
    usual_folder, config.CACHE_DIR = config.CACHE_DIR, str(cache_root())
    try:
        with suppress(RuntimeError, OSError):  # No writable folder or no source: no cache.
            dispatcher._cache = _ForgivingCache(function)
    finally:
        config.CACHE_DIR = usual_folder
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile with strict floating-point semantics."""
    return _compile(function, fastmath=False)


def inner_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so can do without counting references to its arrays."""
    return _compile(function, **INNER)


def called_kernel(function: Function) -> Function:
    """The same, but not forced into its callers, where its loops could run short of registers."""
    return _compile(function, **INNER | {"forceinline": False})


def vector_kernel(function: Function) -> Function:
    """Compile so that sums may be reordered into vector instructions. Values must be finite."""
    return _compile(function, **VECTOR)


def part(function: Function, options: dict[str, Any]) -> Function:
    """Compile for other kernels alone to call. It is cached as a part of them, not by itself."""
    unwrapped: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **unwrapped, **options)(function))
