"""Every method behind one call, whose routes go through the checker."""

import importlib
import inspect
from collections.abc import Callable
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeAlias

from ..budget import Budget, off_the_clock
from ..checker import check
from ..errors import InputError, require_choice, require_whole
from ..feasibility import plain_infeasibility
from ..heuristics import Attempt
from ..instance import Instance
from ..results import SolveResult, Status
from ..solution import RoutesLike, as_routes

if TYPE_CHECKING:
    from ..heuristics.improvement import Steps

Method: TypeAlias = str | Callable[[Instance], RoutesLike | SolveResult | None]

# Module and function by name, so that a method's libraries load only when it is used.
METHODS = {
    "lhbh": "heuristics.lhbh:lhbh",
    "cw": "heuristics.clarke_wright:clarke_wright",
    "rvr": "heuristics.rover:rvr",
    "rvrbst": "heuristics.rover:rvrbst",
    "spcfill": "heuristics.route_first:spacefilling_curve",
    "sweep": "heuristics.sweep:sweep",
    "route-first": "heuristics.route_first:route_first",
    "ortools": "models.routing:ortools_routing",
    "pyvrp": "heuristics.pyvrp_search:pyvrp_search",
}
IMPROVEMENT_SHARE = 0.1  # of a time limit


def solve(
    instance: Instance,
    method: Method = "lhbh",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    improve: "Steps" = False,
    **options: Any,
) -> SolveResult:
    """Run one heuristic: a method's name, or any function from an instance to routes.

    `options` go to the method; docs/methods.md lists them. At the time limit or on Ctrl-C, a named
    method returns the best routes that it has. A function is called as it is, with no seed or limit.
    `improve` passes the routes through the exchange steps, as the function `improve` does.
    """
    if improve is not False:
        steps = _improvement().chosen_steps(improve)
        with Budget(time_limit) as budget:
            # A method that runs until it is stopped must leave time for the steps.
            share = None if time_limit is None else budget.limit * (1 - IMPROVEMENT_SHARE)
            return _improved(solve(instance, method, seed=seed, time_limit=share, **options), steps, budget)
    if callable(method):
        return _run_function(instance, method, options)
    heuristic = load_method(method)
    _require_options(method, heuristic, options)
    seed = require_whole("the seed", seed)
    with Budget(time_limit) as budget:
        if reason := plain_infeasibility(instance):
            return SolveResult(
                instance=instance, seconds=0.0, method=method, status=Status.INFEASIBLE, message=reason
            )
        attempt = heuristic(instance, budget, seed, **options)
        return judge(instance, method, attempt, budget.elapsed, budget.stop_reason)


def improve(
    instance: Instance, routes: RoutesLike, steps: "Steps" = True, *, time_limit: float | None = None
) -> SolveResult:
    """Improve feasible routes by 2-opt, 3-opt, swappair and swappoint, or by the `steps` named."""
    chosen, given = _improvement().chosen_steps(steps), as_routes(routes)
    check(instance, given).require_feasible()
    with Budget(time_limit) as budget:
        return _improved(judge(instance, "given", Attempt(given), 0.0), chosen, budget)


def _improvement() -> ModuleType:
    with off_the_clock():
        return importlib.import_module("vrpb_or.heuristics.improvement")


def _improved(result: SolveResult, steps: list[str], budget: Budget) -> SolveResult:
    if result.routes is None or not steps:
        return result
    routes = _improvement().improve_routes(result.instance, result.routes, steps, budget)
    details = {**result.details, "improved_by": steps, "cost_before_improving": result.cost}
    attempt = Attempt(routes, details, result.message)
    return judge(result.instance, result.method, attempt, budget.elapsed, budget.stop_reason)


def load_method(name: str) -> Callable[..., Attempt]:
    require_choice("the method", name, METHODS)
    module, function = METHODS[name].split(":")
    with off_the_clock():
        heuristic: Callable[..., Attempt] = getattr(importlib.import_module(f"vrpb_or.{module}"), function)
    return heuristic


def judge(
    instance: Instance, name: str, attempt: Attempt, seconds: float, stop: Status | None = None
) -> SolveResult:
    """The result of an attempt, with routes only if the checker passes them."""
    status, cost, routes, message = Status.NOT_FOUND, None, None, attempt.note
    if attempt.routes is None:
        if stop == Status.TIME_LIMIT:
            message = "the time ran out before any routes were found"
    elif (verdict := check(instance, attempt.routes)).feasible:
        status, cost, routes = Status.FEASIBLE, verdict.cost, [route for route in attempt.routes if route]
    else:
        status, message = Status.REJECTED, "; ".join(map(str, verdict.violations))
    return SolveResult(
        instance=instance,
        seconds=seconds,
        method=name,
        status=Status.INTERRUPTED if stop == Status.INTERRUPTED else status,
        cost=cost,
        routes=routes,
        message=message,
        details=attempt.details,
    )


def _run_function(instance: Instance, function: Callable[..., Any], options: dict[str, Any]) -> SolveResult:
    budget = Budget()
    answer = function(instance, **options)
    routes = answer.routes if isinstance(answer, SolveResult) else answer
    name = getattr(function, "__name__", type(function).__name__)
    return judge(instance, name, Attempt(None if routes is None else as_routes(routes)), budget.elapsed)


def _require_options(name: str, heuristic: Callable[..., Attempt], options: dict[str, Any]) -> None:
    parameters = inspect.signature(heuristic).parameters.values()
    known = [parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY]
    for option in options:
        if option not in known:
            raise InputError(f"{name} has no option {option!r}; it has {', '.join(known) or 'none'}")
