"""The state of a set of routes, as arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Floats, Ints, sparse_zeros
from vrpb_or.heuristics.routes.problem import Problem, overload, quantities, seen_from
from vrpb_or.heuristics.routes.profiles import EXCESSES, LENGTH, OVERLOAD, Profile, make_profile, trace
from vrpb_or.runtime.jit import lean_inline, lean_kernel
from vrpb_or.solution import Routes

UNROUTED = -1


class Tours(NamedTuple):
    """Routes that keep the order, but may be empty, incomplete or beyond a limit."""

    stops: Ints  # [route, position]: the depot, the customers, the depot, then unused cells
    legs: Floats  # [route, position]: the distance to the next stop
    sizes: Ints  # [route, side]
    loads: Ints  # [route, side]
    totals: Floats  # [route, column]: each excess and the sum of the legs, as of the last `measure`
    types: Ints  # [route]: its type of vehicle
    route_of: Ints  # [node], or UNROUTED
    profile: Profile | None

    def copy(self) -> "Tours":
        profile = self.profile and Profile._make(map(np.ndarray.copy, self.profile))
        return Tours._make([*map(np.ndarray.copy, self[:-1]), profile])

    def routes(self) -> Routes:
        """Every route, the empty ones too."""
        return [self.stops[k, 1 : 1 + a + b].tolist() for k, (a, b) in enumerate(self.sizes.tolist())]


def make_tours(problem: Problem, routes: Routes, types: Sequence[int] | None = None) -> Tours:
    """In strict order, `routes` must have their deliveries first."""
    count, nodes = len(routes), len(problem.loads)
    tours = Tours(
        stops=sparse_zeros((count, nodes + 1), np.int64),
        legs=sparse_zeros((count, nodes + 1)),
        sizes=np.zeros((count, 2), np.int64),
        loads=np.zeros((count, 2), np.int64),
        totals=np.zeros((count, 4)),
        types=np.zeros(count, np.int64) if types is None else np.array(types, np.int64),
        route_of=np.full(nodes, UNROUTED, np.int64),
        profile=make_profile(problem, count),
    )
    for k, route in enumerate(routes):
        if route:
            tours.stops[k, 1 : 1 + len(route)], tours.route_of[route] = route, k
    _measure_all(problem, tours)
    return tours


@lean_kernel
def _measure_all(problem: Problem, tours: Tours) -> None:
    for route in range(len(tours.sizes)):
        measure(problem, tours.profile, tours, route)


@lean_inline
def measure(problem: Problem, profile: Profile | None, tours: Tours, route: int) -> None:
    """Bring all but `route_of` up to date with the route's stops. `profile` is that of the tours."""
    length, before, own = 0.0, np.uint64(0), seen_from(problem, problem.fleet, tours.types[route])
    size = backhauls = delivered = picked_up = 0
    while True:
        stop = np.uint64(tours.stops[route, size + 1])
        tours.legs[route, size] = leg = own.distances[before, stop]
        length += leg
        if stop == 0:
            break
        delivery, pickup = quantities(problem.loads, problem.side, problem.also, stop)
        delivered, picked_up = delivered + delivery, picked_up + pickup
        size, backhauls, before = size + 1, backhauls + problem.side[stop], stop
    tours.sizes[route, 0], tours.sizes[route, 1] = size - backhauls, backhauls
    tours.loads[route, 0], tours.loads[route, 1] = delivered, picked_up
    tours.totals[route, LENGTH] = length
    tours.totals[route, OVERLOAD] = overload(own.capacity, delivered, picked_up)
    if profile is not None:
        trace(own, profile, route, tours.stops[route], size)
        for kind in range(1, EXCESSES):
            tours.totals[route, kind] = profile.totals[route, kind]
        tours.totals[route, OVERLOAD] += profile.totals[route, OVERLOAD]


@lean_inline
def retrace(problem: Problem, profile: Profile | None, stops: Ints, route: int, size: int) -> bool:
    return True if profile is None else trace(problem, profile, route, stops[route], size)


@lean_inline
def copy_route(source: Tours, target: Tours, route: int) -> None:
    """All but the profile."""
    target.types[route] = source.types[route]
    for side in range(2):
        target.sizes[route, side] = source.sizes[route, side]
        target.loads[route, side] = source.loads[route, side]
    for column in range(LENGTH + 1):
        target.totals[route, column] = source.totals[route, column]
    for position in range(size_of(source.sizes, route) + 2):
        target.stops[route, position] = stop = source.stops[route, position]
        target.legs[route, position] = source.legs[route, position]
        target.route_of[np.uint64(stop)] = route


@lean_inline
def size_of(sizes: Ints, route: int) -> int:
    size: int = sizes[route, 0] + sizes[route, 1]
    return size


@lean_inline
def has_excess(totals: Floats, route: int) -> bool:
    found: bool = totals[route, 0] + totals[route, 1] + totals[route, 2] != 0
    return found


@lean_inline
def span(mixed: bool, sizes: Ints, route: int, side: int) -> tuple[int, int]:
    """The first position, and the number, of the stops among which a customer of this side may be."""
    if mixed:
        return 1, sizes[route, 0] + sizes[route, 1]
    return 1 + side * sizes[route, 0], sizes[route, side]


@lean_kernel
def total_cost(legs: Floats, sizes: Ints) -> float:
    cost = 0.0
    for route in range(len(sizes)):
        for cell in range(sizes[route, 0] + sizes[route, 1] + 1):
            cost += legs[route, cell]
    return cost
