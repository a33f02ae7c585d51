"""Getting control back from a user's function after Ctrl-C or SIGTERM, or when its time is up."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

from vrpb_or.experiments.own.base import INTERRUPT_GRACE, MethodFailed
from vrpb_or.results import Status
from vrpb_or.runtime.budget import Budget, is_off_the_clock

_ALARM_SECONDS = 0.05


class TimeIsUp(BaseException):
    """Like KeyboardInterrupt, it passes through a function's ``except Exception``."""


@contextmanager
def alarm(is_due: Callable[[], bool], seconds: float) -> Iterator[None]:
    """After `seconds`, raise TimeIsUp as soon as that `is_due`, if SIGALRM is there and is not in use."""
    is_main = threading.current_thread() is threading.main_thread()
    if not (is_main and seconds < 1e8 and hasattr(signal, "setitimer")) or signal.getsignal(signal.SIGALRM):
        yield
        return

    def ring(number: int, frame: FrameType | None) -> None:
        if is_due() and not is_off_the_clock():
            raise TimeIsUp  # just once, so that the function can clean up
        signal.setitimer(signal.ITIMER_REAL, _ALARM_SECONDS)

    signal.signal(signal.SIGALRM, ring)
    try:
        signal.setitimer(signal.ITIMER_REAL, seconds or _ALARM_SECONDS)
        yield
    finally:
        try:
            signal.setitimer(signal.ITIMER_REAL, 0)
        finally:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)


@contextmanager
def interruptible() -> Iterator[None]:
    """A budget only notes the first signal, and the function may never look. So a second one follows.

    The pause lets a function that is built on our methods return its best routes.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handlers = {
        n: handler for n in (signal.SIGINT, signal.SIGTERM) if callable(handler := signal.getsignal(n))
    }
    is_noted = handlers.get(signal.SIGINT) is not signal.default_int_handler
    timers: list[threading.Timer] = []

    def note(number: int, frame: FrameType | None) -> None:
        handlers[signal.Signals(number)](number, frame)
        if Budget().stop_reason and not timers:
            timers.append(threading.Timer(INTERRUPT_GRACE, _signal_main_thread, [number]))
            timers[0].start()

    watched = handlers if is_noted else {}
    for number in watched:
        signal.signal(number, note)
    try:
        yield
    except KeyboardInterrupt:
        if not timers:
            raise
        raise MethodFailed(Status.INTERRUPTED, "the function was interrupted") from None
    finally:
        for timer in timers:
            timer.cancel()
        for number, handler in watched.items():
            signal.signal(number, handler)


def _signal_main_thread(number: int) -> None:
    if hasattr(signal, "pthread_kill"):  # this also ends a sleep
        signal.pthread_kill(threading.main_thread().ident or 0, number)
    else:
        signal.raise_signal(number)
