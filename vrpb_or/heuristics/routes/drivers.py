"""Plain routes on any instance: the type of vehicle that drives each, and what they then cost."""

import math

import numpy as np

from vrpb_or.assignment import cheapest_assignment, route_limits
from vrpb_or.heuristics.routes.costs import costs_of
from vrpb_or.heuristics.routes.paths import improve_route
from vrpb_or.heuristics.routes.problem import Problem, problem_of_type
from vrpb_or.heuristics.routes.profiles import EXCESSES, LENGTH
from vrpb_or.heuristics.routes.tours import make_tours
from vrpb_or.instance import Instance
from vrpb_or.runtime.budget import Budget
from vrpb_or.solution import Routes, routes_cost


def cheapest_types(instance: Instance, problem: Problem, routes: Routes) -> list[int] | None:
    """For routes that are not empty, and that keep every limit if there is just one type.

    None if each assignment breaks a limit or drives a barred arc. It is far quicker than the checker.
    """
    costs = costs_of(instance)
    if problem.fleet is None:
        return None if costs.longest_arc(routes) >= costs.barred else [0] * len(routes)
    prices = np.empty((len(routes), len(instance.vehicle_types)))
    for kind in range(prices.shape[1]):
        totals = make_tours(problem, routes, [kind] * len(routes)).totals
        prices[:, kind] = np.where(totals[:, :EXCESSES].any(axis=1), np.inf, totals[:, LENGTH])
    return cheapest_assignment(np.where(prices < costs.barred, prices, np.inf), route_limits(instance))


def cheapest_cost(instance: Instance, problem: Problem, routes: Routes) -> float:
    """The true cost under `cheapest_types`, or inf."""
    types = cheapest_types(instance, problem, routes)
    return math.inf if types is None else routes_cost(instance, routes, types)


def improve_each(instance: Instance, problem: Problem, routes: Routes, budget: Budget) -> Routes:
    """The routes that are not empty after 2-opt and 3-opt, each as its cheapest type drives it."""
    routes = [route for route in routes if route]
    types = cheapest_types(instance, problem, routes) if problem.fleet else [0] * len(routes)
    if types is None:
        return routes
    typed = zip(routes, types, strict=True)
    return [improve_route(problem_of_type(problem, kind), route, budget) for route, kind in typed]
