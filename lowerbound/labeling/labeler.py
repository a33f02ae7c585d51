"""Pricing one side by labeling, and the bounds behind arc fixing and enumeration."""

import math
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints, least_first
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.labeling import limits
from vrpb_or.lowerbound.labeling.completions import Completions
from vrpb_or.lowerbound.labeling.graph import Found, Search, SideGraph
from vrpb_or.lowerbound.labeling.kernel import Task
from vrpb_or.lowerbound.labeling.labels import Memories, best_by_end
from vrpb_or.lowerbound.labeling.neighbourhoods import Neighbourhoods
from vrpb_or.lowerbound.labeling.passes import Means, Passes, PricingTooHard
from vrpb_or.lowerbound.labeling.sweeps import mark_promising
from vrpb_or.lowerbound.labeling.tuning import Tuning
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.walks import Walks, mark_arcs
from vrpb_or.lowerbound.network import Network, Side
from vrpb_or.results import Status
from vrpb_or.runtime.budget import Stopped

_BEAM = {Search.GREEDY: 2, Search.BEAM: 12}  # labels kept in a bucket
_MARGIN = {Search.GREEDY: 0.0, Search.BEAM: 1.5}  # above a vertex's cheapest, in short arcs
_BEAM_LEVELS = 0.35  # of an exact search's: few wide buckets give a beam more choice than many narrow ones
_SLOPE = 1.1  # times the rate at which labels have lately fallen in cost, as they use up the resources
_WIDE_SHARE = 0.2  # of an exact search's work, up to which the wide one is widened,
_WIDENING = 1.3  # by this factor at each exact search,
_MOST_WIDENING = 15.0  # and by this one in all
_WIDENING_AFTER_RUNAWAY = 3.0
_PATHS_PER_END = 4
_ROUNDS_IN_FAVOUR = 100  # an arc of a path that was found stays in the heuristic searches for so long
_BOUNDING_FACTOR = 30  # bounding the arcs may take this multiple of an exact search's work,
_BOUNDING_WORK = 10_000_000  # and so much more


class ArcBounds(NamedTuple):
    """What paths within a gap can use. `least[v]` bounds those that end at v, without the end cost."""

    used: Bools
    least: Floats
    completions: Completions
    memories: Memories


class Labeler:
    """An exact search leaves out each resource but the first, until a path that it finds overruns that one.

    Leaving one out only relaxes the problem, and makes many more labels dominate.
    """

    def __init__(self, network: Network, side: Side, neighbourhoods: Neighbourhoods, means: Means) -> None:
        self.side, size, self._short_arc = side, len(side.nodes), network.short_arc
        self._neighbourhoods = neighbourhoods
        self._use, self._parameters = means.parameters.use, means.parameters.pricing
        self._by_nearness = least_first(side.outward(network.apart))
        self._passes = Passes(self._by_nearness, means)
        self._outward, self._inward, self._all_arcs = (
            self._passes.outward,
            self._passes.inward,
            self._passes.all_arcs,
        )
        self._favoured = np.zeros((2, size, size), np.bool_)
        self._rounds, self._widening = 0, 1.0
        self._joins = self._use.joined_paths and side.mean_stops >= self._parameters.joins_from
        self._resources = list(side.resources)
        self._active = 1 + side.resources[0].is_peak if self._use.lazy_resources else len(side.resources)
        self.adopt(Tuning.first(network, side, may_refine=self._use.finer_levels))

    @property
    def limits(self) -> limits.Limits:
        return self._outward.limits

    @property
    def compared(self) -> tuple[int, ...]:
        """The side's resources that exact searches heed so far, by their places."""
        places = {id(resource): place for place, resource in enumerate(self.side.resources)}
        return tuple(places[id(resource)] for resource in self._resources[: self._active])

    @property
    def label_count(self) -> int:
        """Of the latest exact search."""
        return int(self._outward.labels.filled.sum() + self._inward.labels.filled.sum())

    def compare(self, places: tuple[int, ...]) -> None:
        if places != self.compared:
            rest = (place for place in range(len(self._resources)) if place not in places)
            self._resources, self._active = [self.side.resources[p] for p in (*places, *rest)], len(places)
            self._arrange()

    def adopt(self, tuning: Tuning) -> None:
        self.tuning = self._passes.tuning = tuning
        self._arrange()

    def note_runaway(self) -> None:
        """The beams have missed something, or the guide misleads."""
        self._widen(_WIDENING_AFTER_RUNAWAY)
        self._passes.note_runaway()

    def _widen(self, factor: float) -> None:
        self._widening = min(_MOST_WIDENING, max(1.0, factor * self._widening))

    def price(self, graph: SideGraph, search: Search, most_work: float = math.inf) -> Found:
        """The cheapest few paths to each end vertex, where they are negative."""
        self._passes.allow(most_work)
        degree = self._parameters.sparse_degree
        wanted, resources, threshold = self._all_arcs, self._active, -tolerances.REDUCED_COST
        if search != Search.EXACT:
            resources = len(self._resources)
        if search != Search.EXACT and len(wanted) > 4 * degree:
            wanted = self._favoured[0] | self._favoured[1]
            mark_promising(graph.costs, graph.prizes, self._by_nearness, np.empty(degree), wanted)
        task = self._task(threshold, *self._beam(search))
        work = self._passes.search(search, task, graph, wanted, resources)
        if search == Search.EXACT and (wide_work := self.tuning.work[Search.WIDE]) < math.inf:
            self._widen(_WIDENING if wide_work < _WIDE_SHARE * work else 1 / _WIDENING)
        paths, least = self._harvest(graph, self._outward.task.threshold)
        if resources < len(self._resources) and len(paths):
            overrun = limits.overruns(self.limits, paths)
            if overrun.min() >= 0:
                self._activate(int(overrun[0]))
                return self.price(graph, search, most_work)
            paths = paths[overrun < 0]
        self._favour(paths)
        if search == Search.EXACT:
            self._passes.hold_contest(task, graph, resources, work)
        return Found(paths, least, search)

    def bound_arcs(self, graph: SideGraph, gap: float) -> ArcBounds | None:
        """Label all that can end below `gap`. None if the gap is too wide for that to pay."""
        self._passes.allow(_BOUNDING_FACTOR * self.tuning.exact_work + _BOUNDING_WORK)
        try:
            return self._bound_arcs(graph, gap)
        except PricingTooHard:
            return None
        except Stopped as stop:
            if stop.status != Status.MEMORY_LIMIT:
                raise
            return None

    def _bound_arcs(self, graph: SideGraph, gap: float) -> ArcBounds:
        """Outward and then inward, each pass pruned by the one before."""
        task = self._task(gap, 0)._replace(marks_arcs=True)
        self._passes.meet_in_the_middle(task, graph, self._all_arcs, self._active, self._passes.guide.choice)
        least = self._best_by_end(graph, gap, 1)[0][:, 0]
        least = np.subtract(least, graph.costs[:, 0], out=np.full(len(least), math.inf), where=least < gap)
        least[0] = 0
        outward, wanted = self._outward.as_completions(), self._outward.used.T.copy()
        wanted[:, 0] = least < math.inf
        self._passes.sweep(self._inward, task, graph, wanted, outward, self._active)
        inward, used = self._inward.as_completions(), self._inward.used.copy()
        used[0, 1:] = wanted[0, 1:] & (inward.labels.grid[1:, -1] + graph.costs[0, 1:] < gap)
        return ArcBounds(used, least, inward, task.memories)

    def _beam(self, search: Search) -> tuple[int, float]:
        """The labels that a bucket keeps, and by how much they may cost more than their vertex's cheapest."""
        if search == Search.EXACT:
            return 0, math.inf
        if search == Search.WIDE:
            return int(self._parameters.wide_beam * self._widening), math.inf
        return _BEAM[search], _MARGIN[search] * self._short_arc

    def _task(self, threshold: float, beam: int, margin: float = math.inf) -> Task:
        memories = self._neighbourhoods.memories(self.side)
        slope = _SLOPE if beam and self._use.sloped_beams else 0.0
        return Task(memories, memories.masks, math.inf, threshold, beam, margin, slope=slope)

    def _best_by_end(self, graph: SideGraph, threshold: float, count: int) -> tuple[Floats, Ints]:
        costs = np.full((len(graph.costs), count), threshold)
        places = np.zeros(costs.shape, np.int64)
        labels = self._outward.labels
        best_by_end(labels, self.limits, graph.costs[:, 0].copy(), labels.amounts[0].copy(), costs, places)
        return costs, places

    def _harvest(self, graph: SideGraph, threshold: float) -> tuple[Walks, Floats]:
        costs, places = self._best_by_end(graph, -tolerances.REDUCED_COST, _PATHS_PER_END)
        outward, found = self._outward, places != 0
        paths, path_costs = outward.paths_to(places[found]), costs[found]
        # The best paths by their ends are much alike. Those by the vertex at which they were joined are not.
        if self._joins and len(heads := np.flatnonzero(outward.join_costs < -tolerances.REDUCED_COST)):
            halves = outward.paths_to(outward.joins[0, heads]), self._inward.paths_to(outward.joins[1, heads])
            paths, path_costs = (
                walks.stack(paths, walks.joined(*halves)),
                np.append(path_costs, outward.join_costs[heads]),
            )
            _, distinct = np.unique(paths.view(f"V{2 * paths.shape[1]}"), return_index=True)
            paths, path_costs = paths[distinct], path_costs[distinct]
        paths = paths[path_costs.argsort(kind="stable")]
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
        places = {id(resource): place for place, resource in enumerate(self.side.resources)}
        group = self._resources[first : first + 1 + self._resources[first].is_peak]
        self.compare((*self.compared, *(places[id(resource)] for resource in group)))

    def _arrange(self) -> None:
        """Give both directions the resources in their present order, and levels of the first."""
        first = self._resources[0]
        self._total = max(0, first.total)
        counted = 1 + first.is_peak
        units = (max(1.0, self._total / (share * self.tuning.levels)) for share in (1, _BEAM_LEVELS))
        # No elementary path climbs higher, as each stop rounds up by at most one level.
        divisions = [(unit, int(counted * self._total / unit) + 2 + self.side.most_stops) for unit in units]
        ways = limits.both_ways(self._resources)
        for direction, way in zip((self._outward, self._inward), ways, strict=True):
            direction.set_levels(way, self._active, counted, divisions)
        self._passes.full_reach = self._total * (1 + self.limits.second_weight)
