"""Ctrl-C and standard output, while an outside solver runs."""

import ctypes
import io
import os
import signal
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from types import FrameType
from typing import Any

from vrpb_or.results import Status
from vrpb_or.runtime.budget import Budget, Stopped

GRACE_SECONDS = 1.0  # for a program that did notice Ctrl-C to write its best solution


@contextmanager
def stoppable(solver: Any) -> Iterator[None]:
    """Inside, Ctrl-C ends the solver's program, or raises Stopped if none is running.

    CBC ignores it for long stretches, and PuLP just waits.
    """
    former = signal.getsignal(signal.SIGINT)
    is_program = hasattr(solver, "tmpDir")
    if not (is_program and callable(former) and threading.current_thread() is threading.main_thread()):
        yield
        return

    def on_interrupt(number: int, frame: FrameType | None) -> None:
        process = _awaited_process(frame)
        if process is not None:
            threading.Timer(GRACE_SECONDS, process.kill).start()
        former(number, frame)
        if process is None:
            raise Stopped(Status.INTERRUPTED)

    # PuLP leaves its files behind when a run fails.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as solver.tmpDir:
        signal.signal(signal.SIGINT, on_interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, former)


def pass_on_interrupt(budget: Budget) -> None:
    """Let Python hear of a Ctrl-C that a solver's library took for itself."""
    if not budget.stop_reason:
        signal.raise_signal(signal.SIGINT)


@contextmanager
def silenced() -> Iterator[None]:
    """Solvers print banners whatever they are told, which would spoil JSON on standard output."""
    kept = None
    with suppress(OSError, AttributeError, ValueError), open(os.devnull, "w") as nowhere:  # it may be closed
        sys.stdout.flush()
        kept = os.dup(1)
        os.dup2(nowhere.fileno(), 1)
    try:
        with redirect_stdout(io.StringIO()):
            yield
    finally:
        if kept is not None:
            with suppress(OSError, TypeError):  # Windows has no such library
                ctypes.CDLL(None).fflush(None)
            os.dup2(kept, 1)
            os.close(kept)


def _awaited_process(frame: FrameType | None) -> "subprocess.Popen[Any] | None":
    """The process whose method was interrupted. PuLP gives no other handle on it."""
    owners = (caller.f_locals.get("self") for caller, _ in traceback.walk_stack(frame))
    return next((owner for owner in owners if isinstance(owner, subprocess.Popen)), None)
