"""What a user's method reports while it runs: the best routes count, and broken ones are told of."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import nullcontext
from typing import NamedTuple

from vrpb_or.errors import InputError
from vrpb_or.instance import Instance
from vrpb_or.results import Improvement
from vrpb_or.runtime.budget import Budget, off_the_clock
from vrpb_or.solution import Routes, stated_types, with_types
from vrpb_or.trail import Trail

# Checking is free for this long, or for as long as the time limit. Else a flood of reports might never end.
FREE_CHECKING_SECONDS = 10.0
KEPT_ROUTES = "the routes are the best that it had reported"
_UNTOLD_SECONDS = 0.25  # of checking, after which a supervisor hears of it


class Bulletin(NamedTuple):
    """For a process that may have to kill the run: the time to add to its deadline, and better routes."""

    checking_seconds: float
    improvement: Improvement | None
    routes: Routes | None


class Refusal(NamedTuple):
    number: int  # of the report, from 1
    reason: Routes | str  # routes that break a rule, or why there were none


class Reports(Trail):
    """`best` are the cheapest feasible routes so far, and `first_refusal` is the first of the `refused`."""

    def __init__(self, instance: Instance, time_limit: float | None, tell: Callable[[Bulletin], None] | None):
        super().__init__(instance, Budget())
        self.count = self.refused = 0
        self.best: Routes | None = None
        self.first_refusal: Refusal | None = None
        self.free_seconds = max(FREE_CHECKING_SECONDS, time_limit or 0.0)
        self._tell, self._lock = tell, threading.Lock()
        self._least, self._untold = math.inf, 0.0
        self.is_charged = False  # for checking, after the free seconds

    def hear(self, read: Callable[[], Routes | None]) -> None:
        """From a function, which waits meanwhile."""
        is_free, began = self.free_seconds > 0 and self.is_own_thread, time.perf_counter()
        self.is_charged = self.free_seconds <= 0
        with off_the_clock() if is_free else nullcontext():
            self.take(read, self.now())
            if is_free:
                self.excuse(time.perf_counter() - began)

    def excuse(self, seconds: float) -> None:
        """So much checking was off the clock."""
        self.free_seconds, self._untold = self.free_seconds - seconds, self._untold + seconds
        if self._tell and self._untold > _UNTOLD_SECONDS:
            with self._lock:
                self._tell(Bulletin(self._untold, None, None))
            self._untold = 0.0

    def take(self, read: Callable[[], Routes | None], seconds: float) -> None:
        """`read` gives a copy of the routes that came at this time, or raises an InputError."""
        with self._lock:
            try:
                if (routes := read()) is None:
                    return
                verdict = self.add(routes, seconds)
            except InputError as error:
                return self._refuse(str(error))
            if not verdict.feasible or verdict.cost is None:
                return self._refuse(routes)
            self.count += 1
            if verdict.cost >= self._least:
                self.checked.pop()
                return
            self.best, self._least = routes, verdict.cost
            if self._tell:
                types = stated_types(routes)
                driven = types and [kind for kind, route in zip(types, routes, strict=True) if route]
                self._tell(Bulletin(0.0, self.checked[-1], with_types([r for r in routes if r], driven)))

    @property
    def is_busy(self) -> bool:
        return self._lock.locked()

    def close(self) -> None:
        """A thread that outlives the function must not speak for the next run."""
        with self._lock:
            self._tell = None

    def forget(self) -> None:
        """What was refused were only parts of one answer."""
        self.count, self.refused, self.first_refusal = 0, 0, None

    def _refuse(self, reason: Routes | str) -> None:
        self.count, self.refused = self.count + 1, self.refused + 1
        self.first_refusal = self.first_refusal or Refusal(self.count, reason)
