"""Step 3, routing: cheapest insertion from an artificial interface link, then 2-opt and 3-opt (3.4)."""

import math
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from vrpb_or.heuristics.routes.geometry import Plane
from vrpb_or.heuristics.routes.paths import cheapest_insertion_path, improve_route, shortest_tour
from vrpb_or.heuristics.routes.problem import Problem
from vrpb_or.heuristics.routes.profiles import limits_test
from vrpb_or.runtime.budget import Budget

Point = tuple[float, float]


class Sequenced(NamedTuple):
    before_opt: list[int]
    route: list[int]


def sequence(problem: Problem, plane: Plane, cluster: list[int], budget: Budget) -> Sequenced:
    """One cluster's route, before and after 2-opt and 3-opt.

    Under limits the cluster comes in an order that keeps them, which competes with the paper's. In mixed
    order so does a plain tour, in both directions. Under windows neither has a chance.
    """
    if not problem.coupling:
        order = _inserted(problem, plane, cluster)
        return Sequenced(order, improve_route(problem, order, budget))
    orders = [] if problem.coupling.timed else [_inserted(problem, plane, cluster)]
    if orders and problem.mixed:
        tour = shortest_tour(problem.distances, cluster, budget)
        orders += [tour, tour[::-1]]
    orders = [cluster, *filter(limits_test(problem), orders)]
    routes = [Sequenced(order, improve_route(problem, order, budget)) for order in orders]
    return min(routes, key=lambda made: problem.distances[[0, *made.route], [*made.route, 0]].sum())


def _inserted(problem: Problem, plane: Plane, cluster: list[int]) -> list[int]:
    d, members = problem.distances, np.array(cluster, np.int64)
    sides = problem.side[members]
    deliveries, pickups = members[sides == 0], members[sides == 1]
    if max(len(deliveries), len(pickups)) < 2:
        return [*deliveries.tolist(), *pickups.tolist()]
    from_depot, to_depot = d[0].copy(), d[:, 0].copy()
    to_interface, from_interface = to_depot, from_depot
    if len(deliveries) and len(pickups):
        last, first = artificial_interface_points(plane, deliveries.tolist(), pickups.tolist())
        to_interface = np.hypot(plane.x - last[0], plane.y - last[1])
        from_interface = np.hypot(plane.x - first[0], plane.y - first[1])
    cheapest_insertion_path(d, deliveries, from_depot, to_interface)
    cheapest_insertion_path(d, pickups, from_interface, to_depot)
    route: list[int] = deliveries.tolist() + pickups.tolist()
    return route


def artificial_interface_points(
    plane: Plane, deliveries: list[int], pickups: list[int]
) -> tuple[Point, Point]:
    """The closest two corners, one of the delivery sector and one of the pickup sector."""
    pairs = product(sector_corners(plane, deliveries), sector_corners(plane, pickups))
    return min(pairs, key=lambda pair: math.dist(*pair))


def sector_corners(plane: Plane, customers: list[int]) -> list[Point]:
    """The outer corners of the smallest slice, anchored at the depot, that holds the customers."""
    angles, radius = sorted(plane.angle[customers].tolist()), max(plane.radius[customers].tolist())
    gaps = [angles[0] - angles[-1] + math.tau, *(later - earlier for earlier, later in pairwise(angles))]
    widest = gaps.index(max(gaps))
    edges = angles[widest], angles[widest - 1]
    return [(radius * math.cos(angle), radius * math.sin(angle)) for angle in edges]
