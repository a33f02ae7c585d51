"""Ctrl-C for solvers that PuLP runs as programs. CBC ignores it for long stretches, and PuLP just waits."""

import signal
import subprocess
import tempfile
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from vrpb_or.budget import Stopped
from vrpb_or.results import Status

GRACE_SECONDS = 1.0  # for a program that did notice Ctrl-C to write its best solution


@contextmanager
def stoppable(solver: Any) -> Iterator[None]:
    """Inside, Ctrl-C ends the solver's program, or raises Stopped if none is running."""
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


def _awaited_process(frame: FrameType | None) -> "subprocess.Popen[Any] | None":
    """The process whose method was interrupted. PuLP gives no other handle on it."""
    owners = (caller.f_locals.get("self") for caller, _ in traceback.walk_stack(frame))
    return next((owner for owner in owners if isinstance(owner, subprocess.Popen)), None)
