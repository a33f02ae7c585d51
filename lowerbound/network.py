"""An instance as the master and the pricers see it.

A route is a delivery path, a link and a pickup path. The link joins the last linehaul to the first
backhaul; where a side is empty, the depot stands in for its customer.
"""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from vrpb_or.arcs import allowed_arcs
from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.errors import InputError
from vrpb_or.feasibility import route_count_range
from vrpb_or.instance import Instance
from vrpb_or.lowerbound import tolerances

SHORT_ARC = 1024.0
MOST_CUSTOMERS = 3000  # several matrices over all arcs are held, and passed over in every round
_Entry = TypeVar("_Entry", bound=np.generic)


@dataclass(frozen=True, eq=False)
class Side:
    """The linehauls or the backhauls, numbered from 1 after the depot.

    On both sides a path runs outward from the depot to its link, so pickup paths run backwards.
    """

    is_pickup: bool
    nodes: Ints  # the instance's node for each vertex
    loads: Ints
    capacity: int
    most_stops: int

    @property
    def mean_stops(self) -> float:
        """Of a path that fills a vehicle."""
        return min(self.most_stops, self.capacity * (len(self.nodes) - 1) / max(1, int(self.loads.sum())))

    def outward(self, matrix: NDArray[_Entry]) -> NDArray[_Entry]:
        """This side's part of a matrix over all arcs."""
        part = matrix[self.nodes[:, None], self.nodes]
        return np.ascontiguousarray(part.T) if self.is_pickup else part

    def forbid_unused(self, arcs: Bools, used: Bools) -> None:
        """Keep in `arcs` only those of this side's outward arcs that are `used`. Links stay."""
        used[:, 0] = True
        arcs[self.nodes[:, None], self.nodes] &= used.T if self.is_pickup else used


class Network:
    """Costs are the distances times `scale`, a power of two, so that tolerances mean the same everywhere."""

    def __init__(self, instance: Instance) -> None:
        if instance.num_customers > MOST_CUSTOMERS:
            raise InputError(
                f"{instance.name}: bounds take up to {MOST_CUSTOMERS} customers, not {instance.num_customers}"
            )
        self.instance = instance
        self.size = instance.num_customers + 1
        self.is_backhaul = instance.is_backhaul.copy()
        self.is_linehaul = ~self.is_backhaul
        self.is_linehaul[0] = False
        self.sides = (_side(instance, is_pickup=False), _side(instance, is_pickup=True))
        self.link_ends = np.ix_(self.sides[0].nodes, self.sides[1].nodes)
        self.fewest_routes, self.most_routes = route_count_range(instance)
        self.arcs = allowed_arcs(instance)

        distances = instance.distances
        self.scale = _scale(distances)
        self.costs: Floats = distances * self.scale
        self.has_whole_costs = bool((distances == np.floor(distances)).all())
        # Every solution, fractional ones too, costs less; so a bound that reaches this proves infeasibility.
        dearest_entries = np.where(self.arcs, self.costs, 0).max(axis=0)
        dearest = float(dearest_entries[1:].sum() + self.most_routes * dearest_entries[0])
        self.ceiling = 1.01 * dearest + SHORT_ARC

    def rounded_up(self, bound: float) -> float:
        """A scaled bound on the solutions as a distance, raised to a whole number if all costs are whole."""
        distance = bound / self.scale
        if self.has_whole_costs and math.isfinite(distance):
            return max(distance, float(math.ceil(distance - tolerances.WHOLE_COST)))
        return distance


def _side(instance: Instance, *, is_pickup: bool) -> Side:
    nodes = np.concatenate(([0], instance.backhauls if is_pickup else instance.linehauls))
    loads = instance.loads[nodes]
    most_stops = int(np.searchsorted(np.sort(loads[1:]).cumsum(), instance.load_limit, side="right"))
    return Side(is_pickup, nodes, loads, instance.load_limit, most_stops)


def _scale(distances: Floats) -> float:
    apart = np.where(np.eye(len(distances), dtype=np.bool_), np.inf, distances)
    nearest = (apart.min(axis=0).mean() + apart.min(axis=1).mean()) / 2
    # Least values only: a matrix may mark most of its arcs as forbidden by a huge cost.
    typical = float(max(nearest, (apart[0].min() + apart[:, 0].min()) / 16)) or float(distances.max()) or 1.0
    return float(2.0 ** min(900, round(math.log2(SHORT_ARC) - math.log2(typical))))
