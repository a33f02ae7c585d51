"""The three moves of a step of ruin and recreate. Each marks the routes that it changes as touched."""

import numpy as np

from ..jit import lean_inline, lean_kernel
from ..xorshift import uniform
from .ruin_recreate_plan import Plan, Scratch, Setting, fault, first_pickup, last_delivery

MEAN_REMOVED = 10
LONGEST_STRING = 10
BOTH_SIDES_CHANCE = 0.5  # otherwise only the side of the central customer is ruined
SPLIT_STRING_CHANCE = 0.5  # that some stops in the middle of a string are spared
BLINK_CHANCE = 0.01  # of overlooking a position
FULL_REWARD_CHANCE = 0.3
# A draw below each of these inserts in random order, or heavy, far or near customers first.
RANDOM_ORDER, HEAVY_FIRST, FAR_FIRST, NEAR_FIRST = 4, 8, 10, 11
_RUINED = -1  # in place of the route of all customers on a ruined path, until the step ends


@lean_kernel
def ruin(setting: Setting, plan: Plan, scratch: Scratch) -> int:
    """Cut a string out of each of a few paths near a random customer. Returns how many customers left."""
    customers = len(setting.loads) - 1
    paths = 0
    for route in range(len(plan.length)):
        paths += (plan.sizes[route, 0] > 0) + (plan.sizes[route, 1] > 0)
    longest = min(LONGEST_STRING, customers / paths)
    strings = int(uniform(scratch.random) * (4 * MEAN_REMOVED / (1 + longest) - 1)) + 1
    centre, removed = 1 + int(uniform(scratch.random) * customers), 0
    both_sides = uniform(scratch.random) < BOTH_SIDES_CHANCE
    for rank in range(setting.nearest.shape[1]):
        customer = setting.nearest[centre, rank]
        route, side = scratch.route_of[customer], setting.side[customer]
        if route == _RUINED or not (both_sides or side == setting.side[centre]):
            continue
        count, position = plan.sizes[route, side], 0
        while plan.stops[route, side, position] != customer:
            position += 1

        # The string spans this position. It loses `cut` stops, around `spared` ones that stay.
        cut, spared = min(count, int(uniform(scratch.random) * min(count, longest)) + 1), 0
        if 1 < cut < count and uniform(scratch.random) < SPLIT_STRING_CHANCE:
            spared = 1 + int(uniform(scratch.random) * (count - cut))
        span = cut + spared
        lowest, highest = max(0, position - span + 1), min(position, count - span)
        first = lowest + int(uniform(scratch.random) * (highest - lowest + 1))
        first_spared = first + 1 + int(uniform(scratch.random) * (cut - 1))

        plan.sizes[route, side] = 0
        for position in range(count):
            stop = plan.stops[route, side, position]
            scratch.route_of[stop] = _RUINED
            if first <= position < first + span and not first_spared <= position < first_spared + spared:
                scratch.removed[removed] = stop
                plan.load[route, side] -= setting.loads[stop]
                removed += 1
            else:
                plan.stops[route, side, plan.sizes[route, side]] = stop
                plan.sizes[route, side] += 1
        scratch.touched[route] = True
        strings -= 1
        if strings == 0:
            break
    return removed


@lean_kernel
def recreate(setting: Setting, plan: Plan, scratch: Scratch, removed: int, price: float) -> None:
    """Insert the first `removed` waiting customers, each at least cost. `price` is for a unit of overload."""
    _draw_order(setting, scratch, removed)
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
        _insert(setting, plan, scratch, customer, price, reward if left > 1 else setting.fault_price)


@lean_inline
def _draw_order(setting: Setting, scratch: Scratch, removed: int) -> None:
    draw = uniform(scratch.random) * NEAR_FIRST
    for place in range(removed):
        customer = scratch.removed[place]
        if draw < RANDOM_ORDER:
            scratch.keys[place] = uniform(scratch.random)
        elif draw < HEAVY_FIRST:
            scratch.keys[place] = -setting.loads[customer]
        else:
            scratch.keys[place] = setting.distances[0, customer] * (-1 if draw < FAR_FIRST else 1)


@lean_inline
def _insert(
    setting: Setting, plan: Plan, scratch: Scratch, customer: int, price: float, reward: float
) -> None:
    """Put the customer where it costs least. Mending a route's fault earns `reward`."""
    distances, side, load = setting.distances, setting.side[customer], setting.loads[customer]
    least, best_route, best_position, tried_empty = np.inf, 0, 0, False
    for route in range(len(plan.length)):
        deliveries, pickups = plan.sizes[route, 0], plan.sizes[route, 1]
        if deliveries + pickups == 0:
            if tried_empty:
                continue
            tried_empty = True
        new_faults = fault(setting, deliveries + 1 - side, pickups + side) - fault(
            setting, deliveries, pickups
        )
        base = price * min(load, max(0, plan.load[route, side] + load - setting.capacity))
        base += new_faults * reward
        if base >= least:
            continue
        count = plan.sizes[route, side]
        before = last_delivery(plan, route) if side else 0
        last = 0 if side else first_pickup(plan, route)
        for position in range(count + 1):
            after = plan.stops[route, side, position] if position < count else last
            # Unsigned indices spare Numba its test for negative ones.
            tail, middle, head = np.uint64(before), np.uint64(customer), np.uint64(after)
            cost = base + distances[tail, middle] + distances[middle, head] - distances[tail, head]
            if cost < least and uniform(scratch.random) > BLINK_CHANCE:
                least, best_route, best_position = cost, route, position
            before = after
    for position in range(plan.sizes[best_route, side], best_position, -1):
        plan.stops[best_route, side, position] = plan.stops[best_route, side, position - 1]
    plan.stops[best_route, side, best_position] = customer
    plan.sizes[best_route, side] += 1
    plan.load[best_route, side] += load
    scratch.touched[best_route] = True


@lean_kernel
def trade_pickups(setting: Setting, plan: Plan, scratch: Scratch) -> None:
    """Give a changed route another route's whole pickup path, where that shortens the two links."""
    distances, stops = setting.distances, plan.stops
    for a in range(len(plan.length)):
        if not scratch.touched[a] or plan.sizes[a, 0] == 0:
            continue
        for b in range(len(plan.length)):
            if plan.sizes[b, 0] == 0:
                continue
            tail_a, head_a = last_delivery(plan, a), first_pickup(plan, a)
            tail_b, head_b = last_delivery(plan, b), first_pickup(plan, b)
            traded = distances[tail_a, head_b] + distances[tail_b, head_a]
            if traded < distances[tail_a, head_a] + distances[tail_b, head_b]:
                for place in range(max(plan.sizes[a, 1], plan.sizes[b, 1])):
                    stops[a, 1, place], stops[b, 1, place] = stops[b, 1, place], stops[a, 1, place]
                plan.sizes[a, 1], plan.sizes[b, 1] = plan.sizes[b, 1], plan.sizes[a, 1]
                scratch.touched[b] = True
