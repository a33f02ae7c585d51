"""Martello and Toth's regret heuristic, with insertion costs that follow the growing routes."""

import numpy as np

from ..jit import kernel
from .tours import UNROUTED, Problem, Tours, cheapest_insertion, fits, insert_cheaply


@kernel
def assign_by_regret(problem: Problem, tours: Tours) -> None:
    """Insert every unrouted customer, first the one that would lose most on its second-best route.

    A customer that fits nowhere overloads the route where its detour is least.
    """
    count, nodes = len(tours.sizes), len(tours.route_of)
    detours = np.empty((nodes, count), np.float64)
    ranking = np.empty((nodes, 2), np.float64)  # the two least detours on routes with room
    choices = np.empty((nodes, 2), np.int64)  # and those routes
    grown = UNROUTED
    while True:
        chosen, most_regret = 0, -1.0
        for customer in range(1, nodes):
            if tours.route_of[customer] != UNROUTED:
                continue
            first, last = (0, count) if grown == UNROUTED else (grown, grown + 1)
            for route in range(first, last):
                detours[customer, route] = cheapest_insertion(problem, tours, route, customer)[0]
            if grown == UNROUTED or choices[customer, 0] == grown or choices[customer, 1] == grown:
                first, last = 0, count
                ranking[customer, 0] = ranking[customer, 1] = np.inf
                choices[customer, 0] = choices[customer, 1] = UNROUTED
            for route in range(first, last):
                detour = detours[customer, route]
                if detour < ranking[customer, 1] and fits(problem, tours, route, customer):
                    rank = 1
                    if detour < ranking[customer, 0]:
                        ranking[customer, 1], choices[customer, 1] = (
                            ranking[customer, 0],
                            choices[customer, 0],
                        )
                        rank = 0
                    ranking[customer, rank], choices[customer, rank] = detour, route
            regret = -0.5 if choices[customer, 0] == UNROUTED else ranking[customer, 1] - ranking[customer, 0]
            if regret > most_regret or (
                regret == most_regret and problem.loads[customer] > problem.loads[chosen]
            ):
                chosen, most_regret = customer, regret
        if chosen == 0:
            return
        grown = choices[chosen, 0]
        if grown == UNROUTED:
            grown = 0
            for route in range(count):
                if detours[chosen, route] < detours[chosen, grown]:
                    grown = route
        insert_cheaply(problem, tours, grown, chosen)
