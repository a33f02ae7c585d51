"""The feasible routes of good plans, as columns for set partitioning."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpb_or.arrays import Floats, Ints
from vrpb_or.heuristics.ruin_recreate.plan import Plan, is_within_limits, size_of
from vrpb_or.runtime.jit import lean_inline
from vrpb_or.solution import Routes

REACH = 0.01  # a plan is good within this share of the best one
MOST_ROUTES = 2**15
MOST_CELLS = 2**23


class Pool(NamedTuple):
    """A hash table with one route for a set of customers. Where two sets collide, the better plan's stays."""

    codes: Ints  # [customer]: random, so that their sum stands for a set
    sets: Ints  # [place]
    stops: NDArray[np.int32]  # [place, position]: the customers, then the depot
    length: Floats  # [place]
    worth: Floats  # [place]: the cost of the best plan with this set, or inf

    def routes(self, count: int) -> Routes:
        """Up to `count` routes, those of the best plans first."""
        used = np.flatnonzero((self.sets > 0) & (self.worth <= self.worth.min() * (1 + REACH)))
        rows = self.stops[used[np.argsort(self.worth[used], kind="stable")[:count]]]
        return [row[:size].tolist() for row, size in zip(rows, rows.argmin(axis=1).tolist(), strict=True)]


def make_pool(nodes: int, places: int = MOST_ROUTES) -> Pool:
    places = min(places, MOST_CELLS // nodes)
    return Pool(
        codes=np.random.default_rng(0).integers(1, 2**62 // nodes, size=nodes),
        sets=np.zeros(places, np.int64),
        stops=np.zeros((places, nodes), np.int32),
        length=np.zeros(places),
        worth=np.full(places, np.inf),
    )


@lean_inline
def remember(pool: Pool, plan: Plan, route: int, worth: float) -> None:
    size, code = size_of(plan, route), 0
    if size == 0 or not is_within_limits(plan, route):
        return
    for position in range(1, size + 1):
        code += pool.codes[plan.stops[route, position]]
    place = code % len(pool.sets)
    if plan.length[route] < pool.length[place] if pool.sets[place] == code else worth < pool.worth[place]:
        pool.sets[place], pool.length[place] = code, plan.length[route]
        for position in range(size + 1):
            pool.stops[place, position] = plan.stops[route, position + 1]
    pool.worth[place] = min(pool.worth[place], worth)
