"""Running an outside solver, and deciding what its answer proves."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from vrpb_or.budget import Budget, Stopped
from vrpb_or.checker import check
from vrpb_or.heuristics.lhbh import lhbh
from vrpb_or.instance import Instance
from vrpb_or.models.arcs import Arc, trace
from vrpb_or.results import ExactResult, Status, gap_percent
from vrpb_or.solution import Routes, routes_cost

# "Optimal" means that the solver finished, with a bound within this share of the checked cost.
PROOF_TOLERANCE = 1e-7
# Taken off an unfinished solver's bound, for the tolerances of its LPs.
BOUND_MARGIN = 1e-8
# Solvers' clocks differ from ours, so an end this near the time limit is taken for a stop.
TRUSTED_SHARE_OF_LIMIT = 0.8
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


class Engine(Protocol):
    def run(self, goal: Goal, budget: Budget) -> Answer: ...

    def require_entries(self, customers: list[int], entries: int) -> None:
        """From now on, at least `entries` arcs must lead into this set of customers."""


def starting_routes(instance: Instance, goal: Goal, budget: Budget) -> Routes | None:
    return goal.start or lhbh(instance, Budget(budget.remaining * START_SHARE), goal.seed).routes


def search(
    instance: Instance, name: str, engine: Engine, goal: Goal, budget: Budget, known: Routes | None = None
) -> ExactResult:
    """Solve until the answer passes the checker. `known` routes are the ones to beat."""
    if known is not None and not check(instance, known):
        known = None
    best, cost = known, math.inf if known is None else routes_cost(instance, known)
    bound, finished = _entry_bound(instance), False
    while not budget.stop_reason:
        ceiling = min(goal.ceiling, cost)
        is_under_ceiling = best is not None and cost <= ceiling
        hint = goal.start if best is None else None
        start = best if is_under_ceiling else hint
        try:
            answer = engine.run(goal._replace(start=start, ceiling=ceiling), budget)
        except Stopped:  # while the model was being built
            break
        if is_under_ceiling and answer.bound > cost * (1 + PROOF_TOLERANCE):
            finished = False  # the solver overlooked routes that we hold, so its proof is wrong
            break
        bound, finished = max(bound, min(answer.bound, ceiling)), answer.finished
        if answer.arcs is None:
            break
        routes, cycles = trace(answer.arcs)
        if verdict := check(instance, routes):
            assert verdict.cost is not None
            if verdict.cost >= cost:
                break
            best, cost = routes, verdict.cost
            # A solver that rounds costs does so more finely under a lower ceiling.
            if not finished or _is_closed(cost, bound, goal.target_gap):
                break
        elif not _cut_off(instance, engine, routes, cycles):
            break

    status, bound = _what_is_proved(cost, bound, finished, goal, budget)
    if status == Status.CUTOFF:
        best = None
    messages = {
        Status.INFEASIBLE: "the solver proved that the model has no solution",
        Status.CUTOFF: f"no solution costs less than {goal.ceiling:.12g}",
        Status.NUMERICAL_TROUBLE: "the solver ended without a proof",
    }
    return ExactResult(
        instance=instance,
        seconds=budget.elapsed,
        method=name,
        status=status,
        cost=None if best is None else cost,
        routes=best,
        lower_bound=None if bound == math.inf else bound,
        message=messages.get(status),
    )


def _what_is_proved(
    cost: float, bound: float, finished: bool, goal: Goal, budget: Budget
) -> tuple[Status, float]:
    """The status, and the bound to report."""
    if bound == math.inf:
        return Status.INFEASIBLE, bound
    if finished and cost >= goal.ceiling and _is_closed(goal.ceiling, bound, 0.0):
        return Status.CUTOFF, goal.ceiling
    if finished and _is_closed(cost, bound, 0.0):
        return Status.OPTIMAL, cost
    bound = min(bound, cost) * (1 - BOUND_MARGIN)
    if goal.target_gap and _is_closed(cost, bound, goal.target_gap):
        return Status.GAP_REACHED, bound
    near_limit = not finished and budget.elapsed >= TRUSTED_SHARE_OF_LIMIT * budget.limit
    return budget.stop_reason or (Status.TIME_LIMIT if near_limit else Status.NUMERICAL_TROUBLE), bound


def _is_closed(cost: float, bound: float, target_gap: float) -> bool:
    gap = gap_percent(cost, bound) if cost < math.inf else None
    return gap is not None and gap <= max(target_gap, 100 * PROOF_TOLERANCE)


def _entry_bound(instance: Instance) -> float:
    """Every customer is entered once: a bound for a solver that is stopped before it has one."""
    entries = instance.distances + np.diag(np.full(instance.num_customers + 1, np.inf))
    return math.fsum(entries[:, 1:].min(axis=0).tolist())


def _cut_off(instance: Instance, engine: Engine, routes: Routes, cycles: Routes) -> bool:
    """Forbid the cycles and overloads that coarse loads or tolerances let through. False if none."""
    cuts = [(cycle, 1) for cycle in cycles]
    for route in routes:
        for side in (False, True):
            members = [customer for customer in route if instance.is_backhaul[customer] == side]
            if (load := int(instance.loads[members].sum())) > instance.load_limit:
                cuts.append((members, -(-load // instance.load_limit)))
    for customers, entries in cuts:
        engine.require_entries(customers, entries)
    return bool(cuts)
