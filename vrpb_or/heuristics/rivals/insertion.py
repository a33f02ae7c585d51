"""The method ``insertion``: Golden et al. and Casco et al. put pickups into delivery routes (2.2)."""

from collections.abc import Iterator, Sequence

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.errors import require_choice
from vrpb_or.heuristics import Attempt
from vrpb_or.heuristics.rivals.clarke_wright import RouteJoiner, checked_penalties, savings_routes
from vrpb_or.heuristics.rivals.finish import finish
from vrpb_or.heuristics.routes.costs import costs_of, short_arc
from vrpb_or.heuristics.routes.edits import fits, insert
from vrpb_or.heuristics.routes.paths import improve_route
from vrpb_or.heuristics.routes.problem import Problem, make_problem
from vrpb_or.heuristics.routes.profiles import excess_with
from vrpb_or.heuristics.routes.tours import Tours, make_tours, span
from vrpb_or.instance import Instance
from vrpb_or.runtime.budget import Budget
from vrpb_or.runtime.jit import lean_kernel
from vrpb_or.solution import Routes

DEFAULT_PENALTIES = (0.0, 0.25, 0.5, 1.0, 2.0)


def insertion(
    instance: Instance,
    budget: Budget,
    seed: int,
    *,
    penalty: float | Sequence[float] = DEFAULT_PENALTIES,
    criterion: str = "load",
) -> Attempt:
    """The best routes over the values of `penalty`.

    A pickup pays `penalty` short arcs for each delivery that is still to come. The `criterion` "stops"
    counts those deliveries alike, and "load" weighs each by its quantity over the mean one.
    """
    penalties = checked_penalties(penalty)
    require_choice("criterion", criterion, ("load", "stops"))
    problem = make_problem(instance)
    weights = np.zeros(len(problem.loads))
    weights[instance.linehauls] = problem.loads[instance.linehauls] if criterion == "load" else 1
    weights *= short_arc(costs_of(instance).lengths) * len(instance.linehauls) / (weights.sum() or 1)

    def by_savings(customers: list[int]) -> Routes:
        routes = savings_routes(RouteJoiner(instance, customers), 0, budget) if customers else []
        return [improve_route(problem, route, budget) for route in routes]

    def answers() -> Iterator[Attempt]:
        deliveries = by_savings(instance.linehauls.tolist())
        for value in penalties if problem.mixed else penalties[:1]:  # in strict order no pickup pays
            tours = make_tours(problem, deliveries)
            left_over = insert_pickups(problem, tours, instance.backhauls.copy(), value * weights, budget)
            yield Attempt(tours.routes() + by_savings(left_over), {"penalty": value})

    return finish(instance, answers(), budget)


def insert_pickups(problem: Problem, tours: Tours, pickups: Ints, tolls: Floats, budget: Budget) -> list[int]:
    """Make the cheapest insertion, again and again. Returns the pickups that found no place.

    A pickup pays its detour, and the toll of each stop that follows it.
    """
    shape = len(tours.sizes), len(pickups)
    prices, positions = np.empty(shape), np.empty(shape, np.int64)
    for route in range(len(prices)):
        _price_insertions(problem, tours, route, pickups, tolls, prices[route], positions[route])
    while prices.size and not budget.stop_reason:
        route, index = divmod(int(prices.argmin()), len(pickups))
        if prices[route, index] == np.inf:
            break
        _insert(problem, tours, route, pickups[index], positions[route, index])
        prices[:, index] = np.inf
        _price_insertions(problem, tours, route, pickups, tolls, prices[route], positions[route])
    left_over: list[int] = pickups[tours.route_of[pickups] < 0].tolist()
    return left_over


@lean_kernel
def _insert(problem: Problem, tours: Tours, route: int, customer: int, position: int) -> None:
    insert(problem, tours, route, customer, position)


@lean_kernel
def _price_insertions(
    problem: Problem, tours: Tours, route: int, pickups: Ints, tolls: Floats, prices: Floats, positions: Ints
) -> None:
    """Write the least price of each waiting pickup on this route, or inf, and the position that has it."""
    d, (first, count) = problem.distances, span(problem.mixed, tours.sizes, route, 1)
    for index in range(len(pickups)):
        node, toll, prices[index] = np.uint64(pickups[index]), 0.0, np.inf
        if tours.route_of[node] >= 0 or not fits(problem, tours, route, pickups[index]):
            continue
        for position in range(first + count, first - 1, -1):
            before = np.uint64(tours.stops[route, position - 1])
            after = np.uint64(tours.stops[route, position])
            toll += tolls[after]
            price = d[before, node] + d[node, after] - d[before, after] + toll
            if price < prices[index]:
                excess = excess_with(problem, tours.profile, route, position, before, node, after)
                if excess[0] + excess[1] + excess[2] == 0:
                    prices[index], positions[index] = price, position
