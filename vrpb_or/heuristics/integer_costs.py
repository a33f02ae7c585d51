"""Arc costs for outside heuristics, which take integers."""

import numpy as np

from ..arrays import Ints
from ..instance import Instance

TYPICAL_COST = 100_000
# Entries far above the typical one mean "avoid this arc", and must not overflow a sum.
LARGEST_COST = 2**32


def typical_distance(instance: Instance) -> float:
    """The lower quartile, which neither zeros nor huge entries move far."""
    positive = instance.distances[instance.distances > 0]
    return float(np.quantile(positive, 0.25)) if positive.size else 1.0


def scaled_costs(instance: Instance) -> Ints:
    """Rounded distances. They only guide a search; its routes have to be costed again."""
    scaled = instance.distances / typical_distance(instance) * TYPICAL_COST
    costs: Ints = np.rint(np.minimum(scaled, LARGEST_COST)).astype(np.int64)
    return costs
