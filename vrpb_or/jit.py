"""Numba kernels: cached on disk, and compiled off the clock."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from .budget import pause_clocks, resume_clocks
from .kernel_cache import KernelCache, writable_folder

_Function = TypeVar("_Function", bound=Callable[..., Any])
_log = logging.getLogger(__name__)

_CACHED = "Compiling kernels, each only the first time that it is needed."
_UNCACHED = "Compiling kernels. To keep them for later runs, set NUMBA_CACHE_DIR to a writable folder."


def _compiled(function: _Function, **options: Any) -> _Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = numba.njit(**options)(function)
    if compiled is not function:  # as it is under NUMBA_DISABLE_JIT
        compiled._cache = KernelCache(compiled)
    return cast(_Function, compiled)


def kernel(function: _Function) -> _Function:
    return _compiled(function)


def lean_kernel(function: _Function) -> _Function:
    """A kernel that creates and returns no arrays, and so can skip reference counting."""
    return _compiled(function, _nrt=False)


def lean_inline(function: _Function) -> _Function:
    """A small helper that only lean kernels call, and that LLVM merges into them."""
    return _compiled(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


class _OffTheClock(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        pause_clocks()

    def on_end(self, _: object) -> None:
        resume_clocks()


class _Compiling(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        _log.info(_CACHED if writable_folder() else _UNCACHED)

    def on_end(self, _: object) -> None:
        pass


# The compiler's lock is held both to compile and to load from the cache.
event.register("numba:compiler_lock", _OffTheClock())
event.register("numba:compile", _Compiling())
