"""Pricing one side by scanning its enumerated paths."""

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.jit import lean_kernel
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.cuts import states as rank1
from vrpb_or.lowerbound.cuts.states import CutStates
from vrpb_or.lowerbound.master.walks import END, Walks
from vrpb_or.lowerbound.pricing.graph import Found, Search, SideGraph

_SHORTLIST = 4000


class Pool:
    """All the paths that a better solution could use. Never changed, so nodes share it.

    The paths lie in order of their reduced cost when the pool was made; heuristic pricing scans the first.
    """

    def __init__(self, paths: Walks) -> None:
        self.paths = paths
        self._ends: Ints = paths[np.arange(len(paths)), (paths != END).sum(axis=1) - 1].astype(np.int64)

    def __len__(self) -> int:
        return len(self.paths)

    @property
    def nbytes(self) -> int:
        return self.paths.nbytes + self._ends.nbytes

    def is_exact_at(self, effort: Search) -> bool:
        return effort == Search.EXACT or len(self) <= _SHORTLIST

    def price(self, graph: SideGraph, effort: Search) -> Found:
        threshold = -tolerances.REDUCED_COST
        costs = self._costs(graph, threshold, len(self) if self.is_exact_at(effort) else _SHORTLIST)
        least, rows = np.full(len(graph.costs), threshold), np.empty(len(graph.costs), np.int64)
        least[0] = 0
        _best_by_end(costs, self._ends, least, rows)
        ends = np.flatnonzero(least < threshold)
        return Found(self.paths[rows[ends[np.argsort(least[ends], kind="stable")]]], least)

    def within(self, graph: SideGraph, gap: float) -> tuple["Pool", Bools, Floats]:
        """The pool of paths below `gap`, the arcs that they use, and their least cost before the end cost."""
        costs = self._costs(graph, gap, len(self))
        kept = np.flatnonzero(costs < gap)
        kept = kept[np.argsort(costs[kept])]
        pool = Pool(self.paths[kept])
        used = np.zeros(graph.costs.shape, np.bool_)
        _mark_arcs(pool.paths, used)
        least = np.full(len(used), np.inf)
        np.minimum.at(least, pool._ends, costs[kept] - graph.costs[pool._ends, 0])
        least[0] = 0
        return pool, used, least

    def best(self, graph: SideGraph, count: int) -> "Pool":
        """The cheapest paths. Equal costs are taken for equal paths, so this is for heuristic use only."""
        _, order = np.unique(self._costs(graph, np.inf, len(self)), return_index=True)
        return Pool(self.paths[order[:count]])

    def _costs(self, graph: SideGraph, threshold: float, count: int) -> Floats:
        costs = np.empty(count)
        _scan(self.paths, graph.costs, graph.counters, threshold, costs)
        return costs


@lean_kernel
def _scan(paths: Walks, arc_costs: Floats, counters: CutStates, threshold: float, costs: Floats) -> None:
    """Reduced costs, exact below `threshold`."""
    forgets = False
    for word in range(len(counters.bias)):
        forgets |= counters.denominators[word] & ~counters.kept_always[word] != 0
    for row in range(len(costs)):
        cost, tail, stops = 0.0, np.uint64(0), 0
        while stops < paths.shape[1] and paths[row, stops] != END:
            head = np.uint64(paths[row, stops])
            cost, tail, stops = cost + arc_costs[tail, head], head, stops + 1
        cost += arc_costs[tail, 0]
        for word in range(len(counters.bias)):
            if cost >= threshold:
                break
            state = once = tail = rank1.NONE
            for place in range(stops):
                head = np.uint64(paths[row, place])
                if forgets:
                    state, tail = rank1.remembered(counters, word, state, tail, head), head
                state, wrapped = rank1.add(counters, word, state, counters.weights[head, word])
                if once & wrapped:
                    cost += rank1.penalty(counters, word, once & wrapped)
                once |= wrapped
            cost += rank1.penalty(counters, word, once)
        costs[row] = cost


@lean_kernel
def _mark_arcs(paths: Walks, used: Bools) -> None:
    for row in range(len(paths)):
        tail = 0
        for place in range(paths.shape[1]):
            if paths[row, place] == END:
                break
            used[tail, paths[row, place]] = True
            tail = paths[row, place]


@lean_kernel
def _best_by_end(costs: Floats, ends: Ints, least: Floats, rows: Ints) -> None:
    for row in range(len(costs)):
        if costs[row] < least[ends[row]]:
            least[ends[row]], rows[ends[row]] = costs[row], row
