"""Numba kernels: cached on disk, and compiled off the clock."""

import gc
import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.types.misc import unliteral

from vrpb_or.runtime.budget import pause_clocks, resume_clocks
from vrpb_or.runtime.kernel_cache import KernelCache, writable_folder
from vrpb_or.runtime.listening import COMPILING_LOG

_Function = TypeVar("_Function", bound=Callable[..., Any])
_log = logging.getLogger(COMPILING_LOG)

_CACHED = "Compiling kernels, each only the first time that it is needed."
_UNCACHED = "Compiling kernels. To keep them for later runs, set NUMBA_CACHE_DIR to a writable folder."


def _compiled(function: _Function, **options: Any) -> _Function:
    options |= {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = numba.njit(**options)(function)
    if compiled is not function:  # as it is under NUMBA_DISABLE_JIT
        compiled._cache = KernelCache(compiled)
        # Numba would compile a helper once more for each literal that a caller passes.
        template = compiled.get_call_template
        compiled.get_call_template = lambda kinds, named: template(tuple(map(unliteral, kinds)), named)
    return cast(_Function, compiled)


def lean_kernel(function: _Function) -> _Function:
    """A kernel that creates and returns no arrays, and so can skip reference counting."""
    return _compiled(function)


def lean_helper(function: _Function) -> _Function:
    """A lean kernel that only kernels call. It has no entry for Python, which is slow to compile."""
    return _compiled(function, no_cpython_wrapper=True)


def lean_inline(function: _Function) -> _Function:
    """A small helper that only lean kernels call, and that LLVM merges into them."""
    return _compiled(function, forceinline=True, no_cpython_wrapper=True)


class _OffTheClock(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        pause_clocks()

    def on_end(self, _: object) -> None:
        resume_clocks()


class _Compiling(event.Listener):  # type: ignore[misc]
    """Says so, and holds back the search for cycles, which would take a tenth of the time."""

    def __init__(self) -> None:
        self._was_collecting: list[bool] = []  # a stack, since a kernel's helpers compile within it

    def on_start(self, _: object) -> None:
        self._was_collecting.append(gc.isenabled())
        gc.disable()
        _log.info(_CACHED if writable_folder() else _UNCACHED)

    def on_end(self, _: object) -> None:
        if self._was_collecting.pop():
            gc.enable()


# The compiler's lock is held both to compile and to load from the cache.
event.register("numba:compiler_lock", _OffTheClock())
event.register("numba:compile", _Compiling())
