"""The routes that a run finds on its way, and when. Each passes the checker, off the run's clock."""

import heapq
import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from operator import itemgetter
from typing import NamedTuple, TypeVar

import numpy as np

from vrpb_or.checker import CheckResult, check
from vrpb_or.convergence import HIGHEST_GAP
from vrpb_or.instance import Instance
from vrpb_or.results import Improvement, SolveResult
from vrpb_or.runtime.budget import Budget, off_the_clock
from vrpb_or.solution import Routes

CHECKING_SHARE = 0.008  # of a run's processor time, which checking its noted routes may add
_FEWEST_CHECKS = 8  # however short the run was
_MOST_NOTES = 512  # then the half that matters least is dropped, since each holds a solution

_Result = TypeVar("_Result", bound=SolveResult)


class _Note(NamedTuple):
    seconds: float
    value: float
    routes: Callable[[], Routes]


class Trail:
    """Hears what is reported to `budget`. `checked` has the time and the cost of all feasible routes."""

    def __init__(self, instance: Instance, budget: Budget) -> None:
        self.instance, self.budget, budget.trail = instance, budget, self
        self.checked: list[Improvement] = []
        self._notes: list[_Note] = []
        self._processor_start = time.thread_time()
        self._thread, self._origin = threading.get_ident(), time.perf_counter() - budget.elapsed

    @property
    def is_own_thread(self) -> bool:
        return threading.get_ident() == self._thread

    def now(self) -> float:
        """Each thread has its own pauses, so another one counts on from the run's last look at the clock."""
        if not self.is_own_thread:
            return time.perf_counter() - self._origin
        self._origin = time.perf_counter() - (seconds := self.budget.elapsed)
        return seconds

    def report(self, routes: Routes) -> None:
        with off_the_clock():
            self.add(routes, self.now())

    def note(self, value: float, routes: Callable[[], Routes]) -> None:
        if not self._notes or value < self._notes[-1].value:
            self._notes.append(_Note(self.budget.elapsed, value, routes))
            if len(self._notes) > _MOST_NOTES:
                kept = sorted(islice(by_importance(self._notes), _MOST_NOTES // 2))
                self._notes = [self._notes[place] for place in kept]

    def add(self, routes: Routes, seconds: float) -> CheckResult:
        verdict = check(self.instance, routes)
        if verdict.feasible and verdict.cost is not None:
            self.checked.append(Improvement(seconds, verdict.cost))
        return verdict

    def finish(self, result: _Result) -> _Result:
        """Check as many of the noted routes as there is time for, and give the result its improvements."""
        with off_the_clock():
            began = time.thread_time()
            ends = began + CHECKING_SHARE * min(result.seconds, began - self._processor_start)
            for count, place in enumerate(by_importance(self._notes)):
                if count >= _FEWEST_CHECKS and time.thread_time() >= ends:
                    break
                self.add(self._notes[place].routes(), self._notes[place].seconds)
        return with_improvements(result, self.checked)


def with_improvements(result: _Result, checked: Iterable[Improvement]) -> _Result:
    """Of the `checked` routes, those that beat all before them, down to the result's own cost."""
    if result.cost is None:
        return result
    steps, least = [], math.inf
    for seconds, cost in sorted([*checked, Improvement(result.seconds, result.cost)], key=itemgetter(0)):
        if result.cost <= cost < least:
            steps.append(Improvement(seconds, least := cost))
    return replace(result, improvements=tuple(steps))


def by_importance(notes: Sequence[tuple[float, float, object]]) -> Iterator[int]:
    """The places of the last and the first step down, and then of whichever cuts most off the area below."""
    last = len(notes) - 1
    yield from [last, 0][: len(notes)]
    if last < 2:
        return
    times, values = (np.array([note[column] for note in notes]) for column in (0, 1))
    values = np.minimum(values, values[last] * (1 + HIGHEST_GAP / 100))  # higher ones all count alike
    spans: list[tuple[float, int, int, int]] = []

    def split(left: int, right: int) -> None:
        if right - left > 1:
            areas = (values[left] - values[left + 1 : right]) * (times[right] - times[left + 1 : right])
            best = int(areas.argmax())
            heapq.heappush(spans, (-areas[best], left, left + 1 + best, right))

    split(0, last)
    while spans:
        _, left, middle, right = heapq.heappop(spans)
        yield middle
        split(left, middle)
        split(middle, right)
