"""Arc costs for outside heuristics, which take integers and can cap a fleet but not fix it."""

import numpy as np

from ..arrays import Bools, Ints
from ..instance import Instance

TYPICAL_COST = 100_000
# Entries far above the typical one mean "avoid this arc", and must not overflow a sum.
LARGEST_COST = 2**32


def search_costs(instance: Instance) -> Ints:
    """Scaled distances. They guide a search; its routes have to be costed again.

    With an exact fleet, each arc between customers pays a toll above what splitting a route there
    can cost. So the best solution uses every vehicle, and all that do so pay the same tolls.
    """
    distances = instance.distances
    positive = distances[distances > 0]
    typical = np.quantile(positive, 0.25) if positive.size else 1.0
    costs: Ints = np.rint(np.minimum(distances / typical * TYPICAL_COST, LARGEST_COST)).astype(np.int64)
    if instance.rules.fleet == "exact":
        costs[1:, 1:] += costs[0].max() + costs[:, 0].max() + 1
        np.fill_diagonal(costs, 0)
    return costs


def forbidden_arcs(instance: Instance) -> Bools:
    """Pickup to delivery, and depot to pickup unless backhaul-only routes are allowed."""
    forbidden = np.zeros(instance.distances.shape, np.bool_)
    forbidden[np.ix_(instance.backhauls, instance.linehauls)] = True
    forbidden[0, instance.backhauls] = not instance.rules.allow_backhaul_only
    return forbidden
