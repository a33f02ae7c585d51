"""Solving a PuLP problem with HiGHS or any solver that PuLP knows, on PuLP 3.3 and on 4."""

import inspect
import math
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import highspy
import pulp

from vrpb_or.budget import Budget, Stopped
from vrpb_or.errors import InputError
from vrpb_or.highs import Row, load_program, run_within
from vrpb_or.models.interruption import stoppable
from vrpb_or.models.search import TRUSTED_SHARE_OF_LIMIT, Goal

ABSOLUTE_MARGIN = 1e-4  # for solvers' tolerances, on the scale of the costs that they are given
LONGEST_SECONDS = 1e9  # a longer limit is passed on as none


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
    if status in (highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kUnboundedOrInfeasible):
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
        )


def _bound_or(bound: float | None, default: float) -> float:
    return default if bound is None else bound


def solver_class(name: str) -> Any:
    """The installed PuLP solver of this name, in any case. CBC stands for whichever CBC there is."""
    wanted = {"PULP_CBC_CMD", "COIN_CMD"} if str(name).upper() == "CBC" else {str(name).upper()}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        installed = pulp.listSolvers(onlyAvailable=True)
        for known in installed:
            if known.upper() in wanted:
                return type(pulp.getSolver(known, msg=False))
    raise InputError(f"PuLP finds no solver {name!r} on this computer; it finds {', '.join(installed)}")


def solve_with_other(problem: Any, costs: dict[str, float], solver: Any, budget: Budget) -> Ending:
    """Minimise `costs` with a solver class of PuLP's, which reports no bound unless it finishes."""
    seconds, began = budget.remaining, budget.elapsed
    wishes = {
        "msg": False,
        "gapRel": 0.0,
        "timeLimit": math.ceil(seconds) if seconds < LONGEST_SECONDS else None,
    }
    accepted = inspect.signature(solver.__init__).parameters
    distance = problem.objective.copy()
    objective = pulp.lpSum(costs[v.name] * v for v in problem.variables() if v.name in costs)
    problem.setObjective(objective)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            configured = solver(**{name: value for name, value in wishes.items() if name in accepted})
            with stoppable(configured):
                budget.check()
                report = problem.solve(configured)
    except Stopped:
        return Ending(False, 0.0, False)
    except pulp.PulpSolverError as error:
        if budget.stop_reason:  # Ctrl-C ended the solver's process
            return Ending(False, 0.0, False)
        raise InputError(f"the solver {solver.name} failed: {error}") from None
    finally:
        problem.setObjective(distance)
    if isinstance(report, int):  # PuLP 3, whose plain status says "optimal" at a time limit too
        has_solution = problem.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)
        optimal, infeasible = problem.sol_status == pulp.LpSolutionOptimal, report == pulp.LpStatusInfeasible
    else:
        has_solution = report.has_solution
        at_zero_gap = report.status.name == "GapLimit" and "gapRel" in accepted
        optimal = report.status.name == "Optimal" or at_zero_gap
        infeasible = report.status.name == "Infeasible"
    in_time = not budget.stop_reason and budget.elapsed - began < TRUSTED_SHARE_OF_LIMIT * seconds
    if not in_time or not (optimal or infeasible):
        return Ending(has_solution, 0.0, False)
    return Ending(has_solution, math.inf if infeasible else objective.value() or 0.0, True)
