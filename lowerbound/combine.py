"""`combine`: the best solution that can be made of given routes, by set partitioning."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import highspy
import numpy as np

from vrpb_or.assignment import route_limits
from vrpb_or.checker import check, keeps_rules, types_in
from vrpb_or.errors import InputError
from vrpb_or.instance import Instance
from vrpb_or.problem.feasibility import route_count_range
from vrpb_or.problem.tiers import Tiers, shrink
from vrpb_or.results import SolveResult, Status
from vrpb_or.runtime.budget import Budget
from vrpb_or.runtime.highs import Row, load_program, run_within
from vrpb_or.solution import Routes, as_routes
from vrpb_or.support import RULES_0_3, require_support

_DEAREST = 2.0**20  # route, on HiGHS's scale
_WRONG_SCALE = (
    4  # times the solution's cost: with a dearer route, differences could be lost in the tolerances
)
_NO_SOLUTION = "these routes hold no solution"


class _Column(NamedTuple):
    cost: float
    route: list[int]
    vehicle_type: int


def combine(
    instance: Instance, routes: Iterable[Sequence[int]], *, time_limit: float | None = None
) -> SolveResult:
    """The cheapest solution made of these routes, each as it is. Routes that break a rule are left out.
    Each route may get any vehicle type that can drive it.

    The status is `feasible`, since other routes may be better still, or `not_found` if these hold no
    solution. At the time limit or Ctrl-C the status says so, and the result has the best solution so far.
    """
    require_support(instance, "combine", RULES_0_3)
    given = _checked(instance, routes)
    with Budget(time_limit) as budget:
        tiers = shrink(instance)
        by_route = [_columns(instance, tiers, route) for route in given]
        chosen, status, message = _best_partition(
            instance, tiers, [c for own in by_route for c in own], budget
        )
        if broken := by_route.count([]):
            note = f"{broken} of the {len(given)} routes broke a rule, and could not be used"
            message = f"{message}; {note}" if message else note
        cost = types = None
        if chosen is not None:
            verdict = check(instance, chosen)
            assert verdict.feasible
            cost, types = verdict.cost, verdict.vehicle_types
        return SolveResult(
            instance=instance,
            seconds=budget.elapsed,
            method="combine",
            status=status,
            cost=cost,
            routes=chosen,
            vehicle_types=types,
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
    tiers = shrink(instance)
    types = types_in(check(instance, start))
    columns = [
        _Column(tiers.cost_with([route], [k]), route, k) for route, k in zip(start, types, strict=True)
    ]
    for route in others:
        columns += (
            _columns(instance, tiers, route)
            if instance.has_types
            else [_Column(tiers.cost_of([route]), route, 0)]
        )
    highs, places = _program(instance, columns), np.arange(len(columns))
    highs.setOptionValue("mip_max_nodes", nodes)
    highs.setSolution(len(columns), places, (places < len(start)).astype(np.float64))
    if (values := run_within(highs, budget)) is None:
        return start
    return min(start, [columns[place].route for place in np.flatnonzero(values > 0.5)], key=tiers.cost_of)


def _columns(instance: Instance, tiers: Tiers, route: list[int]) -> list[_Column]:
    kinds = (kind for kind in range(len(instance.vehicle_types)) if keeps_rules(instance, route, kind))
    return [_Column(tiers.cost_with([route], [kind]), route, kind) for kind in kinds]


def _best_partition(
    instance: Instance, tiers: Tiers, columns: list[_Column], budget: Budget
) -> tuple[Routes | None, Status, str | None]:
    if unserved := set(range(1, instance.num_customers + 1)).difference(
        *(column.route for column in columns)
    ):
        return None, Status.NOT_FOUND, f"{_NO_SOLUTION}: none serves customer {min(unserved)}"
    columns = list({(frozenset(c.route), c.vehicle_type): c for c in sorted(columns, reverse=True)}.values())
    best = None
    while True:
        highs = _program(instance, columns)
        if (values := run_within(highs, budget)) is not None:
            found = sorted(columns[place].route for place in np.flatnonzero(values > 0.5))
            best = min(found, best or found, key=tiers.cost_of)
        outcome = highs.getModelStatus()
        if outcome == highspy.HighsModelStatus.kInfeasible and best is None:
            return None, Status.NOT_FOUND, _NO_SOLUTION
        if outcome in (highspy.HighsModelStatus.kTimeLimit, highspy.HighsModelStatus.kInterrupt):
            return best, budget.stop_reason or Status.TIME_LIMIT, None
        if outcome != highspy.HighsModelStatus.kOptimal or best is None:
            return best, Status.NUMERICAL_TROUBLE, f"HiGHS could not solve the problem ({outcome.name})"
        total = tiers.cost_of(best)
        if max(columns).cost <= _WRONG_SCALE * total:
            return best, Status.FEASIBLE, None
        columns = [column for column in columns if column.cost <= total]


def _program(instance: Instance, columns: list[_Column]) -> highspy.Highs:
    serving: list[list[int]] = [[] for _ in range(instance.num_customers)]
    for place, column in enumerate(columns):
        for customer in column.route:
            serving[customer - 1].append(place)
    every, (fewest, most) = range(len(columns)), route_count_range(instance)
    rows = [Row(1, places, [1] * len(places), 1) for places in serving]
    rows += [Row(fewest, every, [1] * len(every), np.inf), Row(0, every, [1] * len(every), most)]
    for kind, (fewest, most) in enumerate(route_limits(instance) if instance.has_types else ()):
        own = [place for place, column in enumerate(columns) if column.vehicle_type == kind]
        rows.append(Row(fewest, own, [1] * len(own), most))
    costs = np.array([column.cost for column in columns])
    return load_program(
        costs / (costs.max() or 1) * _DEAREST, np.zeros(len(every)), np.ones(len(every)), every, rows
    )
