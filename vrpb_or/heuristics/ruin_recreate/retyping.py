"""Choosing each route's type of vehicle. Without a `fleet`, all of this compiles to nothing.

A slot of a type whose count is exact keeps that type, unless two routes trade theirs.
"""

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.heuristics.routes.edits import position_of
from vrpb_or.heuristics.routes.paths import reverse
from vrpb_or.heuristics.routes.problem import Fleet, Problem, overload, quantities
from vrpb_or.heuristics.routes.profiles import EXCESSES, LENGTH, OVERLOAD
from vrpb_or.heuristics.routes.tours import Tours, measure, size_of
from vrpb_or.heuristics.ruin_recreate.workspace import IN_USE, Workspace
from vrpb_or.runtime.jit import lean_helper, lean_inline, lean_kernel
from vrpb_or.runtime.xorshift import uniform

SHAKE_CHANCE = 0.1  # that a step begins by giving a route a random type
SPLIT_CHANCE = 0.05  # that it begins by handing a string of stops to another vehicle
_LEAST_GAIN = 1e-9  # share of the cost


@lean_helper
def count_spare(fleet: Fleet, tours: Tours, work: Workspace) -> None:
    for kind in range(len(work.spare)):
        work.spare[kind] = 0 if fleet.is_required[kind] else fleet.counts[kind]
    for route in range(work.state[IN_USE]):
        work.spare[tours.types[route]] -= size_of(tours.sizes, route) > 0


@lean_helper
def offer_vehicle(
    problem: Problem, fleet: Fleet, tours: Tours, work: Workspace, route: int, customer: int
) -> None:
    """Give an empty route the spare type that serves this customer alone at least cost."""
    least, best = np.inf, tours.types[route]
    for kind in range(len(work.spare)):
        if work.spare[kind] > 0 and fleet.alone[customer, kind] < least:
            least, best = fleet.alone[customer, kind], kind
    if best != tours.types[route]:
        tours.types[route] = best
        measure(problem, tours.profile, tours, route)


@lean_inline
def upgrade(
    problem: Problem, fleet: Fleet, tours: Tours, work: Workspace, route: int, customer: int
) -> tuple[float, int]:
    """About what a spare vehicle with room for this customer too would add, or inf; and its capacity."""
    own, least, capacity = tours.types[route], np.inf, 0
    delivery, pickup = quantities(problem.loads, problem.side, problem.also, customer)
    load = max(tours.loads[route, 0] + delivery, tours.loads[route, 1] + pickup)
    for kind in range(0 if fleet.is_required[own] else len(work.spare)):
        if (
            fleet.capacities[kind] >= load
            and work.spare[kind] > 0
            and fleet.depots[kind] == fleet.depots[own]
        ):
            more = _length_under(fleet, tours, route, kind) - _length_under(fleet, tours, route, own)
            if more < least:
                least, capacity = more, fleet.capacities[kind]
    return least, capacity


@lean_helper
def retype(problem: Problem, fleet: Fleet, tours: Tours, work: Workspace, route: int, factor: float) -> None:
    """Take the spare type under which the route costs least, at `factor` times the penalties."""
    own = best = tours.types[route]
    least = _cost_under(problem, tours, work, route, own, factor)
    if fleet.is_required[own] or not size_of(tours.sizes, route):
        return
    for kind in range(len(work.spare)):
        if (
            kind != best
            and work.spare[kind] > 0
            and _estimate(fleet, tours, work, route, kind, factor) < least
        ):
            cost = _cost_under(problem, tours, work, route, kind, factor)
            if cost < least:
                least, best = cost, kind
    if best != tours.types[route]:
        _cost_under(problem, tours, work, route, best, factor)
    work.spare[own] += 1
    work.spare[best] -= 1


@lean_helper
def settle_types(problem: Problem, fleet: Fleet, tours: Tours, work: Workspace) -> None:
    """Give each changed route its best spare type, or trade with another route where a type has run out."""
    for route in range(work.state[IN_USE]):
        if not (work.touched[route] and size_of(tours.sizes, route)):
            continue
        retype(problem, fleet, tours, work, route, 1.0)
        for other in range(work.state[IN_USE]):
            mine, theirs = tours.types[route], tours.types[other]
            if mine == theirs or work.spare[theirs] > 0 or not size_of(tours.sizes, other):
                continue
            before = _cost(tours, work, route, 1.0) + _cost(tours, work, other, 1.0)
            hoped = _estimate(fleet, tours, work, route, theirs, 1.0) + _estimate(
                fleet, tours, work, other, mine, 1.0
            )
            if hoped < before * (1 - _LEAST_GAIN):
                work.touched[other] = True
                after = _cost_under(problem, tours, work, route, theirs, 1.0)
                if after + _cost_under(problem, tours, work, other, mine, 1.0) >= before:
                    _cost_under(problem, tours, work, route, mine, 1.0)
                    _cost_under(problem, tours, work, other, theirs, 1.0)


@lean_helper
def shake_type(problem: Problem, fleet: Fleet, tours: Tours, work: Workspace, route: int) -> None:
    """Give the route a random type, even at a loss. The ruin that follows can mend what this breaks."""
    own, kind, in_use = tours.types[route], int(uniform(work.random) * len(work.spare)), work.state[IN_USE]
    count_spare(fleet, tours, work)
    if work.spare[kind] > 0 and not fleet.is_required[own]:
        _move_over(problem, fleet, tours, work, route, kind)
        return
    first = int(uniform(work.random) * in_use)
    for place in range(first, first + in_use):
        other = place % in_use
        if tours.types[other] == kind and (fleet.is_required[kind] or size_of(tours.sizes, other)):
            _move_over(problem, fleet, tours, work, other, own)
            _move_over(problem, fleet, tours, work, route, kind)
            return


@lean_helper
def split_route(problem: Problem, fleet: Fleet, tours: Tours, work: Workspace, customer: int) -> None:
    """Hand a string that begins at the customer to a spare vehicle, even at a loss.

    Insertion seldom opens a route at another depot, since no single customer pays for the trip.
    """
    route, new, stops = tours.route_of[customer], 0, tours.stops
    while new < len(tours.sizes) and size_of(tours.sizes, new):
        new += 1
    size, first = size_of(tours.sizes, route), position_of(stops, route, customer)
    count = 1 + int(uniform(work.random) * (size + 1 - first))
    if new == len(tours.sizes) or count == size or fleet.is_required[tours.types[new]]:
        return
    count_spare(fleet, tours, work)
    for place in range(count):
        stops[new, 1 + place] = stop = stops[route, first + place]
        tours.route_of[stop] = new
    stops[new, 1 + count] = 0
    for position in range(first + count, size + 2):
        stops[route, position - count] = stops[route, position]
    offer_vehicle(problem, fleet, tours, work, new, customer)
    for changed in (route, new):
        measure(problem, tours.profile, tours, changed)
    work.state[IN_USE], work.touched[route] = max(work.state[IN_USE], new + 1), True
    work.spare[tours.types[new]] -= 1
    _move_over(problem, fleet, tours, work, new, tours.types[new])
    for changed in (new, route):
        retype(problem, fleet, tours, work, changed, 1.0)


@lean_kernel
def price_types(problem: Problem, tours: Tours, work: Workspace, factor: float, costs: Floats) -> None:
    """Fill `costs`, over [route, type]. The routes are left with the last type."""
    for route in range(costs.shape[0]):
        for kind in range(costs.shape[1]):
            costs[route, kind] = _cost_under(problem, tours, work, route, kind, factor)


@lean_helper
def _move_over(problem: Problem, fleet: Fleet, tours: Tours, work: Workspace, route: int, kind: int) -> None:
    """Where the order allows it, the route is cut open anew at the place that suits the type's depot."""
    d, stops, size = fleet.distances[kind], tours.stops[route], size_of(tours.sizes, route)
    if size > 1 and (problem.mixed or not tours.sizes[route, 1]) and not fleet.times.size:
        least, cut = np.inf, size
        for position in range(size, 0, -1):
            last, first = stops[position], stops[position % size + 1]
            if d[last, 0] + d[0, first] - d[last, first] < least:
                least, cut = d[last, 0] + d[0, first] - d[last, first], position
        reverse(stops, 1, cut)
        reverse(stops, cut + 1, size)
        reverse(stops, 1, size)
    _cost_under(problem, tours, work, route, kind, 1.0)
    work.touched[route] = True


@lean_helper
def _cost_under(
    problem: Problem, tours: Tours, work: Workspace, route: int, kind: int, factor: float
) -> float:
    """The route is left with this type."""
    tours.types[route] = kind
    measure(problem, tours.profile, tours, route)
    return _cost(tours, work, route, factor)


@lean_inline
def _cost(tours: Tours, work: Workspace, route: int, factor: float) -> float:
    cost: float = tours.totals[route, LENGTH]
    for excess in range(EXCESSES):
        cost += factor * work.penalties[excess] * tours.totals[route, excess]
    return cost


@lean_inline
def _estimate(fleet: Fleet, tours: Tours, work: Workspace, route: int, kind: int, factor: float) -> float:
    """In constant time, and without the limits that a profile follows."""
    excess = overload(fleet.capacities[kind], tours.loads[route, 0], tours.loads[route, 1])
    cost: float = _length_under(fleet, tours, route, kind) + factor * work.penalties[OVERLOAD] * excess
    return cost


@lean_inline
def _length_under(fleet: Fleet, tours: Tours, route: int, kind: int) -> float:
    size, rate = size_of(tours.sizes, route), fleet.rates[tours.types[route]]
    between = max(0.0, tours.totals[route, LENGTH] - tours.legs[route, 0] - tours.legs[route, size])
    ends = (
        fleet.distances[kind, 0, tours.stops[route, 1]] + fleet.distances[kind, tours.stops[route, size], 0]
    )
    length: float = ends + (between * fleet.rates[kind] / rate if rate else 0.0)
    return length
