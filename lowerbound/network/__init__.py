"""An instance as the master and the pricers see it: sides, whose paths are the master's columns.

A classic route is a delivery path, a link and a pickup path, so there are two sides. The link joins the last
linehaul to the first backhaul; where a side is empty, the depot stands in for its customer. Where a rule
couples the two halves of a route, one side holds every customer, and its paths are whole routes. With vehicle
types there is one such side for each type, and node 0 stands for the depot of the route at hand.
"""

import math
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.errors import InputError
from vrpb_or.instance import Instance
from vrpb_or.lowerbound.network import resources
from vrpb_or.lowerbound.network.grain import grain_of
from vrpb_or.lowerbound.network.resources import Resource
from vrpb_or.lowerbound.parameters import parameters_in_force
from vrpb_or.problem.feasibility import route_count_range
from vrpb_or.problem.tiers import Tiers, unshrunk
from vrpb_or.views import type_views

MEAN_ARC = 2048.0  # what a good solution costs for each customer, on the network's scale
MOST_CUSTOMERS = 3000  # several matrices over all arcs are held, and passed over in every round
_DEAREST_ARC = 1000  # times a known solution's cost
_LEAST_SHORT_ARC = MEAN_ARC / 64
_Entry = TypeVar("_Entry", bound=np.generic)


@dataclass(frozen=True, eq=False)
class Side:
    """Some customers, numbered from 1 after the depot: the vertices.

    A path runs outward from the depot, so pickup paths run backwards.
    """

    is_pickup: bool
    nodes: Ints  # the instance's node for each vertex
    loads: Ints
    capacity: int
    most_stops: int
    resources: tuple[Resource, ...]
    vehicle_type: int = 0

    @property
    def mean_stops(self) -> float:
        """Of a path that uses up its tightest resource."""
        first = self.resources[0]
        return min(self.most_stops, first.stops or first.total / first.step)

    def layer(self, matrix: NDArray[_Entry]) -> NDArray[_Entry]:
        return matrix[self.vehicle_type] if matrix.ndim == 3 else matrix

    def outward(self, matrix: NDArray[_Entry]) -> NDArray[_Entry]:
        """This side's part of a matrix over all arcs, or of one for each vehicle type."""
        part = self.layer(matrix)[self.nodes[:, None], self.nodes]
        return np.ascontiguousarray(part.T) if self.is_pickup else part

    def forbid_unused(self, arcs: Bools, used: Bools) -> None:
        """Keep in `arcs` only those of this side's outward arcs that are `used`. Links stay."""
        used[:, 0] = True
        self.layer(arcs)[self.nodes[:, None], self.nodes] &= used.T if self.is_pickup else used


def require_manageable(instance: Instance) -> None:
    if instance.num_customers > MOST_CUSTOMERS:
        raise InputError(
            f"{instance.name}: bounds take up to {MOST_CUSTOMERS} customers, not {instance.num_customers}"
        )


class Network:
    """`costs` are those of `tiers` times `scale`, a power of two, so that tolerances always mean the same.

    The scale comes from `known_cost`, that of some solution under `tiers`. Arcs far dearer than that are
    capped, which keeps every bound valid. Two sides only relax windows and a length limit.

    With vehicle types, `own_costs` and `own_arcs` have a matrix for each, while `costs` and `arcs` hold the
    least cost and every arc of any type. Otherwise the two pairs are the same.
    """

    def __init__(
        self,
        instance: Instance,
        tiers: Tiers | None = None,
        known_cost: float | None = None,
        whole_routes: bool | None = None,
    ) -> None:
        self.instance, self.tiers = instance, tiers or unshrunk(instance)
        self.size = instance.num_customers + 1
        self.fewest_routes, self.most_routes = route_count_range(instance)
        self.has_types = instance.has_types
        self.has_links = not (
            self.has_types or (instance.is_coupled if whole_routes is None else whole_routes)
        )
        assert instance.rules.order == "strict" or not self.has_links
        self.is_pickup: Bools = instance.is_backhaul[: self.size] & self.has_links  # on the pickup side
        self.own_arcs: Bools = self.tiers.costs < np.inf
        layers = self.own_arcs.reshape(-1, self.size, self.size)
        if self.has_links:
            self.sides: tuple[Side, ...] = (_half(instance, is_pickup=False), _half(instance, is_pickup=True))
        else:
            self.sides = tuple(map(_whole, type_views(instance), layers, range(len(layers))))

        costs = np.where(self.own_arcs, self.tiers.costs, 0).reshape(-1, self.size)
        self.grain = grain_of(costs, decimals=parameters_in_force().use.decimal_grain)
        dearest_entries = costs.max(axis=0)
        dearest = float(dearest_entries[1:].sum() + self.most_routes * dearest_entries[0])
        self.known_cost = known_cost or dearest / 8 or 1.0
        self.scale = float(
            2.0 ** min(900, round(math.log2(MEAN_ARC * self.size) - math.log2(self.known_cost)))
        )
        self.scaled_cost = self.known_cost * self.scale
        # Every solution, fractional ones too, costs less; so a bound that reaches this proves infeasibility.
        self.ceiling = 1.01 * dearest * self.scale + MEAN_ARC
        for side, arcs in zip(self.sides, layers, strict=True) if not self.has_links else ():
            arcs[:] = resources.usable_arcs(side.resources, arcs)
        self.own_costs: Floats = (
            np.minimum(self.tiers.costs, _DEAREST_ARC * self.known_cost) * self.scale
        )  # finite
        self.arcs: Bools = np.logical_or.reduce(layers) if self.has_types else self.own_arcs
        self.costs: Floats = self.own_costs.min(axis=0) if self.has_types else self.own_costs

    @cached_property
    def distinct_sides(self) -> tuple[Side, ...]:
        """Those that hold different customers. Of several types, the largest stands for all."""
        return (max(self.sides, key=lambda side: side.capacity),) if self.has_types else self.sides

    def sides_of(self, customer: int) -> range:
        """The places of the sides that hold this customer."""
        first = int(self.is_pickup[customer])
        return range(first, first + 1 if self.has_links else len(self.sides))

    def merged(self) -> "Network":
        """A relaxation with one type, which has every arc at its least cost."""
        network = copy(self)
        vars(network).update(
            has_types=False, sides=self.distinct_sides, own_arcs=self.arcs, own_costs=self.costs
        )
        return network

    @cached_property
    def link_ends(self) -> tuple[Ints, ...]:
        return np.ix_(*(side.nodes for side in self.sides))

    @property
    def stops_per_path(self) -> float:
        """On the longer side of a route, in a solution with few routes."""
        return max(
            min(side.mean_stops, (len(side.nodes) - 1) / self.fewest_routes) for side in self.distinct_sides
        )

    @cached_property
    def apart(self) -> Floats:
        """How far two nodes are from being neighbours on a route: the cheaper of their two arcs."""
        return np.minimum(self.costs, self.costs.T)

    @cached_property
    def short_arc(self) -> float:
        """The usual cost from a customer to its nearest neighbours: the size of a change that matters."""
        nearest = np.partition(self.apart[1:], 1, axis=1)[:, :2]
        return min(MEAN_ARC, max(_LEAST_SHORT_ARC, float(np.minimum(nearest, 2 * MEAN_ARC).mean())))

    def rounded_up(self, bound: float) -> float:
        """A scaled bound on the solutions as a true cost, raised to the grain of the costs, if any."""
        cost = bound / self.scale
        return self.tiers.lift(self.grain.rounded_up(cost) if self.grain else cost)


def _half(instance: Instance, *, is_pickup: bool) -> Side:
    nodes = np.concatenate(([0], instance.backhauls if is_pickup else instance.linehauls))
    loads, capacity = instance.loads[nodes], instance.load_limit
    return Side(
        is_pickup,
        nodes,
        loads,
        capacity,
        _most_stops(loads[1:], capacity),
        (resources.load(loads, capacity),),
    )


def _whole(instance: Instance, arcs: Bools, vehicle_type: int) -> Side:
    loads, capacity = instance.side_loads.max(axis=0), instance.load_limit
    kinds = zip(instance.side_loads, (instance.linehauls, instance.backhauls), strict=True)
    most_stops = sum(_most_stops(own[kind], capacity) for own, kind in kinds)
    limited = tuple(resources.of_whole_routes(instance, arcs))
    return Side(False, np.arange(len(loads)), loads, capacity, most_stops, limited, vehicle_type)


def _most_stops(loads: Ints, capacity: int) -> int:
    return int(np.searchsorted(np.sort(loads).cumsum(), capacity, side="right"))
