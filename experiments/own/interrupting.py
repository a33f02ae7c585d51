"""Getting control back from a user's function after Ctrl-C or SIGTERM."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from vrpb_or.experiments.own.base import INTERRUPT_GRACE, MethodFailed
from vrpb_or.results import Status
from vrpb_or.runtime.budget import Budget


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
