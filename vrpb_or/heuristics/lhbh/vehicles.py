"""Which vehicles get a radial, and where the customers lie as seen from their depots.

The paper has one depot and one kind of vehicle, and so only their number to choose.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.assignment import keeps_limits, route_limits
from vrpb_or.heuristics.routes.geometry import plane_of
from vrpb_or.instance import Instance
from vrpb_or.problem.feasibility import route_count_range
from vrpb_or.views import type_views


class Vehicles(NamedTuple):
    """One for each radial. Depots are counted among those that have a vehicle type."""

    types: list[int]
    depots: Ints  # [radial]
    room: Ints  # [side, radial]: the capacities, raised if together they would not hold that side
    angle: Floats  # [depot, node]
    radius: Floats  # [depot, node]
    farther: Floats  # [depot, node]: than the nearest depot that has a radial
    nearest: list[Ints]  # for each depot the customers to which it is that one, the farthest first

    def evenly_spaced(self) -> Floats:
        """Radials at equal angles around each depot."""
        radials = np.empty(len(self.types))
        for depot, count in enumerate(np.bincount(self.depots)):
            radials[self.depots == depot] = np.linspace(0.0, math.tau, count, endpoint=False)
        return radials

    def turned(self, radials: Floats, turns: Floats) -> Floats:
        """A turn of 1 is the angle between two evenly spaced radials of a depot."""
        moved: Floats = (radials + turns * math.tau / np.bincount(self.depots)[self.depots]) % math.tau
        return moved


class Garage:
    """All the vehicles of an instance, and the order in which we take them."""

    def __init__(self, instance: Instance) -> None:
        kinds, views = instance.vehicle_types, type_views(instance)
        _, firsts, self._depots = np.unique([kind.depot for kind in kinds], True, True)
        planes = [plane_of(views[first]) for first in firsts]
        self.planes = [planes[depot] for depot in self._depots]  # by type
        self._angle = np.array([plane.angle for plane in planes])
        self._radius = np.array([plane.radius for plane in planes])
        self._capacities: list[int] = instance.load_limits.tolist()
        self._limits, self._range = route_limits(instance), route_count_range(instance)
        loads, homes = views[0].side_loads, self._radius.argmin(axis=0)
        self._totals: list[int] = loads.sum(axis=1).tolist()
        # A token unit for each customer, so that a depot whose customers have no loads still counts.
        self._demand = np.max(
            [np.bincount(homes[1:], side[1:] + 1e-9, len(planes)) for side in loads], axis=0
        )
        trip = 2 * float(self._radius.min(axis=0)[1:].mean())
        self._prices = [
            kind.fixed_cost + instance.rules.route_cost + kind.distance_cost * trip for kind in kinds
        ]
        self._order = [kind for kind, (fewest, _) in enumerate(self._limits) for _ in range(fewest)]

    def fewest(self) -> int:
        """How many of the first vehicles it takes to hold the loads, within the range of the rules."""
        count, most = self._range
        while count < most and not self._holds_all(self._first_types(count)):
            count += 1
        return count

    def first(self, count: int) -> Vehicles:
        return self.vehicles(sorted(self._first_types(count)))

    def varied(self, types: Sequence[int], rng: np.random.Generator) -> Vehicles:
        """Up to two vehicles leave, and one of a random type comes, or as many as the loads then need."""
        kept, (fewest, most) = rng.permutation(types).tolist()[rng.integers(3) :], self._range
        newcomer = int(rng.integers(len(self._limits)))
        is_wanted = rng.random() < 0.75
        while len(kept) < most and (is_wanted or len(kept) < fewest or not self._holds_all(kept)):
            is_left = kept.count(newcomer) < self._limits[newcomer][1]
            kept.append(newcomer if is_left else self._next_type(kept))
            is_wanted = False
        return self.vehicles(sorted(kept if keeps_limits(kept, self._limits) else types))

    def vehicles(self, types: list[int]) -> Vehicles:
        depots, capacities = self._depots[types], [self._capacities[kind] for kind in types]
        lacking = [max(0, -((sum(capacities) - total) // len(types))) for total in self._totals]
        in_use = np.bincount(depots, minlength=len(self._radius)) > 0
        reach = np.where(in_use[:, None], self._radius, np.inf)
        homes, least = reach.argmin(axis=0), reach.min(axis=0)
        order = np.argsort(-least[1:], kind="stable") + 1
        nearest = [order[homes[order] == depot] for depot in range(len(reach))]
        room = np.add.outer(lacking, capacities)
        return Vehicles(types, depots, room, self._angle, self._radius, reach - least, nearest)

    def _holds_all(self, types: list[int]) -> bool:
        return sum(self._capacities[kind] for kind in types) >= max(self._totals)

    def _first_types(self, count: int) -> list[int]:
        if len(self._limits) == 1:
            return [0] * count
        while len(self._order) < count:
            self._order.append(self._next_type(self._order))
        return self._order[:count]

    def _next_type(self, taken: list[int]) -> int:
        """At the depot with the most load for its vehicles so far, the cheapest for each unit carried."""
        used = np.bincount(taken, minlength=len(self._limits)) if taken else np.zeros(len(self._limits))
        capacities = np.array(self._capacities, np.float64)
        held = np.bincount(self._depots, used * capacities)
        # Half a vehicle is added, as in Sainte-Laguë's way to share out seats.
        pressure = (self._demand / (held + capacities.mean() / 2))[self._depots]
        uncovered = max(self._totals) - held.sum()
        unit_prices = self._prices / (np.minimum(capacities, uncovered) if uncovered > 0 else capacities)
        is_gone = used >= [most for _, most in self._limits]
        return int(np.lexsort((-capacities, unit_prices, -pressure, is_gone))[0])
