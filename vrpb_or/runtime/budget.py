"""The clock of a run: its time limit, Ctrl-C and SIGTERM."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Protocol

from vrpb_or.errors import require_number
from vrpb_or.results import Status
from vrpb_or.runtime.signals import is_interrupted, noting_interrupts
from vrpb_or.solution import Routes


class Stopped(Exception):
    """A run has to end early, for the reason in `status`."""

    def __init__(self, status: Status, message: str | None = None) -> None:
        super().__init__(message or status.value)
        self.status = status
        self.message = message


class _ThreadState(threading.local):
    pauses = 0
    paused_at = 0.0
    paused_seconds = 0.0


_state = _ThreadState()


def pause_clocks() -> None:
    """Stop charging this thread's budgets, while kernels compile or a library loads. Pauses nest."""
    if _state.pauses == 0:
        _state.paused_at = time.perf_counter()
    _state.pauses += 1


def resume_clocks() -> None:
    _state.pauses -= 1
    if _state.pauses == 0:
        _state.paused_seconds += time.perf_counter() - _state.paused_at


@contextmanager
def off_the_clock() -> Iterator[None]:
    pause_clocks()
    try:
        yield
    finally:
        resume_clocks()


def solving_time() -> float:
    """A clock in seconds that stands still during pauses."""
    return (_state.paused_at if _state.pauses else time.perf_counter()) - _state.paused_seconds


def is_off_the_clock() -> bool:
    return _state.pauses > 0


class RouteListener(Protocol):
    def report(self, routes: Routes) -> None:
        """Check these routes now."""

    def note(self, value: float, routes: Callable[[], Routes]) -> None:
        """For a search that improves faster than routes can be checked: a sample is checked at the end.

        `value` is the search's own measure of their cost.
        """


class Budget:
    """Starts counting when made. Inside ``with``, Ctrl-C asks the run to stop, and a second one raises.

    Kernels cannot be interrupted, so they return often, and their callers look at the budget.
    If it has a `trail`, that wants to hear of the run's better routes.
    """

    def __init__(self, time_limit: float | None = None) -> None:
        unlimited = time_limit is None or time_limit == math.inf
        self.limit = math.inf if unlimited else require_number("the time limit", time_limit)
        self._start = solving_time()
        self._signals = ExitStack()
        self.trail: RouteListener | None = None

    def __enter__(self) -> "Budget":
        self._signals.enter_context(noting_interrupts())
        return self

    def __exit__(self, *exception: object) -> None:
        self._signals.close()

    @property
    def elapsed(self) -> float:
        return solving_time() - self._start

    @property
    def remaining(self) -> float:
        return max(0.0, self.limit - self.elapsed)

    @property
    def stop_reason(self) -> Status | None:
        if is_interrupted():
            return Status.INTERRUPTED
        return Status.TIME_LIMIT if self.elapsed >= self.limit else None

    def report(self, routes: Routes | None) -> None:
        if self.trail and routes:
            self.trail.report(routes)

    def check(self) -> None:
        if reason := self.stop_reason:
            raise Stopped(reason)
