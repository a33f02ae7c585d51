"""Martello and Toth's regret heuristic, with insertion costs that follow the growing routes."""

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.heuristics.routes.edits import cheapest_insertion, fits, insert_cheaply
from vrpb_or.heuristics.routes.problem import Problem
from vrpb_or.heuristics.routes.tours import UNROUTED, Tours
from vrpb_or.runtime.budget import Budget
from vrpb_or.runtime.jit import lean_kernel

# Positions that the kernel tries before it lets its caller look at the budget: about a fifth of a second.
POSITIONS_PER_CALL = 30_000_000
_EVERY_ROUTE, _FINISHED = -1, -2
_FITS_NOWHERE = -1.0  # below every true regret, so such a customer goes last


def assign_by_regret(problem: Problem, tours: Tours, budget: Budget) -> None:
    """Insert every unrouted customer, first the one that would lose most on its second-best route.

    A customer that fits nowhere overloads the route where its detour is least, or under limits stays
    unrouted. If the budget ends in a long run, the rest go to their cheapest places, the heaviest first.
    """
    nodes = len(tours.route_of)
    offers = np.empty((nodes, len(tours.sizes))), np.empty((nodes, 2)), np.empty((nodes, 2), np.int64)
    customers = np.arange(1, nodes)
    grown = _insert_some(problem, tours, customers, *offers, _EVERY_ROUTE)
    while grown != _FINISHED and not budget.stop_reason:
        grown = _insert_some(problem, tours, customers, *offers, grown)
    if grown != _FINISHED:
        for customer in customers[np.argsort(-problem.loads[1:], kind="stable")]:
            _insert_some(problem, tours, np.array([customer]), *offers, _EVERY_ROUTE)


@lean_kernel
def _insert_some(
    problem: Problem, tours: Tours, customers: Ints, detours: Floats, least: Floats, choices: Ints, grown: int
) -> int:
    """Insert those of `customers` that are unrouted. Returns _FINISHED, or the `grown` to go on with.

    For each customer, `detours` has a column for each route, `least` its two least detours on routes
    with room, and `choices` those routes. They are up to date, except for the route that has `grown`.
    """
    count, tried = len(tours.sizes), 0
    while tried < POSITIONS_PER_CALL:
        chosen, most_regret = 0, -np.inf
        for customer in customers:
            if tours.route_of[customer] != UNROUTED:
                continue
            first, last = (0, count) if grown == _EVERY_ROUTE else (grown, grown + 1)
            for route in range(first, last):
                detours[customer, route] = cheapest_insertion(problem, tours, route, customer)[0]
                tried += 1 + tours.sizes[route, problem.side[customer]]
            if grown == _EVERY_ROUTE or choices[customer, 0] == grown or choices[customer, 1] == grown:
                first, last = 0, count
                least[customer, 0] = least[customer, 1] = np.inf
                choices[customer, 0] = choices[customer, 1] = UNROUTED
            for route in range(first, last):
                detour = detours[customer, route]
                if detour < least[customer, 1] and fits(problem, tours, route, customer):
                    rank = 1
                    if detour < least[customer, 0]:
                        least[customer, 1], choices[customer, 1] = least[customer, 0], choices[customer, 0]
                        rank = 0
                    least[customer, rank], choices[customer, rank] = detour, route
            has_room = choices[customer, 0] != UNROUTED
            regret = least[customer, 1] - least[customer, 0] if has_room else _FITS_NOWHERE
            is_heavier = problem.loads[customer] > problem.loads[chosen]
            if regret > most_regret or (regret == most_regret and is_heavier):
                chosen, most_regret = customer, regret
        if chosen == 0 or (most_regret == _FITS_NOWHERE and tours.profile is not None):
            return _FINISHED
        grown = choices[chosen, 0]
        if grown == UNROUTED:
            grown = 0
            for route in range(count):
                if detours[chosen, route] < detours[chosen, grown]:
                    grown = route
        insert_cheaply(problem, tours, grown, chosen)
    return grown
