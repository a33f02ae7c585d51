"""Step 2, second stage: the Lagrangean heuristic that improves the clusters (3.3).

"Each customer once" is dualised, which leaves a 0-1 knapsack for each side of each route. Its
value bounds only the assignment problem with estimated costs, so it is never reported.
"""

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.heuristics.lhbh.options import LhbhOptions
from vrpb_or.heuristics.repair.fleet import make_feasible
from vrpb_or.heuristics.repair.packing import capacities_of
from vrpb_or.heuristics.routes.edits import cheapest_insertion, detour_at, move_to
from vrpb_or.heuristics.routes.exchanges import swappoint
from vrpb_or.heuristics.routes.problem import LEAST_GAIN, Problem
from vrpb_or.heuristics.routes.regret import assign_by_regret
from vrpb_or.heuristics.routes.tours import UNROUTED, Tours, total_cost
from vrpb_or.runtime.budget import Budget
from vrpb_or.runtime.jit import lean_kernel

CLOSE_ENOUGH = 1e-4  # between the bounds, as a share of the routes' cost
STEP_DECAY = 0.9  # each subgradient step is this much shorter than the last
MAX_KNAPSACK_NODES = 2000  # of one branch and bound, which then keeps the best that it found


def lagrangean_improvement(problem: Problem, tours: Tours, options: LhbhOptions, budget: Budget) -> Tours:
    """The best of `tours` and the feasible assignments made from the relaxation's solutions."""
    count, nodes = len(tours.sizes), len(tours.route_of)
    cost, stale, step_size = total_cost(tours.legs, tours.sizes), True, 1.0
    estimates, multipliers = np.zeros((count, nodes)), np.zeros(nodes)
    customers, homes, slack = np.arange(1, nodes), np.empty(nodes, np.int64), np.empty(nodes)
    capacities = capacities_of(problem, tours)
    work = np.empty((3, nodes), np.int64), np.empty((2, nodes))
    for _ in range(options.lagrangean_steps if count > 1 else 0):
        if budget.stop_reason:
            break
        if stale:
            upper, stale = _estimate_costs(problem, tours, estimates, multipliers), False
        lower = _solve_relaxation(
            problem.loads, problem.side, capacities, estimates, multipliers, homes, slack, *work
        )
        if upper - lower <= CLOSE_ENOUGH * cost:
            break
        trial = tours.copy()
        move_to(problem, trial, customers, homes)
        assign_by_regret(problem, trial, budget)
        if make_feasible(problem, trial, budget, options.relief_rounds(last_resort=False)):
            swappoint(problem, trial)
            if (trial_cost := total_cost(trial.legs, trial.sizes)) < cost * (1 - LEAST_GAIN):
                tours, cost, stale = trial, trial_cost, True
                continue
        if not (norm := slack @ slack):
            break
        multipliers += step_size * (upper - lower) / norm * slack
        step_size *= STEP_DECAY
    return tours


@lean_kernel
def _estimate_costs(problem: Problem, tours: Tours, estimates: Floats, multipliers: Floats) -> float:
    """Write each customer's detour on each route, and first multipliers between its best two.

    Returns the estimated cost of the present assignment.
    """
    present = 0.0
    for home in range(len(tours.sizes)):
        for position in range(1, 1 + tours.sizes[home, 0] + tours.sizes[home, 1]):
            customer, best, second = tours.stops[home, position], np.inf, np.inf
            for route in range(len(tours.sizes)):
                if route == home:
                    detour = detour_at(problem, tours, home, position)
                    present += detour
                else:
                    detour = cheapest_insertion(problem, tours, route, customer)[0]
                if detour == np.inf:  # no place keeps the limits; steps need a finite scale
                    detour = 2 * (problem.distances[0, customer] + problem.distances[customer, 0])
                estimates[route, customer] = detour
                best, second = min(best, detour), min(second, max(best, detour))
            multipliers[customer] = (best + second) / 2
    return present


@lean_kernel
def _solve_relaxation(
    loads: Ints,
    sides: Ints,
    capacities: Ints,
    estimates: Floats,
    multipliers: Floats,
    homes: Ints,
    slack: Floats,
    lists: Ints,  # room for three rows over the nodes
    values: Floats,  # and for two
) -> float:
    """The relaxation's value. Writes the subgradient, and each customer's cheapest taker."""
    nodes, value = len(homes), 0.0
    items, taken, profits, yields = lists[0], lists[1], values[0], values[1]
    slack[0] = 0.0
    for customer in range(1, nodes):
        homes[customer], slack[customer] = UNROUTED, 1.0
        value += multipliers[customer]
    for cell in range(2 * len(estimates)):
        route, side, size = cell // 2, cell % 2, 0
        for customer in range(1, nodes):
            profits[customer] = multipliers[customer] - estimates[route, customer]
            if sides[customer] == side and profits[customer] > 0:
                yields[customer] = profits[customer] / loads[customer]  # infinite for no load
                place = size  # an insertion sort, which compiles far faster than argsort
                while place > 0 and yields[items[place - 1]] < yields[customer]:
                    items[place] = items[place - 1]
                    place -= 1
                items[place] = customer
                size += 1
        for index in range(knapsack(items[:size], profits, loads, capacities[route], taken, lists[2])):
            customer = taken[index]
            value -= profits[customer]
            slack[customer] -= 1
            home = homes[customer]
            if home == UNROUTED or estimates[route, customer] < estimates[home, customer]:
                homes[customer] = route
    return value


@lean_kernel
def knapsack(items: Ints, profits: Floats, loads: Ints, room: int, taken: Ints, stack: Ints) -> int:
    """Branch and bound over `items`, sorted by falling profit per load. Returns how many are `taken`."""
    depth, start, profit, best, best_size = 0, 0, 0.0, 0.0, 0
    for _ in range(MAX_KNAPSACK_NODES):
        bound, left = profit, room
        for index in range(start, len(items)):
            item = items[index]
            if loads[item] > left:
                bound += profits[item] * left / loads[item]
                break
            bound, left = bound + profits[item], left - loads[item]
        if bound > best:
            for index in range(start, len(items)):
                item = items[index]
                if loads[item] <= room:
                    stack[depth] = index
                    depth, room, profit = depth + 1, room - loads[item], profit + profits[item]
            if profit > best:
                best, best_size = profit, depth
                for index in range(depth):
                    taken[index] = items[stack[index]]
        if depth == 0:
            break
        depth -= 1
        item, start = items[stack[depth]], stack[depth] + 1
        room, profit = room + loads[item], profit - profits[item]
    return best_size
