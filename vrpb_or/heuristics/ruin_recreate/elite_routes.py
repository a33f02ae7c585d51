"""The feasible routes of good solutions, as columns for set partitioning."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpb_or.arrays import Floats, Ints
from vrpb_or.runtime.jit import lean_inline
from vrpb_or.solution import Routes

ELITE_MARGIN = 0.01  # a solution is good within this share of the best one
MOST_ROUTES = 2**15  # places in the table
MOST_CELLS = 2**23  # places times nodes, which caps the memory


class EliteRoutes(NamedTuple):
    """A hash table with one route for a set of customers. In a collision the better solution's stays."""

    codes: Ints  # [customer]: random, so that their sum stands for a set
    sets: Ints  # [place]
    stops: NDArray[np.int32]  # [place, position]: the customers, then the depot
    length: Floats  # [place]
    cost: Floats  # [place]: the cost of the best solution with this set, or inf

    def routes(self, count: int) -> Routes:
        """Up to `count` routes, those of the best solutions first."""
        used = np.flatnonzero((self.sets > 0) & (self.cost <= self.cost.min() * (1 + ELITE_MARGIN)))
        rows = self.stops[used[np.argsort(self.cost[used], kind="stable")[:count]]]
        return [row[:size].tolist() for row, size in zip(rows, rows.argmin(axis=1).tolist(), strict=True)]


def make_elite_routes(nodes: int, places: int = MOST_ROUTES) -> EliteRoutes:
    places = min(places, MOST_CELLS // nodes)
    return EliteRoutes(
        codes=np.random.default_rng(0).integers(1, 2**62 // nodes, size=nodes),
        sets=np.zeros(places, np.int64),
        stops=np.zeros((places, nodes), np.int32),
        length=np.zeros(places),
        cost=np.full(places, np.inf),
    )


@lean_inline
def remember(elite: EliteRoutes, stops: Ints, route: int, size: int, length: float, cost: float) -> None:
    code = 0
    for position in range(1, size + 1):
        code += elite.codes[stops[route, position]]
    place = code % len(elite.sets)
    if length < elite.length[place] if elite.sets[place] == code else cost < elite.cost[place]:
        elite.sets[place], elite.length[place] = code, length
        for position in range(size + 1):
            elite.stops[place, position] = stops[route, position + 1]
    elite.cost[place] = min(elite.cost[place], cost)
