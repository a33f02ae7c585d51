"""`combine`: the best solution that can be made of given routes, by set partitioning."""

from collections.abc import Iterable, Sequence

import highspy
import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.checker import check, keeps_rules
from vrpb_or.errors import InputError
from vrpb_or.instance import Instance
from vrpb_or.problem.feasibility import route_count_range
from vrpb_or.problem.tiers import shrink
from vrpb_or.results import SolveResult, Status
from vrpb_or.runtime.budget import Budget
from vrpb_or.runtime.highs import Row, load_program, run_within
from vrpb_or.solution import Routes, as_routes
from vrpb_or.support import ROUNDINGS, RULES_0_2, require_support

_DEAREST = 2.0**20  # route, on HiGHS's scale
_WRONG_SCALE = (
    4  # times the solution's cost: with a dearer route, differences could be lost in the tolerances
)
_NO_SOLUTION = "these routes hold no solution"


def combine(
    instance: Instance, routes: Iterable[Sequence[int]], *, time_limit: float | None = None
) -> SolveResult:
    """The cheapest solution made of these routes, each as it is. Routes that break a rule are left out.

    The status is `feasible`, since other routes may be better still, or `not_found` if these hold no
    solution. At the time limit or Ctrl-C the status says so, and the result has the best solution so far.
    """
    require_support(instance, "combine", RULES_0_2 | ROUNDINGS)
    given = _checked(instance, routes)
    with Budget(time_limit) as budget:
        feasible = [route for route in given if keeps_rules(instance, route)]
        chosen, status, message = _best_partition(instance, feasible, budget)
        if broken := len(given) - len(feasible):
            note = f"{broken} of the {len(given)} routes broke a rule, and could not be used"
            message = f"{message}; {note}" if message else note
        cost = None
        if chosen is not None:
            verdict = check(instance, chosen)
            assert verdict.feasible
            cost = verdict.cost
        return SolveResult(
            instance=instance,
            seconds=budget.elapsed,
            method="combine",
            status=status,
            cost=cost,
            routes=chosen,
            message=message,
            details={"routes_given": len(given), "routes_left_out": broken},
        )


def _checked(instance: Instance, routes: Iterable[Sequence[int]]) -> Routes:
    """What `price` returns, and a bound's columns, count as their routes."""
    if isinstance(routes, Iterable) and not isinstance(routes, str):
        routes = [getattr(route, "route", route) for route in routes]
    given = as_routes(routes)
    for number, route in enumerate(given, 1):
        for stop in route:
            if not 1 <= stop <= instance.num_customers:
                raise InputError(
                    f"route {number} names {stop}, but customers are 1 to {instance.num_customers}"
                )
    return [route for route in given if route]


def recombine(instance: Instance, start: Routes, others: Routes, budget: Budget, nodes: int) -> Routes:
    """A solution of these feasible routes that is no dearer than `start`, from a tree of so many nodes."""
    tiers, routes = shrink(instance), [*start, *others]
    costs = np.array([tiers.cost_of([route]) for route in routes])
    highs = _program(instance, routes, costs / (costs.max() or 1) * _DEAREST)
    highs.setOptionValue("mip_max_nodes", nodes)
    columns = np.arange(len(routes))
    highs.setSolution(len(routes), columns, (columns < len(start)).astype(np.float64))
    if (values := run_within(highs, budget)) is None:
        return start
    return min(start, [routes[place] for place in np.flatnonzero(values > 0.5)], key=tiers.cost_of)


def _best_partition(
    instance: Instance, routes: Routes, budget: Budget
) -> tuple[Routes | None, Status, str | None]:
    if unserved := set(range(1, instance.num_customers + 1)).difference(*routes):
        return None, Status.NOT_FOUND, f"{_NO_SOLUTION}: none serves customer {min(unserved)}"
    tiers = shrink(instance)
    dearest_first = sorted(((tiers.cost_of([route]), route) for route in routes), reverse=True)
    columns = list({frozenset(route): (cost, route) for cost, route in dearest_first}.values())
    best = None
    while True:
        costs = np.array([cost for cost, _ in columns])
        highs = _program(instance, [route for _, route in columns], costs / (costs.max() or 1) * _DEAREST)
        if (values := run_within(highs, budget)) is not None:
            found = sorted(columns[place][1] for place in np.flatnonzero(values > 0.5))
            best = min(found, best or found, key=tiers.cost_of)
        outcome = highs.getModelStatus()
        if outcome == highspy.HighsModelStatus.kInfeasible and best is None:
            return None, Status.NOT_FOUND, _NO_SOLUTION
        if outcome in (highspy.HighsModelStatus.kTimeLimit, highspy.HighsModelStatus.kInterrupt):
            return best, budget.stop_reason or Status.TIME_LIMIT, None
        if outcome != highspy.HighsModelStatus.kOptimal or best is None:
            return best, Status.NUMERICAL_TROUBLE, f"HiGHS could not solve the problem ({outcome.name})"
        total = tiers.cost_of(best)
        if costs.max() <= _WRONG_SCALE * total:
            return best, Status.FEASIBLE, None
        columns = [column for column in columns if column[0] <= total]


def _program(instance: Instance, routes: Routes, costs: Floats) -> highspy.Highs:
    serving: list[list[int]] = [[] for _ in range(instance.num_customers)]
    for place, route in enumerate(routes):
        for customer in route:
            serving[customer - 1].append(place)
    every, (fewest, most) = range(len(routes)), route_count_range(instance)
    rows = [Row(1, places, [1] * len(places), 1) for places in serving]
    rows += [Row(fewest, every, [1] * len(every), np.inf), Row(0, every, [1] * len(every), most)]
    return load_program(costs, np.zeros(len(every)), np.ones(len(every)), every, rows)
