"""The sweeps that make up one search of a side, and the work that they may take."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Bools, Ints
from vrpb_or.lowerbound.labeling.completions import Completions
from vrpb_or.lowerbound.labeling.graph import Search, SideGraph
from vrpb_or.lowerbound.labeling.guide import NO_GUIDE, Guide
from vrpb_or.lowerbound.labeling.kernel import Task
from vrpb_or.lowerbound.labeling.sweeps import Direction
from vrpb_or.lowerbound.labeling.tuning import EFFORT_PER_WORK, Tuning, balanced
from vrpb_or.lowerbound.parameters import Parameters
from vrpb_or.lowerbound.reporting.statistics import Statistics
from vrpb_or.results import Status
from vrpb_or.runtime.budget import Budget, Stopped

_RUNAWAY = 2.0  # the outward sweep's work over the inward one's, from which it seeks only the cheapest paths
_GUIDE_RUNAWAY = 4.0  # the same ratio, from which a relaxed search is given up
_GUIDE_SHARE = 0.7  # if it has also taken this share of the latest exact search's work
_GUIDE_BALANCE = 2  # the ratio towards which its meeting point moves,
_GUIDE_PACE = 0.06  # at this pace
_LEAST_GUIDED_SHARE = 0.33  # of the reach, for inward labels: a search may yet have to do without its guide
_RUNAWAY_PACE = 0.1  # at which the meeting point moves after an exact search was given up
_CLEAR_WIN = 0.7  # of a search's work, within which another guide must do it to take over


class Means(NamedTuple):
    """What a run has to work with. `memory` is in bytes."""

    budget: Budget
    memory: float
    statistics: Statistics
    parameters: Parameters
    spare_thread: Callable[[], Executor | None] = lambda: None  # while a second core has nothing to do


class PricingTooHard(Exception):
    """An exact search has taken more work than it was allowed."""


class Passes:
    """The labeler sets `tuning` and `full_reach`, and reads the labels off the two directions."""

    tuning: Tuning
    full_reach: float

    def __init__(self, by_nearness: Ints, means: Means) -> None:
        self._budget, self._statistics, self._thread = means.budget, means.statistics, means.spare_thread
        self._use, pricing = means.parameters.use, means.parameters.pricing
        # A quarter each: two sides, or a copy while growing.
        self.outward, self.inward = (
            Direction(by_nearness, means.memory / 4, pricing.first_slots, is_inward=bool(k)) for k in (0, 1)
        )
        self.all_arcs = np.ones(by_nearness.shape, np.bool_)
        may_guide = self._use.guided_pricing and self._use.bidirectional
        self.guide = Guide(by_nearness, pricing.guide_from if may_guide else math.inf)
        self._work, self._last_work = 0, math.inf

    def allow(self, work: float) -> None:
        """After so much more work, an exact sweep raises PricingTooHard."""
        self._last_work = self._work + work

    def search(self, search: Search, task: Task, graph: SideGraph, wanted: Bools, resources: int) -> int:
        """Returns the work, which the tuning notes even if the search is given up."""
        if search == Search.EXACT and self.tuning.exact_work == math.inf:
            self.guide.expect(self.tuning.expected_exact_work)
        began, guide = self._work, NO_GUIDE if task.beam else self.guide.choice
        try:
            if search == Search.GREEDY or (task.beam and not self._use.bidirectional):
                return self.sweep(self.outward, task, graph, wanted, None, resources)
            return self.meet_in_the_middle(task, graph, wanted, resources, guide)
        finally:
            self.tuning.note_work(search, self._work - began)

    def meet_in_the_middle(
        self, task: Task, graph: SideGraph, wanted: Bools, resources: int, guide: int
    ) -> int:
        """Inward labels up to about half of the reach prune the outward ones beyond that. Returns the work.

        The outward labels are complete below the threshold of their task, which exact pricing may lower.
        Under a `guide`, relaxed labels prune the inward ones, which go on relaxed to the end of the reach.
        """
        limit = self.tuning.inward_share * self.full_reach if self._use.bidirectional else 0.0
        inward, began = task._replace(limit=limit, marks_arcs=False), self._work
        relaxed = None
        if guide != NO_GUIDE:
            inward = inward._replace(short_masks=task.memories.masks & self.guide.masks(guide))
            relaxed = self._relaxed_labels(inward, graph, resources)
        if relaxed:
            inward = inward._replace(limit=math.inf, forgets_from=limit)
        first = self.sweep(self.inward, inward, graph, wanted, relaxed, resources)
        is_pricing = not task.beam and not task.marks_arcs and self._use.bidirectional
        patience, ends = _RUNAWAY * first if is_pricing else math.inf, self.inward.as_completions()
        second = self.sweep(
            self.outward, task._replace(margin=math.inf), graph, wanted, ends, resources, patience
        )
        is_at_floor = relaxed and second < first and self.tuning.inward_share < _LEAST_GUIDED_SHARE
        if (is_pricing and not is_at_floor) or (task.beam and self.tuning.exact_work == math.inf):
            self.tuning.inward_share = balanced(self.tuning.inward_share, first, second)
        return self._work - began

    def _relaxed_labels(self, task: Task, graph: SideGraph, resources: int) -> Completions | None:
        """None if the search runs away, as it does where many relaxed paths are negative."""
        task, graph = task._replace(forgets_from=-1.0), graph._replace(cuts=graph.cuts.first(1))
        half, whole = (task._replace(limit=s * self.full_reach) for s in (self.guide.inward_share, math.inf))
        first = self.sweep(self.inward, half, graph, self.all_arcs, None, resources)
        ends, latest = self.inward.as_completions(), self.tuning.expected_exact_work
        most = max(_GUIDE_RUNAWAY * first, _GUIDE_SHARE * latest)
        second = self.sweep(self.outward, whole, graph, self.all_arcs, ends, resources, most_work=most)
        self.guide.inward_share = balanced(
            self.guide.inward_share, _GUIDE_BALANCE * first, second, _GUIDE_PACE
        )
        return self.outward.as_completions() if self.outward.is_done else None

    def note_runaway(self) -> None:
        """The guide misleads, unless its own search was given up and it had no say."""
        if self.guide.choice == NO_GUIDE or self.inward.task.forgets_from < math.inf:
            self.guide.switch()
        self.tuning.inward_share = balanced(
            self.tuning.inward_share, self.inward.work, self.outward.work, _RUNAWAY_PACE
        )

    def hold_contest(self, task: Task, graph: SideGraph, resources: int, work: int) -> None:
        """Repeat an exact search under another guide, which takes over if it needs clearly less work."""
        if (rival := self.guide.rival(work)) is None:
            return
        self.allow(_CLEAR_WIN * work)
        share = self.tuning.inward_share
        try:
            work = self.meet_in_the_middle(task, graph, self.all_arcs, resources, rival)
            self.guide.replace_by(rival)
            self.tuning.note_work(Search.EXACT, work)
        except PricingTooHard:
            self.tuning.inward_share = share
        except Stopped as stop:
            if stop.status != Status.MEMORY_LIMIT:
                raise

    def sweep(
        self,
        direction: Direction,
        task: Task,
        graph: SideGraph,
        wanted: Bools,
        completions: Completions | None,
        resources: int,
        patience: float = math.inf,
        most_work: float = math.inf,
    ) -> int:
        try:
            for _ in direction.sweep(task, graph, wanted, completions, resources, self._thread()):
                self._budget.check()
                if not task.beam:
                    self._watch(direction, patience)
                if direction.work > most_work:
                    break
        finally:
            self._statistics.effort += EFFORT_PER_WORK * direction.work
            self._work += direction.work
        return direction.work

    def _watch(self, direction: Direction, patience: float) -> None:
        """Give up an exact sweep that runs away, or have it seek only the paths near its cheapest."""
        if self._work + direction.work > self._last_work:
            raise PricingTooHard
        if direction.work > patience and not direction.is_done:
            near_cheapest = (1 - patience / direction.work) * direction.cheapest
            direction.task = direction.task._replace(threshold=min(direction.task.threshold, near_cheapest))
