"""Routes as arrays, and the small edits that every construction is made of."""

from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.heuristics.routes.costs import costs_of
from vrpb_or.heuristics.routes.limits import Limits, Node, excess_with, limits_of, trace
from vrpb_or.instance import Instance
from vrpb_or.runtime.jit import lean_inline, lean_kernel
from vrpb_or.solution import Routes

# A move must gain this share of the cost, so that rounding errors cannot make a search cycle.
LEAST_GAIN = 1e-12
UNROUTED = -1


class Problem(NamedTuple):
    """What kernels need of an instance. `side` is 0 for a linehaul and 1 for a backhaul."""

    distances: Floats
    loads: Ints
    side: Ints
    limit: int
    exact_fleet: bool
    allow_backhaul_only: bool
    mixed: bool
    limits: Limits | None


class Tours(NamedTuple):
    """Routes that keep the order, but may be empty, overloaded or incomplete.

    Insertions keep the `limits`, so a customer may find no place.
    """

    stops: Ints  # per route: the depot, the customers, the depot, then unused cells
    sizes: Ints  # per route and side
    loads: Ints  # per route and side
    route_of: Ints  # per node, or UNROUTED
    limits: Limits | None

    def copy(self) -> "Tours":
        limits = self.limits and self.limits.copy()
        return Tours(self.stops.copy(), self.sizes.copy(), self.loads.copy(), self.route_of.copy(), limits)

    def routes(self) -> Routes:
        """Every route, the empty ones too."""
        return [self.stops[k, 1 : 1 + a + b].tolist() for k, (a, b) in enumerate(self.sizes.tolist())]


def make_problem(instance: Instance) -> Problem:
    return Problem(
        distances=costs_of(instance).arcs,
        loads=instance.loads,
        side=instance.is_backhaul.astype(np.int64),
        limit=instance.load_limit,
        exact_fleet=instance.rules.fleet == "exact",
        allow_backhaul_only=instance.rules.allow_backhaul_only,
        mixed=instance.rules.order == "mixed",
        limits=limits_of(instance),
    )


def make_tours(problem: Problem, routes: Routes) -> Tours:
    """In strict order, `routes` must have their deliveries first."""
    count, nodes = len(routes), len(problem.loads)
    tours = Tours(
        np.zeros((count, nodes + 1), np.int64),
        np.zeros((count, 2), np.int64),
        np.zeros((count, 2), np.int64),
        np.full(nodes, UNROUTED, np.int64),
        problem.limits and problem.limits.for_routes(count),
    )
    for k, route in enumerate(routes):
        if route:
            tours.stops[k, 1 : 1 + len(route)], tours.route_of[route] = route, k
        if tours.limits:
            trace(tours.limits, k, tours.stops[k], len(route))
    routed = np.flatnonzero(tours.route_of != UNROUTED)
    cells = tours.route_of[routed], problem.side[routed]
    np.add.at(tours.sizes, cells, 1)
    np.add.at(tours.loads, cells, problem.loads[routed])
    return tours


@lean_inline
def span(mixed: bool, sizes: Ints, route: int, side: int) -> tuple[int, int]:
    """The first position, and the number, of the stops among which a customer of this side may be."""
    if mixed:
        return 1, sizes[route, 0] + sizes[route, 1]
    return 1 + side * sizes[route, 0], sizes[route, side]


@lean_inline
def cheapest_insertion(problem: Problem, tours: Tours, route: int, customer: int) -> tuple[float, int]:
    """The least detour that keeps the limits, or inf, and the position that the customer would have.

    Whether its side has room is left to `fits`.
    """
    d, stops = problem.distances, tours.stops
    first, count = span(problem.mixed, tours.sizes, route, problem.side[customer])
    least, best, node = np.inf, first, np.uint64(customer)
    after = np.uint64(stops[route, first - 1])
    for position in range(first, first + count + 1):
        before, after = after, np.uint64(stops[np.uint64(route), np.uint64(position)])
        detour = d[before, node] + d[node, after] - d[before, after]
        if detour < least and _may_insert(tours.limits, route, position, before, node, after):
            least, best = detour, position
    return least, best


@lean_inline
def _may_insert(
    limits: Limits | None, route: int, position: int, before: Node, node: Node, after: Node
) -> bool:
    if limits is None:
        return True
    overload, lateness, overlength = excess_with(limits, route, position, before, node, after)
    return overload + lateness + overlength == 0


@lean_inline
def _retrace(limits: Limits | None, stops: Ints, route: int, size: int) -> bool:
    return True if limits is None else trace(limits, route, stops[route], size)


@lean_inline
def position_of(tours: Tours, customer: int) -> int:
    route, position = tours.route_of[customer], 1
    while tours.stops[route, position] != customer:
        position += 1
    return position


@lean_inline
def detour_at(problem: Problem, tours: Tours, route: int, position: int) -> float:
    """What the route would save without the customer at this position."""
    d, stops = problem.distances, tours.stops
    row = np.uint64(route)
    before, after = (
        np.uint64(stops[row, np.uint64(position - 1)]),
        np.uint64(stops[row, np.uint64(position + 1)]),
    )
    customer = np.uint64(stops[row, np.uint64(position)])
    detour: float = d[before, customer] + d[customer, after] - d[before, after]
    return detour


@lean_inline
def fits(problem: Problem, tours: Tours, route: int, customer: int) -> bool:
    room: bool = tours.loads[route, problem.side[customer]] + problem.loads[customer] <= problem.limit
    return room


@lean_inline
def is_allowed(problem: Problem, linehauls: int, backhauls: int) -> bool:
    """Whether the rules allow a vehicle with these numbers of customers."""
    if linehauls > 0:
        return True
    return problem.allow_backhaul_only if backhauls > 0 else not problem.exact_fleet


@lean_inline
def insert(problem: Problem, tours: Tours, route: int, customer: int, position: int) -> None:
    size = tours.sizes[route, 0] + tours.sizes[route, 1] + 1
    for cell in range(size, position - 1, -1):
        tours.stops[route, cell + 1] = tours.stops[route, cell]
    tours.stops[route, position] = customer
    tours.sizes[route, problem.side[customer]] += 1
    tours.loads[route, problem.side[customer]] += problem.loads[customer]
    tours.route_of[customer] = route
    _retrace(tours.limits, tours.stops, route, size)


@lean_inline
def insert_cheaply(problem: Problem, tours: Tours, route: int, customer: int) -> None:
    """The customer stays unrouted if the limits leave it no place."""
    detour, position = cheapest_insertion(problem, tours, route, customer)
    if detour < np.inf:
        insert(problem, tours, route, customer, position)


@lean_inline
def remove(problem: Problem, tours: Tours, customer: int) -> bool:
    """False if the route now breaks a limit, as it can where a detour is quicker than the direct arc."""
    route = tours.route_of[customer]
    size = tours.sizes[route, 0] + tours.sizes[route, 1] - 1
    for cell in range(position_of(tours, customer), size + 2):
        tours.stops[route, cell] = tours.stops[route, cell + 1]
    tours.sizes[route, problem.side[customer]] -= 1
    tours.loads[route, problem.side[customer]] -= problem.loads[customer]
    tours.route_of[customer] = UNROUTED
    return _retrace(tours.limits, tours.stops, route, size)


@lean_kernel
def move_to(problem: Problem, tours: Tours, customers: Ints, homes: Ints) -> None:
    """Take out those `customers` that are not on their `homes`, then insert in turn those that have one."""
    for customer in customers:
        if tours.route_of[customer] != homes[customer] and tours.route_of[customer] != UNROUTED:
            remove(problem, tours, customer)
    for customer in customers:
        if tours.route_of[customer] != homes[customer]:
            insert_cheaply(problem, tours, homes[customer], customer)


@lean_kernel
def total_cost(problem: Problem, tours: Tours) -> float:
    cost = 0.0
    for route in range(len(tours.sizes)):
        for cell in range(tours.sizes[route, 0] + tours.sizes[route, 1] + 1):
            cost += problem.distances[tours.stops[route, cell], tours.stops[route, cell + 1]]
    return cost
