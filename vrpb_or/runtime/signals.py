"""Ctrl-C and SIGTERM, as requests to stop. The command line loads this, so it imports nothing heavy."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_ECHO_SECONDS = 1.0  # within which a second SIGTERM is the first again, sent to the process and to its group


class _SignalState(threading.local):
    interrupted = False
    terminated_at = -math.inf
    listeners = 0


_state = _SignalState()


def is_interrupted() -> bool:
    return _state.interrupted


@contextmanager
def noting_interrupts() -> Iterator[None]:
    """Inside, the first Ctrl-C is only noted, and a second one raises."""
    owns_signal = _is_main_thread() and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if owns_signal:
        signal.signal(signal.SIGINT, _note_interrupt)
    _state.listeners += 1
    try:
        yield
    finally:
        _state.listeners -= 1
        if owns_signal:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if owns_signal or not _state.listeners:
            _state.interrupted = False


@contextmanager
def termination_as_interrupt() -> Iterator[None]:
    """Inside, SIGTERM acts as Ctrl-C does, unless the program has made other plans for it."""
    if not _is_main_thread() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    _state.terminated_at = -math.inf
    signal.signal(signal.SIGTERM, _note_termination)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def _note_interrupt(number: int, frame: FrameType | None) -> None:
    if _state.interrupted:
        raise KeyboardInterrupt
    _state.interrupted = True


def _note_termination(number: int, frame: FrameType | None) -> None:
    if time.monotonic() < _state.terminated_at + _ECHO_SECONDS:
        return
    _state.terminated_at = time.monotonic()
    if callable(on_interrupt := signal.getsignal(signal.SIGINT)):
        on_interrupt(signal.SIGINT, frame)
    elif _state.listeners:  # a shell's background job ignores Ctrl-C
        _note_interrupt(number, frame)
    else:
        raise KeyboardInterrupt
