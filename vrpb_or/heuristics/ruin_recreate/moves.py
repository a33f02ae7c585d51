"""Ruin, and recreate. Each marks the routes that it changes as touched."""

import numpy as np

from vrpb_or.arrays import Ints
from vrpb_or.heuristics.routes.limits import LATENESS, OVERLENGTH, OVERLOAD, Limits, excess_with, trace
from vrpb_or.heuristics.routes.tours import span
from vrpb_or.heuristics.ruin_recreate.plan import IN_USE, Plan, Scratch, fault, measure, size_of
from vrpb_or.heuristics.ruin_recreate.setting import Setting
from vrpb_or.runtime.jit import lean_inline
from vrpb_or.runtime.xorshift import uniform

MEAN_REMOVED = 11
LONGEST_STRING = 10
BOTH_SIDES_CHANCE = 0.5  # otherwise only the side of the central customer is ruined
SPLIT_STRING_CHANCE = 0.5  # that some stops in the middle of a string are spared
BLINK_CHANCE = 0.01  # of overlooking a position
FULL_REWARD_CHANCE = 0.3
# A draw below each of these inserts in random order, or heavy, far or near customers first.
RANDOM_ORDER, HEAVY_FIRST, FAR_FIRST, NEAR_FIRST = 4, 8, 10, 11
NO_ROUTE = -1  # also for all customers on a ruined path, until the step ends


@lean_inline
def ruin(setting: Setting, limits: Limits | None, plan: Plan, scratch: Scratch, centre: int) -> int:
    """Cut a string out of each of a few paths near `centre`. Returns how many customers left."""
    paths = 0
    for route in range(scratch.state[IN_USE]):
        sides = (plan.sizes[route, 0] > 0) + (plan.sizes[route, 1] > 0)
        paths += min(sides, 1 if setting.mixed else 2)
    longest = min(LONGEST_STRING, (len(setting.loads) - 1) / max(1, paths))
    strings, removed = int(uniform(scratch.random) * (4 * MEAN_REMOVED / (1 + longest) - 1)) + 1, 0
    both_sides = setting.mixed or uniform(scratch.random) < BOTH_SIDES_CHANCE
    for rank in range(setting.nearest.shape[1]):
        customer = setting.nearest[centre, rank]
        route, side = scratch.route_of[customer], setting.side[customer]
        if route == NO_ROUTE or not (both_sides or side == setting.side[centre]):
            continue
        (start, count), place = span(setting.mixed, plan.sizes, route, side), 0
        while plan.stops[route, start + place] != customer:
            place += 1

        # The string spans this place. It loses `cut` stops, around `spared` ones that stay.
        cut, spared = min(count, int(uniform(scratch.random) * min(count, longest)) + 1), 0
        if 1 < cut < count and uniform(scratch.random) < SPLIT_STRING_CHANCE:
            spared = 1 + int(uniform(scratch.random) * (count - cut))
        reach = cut + spared
        lowest, highest = max(0, place - reach + 1), min(place, count - reach)
        first = start + lowest + int(uniform(scratch.random) * (highest - lowest + 1))
        first_spared = first + 1 + int(uniform(scratch.random) * (cut - 1))

        free = start
        for position in range(start, size_of(plan, route) + 2):
            stop = plan.stops[route, position]
            if position < start + count:
                scratch.route_of[stop] = NO_ROUTE
            if first <= position < first + reach and not first_spared <= position < first_spared + spared:
                scratch.removed[removed] = stop
                removed += 1
            else:
                plan.stops[route, free] = stop
                free += 1
        measure(setting, limits, plan, route)
        scratch.touched[route] = True
        strings -= 1
        if strings == 0:
            break
    return removed


@lean_inline
def recreate(
    setting: Setting,
    limits: Limits | None,
    plan: Plan,
    scratch: Scratch,
    removed: int,
    sternness: float,
    waits: Ints | None,
) -> int:
    """Insert the first `removed` waiting customers, each at least cost, at `sternness` times the prices.

    With `waits`, those that would break a limit are moved to the end of `scratch.removed`. Returns how many.
    """
    left_out = 0
    draw = uniform(scratch.random) * NEAR_FIRST
    for place in range(removed):
        customer = scratch.removed[place]
        if draw < RANDOM_ORDER:
            scratch.keys[place] = uniform(scratch.random)
        elif draw < HEAVY_FIRST:
            scratch.keys[place] = -setting.loads[customer]
        else:
            scratch.keys[place] = setting.distances[0, customer] * (-1 if draw < FAR_FIRST else 1)
        if waits is not None and draw < RANDOM_ORDER / 2:
            scratch.keys[place] -= waits[customer]
    # A full reward sends the first customers to the faulty routes; a small one lets a near customer go there.
    reward = setting.fault_price
    if uniform(scratch.random) >= FULL_REWARD_CHANCE:
        reward = uniform(scratch.random) * setting.distances[0, scratch.removed[0]]
    for left in range(removed, 0, -1):
        first = 0
        for place in range(1, left):
            if scratch.keys[place] < scratch.keys[first]:
                first = place
        customer = scratch.removed[first]
        scratch.removed[first], scratch.keys[first] = scratch.removed[left - 1], scratch.keys[left - 1]
        mending = reward if left > 1 else setting.fault_price
        route, position = _cheapest_place(setting, limits, plan, scratch, customer, sternness, mending)
        if waits is not None and not _has_room(setting, limits, plan, route, position, customer):
            left_out += 1
            scratch.removed[len(waits) - left_out] = customer
            continue

        size = size_of(plan, route) + 1
        for cell in range(size, position - 1, -1):
            plan.stops[route, cell + 1] = plan.stops[route, cell]
            plan.legs[route, cell] = plan.legs[route, cell - 1]
        plan.stops[route, position] = customer
        plan.legs[route, position - 1] = setting.arrivals[customer, plan.stops[route, position - 1]]
        plan.legs[route, position] = setting.distances[customer, plan.stops[route, position + 1]]
        plan.sizes[route, setting.side[customer]] += 1
        plan.load[route, setting.side[customer]] += setting.loads[customer]
        scratch.touched[route] = True
        scratch.state[IN_USE] = max(scratch.state[IN_USE], route + 1)
        if limits is not None:
            trace(limits, route, plan.stops[route], size)
    return left_out


@lean_inline
def _has_room(
    setting: Setting, limits: Limits | None, plan: Plan, route: int, position: int, customer: int
) -> bool:
    room: bool = plan.load[route, setting.side[customer]] + setting.loads[customer] <= setting.capacity
    if limits is not None:
        before, after = np.uint64(plan.stops[route, position - 1]), np.uint64(plan.stops[route, position])
        overload, lateness, overlength = excess_with(
            limits, route, position, before, np.uint64(customer), after
        )
        room &= overload + lateness + overlength == 0
    return room


@lean_inline
def _cheapest_place(
    setting: Setting,
    limits: Limits | None,
    plan: Plan,
    scratch: Scratch,
    customer: int,
    sternness: float,
    reward: float,
) -> tuple[int, int]:
    """The route and the position. Mending a route's fault earns `reward`."""
    side, load, row = setting.side[customer], setting.loads[customer], np.uint64(customer)
    price = sternness * scratch.prices[OVERLOAD]
    least, best_route, best_position, tried_empty = np.inf, -1, 0, False
    for route in range(min(scratch.state[IN_USE] + 1, len(plan.length))):
        deliveries, pickups = plan.sizes[route, 0], plan.sizes[route, 1]
        base = price * min(load, max(0, plan.load[route, side] + load - setting.capacity))
        if deliveries == 0:
            if pickups == 0:
                if tried_empty:
                    continue
                tried_empty, base = True, setting.route_cost
            base += reward * (fault(setting, 1 - side, pickups + side) - fault(setting, deliveries, pickups))
        if base >= least:
            continue
        if limits is not None:
            totals = limits.totals
            excess = totals[route, OVERLOAD], totals[route, LATENESS], totals[route, OVERLENGTH]
            base -= sternness * _priced(scratch, excess)
        # The base may be huge, so it stays out of the comparisons within a route.
        (first, count), most = span(setting.mixed, plan.sizes, route, side), least - base
        for position in range(first, first + count + 1):
            at, cell = np.uint64(route), np.uint64(position - 1)
            before, after = np.uint64(plan.stops[at, cell]), np.uint64(plan.stops[at, np.uint64(position)])
            cost = setting.arrivals[row, before] + setting.distances[row, after] - plan.legs[at, cell]
            if cost >= most:
                continue
            if limits is not None:
                cost += sternness * _priced(scratch, excess_with(limits, route, position, before, row, after))
            if cost < most and (best_route < 0 or uniform(scratch.random) > BLINK_CHANCE):
                most, least, best_route, best_position = cost, base + cost, route, position
    return best_route, best_position


@lean_inline
def _priced(scratch: Scratch, excess: tuple[float, float, float]) -> float:
    prices = scratch.prices
    total: float = (
        prices[OVERLOAD] * excess[0] + prices[LATENESS] * excess[1] + prices[OVERLENGTH] * excess[2]
    )
    return total
