"""The paper's exchange heuristics (4.3), for any feasible solution."""

from collections.abc import Iterable
from itertools import compress
from typing import TypeAlias

from vrpb_or.checker import check
from vrpb_or.errors import InputError, require_choice
from vrpb_or.heuristics.routes.exchanges import swappair, swappoint
from vrpb_or.heuristics.routes.paths import improve_route
from vrpb_or.heuristics.routes.problem import make_problem, problem_of_type
from vrpb_or.heuristics.routes.tours import make_tours
from vrpb_or.instance import Instance
from vrpb_or.runtime.budget import Budget
from vrpb_or.solution import Routes

STEPS = ("2-opt", "3-opt", "swappair", "swappoint")
Steps: TypeAlias = bool | str | Iterable[str]


def chosen_steps(steps: Steps) -> list[str]:
    """True is every step, False none, and text a list with commas."""
    if isinstance(steps, bool):
        return list(STEPS) if steps else []
    if not isinstance(steps, Iterable):
        raise InputError(f"improve must be true, false or some of {', '.join(STEPS)}, not {steps!r}")
    names = [name.strip().lower() for name in steps.split(",")] if isinstance(steps, str) else list(steps)
    for name in names:
        require_choice("an improvement step", name, STEPS)
    return [step for step in STEPS if step in names]


def improve_routes(instance: Instance, routes: Routes, steps: list[str], budget: Budget) -> Routes:
    """Apply the steps in turn until none of them gains. The routes stay feasible, and keep their vehicles."""
    problem = make_problem(instance)
    types = (instance.has_types and check(instance, routes).vehicle_types) or [0] * len(routes)
    while not budget.stop_reason:
        if "2-opt" in steps or "3-opt" in steps:
            routes = [
                improve_route(problem_of_type(problem, kind), route, budget, three_opt="3-opt" in steps)
                for route, kind in zip(routes, types, strict=True)
            ]
        tours = make_tours(problem, routes, types)
        moved = "swappoint" in steps and swappoint(problem, tours)
        for customer in range(1, instance.num_customers + 1) if "swappair" in steps else ():
            if budget.stop_reason:
                break
            moved |= swappair(problem, tours, customer)
        routes = tours.routes()
        routes, types = list(filter(None, routes)), list(compress(types, routes))
        if not moved:
            break
    return routes
