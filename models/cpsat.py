"""The VRPB for CP-SAT: routes as circuits through the depot, and a running load at each customer."""

import math
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from ortools.sat.python import cp_model

from vrpb_or.budget import Budget
from vrpb_or.feasibility import route_count_range, vehicles_needed
from vrpb_or.instance import Instance
from vrpb_or.models.arcs import Arc, arcs_of, coarse_loads, cost_scale, each_arc, usable_arcs
from vrpb_or.models.search import Answer, Goal

# The ceiling on the cost is scaled to about this, and at most 2**38. Rounding then loses under a
# billionth of it on a hundred arcs, and the sum of all arcs' costs stays within 64 bits.
SCALED_CEILING = 2**37.5
POLL_SECONDS = 0.05


class CpSatEngine:
    """Costs are scaled by a power of two and rounded down, so every bound holds for the true costs."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._cuts: list[tuple[set[int], int]] = []
        for side in (instance.linehauls, instance.backhauls):
            if side.size:
                self.require_entries(side.tolist(), vehicles_needed(instance, side))

    def require_entries(self, customers: list[int], entries: int) -> None:
        self._cuts.append((set(customers), entries))

    def run(self, goal: Goal, budget: Budget) -> Answer:
        arcs = usable_arcs(self.instance, goal.ceiling)
        if not (arcs.any(axis=0).all() and arcs.any(axis=1).all()):  # some node cannot be entered or left
            return Answer(None, math.inf, True)
        model, used = self._routes_model(each_arc(arcs), budget)
        distances = self.instance.distances[arcs].tolist()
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
        model, is_pickup = cp_model.CpModel(), self.instance.is_backhaul.tolist()
        loads, limit = coarse_loads(self.instance)
        so_far = [model.new_int_var(load, limit, f"load_{node}") for node, load in enumerate(loads)]
        used = {}
        for i, j in arcs:
            budget.check()
            used[i, j] = model.new_bool_var(f"x_{i}_{j}")
            if i and j and is_pickup[i] == is_pickup[j]:
                model.add(so_far[j] >= so_far[i] + loads[j]).only_enforce_if(used[i, j])
        model.add_multiple_circuit([(i, j, variable) for (i, j), variable in used.items()])
        departures = sum(variable for (i, _), variable in used.items() if i == 0)
        model.add_linear_constraint(departures, *route_count_range(self.instance))
        for inside, entries in self._cuts:
            model.add(sum(v for (i, j), v in used.items() if j in inside and i not in inside) >= entries)
        return model, used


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
