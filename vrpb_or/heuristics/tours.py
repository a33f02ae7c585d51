"""Routes as arrays, and the small edits that every construction is made of."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..instance import Instance
from ..jit import lean_inline, lean_kernel
from ..solution import Routes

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


class Tours(NamedTuple):
    """Routes that keep deliveries before pickups, but may be empty, overloaded or incomplete."""

    stops: Ints  # per route: the depot, the linehauls, the backhauls, the depot, then unused cells
    sizes: Ints  # per route and side
    loads: Ints  # per route and side
    route_of: Ints  # per node, or UNROUTED

    def copy(self) -> "Tours":
        return Tours(self.stops.copy(), self.sizes.copy(), self.loads.copy(), self.route_of.copy())

    def routes(self) -> Routes:
        """Every route, the empty ones too."""
        return [self.stops[k, 1 : 1 + a + b].tolist() for k, (a, b) in enumerate(self.sizes.tolist())]


def make_problem(instance: Instance) -> Problem:
    rules = instance.rules
    side = instance.is_backhaul.astype(np.int64)
    exact = rules.fleet == "exact"
    return Problem(
        instance.distances, instance.loads, side, instance.load_limit, exact, rules.allow_backhaul_only
    )


def make_tours(problem: Problem, routes: Routes) -> Tours:
    """`routes` must have their deliveries first."""
    count, nodes = len(routes), len(problem.loads)
    tours = Tours(
        np.zeros((count, nodes + 1), np.int64),
        np.zeros((count, 2), np.int64),
        np.zeros((count, 2), np.int64),
        np.full(nodes, UNROUTED, np.int64),
    )
    for k, route in enumerate(routes):
        for position, customer in enumerate(route, 1):
            insert(problem, tours, k, customer, position)
    return tours


@lean_inline
def cheapest_insertion(problem: Problem, tours: Tours, route: int, customer: int) -> tuple[float, int]:
    """The least detour, and the position that the customer would have. Loads are not looked at."""
    d, stops = problem.distances, tours.stops
    side = problem.side[customer]
    first = 1 + side * tours.sizes[route, 0]
    least, best = np.inf, first
    for position in range(first, first + tours.sizes[route, side] + 1):
        before, after = stops[route, position - 1], stops[route, position]
        detour = d[before, customer] + d[customer, after] - d[before, after]
        if detour < least:
            least, best = detour, position
    return least, best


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
    before, customer, after = stops[route, position - 1], stops[route, position], stops[route, position + 1]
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


@lean_kernel
def insert(problem: Problem, tours: Tours, route: int, customer: int, position: int) -> None:
    for cell in range(tours.sizes[route, 0] + tours.sizes[route, 1] + 1, position - 1, -1):
        tours.stops[route, cell + 1] = tours.stops[route, cell]
    tours.stops[route, position] = customer
    tours.sizes[route, problem.side[customer]] += 1
    tours.loads[route, problem.side[customer]] += problem.loads[customer]
    tours.route_of[customer] = route


@lean_kernel
def insert_cheaply(problem: Problem, tours: Tours, route: int, customer: int) -> None:
    insert(problem, tours, route, customer, cheapest_insertion(problem, tours, route, customer)[1])


@lean_kernel
def remove(problem: Problem, tours: Tours, customer: int) -> None:
    route = tours.route_of[customer]
    for cell in range(position_of(tours, customer), tours.sizes[route, 0] + tours.sizes[route, 1] + 1):
        tours.stops[route, cell] = tours.stops[route, cell + 1]
    tours.sizes[route, problem.side[customer]] -= 1
    tours.loads[route, problem.side[customer]] -= problem.loads[customer]
    tours.route_of[customer] = UNROUTED


@lean_kernel
def total_cost(problem: Problem, tours: Tours) -> float:
    cost = 0.0
    for route in range(len(tours.sizes)):
        for cell in range(tours.sizes[route, 0] + tours.sizes[route, 1] + 1):
            cost += problem.distances[tours.stops[route, cell], tours.stops[route, cell + 1]]
    return cost
