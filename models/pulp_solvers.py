"""Solving a PuLP problem with any solver that PuLP knows, on PuLP 3.3 and on 4."""

import inspect
import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import pulp

from vrpb_or.errors import InputError
from vrpb_or.models.highs_solver import Ending
from vrpb_or.models.interruption import pass_on_interrupt, silenced, stoppable
from vrpb_or.models.search import TRUSTED_SHARE_OF_LIMIT
from vrpb_or.runtime.budget import Budget, Stopped

LONGEST_SECONDS = 1e9  # a longer limit is passed on as none
NO_GAP = 1e-12  # PuLP drops a gap of 0 for several solvers, which then stop at their default of 1e-4
_SHORT_NAMES = {
    "CBC": ("PULP_CBC_CMD", "COIN_CMD"),
    "CPLEX": ("CPLEX_PY", "CPLEX_CMD"),
    "GUROBI": ("GUROBI", "GUROBI_CMD"),
    "SCIP": ("SCIP_PY", "SCIP_CMD"),
}
_EXACT_BY_DEFAULT = ("GLPK_CMD", "PYGLPK")


def solver_class(name: str) -> Any:
    """The installed PuLP solver of this name, in any case. A short name takes any link to it."""
    with warnings.catch_warnings(), silenced():
        warnings.simplefilter("ignore")
        known = {known.upper(): known for known in pulp.listSolvers()}
        for wanted in _SHORT_NAMES.get(str(name).upper(), (str(name).upper(),)):
            if wanted in known and (solver := pulp.getSolver(known[wanted], msg=False)).available():
                return type(solver)
        installed = pulp.listSolvers(onlyAvailable=True)
    raise InputError(f"PuLP finds no solver {name!r} on this computer; it finds {', '.join(installed)}")


def solve_with_other(problem: Any, costs: dict[str, float], solver: Any, budget: Budget) -> Ending:
    """Minimise `costs` with a solver class of PuLP's."""
    seconds, began, name = budget.remaining, budget.elapsed, getattr(solver, "name", "")
    options, allows_no_gap = _options(solver, name, seconds)
    distance = problem.objective.copy()
    objective = pulp.lpSum(costs[v.name] * v for v in problem.variables() if v.name in costs)
    problem.setObjective(objective)
    try:
        with warnings.catch_warnings(), silenced():
            warnings.simplefilter("ignore", DeprecationWarning)
            configured = solver(**options)
            with stoppable(configured):
                budget.check()
                report = problem.solve(configured)
            native = getattr(problem, "solverModel", None)
            own = _OWN_REPORTS[name](native) if name in _OWN_REPORTS and native is not None else None
    except Stopped:
        return Ending(False, 0.0, False)
    except Exception as error:  # each solver has errors of its own, as for a licence that is too small
        if budget.stop_reason:  # Ctrl-C ended the solver's process
            return Ending(False, 0.0, False)
        raise InputError(f"the solver {name} failed: {error}") from None
    finally:
        problem.setObjective(distance)

    has_solution, optimal, infeasible = _pulps_report(problem, report)
    if own is not None:
        if own.was_interrupted:
            pass_on_interrupt(budget)
        has_solution = own.has_solution
    in_time = not budget.stop_reason and budget.elapsed - began < TRUSTED_SHARE_OF_LIMIT * seconds
    if in_time and infeasible:
        return Ending(False, math.inf, True)
    if own is not None:
        return Ending(has_solution, own.bound if abs(own.bound) < 1e19 else 0.0, optimal)
    if in_time and optimal and allows_no_gap:
        return Ending(has_solution, objective.value() or 0.0, True)
    return Ending(has_solution, 0.0, False)


def _options(solver: Any, name: str, seconds: float) -> tuple[dict[str, Any], bool]:
    """The solver's keywords, and whether under them its "optimal" leaves no gap."""
    wishes = {
        "msg": False,
        "gapRel": 0.0 if "SCIP" in name else NO_GAP,  # SCIP says "gap limit", however small that is
        "timeLimit": math.ceil(seconds) if seconds < LONGEST_SECONDS else None,
    }
    accepted = inspect.signature(solver.__init__).parameters
    own: dict[str, dict[str, Any]] = {
        "GUROBI": {"Threads": 1},
        "GUROBI_CMD": {"threads": 1},
        "CPLEX_PY": {"threads": 1},
        "CPLEX_CMD": {"threads": 1},
        "MOSEK": {"options": {"MSK_DPAR_MIO_TOL_REL_GAP": 0.0}},
    }
    options = {key: value for key, value in wishes.items() if key in accepted} | own.get(name, {})
    return options, "gapRel" in options or name in ("MOSEK", *_EXACT_BY_DEFAULT)


def _pulps_report(problem: Any, report: Any) -> tuple[bool, bool, bool]:
    """Whether PuLP says that there is a solution, that it is optimal, and that there is none."""
    if isinstance(report, int):  # PuLP 3, whose plain status says "optimal" at a time limit too
        has_solution = problem.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)
        return has_solution, problem.sol_status == pulp.LpSolutionOptimal, report == pulp.LpStatusInfeasible
    status = report.status.name
    return report.has_solution, status in ("Optimal", "GapLimit"), status == "Infeasible"


class _OwnReport(NamedTuple):
    """What PuLP hides. These solvers take Ctrl-C themselves, so Python does not hear of it."""

    has_solution: bool
    bound: float
    was_interrupted: bool


def _gurobis_report(model: Any) -> _OwnReport:
    interrupted = 11
    return _OwnReport(model.SolCount > 0, getattr(model, "ObjBound", 0.0), model.Status == interrupted)


def _cplexs_report(model: Any) -> _OwnReport:
    solution = model.solution
    aborted = (solution.status.MIP_abort_feasible, solution.status.MIP_abort_infeasible)
    has_solution = solution.is_primal_feasible()
    bound = solution.MIP.get_best_objective() if has_solution else 0.0
    return _OwnReport(has_solution, bound, solution.get_status() in aborted)


def _scips_report(model: Any) -> _OwnReport:
    return _OwnReport(model.getNSols() > 0, model.getDualbound(), model.getStatus() == "userinterrupt")


_OWN_REPORTS: dict[str, Callable[[Any], _OwnReport]] = {
    "GUROBI": _gurobis_report,
    "CPLEX_PY": _cplexs_report,
    "SCIP_PY": _scips_report,
}
