"""Plain routes on any instance: the type of vehicle that drives each, and what they then cost."""

import math

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.assignment import cheapest_assignment, route_limits
from vrpb_or.checker import check
from vrpb_or.heuristics.routes.costs import costs_of
from vrpb_or.heuristics.routes.paths import improve_route
from vrpb_or.heuristics.routes.problem import Problem, problem_of_type
from vrpb_or.heuristics.routes.profiles import LENGTH
from vrpb_or.heuristics.routes.tours import Tours, has_excess, make_tours, measure
from vrpb_or.instance import Instance
from vrpb_or.runtime.budget import Budget
from vrpb_or.runtime.jit import lean_kernel
from vrpb_or.solution import Routes, routes_cost


def cheapest_types(instance: Instance, problem: Problem, routes: Routes) -> list[int] | None:
    """For routes that are not empty, and that keep every limit if there is just one type.

    None if each assignment breaks a limit or drives a barred arc. It is far quicker than the checker.
    """
    costs = costs_of(instance)
    if problem.fleet is None:
        return None if costs.longest_arc(routes) >= costs.barred else [0] * len(routes)
    prices = np.empty((len(routes), len(instance.vehicle_types)))
    _price(problem, make_tours(problem, routes), prices)
    return cheapest_assignment(np.where(prices < costs.barred, prices, np.inf), route_limits(instance))


@lean_kernel
def _price(problem: Problem, tours: Tours, prices: Floats) -> None:
    """Write each route's cost under each type, or inf where it breaks a limit."""
    for route in range(len(prices)):
        for kind in range(prices.shape[1]):
            tours.types[route] = kind
            measure(problem, tours.profile, tours, route)
            prices[route, kind] = np.inf if has_excess(tours.totals, route) else tours.totals[route, LENGTH]


def checked_cost(instance: Instance, routes: Routes) -> float:
    """The true cost under the cheapest types, or inf if the checker finds a rule broken."""
    verdict = check(instance, routes)
    return verdict.cost if verdict and verdict.cost is not None else math.inf


def cheapest_cost(instance: Instance, problem: Problem, routes: Routes) -> float:
    """The true cost under `cheapest_types`, or inf."""
    types = cheapest_types(instance, problem, routes)
    return math.inf if types is None else cost_with(instance, problem, routes, types)


def cost_with(instance: Instance, problem: Problem, routes: Routes, types: list[int]) -> float:
    """As `routes_cost` up to rounding, for routes with no barred arc, and quicker where there are types."""
    if problem.fleet is None:
        return routes_cost(instance, routes)
    walk = np.array([0, *(node for route in routes for node in (*route, 0))], np.int64)
    kinds = np.repeat(types, [len(route) + 1 for route in routes])
    return math.fsum(problem.fleet.distances[kinds, walk[:-1], walk[1:]].tolist())


def improve_each(instance: Instance, problem: Problem, routes: Routes, budget: Budget) -> Routes:
    """The routes that are not empty after 2-opt and 3-opt, each as its cheapest type drives it."""
    routes = [route for route in routes if route]
    types = cheapest_types(instance, problem, routes) if problem.fleet else [0] * len(routes)
    if types is None:
        return routes
    typed = zip(routes, types, strict=True)
    return [improve_route(problem_of_type(problem, kind), route, budget) for route, kind in typed]
