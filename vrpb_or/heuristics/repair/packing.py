"""Making loads fit: exchanges that relieve overloaded routes, and bin packing as a last resort."""

import math
import random
from collections.abc import Iterator

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.heuristics.routes.edits import cheapest_insertion, detour_at, insert_cheaply, remove
from vrpb_or.heuristics.routes.problem import Problem, seen_from
from vrpb_or.heuristics.routes.tours import Tours, total_cost
from vrpb_or.runtime.budget import Budget
from vrpb_or.runtime.jit import lean_inline, lean_kernel

FIRST_PENALTY = 0.5  # of a mean load too much, in mean arcs
PENALTY_GROWTH = 1.3  # in each round that a side stays overloaded
ROUNDS_BY_CUSTOMERS = 10_000  # rounds times customers between two looks at the budget
_SAVED, _MOVING = range(2)  # what a customer's leaving saves, and what its move costs in all
MAX_PACKING_STEPS = 1_000_000  # of all tries at bin packing together
ITEMS_PER_STEP = 16  # scanning this many takes about as long as the rest of a step
RESTART_GROWTH = 1.1  # of the steps allowed to each try
LEAST_WEIGHT = 0.7  # a new try sorts the loads by random shares of them, from this to 1


def capacities_of(problem: Problem, tours: Tours) -> Ints:
    return (
        problem.fleet.capacities[tours.types]
        if problem.fleet
        else np.full(len(tours.types), problem.capacity)
    )


def overloads(problem: Problem, tours: Tours) -> Bools:
    """Over [route, side]."""
    return tours.loads > (problem.fleet.capacities[tours.types, None] if problem.fleet else problem.capacity)


def relieve_overloads(problem: Problem, tours: Tours, budget: Budget, rounds: int) -> bool:
    """Move and swap customers until every load fits. False if that takes more than `rounds`.

    Each side of each route has a penalty for excess load, which rises while it is overloaded. So
    near moves come first, and an excess can pass through full routes to one that has room.
    """
    if not overloads(problem, tours).any():
        return True
    penalty = FIRST_PENALTY * (total_cost(tours.legs, tours.sizes) or 1.0) / float(problem.loads.sum())
    nodes = len(tours.route_of)
    penalties, detours = np.full(tours.loads.shape, penalty), np.full((len(tours.sizes), nodes), np.nan)
    stride, work = 1 + ROUNDS_BY_CUSTOMERS // nodes, np.empty((2, nodes))
    for done in range(0, rounds, stride):
        if _relieve(problem, tours, penalties, detours, work, min(stride, rounds - done)):
            return True
        if budget.stop_reason:
            break
    return False


@lean_kernel
def _relieve(
    problem: Problem, tours: Tours, penalties: Floats, detours: Floats, work: Floats, rounds: int
) -> bool:
    """In each round, make the best exchange out of every overloaded side. True once there is no such side.

    `detours` remembers what each customer would add to each route, and is NaN where that is not known.
    `work` is room for two numbers for each position at home.
    """
    cells, all_fit = 2 * len(tours.sizes), True
    for step in range(rounds * cells):
        home, side = step % cells // 2, step % 2
        excess = -_room(problem, tours, home, side)
        if excess > 0:
            all_fit = False
            penalties[home, side] *= PENALTY_GROWTH
            leaving, target, entering = _best_exchange(problem, tours, penalties, detours, work, home, side)
            for customer, route in ((leaving, target), (entering, home)):
                if customer:
                    remove(problem, tours, customer)
                    insert_cheaply(problem, tours, route, customer)
                if leaving:
                    for node in range(detours.shape[1]):
                        detours[route, node] = np.nan
        if (step + 1) % cells == 0:
            if all_fit:
                return True
            all_fit = True
    return False


@lean_inline
def _best_exchange(
    problem: Problem, tours: Tours, penalties: Floats, detours: Floats, work: Floats, home: int, side: int
) -> tuple[int, int, int]:
    """Who leaves `home`, for which route, and who comes from there. The depot stands for nobody."""
    least, leaving, target, entering, heaviest = 0.0, 0, 0, 0, 0
    excess, penalty = -_room(problem, tours, home, side), penalties[home, side]
    start = 1 + side * tours.sizes[home, 0]
    end = start + tours.sizes[home, side]
    for position in range(start, end):
        heaviest = max(heaviest, problem.loads[tours.stops[home, position]])
        work[_SAVED, position] = detour_at(problem, tours, home, position)
    for route in range(len(tours.sizes)):
        if route == home:
            continue
        room, cheapest = _room(problem, tours, route, side), np.inf
        for position in range(start, end):
            detour = _detour(problem, tours, detours, route, tours.stops[home, position])
            work[_MOVING, position] = detour - work[_SAVED, position]
            cheapest = min(cheapest, work[_MOVING, position])
        first = 1 + side * tours.sizes[route, 0]
        for place in range(first - 1, first + tours.sizes[route, side]):
            partner, coming = 0, 0.0
            if place >= first:
                partner = tours.stops[route, place]
                if problem.loads[partner] >= heaviest:
                    continue
                coming = _detour(problem, tours, detours, home, partner)
                coming -= detour_at(problem, tours, route, place)
            if cheapest + coming - penalty * excess >= least:
                continue
            for position in range(start, end):
                moved = problem.loads[np.uint64(tours.stops[home, position])] - problem.loads[partner]
                change = work[_MOVING, position] + coming - penalty * min(moved, excess)
                change += penalties[route, side] * max(0, min(moved, moved - room))
                if (moved > 0) & (change < least):
                    least, leaving, target, entering = change, tours.stops[home, position], route, partner
    return leaving, target, entering


@lean_inline
def _room(problem: Problem, tours: Tours, route: int, side: int) -> int:
    room: int = seen_from(problem, problem.fleet, tours.types[route]).capacity - tours.loads[route, side]
    return room


@lean_inline
def _detour(problem: Problem, tours: Tours, detours: Floats, route: int, customer: int) -> float:
    detour: float = detours[np.uint64(route), np.uint64(customer)]
    if detour != detour:
        detour = detours[route, customer] = cheapest_insertion(problem, tours, route, customer)[0]
    return detour


def pack(loads: dict[int, int], count: int, capacity: int, budget: Budget) -> list[list[int]] | None:
    """The keys of `loads` in `count` bins, or None if none was found.

    A depth-first search fills one bin at a time, starting with the largest load left, and never
    wastes more than the bins have to spare. It starts again in another order when it takes long.
    """
    rng, steps_left, allowance = random.Random(0), MAX_PACKING_STEPS, 20 * len(loads) + 2000
    order = sorted(loads, key=lambda item: -loads[item])
    while steps_left > 0 and not budget.stop_reason:
        search = _BinSearch(loads, capacity, allowance)
        bins = search.fill(order, count)
        if bins is not None:
            return bins + [[] for _ in range(count - len(bins))]
        if search.steps > 0:  # every packing was tried
            break
        steps_left -= allowance
        allowance = math.ceil(RESTART_GROWTH * allowance)
        order.sort(key=lambda item: -loads[item] * rng.uniform(LEAST_WEIGHT, 1.0))
    return None


class _BinSearch:
    def __init__(self, loads: dict[int, int], capacity: int, steps: int) -> None:
        self.loads, self.capacity, self.steps = loads, capacity, steps

    def fill(self, items: list[int], count: int) -> list[list[int]] | None:
        if not items:
            return []
        bins: list[list[int]] = []
        levels = [self._first_bins(items, count)]
        while levels:
            del bins[len(levels) - 1 :]
            if (found := next(levels[-1], None)) is None:
                levels.pop()
                continue
            filled, rest = found
            bins.append(filled)
            if not rest:
                return bins
            levels.append(self._first_bins(rest, count - len(bins)))
        return None

    def _first_bins(self, items: list[int], count: int) -> Iterator[tuple[list[int], list[int]]]:
        """Each way to fill a bin that holds the first item, with the items that it leaves."""
        sizes = [self.loads[item] for item in items]
        spare = count * self.capacity - sum(sizes)
        taken, room, index = [0], self.capacity - sizes[0], 1
        while spare >= 0 and self.steps > 0:
            self.steps -= 1 + (len(items) - index) // ITEMS_PER_STEP
            for later in range(index, len(items)):
                if sizes[later] <= room:
                    taken.append(later)
                    room -= sizes[later]
            if room <= spare:
                inside = set(taken)
                yield [items[i] for i in taken], [item for i, item in enumerate(items) if i not in inside]
            if len(taken) == 1:
                return
            dropped = taken.pop()
            room, index = room + sizes[dropped], dropped + 1
            while index < len(items) and sizes[index] == sizes[dropped]:
                index += 1
