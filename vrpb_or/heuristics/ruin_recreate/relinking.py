"""Moves of whole stretches of routes, which no removal of short strings would find."""

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.heuristics.routes.paths import reverse
from vrpb_or.heuristics.routes.problem import Problem, overload, quantities, seen_from
from vrpb_or.heuristics.routes.profiles import OVERLOAD
from vrpb_or.heuristics.routes.tours import Tours, measure, size_of, span
from vrpb_or.heuristics.ruin_recreate.workspace import IN_USE, Workspace
from vrpb_or.runtime.jit import lean_inline

CANDIDATES = 12  # a customer may be linked to this many of its nearest neighbours


@lean_inline
def relink(problem: Problem, tours: Tours, work: Workspace, customer: int) -> None:
    """Link the customer to the neighbour for which that costs least, even at a loss.

    On one route the stretch between them is turned. Two routes trade their tails, perhaps after the
    neighbour's path has been turned. The ruin that follows can mend what this breaks.
    """
    stops, a, side = tours.stops, tours.route_of[customer], problem.side[customer]
    mine = seen_from(problem, problem.fleet, tours.types[a])
    i, delivered_a, picked_a = _find(problem, stops, a, customer)
    follower = stops[a, i + 1]
    least, best_route, best_j, best_turn = np.inf, a, i, False
    for rank in range(min(CANDIDATES, work.nearest.shape[1])):
        other = work.nearest[customer, rank]
        b, other_side = tours.route_of[other], problem.side[other]
        if other in (customer, follower) or (other_side != side and not problem.mixed):
            continue
        j, delivered_b, picked_b = _find(problem, stops, b, other)
        theirs = seen_from(problem, problem.fleet, tours.types[b])
        d, link = theirs.distances, mine.distances[customer, other] - tours.legs[a, i]
        if a == b:
            change = link + d[follower, stops[a, j + 1]] - tours.legs[a, j]
            if i < j and change < least:
                least, best_route, best_j = change, a, j
            continue
        first, count = span(problem.mixed, tours.sizes, b, side)
        last = first + count - 1
        for turn in range(2):
            # What stays of the neighbour's route ends at `end`, with these loads.
            if turn:
                end = stops[b, j + 1] if j < last else stops[b, first - 1]
                change = d[end, follower] + d[stops[b, first], stops[b, last + 1]] - tours.legs[b, first - 1]
                change -= tours.legs[b, j]
                if j < last:
                    change += d[stops[b, first - 1], stops[b, last]] - tours.legs[b, last]
                delivered = tours.loads[b, 0] - (0 if side and not problem.mixed else delivered_b)
                picked = tours.loads[b, 1] - picked_b if side or problem.mixed else 0
            else:
                change = d[stops[b, j - 1], follower] - tours.legs[b, j - 1]
                delivery, pickup = quantities(problem.loads, problem.side, problem.also, np.uint64(other))
                delivered, picked = delivered_b - delivery, picked_b - pickup
            gained, taken = delivered_a - delivered, picked_a - picked
            excess = overload(theirs.capacity, tours.loads[b, 0] + gained, tours.loads[b, 1] + taken)
            excess += overload(mine.capacity, tours.loads[a, 0] - gained, tours.loads[a, 1] - taken)
            change += link + work.penalties[OVERLOAD] * (excess - tours.totals[b, OVERLOAD])
            if change < least:
                least, best_route, best_j, best_turn = change, b, j, turn == 1
    if best_route == a:
        reverse(stops[a], i + 1, best_j)
    else:
        if best_turn:
            first, count = span(problem.mixed, tours.sizes, best_route, side)
            reverse(stops[best_route], first, first + count - 1)
            best_j = 2 * first + count - 1 - best_j
        _swap_tails(stops, tours.sizes, a, i + 1, best_route, best_j)
    for route in (a, best_route):
        measure(problem, tours.profile, tours, route)
        work.touched[route] = True
        for position in range(1, size_of(tours.sizes, route) + 1):
            tours.route_of[stops[route, position]] = route


@lean_inline
def trade_pickups(d: Floats, stops: Ints, legs: Floats, sizes: Ints, work: Workspace) -> None:
    """Give a changed route another route's whole pickup path, where that shortens the two links."""
    for a in range(work.state[IN_USE]):
        if not work.touched[a] or sizes[a, 0] == 0:
            continue
        for b in range(work.state[IN_USE]):
            i, j = sizes[a, 0], sizes[b, 0]
            tail_a, head_a = np.uint64(stops[a, i]), np.uint64(stops[a, i + 1])
            tail_b, head_b = np.uint64(stops[b, j]), np.uint64(stops[b, j + 1])
            to_b, to_a = d[tail_a, head_b], work.arrivals[head_a, tail_b]
            if j and to_b + to_a < legs[a, i] + legs[b, j]:
                _swap_tails(stops, sizes, a, i + 1, b, j + 1)
                sizes[a, 1], sizes[b, 1] = sizes[b, 1], sizes[a, 1]
                legs[a, i], legs[b, j] = to_b, to_a
                work.touched[b] = True


@lean_inline
def _find(problem: Problem, stops: Ints, route: int, customer: int) -> tuple[int, int, int]:
    """The customer's position, and what the route has delivered and picked up by the time it leaves."""
    position = delivered = picked_up = stop = 0
    while stop != customer:
        position += 1
        stop = stops[route, position]
        delivery, pickup = quantities(problem.loads, problem.side, problem.also, np.uint64(stop))
        delivered, picked_up = delivered + delivery, picked_up + pickup
    return position, delivered, picked_up


@lean_inline
def _swap_tails(stops: Ints, sizes: Ints, a: int, i: int, b: int, j: int) -> None:
    """Only the stops change: route `a` from position `i` on, and `b` from `j` on."""
    left_a, left_b = size_of(sizes, a) + 2 - i, size_of(sizes, b) + 2 - j
    for step in range(max(left_a, left_b)):
        from_a = stops[a, i + step] if step < left_a else 0
        from_b = stops[b, j + step] if step < left_b else 0
        if step < left_b:
            stops[a, i + step] = from_b
        if step < left_a:
            stops[b, j + step] = from_a
