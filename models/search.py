"""Running an outside solver, and deciding what its answer proves.

Engines see the costs that `tiers.shrink` gives, and their ceilings and bounds are on those.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from vrpb_or.checker import CheckResult, check, types_in
from vrpb_or.heuristics.lhbh import lhbh
from vrpb_or.instance import Instance
from vrpb_or.models.arcs import Arc, arcs_of, trace
from vrpb_or.problem.tiers import Tiers, shrink
from vrpb_or.results import ExactResult, Status, gap_percent
from vrpb_or.runtime.budget import Budget, Stopped
from vrpb_or.solution import Routes, TypedRoutes, stated_types

# "Optimal" means that the solver finished, with a bound within this share of the checked cost.
PROOF_TOLERANCE = 1e-7
# Taken off an unfinished solver's bound, for the tolerances of its LPs.
BOUND_MARGIN = 1e-8
# Solvers' clocks differ from ours, so an end this near the time limit is taken for a stop.
TRUSTED_SHARE_OF_LIMIT = 0.8
LEAST_PRINTED = 0.005  # a smaller difference in cost does not show in two decimals
START_SHARE = 0.25  # of the time limit, for LHBH


class Goal(NamedTuple):
    """Look for solutions that cost at most `ceiling`, to within `target_gap` percent. `start` is a hint."""

    start: Routes | None = None
    ceiling: float = math.inf
    target_gap: float = 0.0
    seed: int = 0

    @property
    def relative_gap(self) -> float:
        """The target as solvers state it, a share of the cost, and a little tighter for their rounding."""
        return 0.999 * self.target_gap / (100 + self.target_gap)


class Answer(NamedTuple):
    """`bound` holds for the solutions under the ceiling, and is infinite if there are none."""

    arcs: list[Arc] | None
    bound: float
    finished: bool
    types: dict[int, int] | None = None  # of the routes, by their first customers


class Engine(Protocol):
    def run(self, goal: Goal, budget: Budget) -> Answer: ...

    def require_entries(self, customers: list[int], entries: int) -> None:
        """From now on, at least `entries` arcs must lead into this set of customers."""

    def forbid(self, arcs: list[Arc], vehicle_type: int) -> None:
        """From now on, vehicles of this type may not drive all these arcs."""


def starting_routes(instance: Instance, goal: Goal, budget: Budget) -> Routes | None:
    return goal.start or lhbh(instance, Budget(budget.remaining * START_SHARE), goal.seed).routes


def with_types(instance: Instance, routes: Routes) -> Routes:
    """Feasible routes, which state their types if the instance has some."""
    if not instance.has_types:
        return routes
    return TypedRoutes(routes, types_in(check(instance, routes)))


def search(
    instance: Instance, name: str, engine: Engine, goal: Goal, budget: Budget, known: Routes | None = None
) -> ExactResult:
    """Solve until the answer passes the checker. `known` routes are the ones to beat."""
    known = with_types(instance, known) if known is not None and check(instance, known) else None
    budget.report(known)
    tiers = shrink(instance)
    best, bound, finished = _improve(instance, tiers, engine, goal, budget, known)
    verdict = None if best is None else check(instance, best)
    cost = None if verdict is None else verdict.cost
    shrunk = math.inf if best is None else _shrunk_cost(tiers, best)
    lower_bound: float | None = tiers.lift(min(bound, shrunk) * (1 - BOUND_MARGIN))
    message = None
    if bound == math.inf:
        status, lower_bound = Status.INFEASIBLE, None
        message = "the solver proved that the model has no solution"
    elif finished and (cost is None or cost >= goal.ceiling) and _is_closed(tiers.lower(goal.ceiling), bound):
        status, best, cost, lower_bound = Status.CUTOFF, None, None, goal.ceiling
        message = f"no solution costs less than {goal.ceiling:.12g}"
    elif finished and cost is not None and _is_closed(shrunk, bound):
        status, lower_bound = Status.OPTIMAL, cost
        is_exact = shrunk - bound < 1 and (tiers.costs == np.floor(tiers.costs)).all()
        if not is_exact and shrunk - bound > LEAST_PRINTED:
            message = (
                f"optimal to within {cost - tiers.lift(bound):.2g}, which the solver's tolerance may hide"
            )
    elif cost is not None and cost - tiers.lift(min(bound, shrunk) * (1 - BOUND_MARGIN)) <= 2 * math.ulp(
        cost
    ):
        status, lower_bound = Status.OPTIMAL, cost  # what is left open is below the cost's last digit
    elif _meets_target(cost, lower_bound, goal):
        status = Status.GAP_REACHED
    elif budget.stop_reason or (not finished and budget.elapsed >= TRUSTED_SHARE_OF_LIMIT * budget.limit):
        status = budget.stop_reason or Status.TIME_LIMIT
    else:
        status, message = Status.NUMERICAL_TROUBLE, "the solver ended without a proof"
    return ExactResult(
        instance=instance,
        seconds=budget.elapsed,
        method=name,
        status=status,
        cost=cost,
        routes=best,
        vehicle_types=verdict.vehicle_types if verdict and best else None,
        lower_bound=lower_bound,
        message=message,
    )


def _improve(
    instance: Instance, tiers: Tiers, engine: Engine, goal: Goal, budget: Budget, best: Routes | None
) -> tuple[Routes | None, float, bool]:
    """The best routes, a bound on the shrunk costs, and whether the solver's last run finished."""
    cost = math.inf if best is None else _shrunk_cost(tiers, best)
    # Every customer is entered once: a bound for a solver that is stopped before it has one.
    entries = tiers.costs.reshape(-1, instance.num_customers + 1)[:, 1:]
    bound, finished = math.fsum(entries.min(axis=0).tolist()), False
    target_gap = goal.target_gap
    while not budget.stop_reason:
        ceiling = min(tiers.lower(goal.ceiling), cost)
        is_under_ceiling = best is not None and cost <= ceiling
        start = best if is_under_ceiling else goal.start if best is None else None
        try:
            answer = engine.run(Goal(start, ceiling, target_gap, goal.seed), budget)
        except Stopped:  # while the model was being built
            return best, bound, False
        if is_under_ceiling and answer.bound > cost * (1 + PROOF_TOLERANCE):
            return best, bound, False  # the solver overlooked routes that we hold, so its proof is wrong
        bound, finished = max(bound, min(answer.bound, ceiling)), answer.finished
        if answer.arcs is None:
            break
        routes, cycles = trace(answer.arcs)
        if answer.types is not None:  # cheaper ones might break the user's constraints
            routes = TypedRoutes(routes, [answer.types[route[0]] for route in routes])
        if not (verdict := check(instance, routes)):
            if _cut_off(instance, engine, routes, cycles, verdict):
                continue
            break
        has_improved = (found := _shrunk_cost(tiers, routes)) < cost
        if has_improved:
            best, cost = routes, found
            budget.report(routes)
        is_near = _meets_target(tiers.lift(cost), tiers.lift(bound * (1 - BOUND_MARGIN)), goal)
        if not finished or is_near or _is_closed(cost, bound):
            break
        # A solver that rounds costs does so more finely under a lower ceiling. And a gap in the shrunk
        # costs can stand for a wider one in the true costs.
        if not has_improved:
            if not target_gap:
                break
            target_gap = 0.0
    return best, bound, finished


def _shrunk_cost(tiers: Tiers, routes: Routes) -> float:
    """Under the types that the routes state, which need not be the cheapest."""
    types = stated_types(routes)
    return tiers.cost_of(routes) if types is None else tiers.cost_with(routes, types)


def _is_closed(cost: float, bound: float) -> bool:
    return cost < math.inf and cost <= bound * (1 + PROOF_TOLERANCE)


def _meets_target(cost: float | None, bound: float | None, goal: Goal) -> bool:
    gap = gap_percent(cost, bound)
    return goal.target_gap > 0 and gap is not None and gap <= goal.target_gap


def _cut_off(
    instance: Instance, engine: Engine, routes: Routes, cycles: Routes, verdict: CheckResult
) -> bool:
    """Forbid the cycles and the routes that coarse numbers or tolerances let through. False if none."""
    cuts = [(cycle, 1) for cycle in cycles]
    broken = {v.route - 1 for v in verdict.violations if v.route}
    types, largest = stated_types(routes) or [0] * len(routes), int(instance.load_limits.max())
    for place in broken:
        engine.forbid(arcs_of([routes[place]]), types[place])
        for side, loads in enumerate(instance.side_loads):
            members = [c for c in routes[place] if loads[c] or instance.is_backhaul[c] == side]
            if (load := int(loads[members].sum())) > largest:
                cuts.append((members, -(-load // largest)))
    for customers, entries in cuts:
        engine.require_entries(customers, entries)
    return bool(cuts or broken)
