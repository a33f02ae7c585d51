"""Progress in a Jupyter notebook: one line under the cell, which goes away when the call ends."""

import functools
import inspect
import os
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from vrpb_or.formatting import number
from vrpb_or.runtime.listening import COMPILING_LOG, LogListener

_QUIET_SECONDS = 0.5  # before the first line and between two, so that a loop of short calls shows nothing
_ALSO_WRAPPED = ("solve", "improve", "price", "combine")  # these report no progress, but may compile
_KERNEL_PROCESS = os.getpid()


def with_progress(function: Any) -> Any:
    """A public function that shows its progress unless the caller listens. Anything else stays as it is."""
    if not inspect.isfunction(function):
        return function
    reports = "progress" in inspect.signature(function).parameters
    if not reports and function.__name__ not in _ALSO_WRAPPED:
        return function

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        if "progress" in keywords or not _is_in_a_cell():
            return function(*arguments, **keywords)
        with _ProgressLine() as line:
            return function(*arguments, **keywords, **({"progress": line.report} if reports else {}))

    call.__module__ = "vrpb_or"  # where pickle will find this very function
    return call


def _is_in_a_cell() -> bool:
    get_shell: Callable[[], object] = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)
    is_main = threading.current_thread() is threading.main_thread() and os.getpid() == _KERNEL_PROCESS
    return is_main and hasattr(get_shell(), "kernel")


class _ProgressLine:
    """It also listens for the note that kernels are compiling."""

    def __enter__(self) -> "_ProgressLine":
        self._output: Any = None
        self._text, self._shown_at = "", time.monotonic()
        self._compiling = LogListener(COMPILING_LOG, self._show)
        return self

    def __exit__(self, *exception: object) -> None:
        self._compiling.stop()
        if self._output:
            self._show("")

    def report(self, moment: Any, total: int | None = None) -> None:
        """Takes a solver's `Progress`, or how many of `total` are done."""
        if time.monotonic() - self._shown_at < _QUIET_SECONDS:
            return
        if total is not None:
            self._show(f"{moment} of {total} done")
        else:
            best = "" if moment.upper_bound is None else f", best cost {number(moment.upper_bound)}"
            self._show(f"{moment.seconds:.0f} s: lower bound {number(moment.lower_bound)}{best}")

    def _show(self, text: str) -> None:
        if text == self._text:
            return
        self._text, self._shown_at = text, time.monotonic()
        if self._output:
            self._output.update({"text/plain": text}, raw=True)
        else:
            self._output = sys.modules["IPython.display"].display(
                {"text/plain": text}, raw=True, display_id=True
            )
