"""Kernels that load numba only once another kernel calls them.

A measure's module holds its kernels, yet commands that need only its name must start quickly.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


class _Deferred:
    def __init__(self, load: Callable[[], Any]) -> None:
        self._load = load

    @cached_property
    def _kernel(self) -> Any:
        return self._load()

    @property
    def _numba_type_(self) -> Any:
        """What numba asks of a global that it meets in a kernel."""
        return self._kernel._numba_type_


def _part(function: Callable[..., Any], vector: bool) -> Any:
    from paretofolio.kernels.compiled import INNER, VECTOR, part

    return part(function, VECTOR if vector else INNER)


def inner_kernel(function: Function) -> Function:
    """As in :mod:`compiled`, but Python cannot call it."""
    return cast(Function, _Deferred(partial(_part, function, vector=False)))


def vector_kernel(function: Function) -> Function:
    """As in :mod:`compiled`, but Python cannot call it."""
    return cast(Function, _Deferred(partial(_part, function, vector=True)))


def _kth_smallest() -> Any:
    from paretofolio.kernels import tail

    return tail.kth_smallest


def _sparse_variance() -> Any:
    from paretofolio.kernels import holdings

    return holdings.sparse_variance


kth_smallest: Any = _Deferred(_kth_smallest)
sparse_variance: Any = _Deferred(_sparse_variance)
