"""Pricing one side by labeling, and the passes behind arc fixing and enumeration."""

from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Bools, Floats
from vrpb_or.budget import Budget, Stopped
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.cuts.states import CutStates
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.walks import Walks
from vrpb_or.lowerbound.network import Side
from vrpb_or.lowerbound.pricing import labels as store
from vrpb_or.lowerbound.pricing.graph import Found, Search, SideGraph, adjacency
from vrpb_or.lowerbound.pricing.labeling import Cursor, Outcome, Task, extend
from vrpb_or.lowerbound.pricing.labels import NO_COMPLETIONS, Completions, Labels
from vrpb_or.lowerbound.pricing.neighbourhoods import Neighbourhoods, have_cycles
from vrpb_or.lowerbound.pricing.pool import Pool
from vrpb_or.lowerbound.statistics import Statistics
from vrpb_or.results import Status

_LEVELS_PER_STOP = 3
_MOST_LEVELS = 96
# Where vehicles must be nearly full, the duals reward load, and few labels dominate one of another load.
# Finer levels then shorten the scans, and let the heuristic searches see the loads that just fit.
_CROWD_PER_STOP, _FINER = 32, 8
_FIRST_SLOTS = 250
_EFFORT_PER_WORK = 3e-9
# By effort: the labels kept per vertex and level, and the arcs kept into each vertex.
_BEAM = {Search.GREEDY: 1, Search.BEAM: 4}
_ARCS = {Search.GREEDY: 12, Search.BEAM: 16}
_HARVEST = {Search.GREEDY: 200, Search.BEAM: 1000, Search.EXACT: 1000}
# The costlier searches leave their nearly negative paths behind, and greedy rounds scan those too.
_NEARLY_NEGATIVE = 50.0
_RECALLED_PER_VERTEX = 40
# Bounding the arcs is given up beyond this multiple of a pricing's work, plus a constant.
_SURVEY_FACTOR, _SURVEY_WORK = 30, 50_000_000


class ArcBounds(NamedTuple):
    """What paths within a gap can use. `least[v]` bounds those that end at v, without the end cost."""

    used: Bools
    least: Floats
    completions: Completions


class Labeler:
    """`work` is the effort of the latest exact search, roughly in comparisons of labels.

    `has_weak_dominance` says that an exact search kept very many labels even without rank-1 cuts.
    """

    def __init__(
        self,
        side: Side,
        neighbourhoods: Neighbourhoods,
        budget: Budget,
        memory: float,
        statistics: Statistics,
    ) -> None:
        self.side = side
        self.work, self.has_weak_dominance = 0, False
        self.paths_per_label = 0.0  # at least this many were needed where an enumeration failed
        self._neighbourhoods, self._budget, self._memory = neighbourhoods, budget, memory
        self._statistics = statistics
        self._slots = _FIRST_SLOTS
        self._inward_share = 0.5
        self._work_limit = np.inf
        self._recalled = Pool(walks.NO_WALKS)
        self._recall_size = _RECALLED_PER_VERTEX * len(side.nodes)
        self._set_levels(fineness=1)

    def _set_levels(self, fineness: int) -> None:
        side = self.side
        levels = fineness * min(_MOST_LEVELS, max(1, _LEVELS_PER_STOP * side.mean_stops))
        unit = max(1.0, side.capacity / levels)
        self._steps = np.maximum(1, np.rint(side.loads / unit)).astype(np.int64)
        # No elementary path climbs higher, as each stop rounds up by at most one level.
        self._top_level = int(side.capacity / unit) + 1 + side.most_stops

    def price(self, graph: SideGraph, effort: Search) -> Found:
        """The cheapest path to each end vertex, where it is negative."""
        if effort == Search.EXACT:
            labels = self._meet_in_the_middle(graph, _NEARLY_NEGATIVE, is_pricing=True)
            if not len(graph.counters.bias) and labels.filled.mean() > _CROWD_PER_STOP * self.side.mean_stops:
                self.has_weak_dominance = True
                self._set_levels(_FINER)
        else:
            costs = _sparse(graph, _ARCS[effort])
            labels, _ = self._sweep(costs, graph.counters, self.side.capacity, beam=_BEAM[effort])
        least = np.minimum(store.cheapest(labels) + graph.costs[:, 0], -tolerances.REDUCED_COST)
        least[0] = 0
        paths = self._best_paths(labels, graph, _HARVEST[effort])
        if effort == Search.GREEDY:
            recalled = self._recalled.price(graph, Search.EXACT)
            paths, least = walks.stack(paths, recalled.paths), np.minimum(least, recalled.least)
        else:
            elementary = paths[~have_cycles(paths, len(least))]
            self._recalled = Pool(walks.stack(self._recalled.paths, elementary))
            if len(self._recalled) > self._recall_size:
                self._recalled = self._recalled.best(graph, self._recall_size // 2)
        return Found(Pool(paths).price(graph, Search.EXACT).paths, least)

    def _best_paths(self, labels: Labels, graph: SideGraph, count: int) -> Walks:
        total = int(labels.filled[1:].sum())
        costs, places = np.empty(total), np.empty(total, np.int64)
        store.list_labels(labels, graph.costs[:, 0].copy(), costs, places)
        if total > count:
            places = places[np.argpartition(costs, count)[:count]]
        paths = np.empty((len(places), self._top_level + 1), np.int16)
        return np.ascontiguousarray(paths[:, : store.trace(labels, places, paths)])

    def bound_arcs(self, graph: SideGraph, gap: float) -> ArcBounds | None:
        """Label all that can end below `gap`. None if the gap is too wide for that to pay."""
        self._work_limit = _SURVEY_FACTOR * self.work + _SURVEY_WORK
        try:
            return self._bound_arcs(graph, gap)
        except Stopped as stop:
            if stop.status != Status.MEMORY_LIMIT:
                raise
            return None
        finally:
            self._work_limit = np.inf

    def _bound_arcs(self, graph: SideGraph, gap: float) -> ArcBounds:
        """Outward and then inward, each pass pruned by the one before."""
        outward = self._meet_in_the_middle(graph, gap, is_pricing=False)
        capacity = self.side.capacity
        completions = store.as_completions(outward, capacity)
        inward, cursor = self._sweep(graph.costs.T, graph.counters, capacity, gap, completions)
        used = cursor.used.T.copy()
        first_stops = store.cheapest(inward)
        used[0] = first_stops + graph.costs[0] < gap
        least = store.cheapest(outward)
        least[least + graph.costs[:, 0] >= gap] = np.inf
        least[0] = 0
        return ArcBounds(used, least, store.as_completions(inward, capacity))

    def _meet_in_the_middle(self, graph: SideGraph, threshold: float, *, is_pricing: bool) -> Labels:
        """Inward labels up to about half the capacity prune the outward ones beyond that point."""
        side = self.side
        limit = min(side.capacity, int(self._inward_share * side.capacity + side.loads.mean() / 2))
        inward, first = self._sweep(graph.costs.T, graph.counters, limit)
        completions = store.as_completions(inward, limit)
        outward, second = self._sweep(graph.costs, graph.counters, side.capacity, threshold, completions)
        if is_pricing:
            self.work = first.work + second.work
            imbalance = (second.work - first.work) / (self.work + 1)
            self._inward_share = min(0.75, max(0.25, self._inward_share + 0.03 * imbalance))
        return outward

    def _sweep(
        self,
        costs: Floats,
        counters: CutStates,
        load_limit: int,
        threshold: float = np.inf,
        completions: Completions = NO_COMPLETIONS,
        beam: int = 0,
    ) -> tuple[Labels, Cursor]:
        side, size = self.side, len(costs)
        neighbours = self._neighbourhoods.masks(side)
        first_arc, tails, arc_costs = adjacency(costs.T)
        task = Task(
            first_arc, tails, arc_costs, side.loads, self._steps, neighbours,
            side.capacity, load_limit, threshold, beam,
        )  # fmt: skip
        words = neighbours.shape[1] + len(counters.bias)
        slots = _FIRST_SLOTS if beam else self._slots
        labels = store.allocate(size, self._affordable(slots, 2, words), words)
        labels.cost[0, 0] = labels.load[0, 0] = labels.bits[0, 0] = 0
        labels.filled[0] = 1
        cursor = Cursor(
            np.array([1, 1, first_arc[1], 0, 0], np.int64),
            np.zeros((self._top_level + 1, size), np.int64),
            np.empty(labels.cost.shape[1], np.int64),
            np.zeros((size, size), np.bool_),
        )
        cursor.level_end[0, 0] = 1
        while (outcome := extend(task, counters, completions, labels, cursor)) != Outcome.DONE:
            self._budget.check()
            if cursor.work > self._work_limit:
                raise Stopped(Status.MEMORY_LIMIT)
            if outcome == Outcome.FULL:
                slots = labels.cost.shape[1]
                labels = store.enlarged(labels, self._affordable(2 * slots + 1, slots + 1, words))
                cursor = cursor._replace(order=np.empty(labels.cost.shape[1], np.int64))
        self._statistics.effort += _EFFORT_PER_WORK * cursor.work
        if not beam:
            self._slots = max(_FIRST_SLOTS, int(0.9 * self._slots), int(1.3 * labels.filled.max())) | 1
        return labels, cursor

    def _affordable(self, wanted: int, needed: int, words: int) -> int:
        """Slots per vertex, within a third of the memory: two directions, and a copy while growing."""
        slots = min(wanted, int(self._memory / 3 / store.bytes_needed(len(self.side.nodes), 1, words)))
        if slots < needed:
            raise Stopped(Status.MEMORY_LIMIT, "pricing needs more labels than the memory limit allows")
        return slots


def _sparse(graph: SideGraph, degree: int) -> Floats:
    """The depot's arcs, and the most promising arcs into each vertex."""
    if len(graph.costs) <= degree + 2:
        return graph.costs
    merit = graph.costs - graph.prizes[:, None] / 2
    merit[0] = -np.inf
    return np.where(merit <= np.partition(merit, degree, axis=0)[degree], graph.costs, np.inf)
