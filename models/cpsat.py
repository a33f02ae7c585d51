"""The VRPB for CP-SAT: routes as circuits through the depot, and a running load at each customer."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeAlias

from ortools.sat.python import cp_model

from vrpb_or.instance import Instance
from vrpb_or.models.arcs import Arc, arcs_of, coarse_loads, cost_scale, each_arc, usable_arcs
from vrpb_or.models.resources import Cumulative, resources
from vrpb_or.models.search import Answer, Goal
from vrpb_or.problem.feasibility import route_count_range, vehicles_needed
from vrpb_or.problem.tiers import shrink
from vrpb_or.runtime.budget import Budget

# The ceiling on the cost is scaled to about this, and at most 2**38. Rounding then loses under a
# billionth of it on a hundred arcs, and the sum of all arcs' costs stays within 64 bits.
SCALED_CEILING = 2**37.5
RESOURCE_UNITS = 2**30  # in the latest time, and in the length limit
POLL_SECONDS = 0.05
_Rule: TypeAlias = Callable[[int, int], list[Any]]  # what must hold if an arc is used


class CpSatEngine:
    """Costs are scaled by a power of two and rounded down, so every bound holds for them as they were."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self._costs = instance, shrink(instance).costs
        self._forbidden: list[list[Arc]] = []
        self._cuts: list[tuple[set[int], int]] = []
        for side in (instance.linehauls, instance.backhauls):
            if side.size:
                self.require_entries(side.tolist(), vehicles_needed(instance, side))

    def require_entries(self, customers: list[int], entries: int) -> None:
        self._cuts.append((set(customers), entries))

    def forbid(self, arcs: list[Arc], vehicle_type: int) -> None:
        self._forbidden.append(arcs)

    def run(self, goal: Goal, budget: Budget) -> Answer:
        arcs = usable_arcs(self.instance) & (self._costs <= goal.ceiling)
        if not (arcs.any(axis=0).all() and arcs.any(axis=1).all()):  # some node cannot be entered or left
            return Answer(None, math.inf, True)
        model, used = self._routes_model(each_arc(arcs), budget)
        distances = self._costs[arcs].tolist()
        reach = min(goal.ceiling, 2 * len(arcs) * max(distances))  # no solution has two arcs a node
        scale = cost_scale(reach, SCALED_CEILING)
        if all(distance.is_integer() for distance in distances):
            scale = min(scale, 1.0)
        total = cp_model.LinearExpr.weighted_sum(list(used.values()), [int(d * scale) for d in distances])
        model.add(total <= math.ceil(reach * scale))
        model.minimize(total)
        if goal.start:
            hinted = set(arcs_of(goal.start))
            for arc, variable in used.items():
                model.add_hint(variable, arc in hinted)

        solver = cp_model.CpSolver()
        status = _solve_within(solver, model, goal, budget)
        if status == cp_model.INFEASIBLE:
            return Answer(None, math.inf, True)
        has_solution = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        chosen = [arc for arc, variable in used.items() if solver.value(variable)] if has_solution else None
        return Answer(chosen, solver.best_objective_bound / scale, status == cp_model.OPTIMAL)

    def _routes_model(self, arcs: Iterable[Arc], budget: Budget) -> tuple[Any, dict[Arc, Any]]:
        model, used = cp_model.CpModel(), {}
        rules = [self._load_rule(model), *self._resource_rules(model)]
        if self.instance.rules.order == "mixed" and not self.instance.rules.allow_backhaul_only:
            rules.append(self._delivery_rule(model))
        for i, j in arcs:
            budget.check()
            used[i, j] = model.new_bool_var(f"x_{i}_{j}")
            for rule in rules:
                for condition in rule(i, j):
                    model.add(condition).only_enforce_if(used[i, j])
        model.add_multiple_circuit([(i, j, variable) for (i, j), variable in used.items()])
        departures = sum(variable for (i, _), variable in used.items() if i == 0)
        model.add_linear_constraint(departures, *route_count_range(self.instance))
        for inside, entries in self._cuts:
            model.add(sum(v for (i, j), v in used.items() if j in inside and i not in inside) >= entries)
        for route in self._forbidden:
            if used.keys() >= set(route):
                model.add_bool_or([~used[arc] for arc in route])
        return model, used

    def _load_rule(self, model: Any) -> _Rule:
        """`peak` is the most on board if the route ends here; in strict order, of this customer's kind."""
        is_pickup, (sides, [limit]) = self.instance.is_backhaul.tolist(), coarse_loads(self.instance)
        loads = sides.sum(axis=0).tolist()
        peak = [model.new_int_var(load, limit, f"load_{node}") for node, load in enumerate(loads)]
        if self.instance.rules.order == "strict":
            return lambda i, j: (
                [peak[j] >= peak[i] + loads[j]] if i and j and is_pickup[i] == is_pickup[j] else []
            )
        pickups = [load * flag for load, flag in zip(loads, is_pickup, strict=True)]
        picked = [model.new_int_var(load, limit, f"picked_{node}") for node, load in enumerate(pickups)]
        for most, so_far in zip(peak, picked, strict=True):
            model.add(most >= so_far)
        return lambda i, j: (
            [peak[j] >= peak[i] + loads[j] - pickups[j], picked[j] >= picked[i] + pickups[j]]
            if i and j
            else []
        )

    def _delivery_rule(self, model: Any) -> _Rule:
        """A route gets home from a pickup only if it has delivered before."""
        delivered = {c: model.new_bool_var(f"delivered_{c}") for c in self.instance.backhauls.tolist()}
        linehauls = set(self.instance.linehauls.tolist())
        return lambda i, j: [] if {i, j} & linehauls else [delivered.get(j, 1) <= delivered.get(i, 0)]

    def _resource_rules(self, model: Any) -> list[_Rule]:
        def rule(name: str, resource: Cumulative) -> _Rule:
            steps, earliest, latest = (values.astype(int).tolist() for values in resource[:3])
            at = {c: model.new_int_var(earliest[c], latest[c], f"{name}_{c}") for c in range(1, len(steps))}
            return lambda i, j: [at.get(i, 0) + steps[i][j] <= at.get(j, latest[0])]

        return [rule(name, r.in_whole_units(RESOURCE_UNITS)) for name, r in resources(self.instance).items()]


def _solve_within(solver: Any, model: Any, goal: Goal, budget: Budget) -> Any:
    parameters = solver.parameters
    parameters.num_workers = 1
    parameters.linearization_level = 2  # one worker uses the LP and its routing cuts only then
    parameters.cp_model_presolve = False  # in OR-Tools 9.15 it can lose solutions just under the ceiling
    parameters.random_seed = goal.seed % 2**31
    parameters.max_time_in_seconds = budget.remaining
    parameters.relative_gap_limit = goal.relative_gap
    parameters.catch_sigint_signal = False
    # The solver runs in a thread of its own, so that this one can notice Ctrl-C.
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, model)
        try:
            while not wait([solving], POLL_SECONDS).done and not budget.stop_reason:
                pass
        finally:
            while not solving.done():
                solver.stop_search()
                wait([solving], POLL_SECONDS)
        return solving.result()
