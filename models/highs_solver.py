"""Solving a PuLP problem with HiGHS."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import highspy

from vrpb_or.models.search import Goal
from vrpb_or.runtime.budget import Budget
from vrpb_or.runtime.highs import Row, load_program, run_within

ABSOLUTE_MARGIN = 1e-4  # for solvers' tolerances, on the scale of the costs that they are given


class Ending(NamedTuple):
    """`bound` is on the objective that was solved. The values are on the problem's variables."""

    has_solution: bool
    bound: float
    finished: bool


def solve_with_highs(
    problem: Any,
    costs: dict[str, float],
    goal: Goal,
    budget: Budget,
    *,
    start: dict[str, float] | None = None,
    relaxed: bool = False,
) -> Ending:
    """Minimise `costs`, by variable name. PuLP's own link to HiGHS would hide the bound and Ctrl-C."""
    variables = problem.variables()
    column = {variable.name: index for index, variable in enumerate(variables)}
    rows = _rows(problem, column, budget)
    highs: Any = load_program(
        [costs.get(name, 0.0) for name in column],
        [_bound_or(variable.lowBound, -math.inf) for variable in variables],
        [_bound_or(variable.upBound, math.inf) for variable in variables],
        [index for index, variable in enumerate(variables) if variable.cat == "Integer" and not relaxed],
        rows,
    )
    highs.setOptionValue("random_seed", goal.seed % 2**31)
    highs.setOptionValue("mip_rel_gap", goal.relative_gap)
    highs.setOptionValue("objective_bound", goal.ceiling * (1 + 1e-9) + ABSOLUTE_MARGIN)
    if start:
        given = {column[name]: value for name, value in start.items() if name in column}
        highs.setSolution(len(given), list(given), list(given.values()))
    values = run_within(highs, budget)
    if values is not None:
        for variable, value in zip(variables, values.tolist(), strict=True):
            variable.varValue = value
    status, info = highs.getModelStatus(), highs.getInfo()
    # No cost is negative, so the problem is never unbounded.
    infeasible = (highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kUnboundedOrInfeasible)
    if status in (*infeasible, highspy.HighsModelStatus.kModelEmpty):  # empty, if no arc is usable
        return Ending(False, math.inf, True)
    finished = status == highspy.HighsModelStatus.kOptimal
    stopped = status in (highspy.HighsModelStatus.kTimeLimit, highspy.HighsModelStatus.kInterrupt)
    if relaxed:
        return Ending(finished, info.objective_function_value if finished else 0.0, finished)
    trusted = (finished or stopped) and math.isfinite(info.mip_dual_bound)
    return Ending(values is not None, info.mip_dual_bound if trusted else 0.0, finished)


def _rows(problem: Any, column: dict[str, int], budget: Budget) -> Iterator[Row]:
    for constraint in problem.constraints():
        budget.check()
        terms = list(constraint.items())
        yield Row(
            _bound_or(constraint.getLb(), -math.inf),
            [column[variable.name] for variable, _ in terms],
            [coefficient for _, coefficient in terms],
            _bound_or(constraint.getUb(), math.inf),
            constraint.name,
        )


def _bound_or(bound: float | None, default: float) -> float:
    return default if bound is None else bound
