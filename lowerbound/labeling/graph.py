"""One side's pricing problem."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.lowerbound.master.cut_states import CutStates
from vrpb_or.lowerbound.master.walks import Walks


class Search(IntEnum):
    """How hard a pricer looks. Only EXACT gives a bound."""

    GREEDY = 0
    BEAM = 1
    WIDE = 2
    EXACT = 3


class SideGraph(NamedTuple):
    """Reduced costs of the outward arcs, infinite where forbidden.

    ``costs[v, 0]`` is what it costs to end a path at v, so a path is priced like a closed tour.
    `prizes` are the cover duals, which `costs` already holds on the arcs into each vertex.
    """

    costs: Floats
    prizes: Floats
    cuts: CutStates

    def ending_with(self, end_costs: Floats) -> "SideGraph":
        costs = self.costs.copy()
        costs[1:, 0] = end_costs[1:]
        return self._replace(costs=costs)


class Found(NamedTuple):
    """Paths of negative reduced cost, cheapest first, as outward vertices without the depot.

    If the `search` was exact, no path ending at v costs less than ``least[v]``. ``least[0]`` is 0.
    """

    paths: Walks
    least: Floats
    search: Search


def adjacency(costs: Floats) -> tuple[Ints, Ints, Floats]:
    """The finite entries by row: where each row starts, their columns and their values."""
    size = len(costs)
    places = np.flatnonzero(costs < np.inf)
    return np.searchsorted(places, np.arange(size + 1) * size), places % size, costs.take(places)
