"""Pricing one side by labeling, and the passes behind arc fixing and enumeration."""

import math
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.labeling import limits
from vrpb_or.lowerbound.labeling.graph import Found, Search, SideGraph
from vrpb_or.lowerbound.labeling.kernel import Task
from vrpb_or.lowerbound.labeling.labels import NO_COMPLETIONS, Completions, best_by_end, trace
from vrpb_or.lowerbound.labeling.neighbourhoods import Neighbourhoods
from vrpb_or.lowerbound.labeling.sweeps import Direction, mark_promising
from vrpb_or.lowerbound.master.walks import Walks
from vrpb_or.lowerbound.network import Network, Side
from vrpb_or.lowerbound.pricing.pool import mark_arcs
from vrpb_or.lowerbound.reporting.statistics import Statistics
from vrpb_or.results import Status
from vrpb_or.runtime.budget import Budget, Stopped

_LEVELS_PER_STOP = 3
_MOST_LEVELS, _MOST_FINE_LEVELS = 96, 3000
# Where vehicles must be nearly full, the duals reward load, and few labels dominate one of another load.
# Finer levels then shorten the scans, and let the heuristic searches see the loads that just fit.
_FULL_BUCKET, _FINER = 20, 3
EFFORT_PER_WORK = 8e-9
# By search: the labels kept in a bucket, and the arcs kept into each vertex.
_BEAM = {Search.GREEDY: 1, Search.BEAM: 4, Search.WIDE: 16}
_DEGREE = 50
_MARGIN = {Search.GREEDY: 0.0, Search.BEAM: 1.5, Search.WIDE: 4.0}
_WIDE_PAYS, _NOT_MUCH_MORE = 12, 2  # ratios of work: exact to beam, and a harder search to an easier
_PATHS_PER_END = 3
_ROUNDS_IN_FAVOUR = 100  # an arc of a path that was found stays in the heuristic searches for so long
_RUNAWAY = 2.0  # the outward sweep's work over the inward one's, from which it seeks only the cheapest paths
# Bounding the arcs is given up beyond this multiple of a pricing's work, plus a constant.
_BOUNDING_FACTOR, _BOUNDING_WORK = 20, 10_000_000


class ArcBounds(NamedTuple):
    """What paths within a gap can use. `least[v]` bounds those that end at v, without the end cost."""

    used: Bools
    least: Floats
    completions: Completions


class Tuning(NamedTuple):
    """What a labeler has learnt, for one in another process. It affects speed alone."""

    levels: float
    has_weak_dominance: bool
    inward_share: float
    paths_per_label: float
    work: tuple[float, ...]


class PricingTooHard(Exception):
    """An exact search has passed `Labeler.most_work`."""


class _LevelsTooCoarse(Exception):
    """An exact search has to start again on finer levels."""


class Labeler:
    """`work` holds the work of the latest search of each kind, roughly in comparisons of labels.

    An exact search leaves out each resource but the first until that lets through a path that overruns it:
    leaving one out only relaxes the problem, and makes many more labels dominate.
    """

    def __init__(
        self,
        network: Network,
        side: Side,
        neighbourhoods: Neighbourhoods,
        budget: Budget,
        memory: float,
        statistics: Statistics,
    ) -> None:
        self.side, size = side, len(side.nodes)
        self.work = dict.fromkeys(Search, math.inf) | {Search.BEAM: 0.0}
        self.has_weak_dominance, self._short_arc = False, network.short_arc
        self.most_work = math.inf
        self.paths_per_label = 0.0  # at least this many were needed where an enumeration failed
        self._neighbourhoods, self._budget, self._statistics = neighbourhoods, budget, statistics
        self._by_nearness = np.argsort(side.outward(network.apart), axis=1, kind="stable")
        # A quarter each: two sides, or a copy while growing.
        self._outward, self._inward = (
            Direction(self._by_nearness, memory / 4, is_inward=bool(k)) for k in (0, 1)
        )
        self._all_arcs = np.ones((size, size), np.bool_)
        self._favoured = np.zeros((2, size, size), np.bool_)
        self._rounds, self._inward_share, self._work_limit = 0, 0.45, math.inf
        self._resources = list(side.resources)
        self._active = 1 + side.resources[0].is_peak
        self._levels = min(
            _MOST_LEVELS, max(1.0, _LEVELS_PER_STOP * side.resources[0].total / side.resources[0].step)
        )
        self._levels *= _FINER if _is_tight(network, side, self._levels) else 1
        self._arrange()

    @property
    def limits(self) -> limits.Limits:
        return self._outward.limits

    @property
    def tuning(self) -> Tuning:
        work = tuple(self.work.values())
        return Tuning(self._levels, self.has_weak_dominance, self._inward_share, self.paths_per_label, work)

    def tune(self, tuning: Tuning) -> None:
        self._levels, self.has_weak_dominance, self._inward_share, self.paths_per_label, work = tuning
        self.work = dict(zip(self.work, work, strict=True))
        self._arrange()

    def hardest_within(self, allowance: float, least: Search) -> Search:
        """The hardest search whose work is allowed, or not much more than that of the `least` one."""
        work = self.work
        if least == Search.WIDE and not _WIDE_PAYS * work[Search.BEAM] < work[Search.EXACT] < math.inf:
            return Search.EXACT
        if work[least] < math.inf:
            allowance = max(allowance, _NOT_MUCH_MORE * work[least])
        return max([least, *(search for search in Search if work[search] <= allowance)])

    def price(self, graph: SideGraph, search: Search) -> Found:
        """The cheapest few paths to each end vertex, where they are negative."""
        wanted, resources, threshold = self._all_arcs, self._active, -tolerances.REDUCED_COST
        if search != Search.EXACT:
            resources = len(self._resources)
        if search != Search.EXACT and len(wanted) > 4 * _DEGREE:
            wanted = self._favoured[0] | self._favoured[1]
            mark_promising(graph.costs, graph.prizes, self._by_nearness, np.empty(_DEGREE), wanted)
        if beam := _BEAM.get(search, 0):
            task = self._task(self._total, math.inf, beam, _MARGIN[search] * self._short_arc)
            self.work[search] = self._sweep(self._outward, task, graph, wanted, NO_COMPLETIONS, resources)
        else:
            threshold = self._search_exactly(graph, threshold)
        paths, least = self._harvest(graph, threshold)
        if resources < len(self._resources) and len(paths):
            overrun = limits.overruns(self.limits, paths)
            if overrun.min() >= 0:
                self._activate(int(overrun[0]))
                return self.price(graph, search)
            paths = paths[overrun < 0]
        self._favour(paths)
        return Found(paths, least, search)

    def bound_arcs(self, graph: SideGraph, gap: float) -> ArcBounds | None:
        """Label all that can end below `gap`. None if the gap is too wide for that to pay."""
        self._work_limit = _BOUNDING_FACTOR * self.work[Search.EXACT] + _BOUNDING_WORK
        try:
            return self._bound_arcs(graph, gap)
        except Stopped as stop:
            if stop.status != Status.MEMORY_LIMIT:
                raise
            return None
        finally:
            self._work_limit = math.inf

    def _search_exactly(self, graph: SideGraph, threshold: float) -> float:
        while True:
            try:
                return self._meet_in_the_middle(graph, threshold, is_pricing=True)
            except _LevelsTooCoarse:
                self._levels, self.has_weak_dominance = _FINER * self._levels, True
                self._arrange()

    def _bound_arcs(self, graph: SideGraph, gap: float) -> ArcBounds:
        """Outward and then inward, each pass pruned by the one before."""
        self._meet_in_the_middle(graph, gap, is_pricing=False)
        least = self._best_by_end(graph, gap, 1)[0][:, 0]
        least = np.subtract(least, graph.costs[:, 0], out=np.full(len(least), math.inf), where=least < gap)
        least[0] = 0
        outward, wanted = self._outward.store.as_completions(self._total), self._outward.cursor.used.T.copy()
        wanted[:, 0] = least < math.inf
        self._sweep(
            self._inward,
            self._task(self._total, gap, 0)._replace(marks_arcs=True),
            graph,
            wanted,
            outward,
            self._active,
        )
        inward, used = self._inward.store.as_completions(self._total), self._inward.cursor.used.copy()
        used[0, 1:] = wanted[0, 1:] & (
            inward.least[1:, self._total >> inward.shift] + graph.costs[0, 1:] < gap
        )
        return ArcBounds(used, least, inward)

    def _meet_in_the_middle(self, graph: SideGraph, threshold: float, *, is_pricing: bool) -> float:
        """Inward labels up to about half the first resource prune the outward ones beyond that point.

        Returns the threshold below which the outward labels are complete. Pricing may lower it.
        """
        limit, wanted, resources = int(self._inward_share * self._total), self._all_arcs, self._active
        first = self._sweep(
            self._inward, self._task(limit, math.inf, 0), graph, wanted, NO_COMPLETIONS, resources
        )
        patience = _RUNAWAY * first if is_pricing else math.inf
        task, completions = self._task(self._total, threshold, 0), self._inward.store.as_completions(limit)
        task = task._replace(marks_arcs=not is_pricing)
        second = self._sweep(self._outward, task, graph, wanted, completions, resources, patience)
        if is_pricing:
            self.work[Search.EXACT] = first + second
            imbalance = (second - first) / (first + second + 1)
            self._inward_share = min(0.85, max(0.15, self._inward_share + 0.03 * imbalance))
        return self._outward.task.threshold

    def _task(self, limit: int, threshold: float, beam: int, margin: float = math.inf) -> Task:
        return Task(self._neighbourhoods.masks(self.side), limit, threshold, beam, margin, self._active)

    def _sweep(
        self,
        direction: Direction,
        task: Task,
        graph: SideGraph,
        wanted: Bools,
        completions: Completions,
        resources: int,
        patience: float = math.inf,
    ) -> int:
        try:
            for _ in direction.sweep(task, graph.costs, wanted, graph.cuts, completions, resources):
                self._budget.check()
                if not task.beam:
                    self._watch(direction, patience)
        finally:
            self._statistics.effort += EFFORT_PER_WORK * direction.work
        return direction.work

    def _watch(self, direction: Direction, patience: float) -> None:
        """Give up an exact sweep that runs away, or have it seek only the paths near its cheapest."""
        if direction.work > self._work_limit:
            raise Stopped(Status.MEMORY_LIMIT)
        if direction.work > self.most_work:
            self.work[Search.EXACT] = direction.work
            raise PricingTooHard
        if direction.is_done:
            return
        if self._may_refine() and direction.labels_per_bucket > _FULL_BUCKET:
            raise _LevelsTooCoarse
        if direction.work > patience:
            near_cheapest = (1 - patience / direction.work) * direction.cursor.cheapest[0]
            direction.task = direction.task._replace(threshold=min(direction.task.threshold, near_cheapest))

    def _best_by_end(self, graph: SideGraph, threshold: float, count: int) -> tuple[Floats, Ints]:
        costs = np.full((len(graph.costs), count), threshold)
        places = np.zeros(costs.shape, np.int64)
        best_by_end(self._outward.labels, self.limits, graph.costs[:, 0].copy(), costs, places)
        return costs, places

    def _harvest(self, graph: SideGraph, threshold: float) -> tuple[Walks, Floats]:
        costs, places = self._best_by_end(graph, -tolerances.REDUCED_COST, _PATHS_PER_END)
        places = places.ravel()[costs.argsort(axis=None, kind="stable")[: np.count_nonzero(places)]]
        paths = np.empty((len(places), self._top_level), np.int16)
        paths = paths[:, : trace(self._outward.labels.parent, places, paths)].copy()
        least = np.minimum(costs[:, 0], threshold)
        least[0] = 0
        return paths, least

    def _favour(self, paths: Walks) -> None:
        self._rounds += 1
        if self._rounds % _ROUNDS_IN_FAVOUR == 0:
            self._favoured[1], self._favoured[0] = self._favoured[0], False
        mark_arcs(paths, self._favoured[0])

    def _activate(self, resource: int) -> None:
        first = resource - self._resources[resource - 1].is_peak
        for place in range(first, first + 1 + self._resources[first].is_peak):
            self._resources.insert(self._active, self._resources.pop(place))
            self._active += 1
        self._arrange()

    def _may_refine(self) -> bool:
        return self._work_limit == math.inf and self._levels < min(self._total, _MOST_FINE_LEVELS / _FINER)

    def _arrange(self) -> None:
        """Give both directions the resources in their present order, and levels of the first."""
        first = self._resources[0]
        self._total = max(0, first.total)
        unit, counted = max(1.0, self._total / self._levels), 1 + first.is_peak
        # No elementary path climbs higher, as each stop rounds up by at most one level.
        self._top_level = int(counted * self._total / unit) + 2 + self.side.most_stops
        for direction, way in zip(
            (self._outward, self._inward), limits.both_ways(self._resources), strict=True
        ):
            direction.set_levels(way, way.use[:, :, :counted].sum(axis=2), unit, self._top_level)


def _is_tight(network: Network, side: Side, levels: float) -> bool:
    """Whether the fewest paths that hold the loads must all be full to within a level."""
    paths = max(1, network.fewest_routes)
    return 0 <= paths * side.capacity - int(side.loads.sum()) < paths * side.capacity / levels
