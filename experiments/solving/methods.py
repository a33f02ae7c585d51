"""Every method behind one call, whose routes go through the checker."""

import importlib
import inspect
import math
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import compress
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeAlias, TypeGuard

from vrpb_or.checker import CHECKED_RULES, CheckResult, check
from vrpb_or.errors import InputError, UnsupportedRuleError, require_whole
from vrpb_or.experiments.own import own_method
from vrpb_or.experiments.own.base import Call, MethodFailed, OwnMethod
from vrpb_or.experiments.own.reporting import KEPT_ROUTES, Reports
from vrpb_or.heuristics import Attempt
from vrpb_or.instance import Instance
from vrpb_or.problem.feasibility import plain_infeasibility
from vrpb_or.results import SolveResult, Status
from vrpb_or.runtime.budget import Budget, off_the_clock
from vrpb_or.runtime.libraries import require_library
from vrpb_or.solution import Routes, RoutesLike, SolutionLike, as_routes
from vrpb_or.support import (
    BOTH_QUANTITIES,
    ROUNDINGS,
    RULES_0_2,
    RULES_0_3,
    UNCOUPLED,
    require_support,
    unsupported,
)
from vrpb_or.trail import Trail, with_improvements

if TYPE_CHECKING:
    from vrpb_or.heuristics.improvement import Steps

_Answer: TypeAlias = SolutionLike | SolveResult | None
Method: TypeAlias = str | os.PathLike[str] | OwnMethod | Callable[..., _Answer | Iterator[_Answer]]

# For methods that form their clusters by place and load.
_BY_LOAD_ALONE = UNCOUPLED | ROUNDINGS | {"order=mixed"}
# Each method's function, by name so that its libraries load only on use, and the rules that it takes.
METHODS = {
    "lhbh": ("heuristics.lhbh:lhbh", RULES_0_3),
    "cw": ("heuristics.rivals.clarke_wright:clarke_wright", RULES_0_2 | ROUNDINGS),
    "rvr": ("heuristics.rivals.rover:rvr", _BY_LOAD_ALONE),
    "rvrbst": ("heuristics.rivals.rover:rvrbst", _BY_LOAD_ALONE),
    "spcfill": ("heuristics.rivals.route_first:spacefilling_curve", _BY_LOAD_ALONE),
    "sweep": ("heuristics.rivals.sweep:sweep", _BY_LOAD_ALONE),
    "route-first": ("heuristics.rivals.route_first:route_first", _BY_LOAD_ALONE),
    "insertion": ("heuristics.rivals.insertion:insertion", RULES_0_2 | ROUNDINGS | BOTH_QUANTITIES),
    "min-current-schilling": (
        "heuristics.rivals.min_current_schilling:min_current_schilling",
        _BY_LOAD_ALONE | {"num_depots"},
    ),
    "ortools": ("models.routing:ortools_routing", RULES_0_3),
    "pyvrp": ("heuristics.external.pyvrp_search:pyvrp_search", RULES_0_3),
    "ruin-recreate": ("heuristics.ruin_recreate_method:ruin_recreate", RULES_0_3),
}
_EXCHANGED_RULES = RULES_0_3
IMPROVEMENT_SHARE = 0.1  # of a time limit
_MOST_VIOLATIONS_SHOWN = 10
MAX_CUSTOMERS = 5000  # the methods hold several full matrices, whose set-up no time limit can cut short


def solve(
    instance: Instance,
    method: Method = "lhbh",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    improve: "Steps" = False,
    **options: Any,
) -> SolveResult:
    """Run one heuristic: a method's name, or your own function, program or folder of solutions.

    `options` go to the method; docs/methods.md lists them. At the time limit or on Ctrl-C, a named
    method returns the best routes that it has. docs/own-methods.md says how your own are called.
    `improve` passes the routes through the exchange steps, as the function `improve` does.
    """
    if improve is False:
        return _run(instance, method, seed, time_limit, options)
    steps = improvement_steps(improve)
    require_support(instance, "the exchange search", _EXCHANGED_RULES)
    with Budget(time_limit) as budget:
        # A method that runs until it is stopped must leave time for the steps.
        share = budget.limit * (1 - IMPROVEMENT_SHARE)
        return improved(_run(instance, method, seed, share, options), steps, budget)


def improve(
    instance: Instance, routes: RoutesLike, steps: "Steps" = True, *, time_limit: float | None = None
) -> SolveResult:
    """Improve feasible routes by 2-opt, 3-opt, swappair and swappoint, or by the `steps` named."""
    _require_size(instance, "the exchange search")
    require_support(instance, "the exchange search", _EXCHANGED_RULES)
    chosen, given = improvement_steps(steps), as_routes(routes)
    check(instance, given).require_feasible()
    with Budget(time_limit) as budget:
        return improved(judge(instance, "given", Attempt(given), 0.0), chosen, budget)


def _improvement() -> ModuleType:
    with off_the_clock():
        return importlib.import_module("vrpb_or.heuristics.improvement")


def improvement_steps(steps: "Steps") -> list[str]:
    return [] if steps is False else list(_improvement().chosen_steps(steps))


def improved(result: SolveResult, steps: list[str], budget: Budget) -> SolveResult:
    """The result after the exchange steps, with their time added."""
    if result.routes is None or not steps:
        return result
    began = budget.elapsed
    routes = _improvement().improve_routes(result.instance, result.routes, steps, budget)
    details = {**result.details, "improved_by": steps, "cost_before_improving": result.cost}
    attempt = Attempt(routes, details, result.message)
    seconds = result.seconds + budget.elapsed - began
    better = judge(result.instance, result.method, attempt, seconds, budget.stop_reason)
    better = with_improvements(better, result.improvements)
    # A method that failed after it had reported routes has failed still.
    has_failed = result.status not in (Status.FEASIBLE, Status.INTERRUPTED)
    return replace(better, status=result.status) if has_failed else better


def is_built_in(method: object) -> TypeGuard[str]:
    return isinstance(method, str) and method in METHODS


def _load(name: str) -> Callable[..., Attempt]:
    require_library(name)
    module, function = METHODS[name][0].split(":")
    with off_the_clock():
        heuristic: Callable[..., Attempt] = getattr(importlib.import_module(f"vrpb_or.{module}"), function)
    return heuristic


def judge(
    instance: Instance, name: str, attempt: Attempt, seconds: float, stop: Status | None = None
) -> SolveResult:
    """The result of an attempt, with routes only if the checker passes them."""
    status, cost, routes, types, message = Status.NOT_FOUND, None, None, None, attempt.note
    if attempt.routes is None:
        if stop == Status.TIME_LIMIT:
            message = "the time ran out before any routes were found"
    elif (verdict := check(instance, attempt.routes)).feasible:
        status, cost, routes = Status.FEASIBLE, verdict.cost, [route for route in attempt.routes if route]
        types = verdict.vehicle_types and list(compress(verdict.vehicle_types, attempt.routes))
    else:
        status, message = Status.REJECTED, broken_rules(verdict)
    return SolveResult(
        instance=instance,
        seconds=seconds,
        method=name,
        status=Status.INTERRUPTED if stop == Status.INTERRUPTED else status,
        cost=cost,
        routes=routes,
        message=message,
        details=attempt.details,
        vehicle_types=types,
    )


def broken_rules(verdict: CheckResult) -> str:
    """The first violations, since routes that are far off have one for each customer."""
    messages = list(dict.fromkeys(map(str, verdict.violations)))
    if (more := len(messages) - _MOST_VIOLATIONS_SHOWN) > 0:
        messages[_MOST_VIOLATIONS_SHOWN:] = [f"and {more} more"]
    return "; ".join(messages)


def require_method(method: Method, time_limit: float | None, options: Mapping[str, Any]) -> None:
    """Raise now the InputError that `solve` would raise for this method, or for the names of its options."""
    options = dict(options)
    improvement_steps(options.pop("improve", False))
    if is_built_in(method):
        _require_options(method, _load(method), options)
    else:
        own_method(method, METHODS).require_call(Call(0, time_limit, options))


def require_rules(method: Method, instance: Instance) -> None:
    """Raise now the UnsupportedRuleError that `solve` would raise for this method on this instance."""
    if not is_built_in(method):  # nothing says what a user's method knows, but its routes will be checked
        require_support(instance, "the checker", CHECKED_RULES)
        own_method(method, METHODS).warn_about(instance)
    elif lacking := " or ".join(unsupported(instance, METHODS[method][1])):
        others = ", ".join(name for name, (_, rules) in METHODS.items() if not unsupported(instance, rules))
        advice = f"; these methods can: {others}" if others else ""
        raise UnsupportedRuleError(f"{method} cannot take {lacking}{advice}")


def _run(
    instance: Instance, method: Method, seed: int, time_limit: float | None, options: dict[str, Any]
) -> SolveResult:
    seed = require_whole("the seed", seed)
    require_rules(method, instance)
    if not is_built_in(method):
        return _run_own(instance, method, seed, time_limit, options)
    _require_size(instance, method)
    heuristic = _load(method)
    _require_options(method, heuristic, options)
    with Budget(time_limit) as budget:
        if reason := plain_infeasibility(instance):
            return SolveResult(
                instance=instance, seconds=0.0, method=method, status=Status.INFEASIBLE, message=reason
            )
        trail = Trail(instance, budget)
        attempt = heuristic(instance, budget, seed, **options)
        return trail.finish(judge(instance, method, attempt, budget.elapsed, budget.stop_reason))


def _run_own(
    instance: Instance, method: Method, seed: int, time_limit: float | None, options: dict[str, Any]
) -> SolveResult:
    own, limit = own_method(method, METHODS), Budget(time_limit).limit
    call = Call(seed, None if limit == math.inf else limit, options)
    own.require_call(call)
    reports, failure = Reports(instance, call.time_limit, own.supervisor), None
    try:
        attempt = own.attempt(instance, call, reports)
    except MethodFailed as error:
        if callable(method) and error.__cause__:  # the caller's own function: a traceback helps most
            raise error.__cause__ from None
        attempt, failure = Attempt(None), error
    seconds = reports.now()
    reports.close()
    if reports.count:
        reports.take(lambda: attempt.routes, seconds)
        result = _best_reported(own.name, reports, seconds)
    else:
        result = _judge_own(instance, own.name, attempt.routes, seconds)
    if failure:
        status = Status.INTERRUPTED if reports.budget.stop_reason else failure.status
        kept = KEPT_ROUTES if result.routes else None
        result = replace(result, status=status, message=_joined(str(failure), kept, result.message))
    return reports.finish(result)


def _judge_own(instance: Instance, name: str, routes: Routes | None, seconds: float) -> SolveResult:
    try:
        result = judge(instance, name, Attempt(routes), seconds)
    except InputError as error:  # the stated types are not one for each route, or do not exist
        return SolveResult(
            instance=instance, seconds=seconds, method=name, status=Status.REJECTED, message=str(error)
        )
    return (
        replace(result, details={"rejected_routes": routes}) if result.status == Status.REJECTED else result
    )


def _best_reported(name: str, reports: Reports, seconds: float) -> SolveResult:
    result = _judge_own(reports.instance, name, reports.best, seconds)
    if reports.is_charged:
        result = replace(result, message="it reported so often that part of the checking was on its clock")
    if reports.first_refusal is None:
        return result
    number, reason = reports.first_refusal
    details: dict[str, Any] = {"rejected_reports": reports.refused}
    if not isinstance(reason, str):
        details["rejected_routes"], reason = reason, broken_rules(check(reports.instance, reason))
    note = f"rejected {reports.refused} of its {reports.count} solutions, such as number {number}: {reason}"
    status = result.status if result.routes else Status.REJECTED
    return replace(result, status=status, details=details, message=_joined(result.message, note))


def _joined(*notes: str | None) -> str:
    return "; ".join(filter(None, notes))


def _require_size(instance: Instance, name: str) -> None:
    if (count := instance.num_customers) > MAX_CUSTOMERS:
        raise InputError(f"{name} takes at most {MAX_CUSTOMERS} customers, and this instance has {count}")


def _require_options(name: str, heuristic: Callable[..., Attempt], options: dict[str, Any]) -> None:
    parameters = inspect.signature(heuristic).parameters.values()
    known = [parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY]
    for option in options:
        if option not in known:
            raise InputError(f"{name} has no option {option!r}; it has {', '.join(known) or 'none'}")
