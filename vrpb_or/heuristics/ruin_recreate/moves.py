"""Ruin, and recreate. Each marks the routes that it changes as touched."""

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.heuristics.routes.edits import fits, insert, position_of
from vrpb_or.heuristics.routes.problem import Fleet, Problem, is_allowed, seen_from
from vrpb_or.heuristics.routes.profiles import LATENESS, OVERLENGTH, OVERLOAD, Profile, excess_with
from vrpb_or.heuristics.routes.tours import UNROUTED, Tours, measure, size_of, span
from vrpb_or.heuristics.ruin_recreate.retyping import count_spare, offer_vehicle, retype, upgrade
from vrpb_or.heuristics.ruin_recreate.workspace import IN_USE, Workspace
from vrpb_or.runtime.jit import lean_inline
from vrpb_or.runtime.xorshift import uniform

MEAN_REMOVED = 11  # customers in one ruin
LONGEST_STRING = 10  # of customers cut out of one path
BOTH_SIDES_CHANCE = 0.5  # otherwise only the side of the central customer is ruined
SPLIT_STRING_CHANCE = 0.5  # that some stops in the middle of a string are spared
BLINK_CHANCE = 0.01  # of overlooking a position
FULL_REWARD_CHANCE = 0.3  # that filling a route which the rules forbid earns its whole penalty
RANDOM_ORDER = 4  # a draw below this inserts the customers in random order
HEAVY_FIRST = 8  # otherwise, one below this inserts the heaviest first
FAR_FIRST = 10  # otherwise, one below this inserts the farthest from the depot first
NEAR_FIRST = 11  # the draws end here, and the rest insert the nearest first


@lean_inline
def ruin(problem: Problem, tours: Tours, work: Workspace, centre: int) -> int:
    """Cut a string out of each of a few paths near `centre`. Returns how many customers left.

    All customers of a ruined path count as unrouted until the step ends, so that no path is ruined twice.
    """
    paths = 0
    for route in range(work.state[IN_USE]):
        sides = (tours.sizes[route, 0] > 0) + (tours.sizes[route, 1] > 0)
        paths += min(sides, 1 if problem.mixed else 2)
    longest = min(LONGEST_STRING, (len(problem.loads) - 1) / max(1, paths))
    strings, removed = int(uniform(work.random) * (4 * MEAN_REMOVED / (1 + longest) - 1)) + 1, 0
    both_sides = problem.mixed or uniform(work.random) < BOTH_SIDES_CHANCE
    for rank in range(work.nearest.shape[1]):
        customer = work.nearest[centre, rank]
        route, side = tours.route_of[customer], problem.side[customer]
        if route == UNROUTED or not (both_sides or side == problem.side[centre]):
            continue
        start, count = span(problem.mixed, tours.sizes, route, side)
        place = position_of(tours.stops, route, customer) - start

        # The string spans this place. It loses `cut` stops, around `spared` ones that stay.
        cut, spared = min(count, int(uniform(work.random) * min(count, longest)) + 1), 0
        if 1 < cut < count and uniform(work.random) < SPLIT_STRING_CHANCE:
            spared = 1 + int(uniform(work.random) * (count - cut))
        reach = cut + spared
        lowest, highest = max(0, place - reach + 1), min(place, count - reach)
        first = start + lowest + int(uniform(work.random) * (highest - lowest + 1))
        first_spared = first + 1 + int(uniform(work.random) * (cut - 1))

        free = start
        for position in range(start, size_of(tours.sizes, route) + 2):
            stop = tours.stops[route, position]
            if position < start + count:
                tours.route_of[stop] = UNROUTED
            if first <= position < first + reach and not first_spared <= position < first_spared + spared:
                work.removed[removed] = stop
                removed += 1
            else:
                tours.stops[route, free] = stop
                free += 1
        measure(problem, tours.profile, tours, route)
        work.touched[route] = True
        strings -= 1
        if strings == 0:
            break
    return removed


@lean_inline
def recreate(
    problem: Problem,
    fleet: Fleet | None,
    tours: Tours,
    work: Workspace,
    removed: int,
    factor: float,
    absences: Ints | None,
) -> int:
    """Insert the first `removed` waiting customers, each at least cost, at `factor` times the penalties.

    With `absences`, those that would break a limit go to the end of `work.removed`. Returns how many.
    """
    left_out = 0
    if fleet is not None:
        count_spare(fleet, tours, work)
    draw = uniform(work.random) * NEAR_FIRST
    for place in range(removed):
        customer = work.removed[place]
        if draw < RANDOM_ORDER:
            work.keys[place] = uniform(work.random)
        elif draw < HEAVY_FIRST:
            work.keys[place] = -problem.loads[customer]
        else:
            work.keys[place] = problem.distances[0, customer] * (-1 if draw < FAR_FIRST else 1)
        if absences is not None and draw < RANDOM_ORDER / 2:
            work.keys[place] -= absences[customer]
    # A full reward sends the first customers to the faulty routes; a small one lets a near customer go there.
    reward = work.fault_penalty
    if uniform(work.random) >= FULL_REWARD_CHANCE:
        reward = uniform(work.random) * problem.distances[0, work.removed[0]]
    for left in range(removed, 0, -1):
        first = 0
        for place in range(1, left):
            if work.keys[place] < work.keys[first]:
                first = place
        customer = work.removed[first]
        work.removed[first], work.keys[first] = work.removed[left - 1], work.keys[left - 1]
        mending = reward if left > 1 else work.fault_penalty
        route, position = _cheapest_place(
            problem, tours.profile, fleet, problem.also, tours, work, customer, factor, mending
        )
        if absences is not None and not _has_room(problem, tours, route, position, customer):
            left_out += 1
            work.removed[len(absences) - left_out] = customer
            continue
        is_tight = False
        if fleet is not None:
            work.spare[tours.types[route]] -= size_of(tours.sizes, route) == 0
            is_tight = not fits(problem, tours, route, customer)
        insert(problem, tours, route, customer, position)
        if fleet is not None:  # noqa: SIM102 (Numba drops only a plain test for None)
            if is_tight:
                retype(problem, fleet, tours, work, route, factor)
        work.touched[route] = True
        work.state[IN_USE] = max(work.state[IN_USE], route + 1)
    return left_out


@lean_inline
def _has_room(problem: Problem, tours: Tours, route: int, position: int, customer: int) -> bool:
    before, after = np.uint64(tours.stops[route, position - 1]), np.uint64(tours.stops[route, position])
    own = seen_from(problem, problem.fleet, tours.types[route])
    excess = excess_with(own, tours.profile, route, position, before, np.uint64(customer), after)
    return fits(problem, tours, route, customer) and excess[0] + excess[1] + excess[2] == 0


@lean_inline
def _cheapest_place(
    problem: Problem,
    profile: Profile | None,
    fleet: Fleet | None,
    also: Ints | None,
    tours: Tours,
    work: Workspace,
    customer: int,
    factor: float,
    reward: float,
) -> tuple[int, int]:
    """The route and the position. Mending a route's fault earns `reward`."""
    side, load, row = problem.side[customer], problem.loads[customer], np.uint64(customer)
    penalty = factor * work.penalties[OVERLOAD]
    least, best_route, best_position, tried_empty = np.inf, -1, 0, False
    for route in range(min(work.state[IN_USE] + 1, len(tours.sizes))):
        deliveries, pickups = tours.sizes[route, 0], tours.sizes[route, 1]
        is_free = True  # to stay empty
        if fleet is not None:
            is_free = not fleet.is_required[tours.types[route]]
        if deliveries + pickups == 0 and is_free:
            if tried_empty:
                continue
            tried_empty = True
            if fleet is not None:
                offer_vehicle(problem, fleet, tours, work, route, customer)
        own, arrivals, relief = seen_from(problem, fleet, tours.types[route]), work.arrivals, 0
        base = penalty * min(load, max(0, tours.loads[route, side] + load - own.capacity))
        if also is not None:
            base += penalty * min(also[row], max(0, tours.loads[route, 1] + also[row] - own.capacity))
        if fleet is not None:
            arrivals = fleet.arrivals[tours.types[route]]
            if base > 0 and deliveries + pickups:
                dearer, capacity = upgrade(problem, fleet, tours, work, route, customer)
                if dearer < base:
                    base, relief = max(0.0, dearer), capacity - own.capacity
        if deliveries == 0:
            base += work.route_cost if pickups == 0 else 0.0
            was_allowed = int(is_allowed(own, 0, pickups))
            base += reward * (was_allowed - is_allowed(own, 1 - side, pickups + side))
        if base >= least:
            continue
        if profile is not None:
            totals = profile.totals
            excess = totals[route, OVERLOAD], totals[route, LATENESS], totals[route, OVERLENGTH]
            base -= factor * _penalty_for(work.penalties, excess)
        # The base may be huge, so it stays out of the comparisons within a route.
        (first, count), most = span(problem.mixed, tours.sizes, route, side), least - base
        for position in range(first, first + count + 1):
            at, cell = np.uint64(route), np.uint64(position - 1)
            before, after = np.uint64(tours.stops[at, cell]), np.uint64(tours.stops[at, np.uint64(position)])
            cost = arrivals[row, before] + own.distances[row, after] - tours.legs[at, cell]
            if cost >= most:
                continue
            if profile is not None:
                excess = excess_with(own, profile, route, position, before, row, after)
                excess = max(0.0, excess[0] - relief), excess[1], excess[2]
                cost += factor * _penalty_for(work.penalties, excess)
            # The empty route may be the only one with room, so it is never overlooked.
            if cost < most and (best_route < 0 or before == after or uniform(work.random) > BLINK_CHANCE):
                most, least, best_route, best_position = cost, base + cost, route, position
    return best_route, best_position


@lean_inline
def _penalty_for(rates: Floats, excess: tuple[float, float, float]) -> float:
    total: float = rates[OVERLOAD] * excess[0] + rates[LATENESS] * excess[1] + rates[OVERLENGTH] * excess[2]
    return total
