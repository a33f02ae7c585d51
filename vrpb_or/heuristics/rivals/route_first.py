"""The methods ``route-first`` (2.2) and ``spcfill`` (4.4): order each side, cut it into loads, pair them."""

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.heuristics import Attempt
from vrpb_or.heuristics.rivals.finish import finish
from vrpb_or.heuristics.rivals.pairing import pair_routes
from vrpb_or.heuristics.routes.costs import costs_of
from vrpb_or.heuristics.routes.geometry import plane_of
from vrpb_or.heuristics.routes.paths import shortest_tour
from vrpb_or.instance import Instance
from vrpb_or.problem.feasibility import route_count_range
from vrpb_or.runtime.budget import Budget
from vrpb_or.solution import Routes

CURVE_DEPTH = 40  # halvings of a triangle


def route_first(instance: Instance, budget: Budget, seed: int) -> Attempt:
    """Each side is ordered by a travelling-salesman tour from the depot."""
    sides = instance.linehauls, instance.backhauls
    tours = [shortest_tour(costs_of(instance).arcs, side.tolist(), budget) for side in sides]
    return _cut_and_pair(instance, tours, budget)


def spacefilling_curve(instance: Instance, budget: Budget, seed: int) -> Attempt:
    """Each side is ordered along a Sierpiński curve, starting at the depot's place on it."""
    plane = plane_of(instance)
    width = max(np.ptp(plane.x), np.ptp(plane.y)) or 1.0
    x, y = (0.5 + (axis - (axis.min() + axis.max()) / 2) / width for axis in (plane.x, plane.y))
    places = sierpinski_positions(x, y)
    onwards = (places - places[0]) % 1
    sides = instance.linehauls, instance.backhauls
    orders = [side[np.argsort(onwards[side], kind="stable")].tolist() for side in sides]
    return _cut_and_pair(instance, orders, budget)


def sierpinski_positions(x: Floats, y: Floats) -> Floats:
    """How far along the closed curve, from 0 to 1, each point of the unit square lies."""
    # The curve crosses the triangle (0, 0), (1, 0), (1, 1) from its first corner to its last. Each
    # half of a triangle is mapped onto that one again, and gives a binary digit of the position.
    upper = y > x
    x, y = np.where(upper, 1 - x, x), np.where(upper, 1 - y, y)
    positions: Floats = upper / 2
    for digit in range(2, CURVE_DEPTH + 2):
        second = x + y > 1
        positions += second * 0.5**digit
        x, y = np.where(second, 1 - x + y, x + y), np.where(second, x + y - 1, x - y)
    return positions


def _cut_and_pair(instance: Instance, orders: Routes, budget: Budget) -> Attempt:
    most = route_count_range(instance)[1]
    deliveries, pickups = (cut_into_loads(instance, order, most) for order in orders)
    return finish(instance, [Attempt(pair_routes(instance, deliveries, pickups, budget))], budget)


def cut_into_loads(instance: Instance, order: list[int], most: int) -> Routes:
    """The cheapest cut of `order` into at most `most` routes, or into the fewest if that is too few."""
    if not order:
        return []
    d, stops = costs_of(instance).arcs, np.array(order)
    along = np.concatenate([[0], np.cumsum(d[stops[:-1], stops[1:]])])
    loads = np.concatenate([[0], np.cumsum(instance.loads[stops])])
    # Row j holds the routes that end with stop j, and `starts` the stop that each begins with.
    ends = np.arange(len(stops))[:, None]
    earliest = np.searchsorted(loads, loads[1:] - instance.load_limit)[:, None]
    starts = np.maximum(earliest, ends - np.arange((ends - earliest).max() + 1))
    route_costs = d[0, stops[starts]] + (along[ends] - along[starts]) + d[stops[ends], 0]

    least = np.concatenate([[0], np.full(len(stops), np.inf)])  # to serve the first so many stops
    last_starts: list[Ints] = []  # for at most 1, 2, ... routes
    while len(last_starts) < most or least[-1] == np.inf:
        options = least[starts] + route_costs
        if np.array_equal(options.min(axis=1), least[1:]):
            break
        least[1:] = options.min(axis=1)
        last_starts.append(starts[ends[:, 0], options.argmin(axis=1)])
    routes, served = [], len(order)
    while served:
        start = int(last_starts.pop()[served - 1])
        routes.append(order[start:served])
        served = start
    return routes[::-1]
