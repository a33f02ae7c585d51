"""The repair step that all methods share: the right number of routes, and none that is forbidden."""

import numpy as np

from vrpb_or.checker import check
from vrpb_or.heuristics.repair.mending import Mender
from vrpb_or.heuristics.repair.packing import overloads, pack, relieve_overloads
from vrpb_or.heuristics.routes.edits import (
    cheapest_insertion,
    detour_at,
    fits,
    insert_cheaply,
    move_to,
    remove,
)
from vrpb_or.heuristics.routes.exchanges import may_have
from vrpb_or.heuristics.routes.problem import Problem, make_problem
from vrpb_or.heuristics.routes.profiles import EXCESSES
from vrpb_or.heuristics.routes.regret import assign_by_regret
from vrpb_or.heuristics.routes.tours import UNROUTED, Tours, make_tours
from vrpb_or.instance import Instance, has_free_sides
from vrpb_or.problem.feasibility import route_count_range
from vrpb_or.runtime.budget import Budget
from vrpb_or.runtime.jit import lean_kernel
from vrpb_or.solution import Routes

# Penalties grow by a factor each round, and stay far from overflow within this many.
RELIEF_ROUNDS = 1000
_FAULTS = {
    "fleet": "the wrong number of routes",
    "backhaul_only": "a backhaul-only route",
    "time_window": "a late stop",
    "length": "a route that was too long",
    "barred_arc": "a barred arc",
}


def repair(
    instance: Instance, routes: Routes, budget: Budget, mender: Mender | None = None
) -> tuple[Routes | None, list[str]]:
    """Routes that keep the rules (None if none were found), and the rules that `routes` broke.

    `routes` must visit every customer once, and in strict order deliveries first.
    """
    routes = [route for route in routes if route]
    broken = sorted({violation.rule for violation in check(instance, routes).violations})
    if not broken:
        return routes, broken
    mender = mender or Mender(instance)
    if not has_free_sides(instance):
        mended = mender.mend(routes, budget, thorough=True)
        has_limits = instance.is_timed or instance.rules.max_length is not None
        if mended is None and not (has_limits or instance.has_types or instance.has_both_quantities):
            # Only the loads are in the way, and routes in strict order do for mixed order too.
            in_order = [sorted(route, key=instance.is_backhaul.item) for route in routes]
            mended = repair(instance.with_rules(order="strict"), in_order, budget)[0]
    else:
        mended = _fit_loads_and_fleet(instance, routes, budget)
        if mended and mender.costs.longest_arc(mended) >= mender.costs.barred:
            mended = mender.mend(mended, budget, thorough=True)
    return mended and [route for route in mended if route], broken


def _fit_loads_and_fleet(instance: Instance, routes: Routes, budget: Budget) -> Routes | None:
    problem = make_problem(instance)
    fewest, most = route_count_range(instance)

    def is_forbidden(route: list[int]) -> bool:
        return bool(problem.side[route[0]]) and not problem.allow_backhaul_only

    count = min(max(sum(not is_forbidden(route) for route in routes), fewest), most)
    # Forbidden routes are dissolved first, then the lightest.
    routes.sort(key=lambda route: (is_forbidden(route), -int(problem.loads[route].sum())))
    while True:
        tours = make_tours(problem, routes[:count] + [[] for _ in range(count - len(routes))])
        assign_by_regret(problem, tours, budget)
        if make_feasible(problem, tours, budget, RELIEF_ROUNDS, repack=count == most):
            return [route for route in tours.routes() if route]
        if count == most or budget.stop_reason:
            return None
        count = min(most, count + 1 + count // 20)


def repair_note(broken: list[str]) -> str | None:
    """What a result says about the rules that its method's own answer broke."""
    found = sorted({_FAULTS.get(rule, "an overloaded route") for rule in broken})
    return f"repaired: the method's own answer had {' and '.join(found)}" if found else None


def make_feasible(
    problem: Problem, tours: Tours, budget: Budget, rounds: int, *, repack: bool = False
) -> bool:
    """Mend complete tours in place. With `repack`, a side that will not fit one type is packed afresh.

    Under limits, which insertions keep, only forbidden routes are mended.
    """
    if tours.profile:
        if tours.route_of[1:].min() == UNROUTED or overloads(problem, tours).any():
            return False
        return _fill_forbidden_routes(problem, tours) and not tours.profile.totals[:, :EXCESSES].any()
    if not relieve_overloads(problem, tours, budget, rounds):
        for side in (0, 1):
            overloaded = overloads(problem, tours)[:, side].any()
            if overloaded and not (repack and not problem.fleet and _repack(problem, tours, side, budget)):
                return False
    return _fill_forbidden_routes(problem, tours)


def _repack(problem: Problem, tours: Tours, side: int, budget: Budget) -> bool:
    customers = [c for c in np.flatnonzero(problem.side == side).tolist() if c]
    bins = pack({c: int(problem.loads[c]) for c in customers}, len(tours.sizes), problem.capacity, budget)
    if bins is None:
        return False
    former, homes = tours.route_of.copy(), np.full_like(tours.route_of, UNROUTED)
    move_to(problem, tours, np.array(customers, np.int64), homes)
    free = list(range(len(bins)))
    for members in bins:
        # A bin takes the free route on which most of its customers were.
        votes = np.bincount(former[members], minlength=len(bins))
        homes[members] = free.pop(int(np.argmax(votes[free])))
        move_to(problem, tours, np.array(members, np.int64), homes)
    return True


def _fill_forbidden_routes(problem: Problem, tours: Tours) -> bool:
    # A route with a delivery is never forbidden, so most runs need not compile the kernel.
    return bool(tours.sizes[:, 0].all()) or _fill_routes(problem, tours)


@lean_kernel
def _fill_routes(problem: Problem, tours: Tours) -> bool:
    """Give each empty or backhaul-only route that the rules forbid the customer that costs least."""
    for route in range(len(tours.sizes)):
        if may_have(problem, tours, route, 0, 0):
            continue
        least, chosen = np.inf, 0
        for donor in range(len(tours.sizes)):
            for position in range(1, 1 + tours.sizes[donor, 0] + tours.sizes[donor, 1]):
                customer = tours.stops[donor, position]
                side = problem.side[customer]
                if side and not problem.allow_backhaul_only:
                    continue
                if may_have(problem, tours, donor, side, -1) and fits(problem, tours, route, customer):
                    change = cheapest_insertion(problem, tours, route, customer)[0]
                    change -= detour_at(problem, tours, donor, position)
                    if change < least:
                        least, chosen = change, customer
        if chosen == 0:
            return False
        remove(problem, tours, chosen)
        insert_cheaply(problem, tours, route, chosen)
    return True
