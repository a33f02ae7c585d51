"""A bound for large instances: subgradient ascent on a Lagrangian over q-paths, with no LP.

The covers and the linehauls' balance rows are dualised. What is left takes at most one path per end
customer, as many as the loads need, and lets each pickup path choose its cheapest link. Steps use a sparse
graph and a coarse grid, which give no bound; every so often a pass over all arcs, with loads rounded
down, gives one, and hands the arcs that it used to the sparse graph.
"""

import os
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..budget import Budget
from ..feasibility import vehicles_needed
from . import tolerances
from .network import SHORT_ARC, Network, Side
from .pricing.qpaths import QPaths
from .proof import Proof

E = lambda k, v: type(v)(os.environ.get(k, v))
_NEIGHBOURS = E("NB", 10)


def estimate_duals(network: Network) -> Floats:
    """A customer's price is about a short arc, plus its load's share of the trip from the depot."""
    covers = np.zeros(network.size)
    for side in network.sides:
        costs = side.outward(network.costs)
        np.fill_diagonal(costs, np.inf)
        if len(costs) > 1:
            nearest = np.sort(costs[:, 1:], axis=0)[: min(3, len(costs) - 1)].mean(axis=0)
            covers[side.nodes[1:]] = 0.8 * nearest + costs[0, 1:] * side.loads[1:] / side.capacity
    return covers
