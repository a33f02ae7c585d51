"""Moves of whole stretches of routes, which no removal of short strings would find."""

import numpy as np

from vrpb_or.heuristics.routes.limits import OVERLOAD, Limits
from vrpb_or.heuristics.routes.paths import reverse
from vrpb_or.heuristics.routes.tours import span
from vrpb_or.heuristics.ruin_recreate.plan import IN_USE, Plan, Scratch, measure, overload, size_of
from vrpb_or.heuristics.ruin_recreate.setting import Setting
from vrpb_or.runtime.jit import lean_inline

REACH = 12  # the neighbours to which a customer may be linked


@lean_inline
def relink(setting: Setting, limits: Limits | None, plan: Plan, scratch: Scratch, customer: int) -> None:
    """Link the customer to the neighbour for which that costs least, even at a loss.

    On one route the stretch between them is turned. Two routes trade their tails, perhaps after the
    neighbour's path has been turned. The ruin that follows can mend what this breaks.
    """
    d, stops, a = setting.distances, plan.stops, scratch.route_of[customer]
    side = setting.side[customer]
    i, delivered_a, picked_a = _find(setting, plan, a, customer)
    follower = stops[a, i + 1]
    least, best_route, best_j, best_turn = np.inf, a, i, False
    for rank in range(min(REACH, setting.nearest.shape[1])):
        other = setting.nearest[customer, rank]
        b, other_side = scratch.route_of[other], setting.side[other]
        if other in (customer, follower) or (other_side != side and not setting.mixed):
            continue
        j, delivered_b, picked_b = _find(setting, plan, b, other)
        link = d[customer, other] - plan.legs[a, i]
        if a == b:
            change = link + d[follower, stops[a, j + 1]] - plan.legs[a, j]
            if i < j and change < least:
                least, best_route, best_j = change, a, j
            continue
        first, count = span(setting.mixed, plan.sizes, b, side)
        last = first + count - 1
        for turn in range(2):
            # What stays of the neighbour's route ends at `end`, with these loads.
            if turn:
                end = stops[b, j + 1] if j < last else stops[b, first - 1]
                change = d[end, follower] + d[stops[b, first], stops[b, last + 1]] - plan.legs[b, first - 1]
                change -= plan.legs[b, j]
                if j < last:
                    change += d[stops[b, first - 1], stops[b, last]] - plan.legs[b, last]
                delivered = plan.load[b, 0] - (0 if side and not setting.mixed else delivered_b)
                picked = plan.load[b, 1] - picked_b if side or setting.mixed else 0
            else:
                change = d[stops[b, j - 1], follower] - plan.legs[b, j - 1]
                delivered = delivered_b - (1 - other_side) * setting.loads[other]
                picked = picked_b - other_side * setting.loads[other]
            gained, taken = delivered_a - delivered, picked_a - picked
            excess = overload(setting, plan.load[b, 0] + gained, plan.load[b, 1] + taken)
            excess += overload(setting, plan.load[a, 0] - gained, plan.load[a, 1] - taken)
            change += link + scratch.prices[OVERLOAD] * (excess - plan.excess[b, OVERLOAD])
            if change < least:
                least, best_route, best_j, best_turn = change, b, j, turn == 1
    if best_route == a:
        reverse(stops[a], i + 1, best_j)
    else:
        if best_turn:
            first, count = span(setting.mixed, plan.sizes, best_route, side)
            reverse(stops[best_route], first, first + count - 1)
            best_j = 2 * first + count - 1 - best_j
        _swap_tails(plan, a, i + 1, best_route, best_j)
    for route in (a, best_route):
        measure(setting, limits, plan, route)
        scratch.touched[route] = True
        for position in range(1, size_of(plan, route) + 1):
            scratch.route_of[stops[route, position]] = route


@lean_inline
def trade_pickups(setting: Setting, plan: Plan, scratch: Scratch) -> None:
    """Give a changed route another route's whole pickup path, where that shortens the two links."""
    d, stops, sizes = setting.distances, plan.stops, plan.sizes
    for a in range(scratch.state[IN_USE]):
        if not scratch.touched[a] or sizes[a, 0] == 0:
            continue
        for b in range(scratch.state[IN_USE]):
            i, j = sizes[a, 0], sizes[b, 0]
            tail_a, head_a = np.uint64(stops[a, i]), np.uint64(stops[a, i + 1])
            tail_b, head_b = np.uint64(stops[b, j]), np.uint64(stops[b, j + 1])
            to_b, to_a = d[tail_a, head_b], setting.arrivals[head_a, tail_b]
            if j and to_b + to_a < plan.legs[a, i] + plan.legs[b, j]:
                _swap_tails(plan, a, i + 1, b, j + 1)
                sizes[a, 1], sizes[b, 1] = sizes[b, 1], sizes[a, 1]
                plan.legs[a, i], plan.legs[b, j] = to_b, to_a
                scratch.touched[b] = True


@lean_inline
def _find(setting: Setting, plan: Plan, route: int, customer: int) -> tuple[int, int, int]:
    """The customer's position, and what the route has delivered and picked up by the time it leaves."""
    position = load = picked_up = stop = 0
    while stop != customer:
        position += 1
        stop = plan.stops[route, position]
        load += setting.loads[stop]
        picked_up += setting.side[stop] * setting.loads[stop]
    return position, load - picked_up, picked_up


@lean_inline
def _swap_tails(plan: Plan, a: int, i: int, b: int, j: int) -> None:
    """Only the stops change: route `a` from position `i` on, and `b` from `j` on."""
    stops = plan.stops
    left_a, left_b = size_of(plan, a) + 2 - i, size_of(plan, b) + 2 - j
    for step in range(max(left_a, left_b)):
        from_a, from_b = (
            stops[a, i + step] if step < left_a else 0,
            stops[b, j + step] if step < left_b else 0,
        )
        if step < left_b:
            stops[a, i + step] = from_b
        if step < left_a:
            stops[b, j + step] = from_a
