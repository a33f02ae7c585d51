"""Pricing one side by scanning its enumerated paths."""

import math

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints, Words
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.labeling.graph import Found, Search, SideGraph
from vrpb_or.lowerbound.master import cut_states
from vrpb_or.lowerbound.master.walks import END, Walks, mark_arcs
from vrpb_or.runtime.jit import lean_kernel
from vrpb_or.runtime.vectors import weigh_ahead

_SHORTLIST = 3000
_PATHS_PER_ROUND = 300


class Pool:
    """All the paths that a better solution could use. They never change, so nodes share a pool.

    Heuristic pricing scans a shortlist: the cheapest paths of the latest full scan, or else the first.
    """

    def __init__(self, paths: Walks) -> None:
        self.paths, self._shortlist = paths, np.arange(min(len(paths), _SHORTLIST))
        self._ends: Ints = paths[np.arange(len(paths)), (paths != END).sum(axis=1) - 1].astype(np.int64)

    def __len__(self) -> int:
        return len(self.paths)

    @property
    def nbytes(self) -> int:
        return self.paths.nbytes + self._ends.nbytes

    def work(self, graph: SideGraph, search: Search) -> float:
        """In the labeler's unit."""
        rows = len(self) if search == Search.EXACT else len(self._shortlist)
        return rows * int(self.paths.shape[1]) * (2 + len(graph.cuts.bias)) / 12

    def price(self, graph: SideGraph, search: Search) -> Found:
        threshold, rows = -tolerances.REDUCED_COST, self._shortlist
        is_long = len(self) > _SHORTLIST
        if is_long and search == Search.EXACT:
            rows = np.arange(len(self))
        costs = self._costs(graph, rows, math.inf if len(rows) > _SHORTLIST else threshold)
        if len(rows) > _SHORTLIST:
            self._shortlist = np.sort(costs.argpartition(_SHORTLIST)[:_SHORTLIST])
        negative = (costs < threshold).nonzero()[0]
        least = np.full(len(graph.costs), threshold)
        least[0] = 0
        np.minimum.at(least, self._ends[rows[negative]], costs[negative])
        best = rows[negative[costs[negative].argsort()[:_PATHS_PER_ROUND]]]
        return Found(
            self.paths[best], least, Search.EXACT if search == Search.EXACT or not is_long else Search.WIDE
        )

    def within(self, graph: SideGraph, gap: float) -> tuple["Pool", Bools, Floats]:
        """The pool of paths below `gap`, the arcs that they use, and their least cost before the end cost."""
        costs = self._costs(graph, np.arange(len(self)), gap)
        kept = np.flatnonzero(costs < gap)
        kept = kept[np.argsort(costs[kept])]
        pool = Pool(self.paths[kept])
        used = np.zeros(graph.costs.shape, np.bool_)
        mark_arcs(pool.paths, used)
        least = np.full(len(used), np.inf)
        np.minimum.at(least, pool._ends, costs[kept] - graph.costs[pool._ends, 0])
        least[0] = 0
        return pool, used, least

    def _costs(self, graph: SideGraph, rows: Ints, threshold: float) -> Floats:
        costs, scratch = np.empty(len(rows)), np.empty((3, len(graph.cuts.bias)), np.uint64)
        _scan(self.paths, rows, graph, threshold, scratch, costs)
        return costs


@lean_kernel
def _scan(
    paths: Walks, rows: Ints, graph: SideGraph, threshold: float, scratch: Words, costs: Floats
) -> None:
    """Reduced costs, exact below `threshold`. An elementary path wraps no cut more than twice."""
    arc_costs, cuts, state, once, twice = graph.costs, graph.cuts, scratch[0], scratch[1], scratch[2]
    for number in range(len(rows)):
        path, cost, tail, stops = paths[np.uint64(rows[number])], 0.0, np.uint64(0), 0
        while stops < len(path) and path[stops] != END:
            head = np.uint64(path[stops])
            cost, tail, stops = cost + arc_costs[tail, head], head, stops + 1
        cost += arc_costs[tail, 0]
        if cost < threshold:
            for word in range(len(state)):
                state[word] = once[word] = twice[word] = 0
            for place in range(stops):
                head = np.uint64(path[place])
                for word in range(len(state)):
                    state[word], wrapped = cut_states.advance(cuts, word, state[word], head)
                    twice[word] |= once[word] & wrapped
                    once[word] |= wrapped
            for wraps in (once, twice):
                cost += weigh_ahead(wraps, cuts.weights[0], cuts.penalties)
        costs[number] = cost
