"""Loads, vehicles and planted routes where there are several depots, types, or both quantities."""

import math
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.generating import planted
from vrpb_or.generating.quantities import (
    CAPACITY_STEP,
    DEFAULT_ROUTE_LENGTH,
    MAX_DRAWS,
    MEAN_QUANTITY,
    USUAL_FILL,
    draw_quantities,
    refuse_loads,
)
from vrpb_or.vehicles import VehicleType

SMALLEST_SIZE = 0.5  # as a share of the capacity
FIXED_COST = 10_000  # of the largest type
_SEED_DISTANCE = 6000  # a vehicle's first customer is sought this far from its depot


class Variant(NamedTuple):
    num_depots: int
    num_sizes: int  # the types at each depot
    both: int  # the first so many customers have both quantities

    @property
    def sizes(self) -> Floats:
        return np.linspace(1, SMALLEST_SIZE, self.num_sizes)

    def types(self, capacity: int, count: int) -> list[VehicleType]:
        """Both costs grow with the root of the size, so that a large vehicle pays when it is full."""
        costs = [(round(FIXED_COST * root), round(root, 2)) for root in np.sqrt(self.sizes).tolist()]
        return [
            VehicleType(math.ceil(capacity * size), count, depot, *cost)
            for size, cost in zip(self.sizes, costs, strict=True)
            for depot in range(self.num_depots)
        ]


def feasible_loads(
    rng: np.random.Generator,
    points: Floats,
    linehauls: int,
    variant: Variant,
    capacity: int | None,
    count: int | None,
) -> tuple[Ints, int, int]:
    """Loads over [node, delivery or pickup], the largest capacity, and the count of each type."""
    customers = len(points) - variant.num_depots
    has_side = np.zeros((len(points), 2), np.bool_)
    has_side[1 : linehauls + 1, 0] = has_side[linehauls + 1 : customers + 1, 1] = True
    has_side[1 : variant.both + 1] = True
    room, shares = capacity or DEFAULT_ROUTE_LENGTH * MEAN_QUANTITY, variant.sizes.sum() * variant.num_depots
    loads = np.zeros(has_side.shape, np.int64)
    for _ in range(MAX_DRAWS):
        loads[has_side] = draw_quantities(rng, int(has_side.sum()), room * variant.sizes[-1])
        needed = loads.sum(axis=0).max() / USUAL_FILL / shares
        most = count or int(has_side[:, 0].sum())
        if capacity or not count:
            for tried in planted.fleets_from(count or math.ceil(needed / room), most):
                if _packing(points, loads, variant, room, tried) is not None:
                    return loads, room, tried
        if capacity is None:
            least = max(needed / most, loads.max() / variant.sizes[-1])
            room = CAPACITY_STEP * math.ceil(least / CAPACITY_STEP)
            while _packing(points, loads, variant, room, most) is None:
                room += CAPACITY_STEP * math.ceil(room / 1000)
            return loads, room, most
    fleet = min(most * variant.num_depots * variant.num_sizes, int(has_side[:, 0].sum()))
    refuse_loads(f"{fleet} vehicles (each needs a linehaul)", capacity, int(has_side.sum(axis=0).max()))


def planted_routes(points: Floats, loads: Ints, variant: Variant, capacity: int, count: int) -> list[Ints]:
    """Each starts with its depot. There are none if the loads could not be packed."""
    packing, routes = _packing(points, loads, variant, capacity, count), []
    for depot, stops in packing or ():
        # The load falls and then rises, so it is greatest at an end of the route, where it fits.
        gains = loads[stops, 1] > loads[stops, 0]
        way_out = [depot, *planted.nearest_first(points, depot, stops[~gains].tolist())]
        routes.append(np.array(way_out + planted.nearest_first(points, way_out[-1], stops[gains].tolist())))
    return routes


def _packing(
    points: Floats, loads: Ints, variant: Variant, capacity: int, count: int
) -> list[tuple[int, Ints]] | None:
    """The depot's node and the customers of each vehicle. All drive, if there is a linehaul for each."""
    depots, linehauls = [0, *range(len(points) - variant.num_depots + 1, len(points))], loads[:, 0] > 0
    fleet = [kind for kind in variant.types(capacity, count) for _ in range(min(count, len(points)))]
    fleet = fleet[: linehauls.sum()]
    homes, total = [depots[kind.depot] for kind in fleet], loads.sum(axis=0)
    rooms = np.array([[min(int(kind.capacity), total.max())] * 2 for kind in fleet])
    if (rooms.sum(axis=0) < total).any():
        return None
    seeds = _seeds(points, np.flatnonzero(linehauls), np.array(homes))
    others = np.setdiff1d(np.flatnonzero(loads.any(axis=1)), seeds)
    for goes_to_nearest in (True, False):  # or else to the first with room, which packs more tightly
        vehicles, room = np.full(len(points), -1), rooms - loads[seeds]
        vehicles[seeds] = range(len(seeds))
        for node in others[np.argsort(-loads[others].sum(axis=1), kind="stable")]:
            detours = np.hypot(*(points[seeds] - points[node]).T) * goes_to_nearest
            vehicles[node] = np.argmin(np.where((room >= loads[node]).all(axis=1), detours, np.inf))
            room[vehicles[node]] -= loads[node]
        if (room >= 0).all():
            return [(home, np.flatnonzero(vehicles == vehicle)) for vehicle, home in enumerate(homes)]
    return None


def _seeds(points: Floats, linehauls: Ints, homes: Ints) -> Ints:
    """A linehaul for each vehicle. Those of one depot lie in directions that are evenly spread."""
    seeds = np.zeros(len(homes), np.int64)
    for vehicle, home in enumerate(homes):
        angle = 2 * np.pi * (homes[:vehicle] == home).sum() / (homes == home).sum()
        aim = points[home] + _SEED_DISTANCE * np.array([np.cos(angle), np.sin(angle)])
        nearest = np.argmin(np.hypot(*(points[linehauls] - aim).T))
        seeds[vehicle], linehauls = linehauls[nearest], np.delete(linehauls, nearest)
    return seeds
