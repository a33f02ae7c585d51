"""The VRPB as a PuLP model that can be extended, solved, relaxed and exported."""

import math
import warnings
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import pulp

from vrpb_or.arrays import Floats
from vrpb_or.checker import check
from vrpb_or.errors import InputError, InputWarning, require_number, require_whole
from vrpb_or.instance import Instance
from vrpb_or.io.text.files import PathLike, naming, replacing
from vrpb_or.models.arcs import (
    Arc,
    arcs_of,
    scaled_costs,
    trace,
)
from vrpb_or.models.data import model_data
from vrpb_or.models.formulations import FORMULATIONS, require_formulation
from vrpb_or.models.highs_solver import ABSOLUTE_MARGIN, Ending, solve_with_highs
from vrpb_or.models.pulp_solvers import solve_with_other, solver_class
from vrpb_or.models.relaxation import relax
from vrpb_or.models.search import Answer, Goal, search, starting_routes, with_types
from vrpb_or.problem.arcs import arc_lengths
from vrpb_or.problem.feasibility import plain_infeasibility
from vrpb_or.problem.tiers import shrink
from vrpb_or.results import BoundResult, ExactResult, Status
from vrpb_or.runtime.budget import Budget, Stopped
from vrpb_or.solution import Routes, RoutesLike, TypedRoutes, as_routes, stated_types
from vrpb_or.views import type_views

INTEGRALITY = 1e-4


def build_model(instance: Instance, formulation: str = "two-index") -> "Model":
    """The instance as a mixed-integer program: `two-index`, or the paper's `three-index`."""
    return Model(instance, formulation, Budget())


def export_model(instance: Instance, path: PathLike, formulation: str = "two-index") -> None:
    """Write a formulation as an .lp or .mps file, for any solver."""
    _file_format(path)
    Model(instance, formulation, Budget(), is_exported=True).write(path)
    if not shrink(instance).is_identity:
        warnings.warn(
            f"{path} has costs of very different sizes, so a solver's default gap and tolerances may hide "
            "whole distances; set its gap to 0, and bar arcs with inf",
            InputWarning,
            stacklevel=2,
        )


def relaxation_bound(instance: Instance, formulation: str, time_limit: float | None) -> BoundResult:
    """As `Model.relaxation`, with the building of the model under the time limit too."""
    require_formulation(instance, formulation)
    with Budget(time_limit) as budget:
        return _relaxation(instance, formulation, lambda: Model(instance, formulation, budget), budget)


def _relaxation(
    instance: Instance, formulation: str, make_model: Callable[[], "Model"], budget: Budget
) -> BoundResult:
    reason = plain_infeasibility(instance)
    try:
        answer = Answer(None, math.inf, True)
        if not reason:
            model = MipEngine(make_model, "HiGHS").model
            answer = relax(instance, model.problem, model.x, budget)
    except Stopped:
        answer = Answer(None, 0.0, False)
    solved = Status.INFEASIBLE if answer.bound == math.inf else Status.CONVERGED
    return BoundResult(
        instance=instance,
        seconds=budget.elapsed,
        level=formulation,
        status=solved if answer.finished else budget.stop_reason or Status.NUMERICAL_TROUBLE,
        value=None if answer.bound == math.inf else answer.bound,
        message=reason,
    )


class Model:
    """`problem` is the PuLP problem, to which constraints may be added.

    `x` holds its binary variables by (tail, head), or by (tail, head, vehicle) in the three-index
    formulation. With vehicle types or several depots they are by (tail, head, type), and node 0 is the type's
    depot. Arcs that no feasible route can use have none.
    """

    def __init__(
        self, instance: Instance, formulation: str, budget: Budget, *, is_exported: bool = False
    ) -> None:
        require_formulation(instance, formulation)
        if reason := plain_infeasibility(instance):
            raise InputError(f"there is no model, since the instance has no solution: {reason}")
        data = model_data(instance, formulation, budget, is_exported)
        self.instance, self.formulation = instance, formulation
        self.problem: Any = pulp.LpProblem("vrpb", pulp.LpMinimize)
        self.x: dict[tuple[int, ...], Any] = FORMULATIONS[formulation](self.problem, data)
        self._on_arc: dict[Arc, list[Any]] = defaultdict(list)
        for (tail, head, *_), variable in self.x.items():
            self._on_arc[tail, head].append(variable)
        budget.check()
        self.problem.setObjective(self._total_cost())
        self._distances = self._objective_terms()

    def _total_cost(self) -> Any:
        """On the arcs, the cost of a route would crowd their digits out of a file."""
        instance, kinds = self.instance, self.instance.vehicle_types
        lengths = [arc_lengths(view).tolist() for view in type_views(instance)]
        typed = [(i, j, k[0] if instance.has_types else 0, v) for (i, j, *k), v in self.x.items()]
        total = pulp.lpSum(kinds[k].distance_cost * lengths[k][i][j] * v for i, j, k, v in typed)
        for index, kind in enumerate(kinds):
            if cost := instance.rules.route_cost + kind.fixed_cost:
                name = f"routes_{index}" if instance.has_types else "routes"
                routes = self.problem.add_variable(name, 0)
                starts = pulp.lpSum(v for i, _, k, v in typed if not i and k == index)
                self.problem += starts == routes, f"count_{name}"
                total += cost * routes
        return total

    def arc(self, tail: int, head: int) -> Any:
        """An expression that is 1 if any route goes from `tail` straight to `head`. Any depot is 0."""
        for node in (tail, head):
            if require_whole("a node", node) > self.instance.num_customers:
                raise InputError(f"nodes are 0 to {self.instance.num_customers}, not {node}")
        return pulp.lpSum(self._on_arc.get((tail, head), []))

    def solve(
        self,
        solver: str = "HiGHS",
        *,
        start: RoutesLike | None = None,
        target_gap: float = 0.0,
        time_limit: float | None = None,
        seed: int = 0,
    ) -> ExactResult:
        """Solve with a PuLP solver, by name. The status and the bound hold for the model as it now is."""
        routes = None if start is None else as_routes(start)
        if routes is not None:
            check(self.instance, routes).require_feasible()
        goal = Goal(
            routes, math.inf, require_number("the target gap", target_gap), require_whole("the seed", seed)
        )
        with Budget(time_limit) as budget:
            engine = MipEngine(lambda: self, solver)
            # Only a hint, since it may break the user's constraints.
            hinted = goal._replace(start=starting_routes(self.instance, goal, budget))
            return search(self.instance, "mip", engine, hinted, budget)

    def relaxation(self, *, time_limit: float | None = None) -> BoundResult:
        """The value of the LP relaxation, to compare with LoBnd. It is 0 if the LP was stopped."""
        with Budget(time_limit) as budget:
            return _relaxation(self.instance, self.formulation, lambda: self, budget)

    def routes(self) -> Routes:
        """The checked routes in the variables' values, for instance after ``model.problem.solve(...)``."""
        if (arcs := self._used_arcs()) is None:
            raise InputError("the model's variables hold no whole-numbered solution; solve it first")
        routes = trace(arcs)[0]
        if (types := self._used_types()) is not None:
            routes = TypedRoutes(routes, [types[route[0]] for route in routes])
        check(self.instance, routes).require_feasible()
        return routes

    def write(self, path: PathLike) -> None:
        """Write the model as it now is, as an .lp or .mps file."""
        write = self.problem.writeLP if _file_format(path) == ".lp" else self.problem.writeMPS
        with naming(path), replacing(path) as scratch:
            write(str(scratch))

    def _used_arcs(self) -> list[Arc] | None:
        values = {key: variable.varValue for key, variable in self.x.items()}
        if any(value is None or abs(value - round(value)) > INTEGRALITY for value in values.values()):
            return None
        return [(tail, head) for (tail, head, *_), value in values.items() if value > 0.5]

    def _used_types(self) -> dict[int, int] | None:
        """By the first customer of each route."""
        if not self.instance.has_types:
            return None
        return {head: k for (tail, head, k), v in self.x.items() if not tail and v.varValue > 0.5}

    def _objective_terms(self) -> dict[str, float]:
        return {variable.name: cost for variable, cost in self.problem.objective.items() if cost}


def _file_format(path: PathLike) -> str:
    if (suffix := Path(path).suffix.lower()) not in (".lp", ".mps"):
        raise InputError(f"{path}: the name of a model's file must end in .lp or .mps")
    return suffix


class MipEngine:
    """A model and a solver, in the form that `search` drives."""

    def __init__(self, make_model: Callable[[], Model], solver: str) -> None:
        self._make_model = make_model
        self.solver = None if str(solver).lower() == "highs" else solver_class(solver)

    @cached_property
    def model(self) -> Model:
        """Built on first use, since a budget can run out on the way."""
        model = self._make_model()
        if model._objective_terms() != model._distances or model.problem.sense != pulp.LpMinimize:
            raise InputError(
                "the objective is no longer the least distance; "
                "use model.problem.solve(...) and then model.routes()"
            )
        return model

    @cached_property
    def _costs(self) -> Floats:
        return shrink(self.model.instance).costs

    def run(self, goal: Goal, budget: Budget) -> Answer:
        problem, (scale, costs) = self.model.problem, scaled_costs(self.model.x, self._costs, goal.ceiling)
        if goal.ceiling > 0:  # a dearer arc is as useless at any price, and would only strain the tolerances
            costs = {name: min(cost, 2 * goal.ceiling * scale) for name, cost in costs.items()}
        if self.solver is None:
            scaled = goal._replace(ceiling=goal.ceiling * scale)
            ending = solve_with_highs(problem, costs, scaled, budget, start=self._values(goal.start))
        else:
            relaxed = solve_with_highs(problem, costs, Goal(), budget, relaxed=True)
            if relaxed.bound == math.inf or budget.stop_reason:
                ending = Ending(False, relaxed.bound, relaxed.bound == math.inf)
            else:
                ending = solve_with_other(problem, costs, self.solver, budget)
                ending = ending._replace(bound=max(ending.bound, relaxed.bound))
        arcs = self.model._used_arcs() if ending.has_solution else None
        types = self.model._used_types() if arcs else None
        return Answer(arcs, (ending.bound - ABSOLUTE_MARGIN) / scale, ending.finished, types)

    def require_entries(self, customers: list[int], entries: int) -> None:
        inside = set(customers)
        crossing = (v for (i, j, *_), v in self.model.x.items() if j in inside and i not in inside)
        self.model.problem += pulp.lpSum(crossing) >= entries

    def forbid(self, arcs: list[Arc], vehicle_type: int) -> None:
        model = self.model
        uses = (model.x[*arc, vehicle_type] if model.instance.has_types else model.arc(*arc) for arc in arcs)
        model.problem += pulp.lpSum(uses) <= len(arcs) - 1

    def _values(self, routes: Routes | None) -> dict[str, float] | None:
        """The arc variables of these routes, by name. The solver fills in the others."""
        if routes is None:
            return None
        types = (
            stated_types(with_types(self.model.instance, routes)) if self.model.instance.has_types else None
        )
        by_vehicle = (
            zip(types, routes, strict=True) if types else enumerate(sorted(filter(None, routes), key=min))
        )
        used = {key for k, route in by_vehicle for arc in arcs_of([route]) for key in (arc, (*arc, k))}
        return {variable.name: float(key in used) for key, variable in self.model.x.items()}
