"""The instance and its rules, as the verifier needs them."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.instance import Instance, further_values
from vrpb_or.values.slack import accepted_length, accepted_windows

# Overflow is ruled out thus. Duals are at most 2^42 in size, and an arc sums fewer than 2^14 of them. The
# arc is then checked to be at most 2^47, as are all cuts' penalties together. A path has fewer than 2^12
# stops, so it costs less than 2^60, and two paths and a link fit 64 bits. The rest is in Python's integers.
LARGEST_NUMBER = 2**42
LARGEST_ARC = 2**47
MOST_STOPS = 2**11 - 2  # a grid may add as many again
NO_ARC = 2**61

# Times and lengths stay floats, counted from the start of the route. The checker's sums and ours together
# round at most eight times for each node, each time by at most 2^-53 of the limit.
_ERROR_PER_NODE = 2.0**-50
NO_LIMIT = 1e300


def further_rules(instance: Instance) -> dict[str, object]:
    """The rules and data in force that the classic problem lacks, as a fingerprint counts them."""
    facts = further_values(instance) | {"speed": instance.speed}
    if instance.rules.vehicle_types:
        is_counted = instance.rules.fleet != "free"
        facts["vehicle_types"] = [
            [
                str(kind.capacity),
                kind.count if is_counted else None,
                kind.depot,
                kind.fixed_cost,
                kind.distance_cost,
            ]
            for kind in instance.vehicle_types
        ]
    if instance.time_windows is None:  # then no clock matters
        facts = {name: value for name, value in facts.items() if name not in ("service_times", "speed")}
    return {k: _digest(b"", value) if isinstance(value, np.ndarray) else value for k, value in facts.items()}


def fingerprint(instance: Instance) -> str:
    """SHA-256 of the rules, the customers and the costs. Names and file layouts do not count."""
    rules = instance.rules
    facts: list[object] = [
        rules.fleet,
        None if rules.fleet == "free" else rules.vehicles,
        None if rules.vehicle_types else str(rules.capacity),
        rules.rounding,
        rules.allow_backhaul_only,
        None if instance.has_both_quantities else [str(quantity) for quantity in instance.quantities],
        instance.is_backhaul.tolist(),
    ]
    if further := further_rules(instance):
        facts.append(further)
    costs = instance.distances
    if rules.coordinate_system != "plane" and instance.matrix is None and instance.coordinates is not None:
        costs = instance.coordinates  # the last digit of a sine differs between computers
    return _digest(json.dumps(facts, separators=(",", ":"), sort_keys=True).encode(), costs)


def _digest(text: bytes, numbers: Floats) -> str:
    return hashlib.sha256(text + (numbers + 0.0).astype("<f8").tobytes()).hexdigest()  # -0.0 + 0.0 is 0.0


@dataclass(frozen=True)
class Side:
    """The depot and one kind of customer. A solution has from `fewest` to `most` paths on this side.

    Sides are priced only where there is one type of vehicle, and each customer has one quantity.
    """

    nodes: Ints
    loads: Ints
    most_stops: int
    fewest: int
    most: int


class Summed(NamedTuple):
    """Time or length: it grows along each arc, waits for a node's earliest, and never passes its latest."""

    arcs: Floats
    earliest: Floats
    latest: Floats

    @classmethod
    def free(cls, size: int) -> "Summed":
        return cls(np.zeros((size, size)), np.zeros(size), np.full(size, NO_LIMIT))

    def backward(self) -> "Summed":
        """From the end of a route, it counts minus the latest value with which the rest can be driven."""
        return Summed(np.ascontiguousarray(self.arcs.T), -self.latest, -self.earliest)


class Vehicle:
    """What one type of vehicle can drive, with its own depot as node 0."""

    def __init__(self, instance: Instance, index: int) -> None:
        rules, kind, customers = instance.rules, instance.vehicle_types[index], instance.num_customers
        self.instance, self.size = instance, customers + 1
        self._nodes = np.array([instance.depots[kind.depot], *range(1, self.size)])
        self.loads, self.capacity = instance.side_loads[:, self._nodes], int(instance.load_limits[index])
        self.distance_cost, self.fixed_cost = kind.distance_cost, kind.fixed_cost
        count = None if rules.fleet == "free" else kind.count
        self.fewest, self.most = (count or 0) * (rules.fleet == "exact"), count or customers  # of its routes
        self.most_stops = min(
            self.most_among(instance.linehauls) + self.most_among(instance.backhauls),
            self.most_among(np.arange(1, self.size)),
        )

        self.lengths = self._as_driven(instance.distances)
        self.arcs: Bools = ~np.eye(self.size, dtype=np.bool_) & np.isfinite(self.lengths)
        if instance.durations is not None:
            self.arcs &= np.isfinite(self._as_driven(instance.durations))
        if rules.order == "strict":
            self.arcs[np.ix_(instance.backhauls, instance.linehauls)] = False
            self.arcs[0, instance.backhauls] &= rules.allow_backhaul_only

    def most_among(self, customers: Ints) -> int:
        """How many of these customers one route can have."""
        return int((np.sort(self.loads[:, customers]).cumsum(axis=1) <= self.capacity).sum(axis=1).min())

    def time(self) -> Summed:
        instance = self.instance
        if instance.time_windows is None:
            return Summed.free(self.size)
        service = 0.0 if instance.service_times is None else instance.service_times[:, None]
        earliest, latest = accepted_windows(instance.time_windows[self._nodes])
        if instance.rules.open_routes:
            latest[0] = np.inf
        return _generous(self._as_driven(instance.travel_times + service), earliest, latest)

    def length(self) -> Summed:
        if (limit := self.instance.rules.max_length) is None:
            return Summed.free(self.size)
        return _generous(self.lengths, np.zeros(self.size), np.full(self.size, accepted_length(limit)))

    @cached_property
    def drivable_arcs(self) -> Bools:
        """The arcs whose ends fit together, and that shortest paths in time and length put on a route."""
        (deliveries, pickups), drivable = self.loads, self.arcs.copy()
        # These are on board together before the tail, along the arc, and after the head.
        for of_tail, of_head in ((deliveries, deliveries), (pickups, deliveries), (pickups, pickups)):
            drivable &= of_tail[:, None] + of_head <= self.capacity
        for arcs, earliest, latest in self.summed_limits:
            drivable &= earliest[:, None] + arcs <= latest
        return drivable

    def _narrowed(self, resource: Summed) -> Summed:
        """Limits that leave room for the shortest way from the depot, and back to it."""
        before, after = _soonest(resource, self.arcs), _soonest(resource.backward(), self.arcs.T)
        return Summed(resource.arcs, np.minimum(before, 2 * NO_LIMIT), -np.minimum(after, 2 * NO_LIMIT))

    @cached_property
    def summed_limits(self) -> tuple[Summed, Summed]:
        """Time and length."""
        return self._narrowed(self.time()), self._narrowed(self.length())

    def _as_driven(self, matrix: Floats) -> Floats:
        """An open route ends at its last customer."""
        own: Floats = matrix[np.ix_(self._nodes, self._nodes)]
        if self.instance.rules.open_routes:
            own[:, 0] = 0
        return own


class PlainProblem:
    """Node 0 stands for the depot of whichever route is meant. `capacity` is the largest."""

    def __init__(self, instance: Instance) -> None:
        rules = instance.rules
        self.instance, self.size = instance, instance.num_customers + 1
        self.vehicles = [Vehicle(instance, index) for index in range(len(instance.vehicle_types))]
        self._largest = max(self.vehicles, key=lambda vehicle: vehicle.capacity)
        self.capacity, self.is_mixed = self._largest.capacity, rules.order == "mixed"
        self._loads: list[list[int]] = self._largest.loads.tolist()
        linehauls, backhauls = instance.linehauls.tolist(), instance.backhauls.tolist()

        self.fewest = max(
            self.routes_needed(linehauls + backhauls), sum(each.fewest for each in self.vehicles)
        )
        self.most = instance.num_customers if rules.allow_backhaul_only else len(linehauls)
        self.most = min(self.most, sum(each.most for each in self.vehicles))
        self.sides = (
            self._side(
                linehauls, self.routes_needed(linehauls) if rules.allow_backhaul_only else self.fewest
            ),
            self._side(backhauls, self.routes_needed(backhauls)),
        )

    def routes_needed(self, customers: list[int]) -> int:
        """In either order, a route's deliveries fit the vehicle together, and so do its pickups."""
        needed = min(1, len(customers))
        for side in self._loads:
            loads = [side[customer] for customer in customers]
            over_half = sum(2 * load > self.capacity for load in loads)
            needed = max(needed, over_half, -(-sum(loads) // self.capacity))
        return needed

    @cached_property
    def drivable_arcs(self) -> Bools:
        """Over [type, tail, head]."""
        return np.array([vehicle.drivable_arcs for vehicle in self.vehicles])

    def is_plainly_infeasible(self) -> bool:
        """By counting, or because some customer cannot be entered."""
        if self.fewest > self.most or max(map(max, self._loads)) > self.capacity:
            return True
        return not self.drivable_arcs.any(axis=(0, 1)).all()

    def _side(self, customers: list[int], fewest: int) -> Side:
        nodes = np.array([0, *customers], np.int64)
        loads = self._largest.loads[:, nodes].sum(axis=0)
        return Side(nodes, loads, self._largest.most_among(nodes[1:]), fewest, self.most)


def _generous(arcs: Floats, earliest: Floats, latest: Floats) -> Summed:
    """Limits that admit every route that the checker accepts, however its sums were rounded."""
    limits = latest + _ERROR_PER_NODE * len(arcs) * np.abs(latest)
    if np.array_equal(arcs, np.floor(arcs)) and np.array_equal(earliest, np.floor(earliest)):
        limits = np.where(latest < 2.0**53, np.floor(latest), limits)  # such sums are not rounded
    return Summed(arcs.copy(), earliest, np.minimum(limits, NO_LIMIT))


def _soonest(resource: Summed, arcs: Bools) -> Floats:
    """The least value with which each node can be reached from the depot, by Dijkstra's method."""
    soonest, is_open = np.full(len(arcs), np.inf), np.ones(len(arcs), np.bool_)
    soonest[0] = resource.earliest[0]
    for _ in range(len(arcs)):
        node = np.flatnonzero(is_open)[soonest[is_open].argmin()]
        is_open[node] = False
        arrivals = np.maximum(soonest[node] + resource.arcs[node], resource.earliest)
        np.minimum(soonest, arrivals, out=soonest, where=arcs[node] & (arrivals <= resource.latest))
    return soonest
