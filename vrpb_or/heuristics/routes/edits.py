"""Inserting and removing one customer, of which every construction and search is made."""

import numpy as np

from vrpb_or.arrays import Ints
from vrpb_or.heuristics.routes.problem import Problem, seen_from
from vrpb_or.heuristics.routes.profiles import excess_with
from vrpb_or.heuristics.routes.tours import UNROUTED, Tours, retrace, span
from vrpb_or.runtime.jit import lean_inline, lean_kernel


@lean_inline
def cheapest_insertion(problem: Problem, tours: Tours, route: int, customer: int) -> tuple[float, int]:
    """The least detour that keeps the limits, or inf, and the position that the customer would have.

    Whether its side has room is left to `fits`.
    """
    own = seen_from(problem, problem.fleet, tours.types[route])
    d, stops = own.distances, tours.stops
    first, count = span(problem.mixed, tours.sizes, route, problem.side[customer])
    least, best, node = np.inf, first, np.uint64(customer)
    after = np.uint64(stops[route, first - 1])
    for position in range(first, first + count + 1):
        before, after = after, np.uint64(stops[np.uint64(route), np.uint64(position)])
        detour = d[before, node] + d[node, after] - tours.legs[np.uint64(route), np.uint64(position - 1)]
        if detour < least:
            excess = excess_with(own, tours.profile, route, position, before, node, after)
            if excess[0] + excess[1] + excess[2] == 0:
                least, best = detour, position
    return least, best


@lean_inline
def position_of(stops: Ints, route: int, customer: int) -> int:
    position = 1
    while stops[route, position] != customer:
        position += 1
    return position


@lean_inline
def detour_at(problem: Problem, tours: Tours, route: int, position: int) -> float:
    """What the route would save without the customer at this position."""
    row, cell = np.uint64(route), np.uint64(position - 1)
    before, after = np.uint64(tours.stops[row, cell]), np.uint64(tours.stops[row, np.uint64(position + 1)])
    legs = tours.legs[row, cell] + tours.legs[row, np.uint64(position)]
    detour: float = legs - seen_from(problem, problem.fleet, tours.types[route]).distances[before, after]
    return detour


@lean_inline
def fits(problem: Problem, tours: Tours, route: int, customer: int) -> bool:
    capacity = seen_from(problem, problem.fleet, tours.types[route]).capacity
    room: bool = tours.loads[route, problem.side[customer]] + problem.loads[customer] <= capacity
    return room and _added(problem.also, tours.loads[route, 1], customer, 1) <= max(
        capacity, tours.loads[route, 1]
    )


@lean_inline
def _added(also: Ints | None, picked_up: int, customer: int, sign: int) -> int:
    return picked_up if also is None else picked_up + sign * also[customer]


@lean_inline
def insert(problem: Problem, tours: Tours, route: int, customer: int, position: int) -> None:
    stops, legs, size = tours.stops, tours.legs, tours.sizes[route, 0] + tours.sizes[route, 1] + 1
    own = seen_from(problem, problem.fleet, tours.types[route])
    for cell in range(size, position - 1, -1):
        stops[route, cell + 1], legs[route, cell] = stops[route, cell], legs[route, cell - 1]
    stops[route, position] = customer
    legs[route, position - 1] = own.distances[stops[route, position - 1], customer]
    legs[route, position] = own.distances[customer, stops[route, position + 1]]
    tours.sizes[route, problem.side[customer]] += 1
    tours.loads[route, problem.side[customer]] += problem.loads[customer]
    tours.loads[route, 1] = _added(problem.also, tours.loads[route, 1], customer, 1)
    tours.route_of[customer] = route
    retrace(own, tours.profile, stops, route, size)


@lean_inline
def insert_cheaply(problem: Problem, tours: Tours, route: int, customer: int) -> None:
    """The customer stays unrouted if the limits leave it no place."""
    detour, position = cheapest_insertion(problem, tours, route, customer)
    if detour < np.inf:
        insert(problem, tours, route, customer, position)


@lean_inline
def remove(problem: Problem, tours: Tours, customer: int) -> bool:
    """False if the route now breaks a limit, as it can where a detour is quicker than the direct arc."""
    stops, legs, route = tours.stops, tours.legs, tours.route_of[customer]
    own = seen_from(problem, problem.fleet, tours.types[route])
    position, size = position_of(stops, route, customer), tours.sizes[route, 0] + tours.sizes[route, 1] - 1
    for cell in range(position, size + 2):
        stops[route, cell], legs[route, cell] = stops[route, cell + 1], legs[route, cell + 1]
    legs[route, position - 1] = own.distances[stops[route, position - 1], stops[route, position]]
    tours.sizes[route, problem.side[customer]] -= 1
    tours.loads[route, problem.side[customer]] -= problem.loads[customer]
    tours.loads[route, 1] = _added(problem.also, tours.loads[route, 1], customer, -1)
    tours.route_of[customer] = UNROUTED
    return retrace(own, tours.profile, stops, route, size)


@lean_kernel
def move_to(problem: Problem, tours: Tours, customers: Ints, homes: Ints) -> None:
    """Take out those `customers` that are not on their `homes`, then insert in turn those that have one."""
    for customer in customers:
        if tours.route_of[customer] != homes[customer] and tours.route_of[customer] != UNROUTED:
            remove(problem, tours, customer)
    for customer in customers:
        if tours.route_of[customer] != homes[customer]:
            insert_cheaply(problem, tours, homes[customer], customer)
