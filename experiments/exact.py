"""`solve_exact`: every exact engine behind one call."""

import math

from vrpb_or.budget import Budget, off_the_clock
from vrpb_or.checker import check
from vrpb_or.errors import InputError, require_choice, require_flag, require_number, require_whole
from vrpb_or.feasibility import plain_infeasibility
from vrpb_or.instance import Instance
from vrpb_or.io.files import PathLike, require_writable
from vrpb_or.lowerbound.certificates.writer import write_infeasibility
from vrpb_or.lowerbound.exact import branch_cut_and_price
from vrpb_or.lowerbound.log import logging_to
from vrpb_or.lowerbound.solver import Listener
from vrpb_or.results import ExactResult, Status
from vrpb_or.solution import RoutesLike, as_routes

ENGINES = ("bcp", "mip", "cpsat")


def solve_exact(
    instance: Instance,
    *,
    engine: str = "bcp",
    upper_bound: float | None = None,
    start: RoutesLike | None = None,
    target_gap: float = 0.0,
    time_limit: float | None = None,
    memory_limit: float = 2.0,
    seed: int = 0,
    certificate: PathLike | None = None,
    progress: Listener | None = None,
    formulation: str | None = None,
    solver: str | None = None,
    whole_routes: bool = False,
    log: PathLike | None = None,
) -> ExactResult:
    """The optimum; or, at a limit or on Ctrl-C, the best routes and a valid lower bound.

    With `upper_bound`, only cheaper solutions are sought, and the status `cutoff` proves that there are
    none. `start` gives feasible routes to beat. The search ends once the gap is at most `target_gap` percent.

    The engine `mip` takes a `formulation` (two-index or three-index) and the name of a PuLP `solver`
    (HiGHS by default). `memory_limit`, `progress` and `certificate`, a file for a proof that `verify`
    rechecks, apply to `bcp` alone.
    """
    require_choice("the engine", engine, ENGINES)
    if engine != "mip" and (formulation is not None or solver is not None):
        raise InputError(f"a formulation or a solver can be chosen for the engine mip, not for {engine}")
    if certificate and engine != "bcp":
        raise InputError(f"only the engine bcp writes certificates, not {engine}")
    require_flag("whole_routes", whole_routes)
    if whole_routes and engine != "bcp":
        raise InputError(f"only the engine bcp prices whole routes, not {engine}")
    if certificate:
        require_writable(certificate)
    if upper_bound is not None:
        upper_bound = require_number("the upper bound", upper_bound)
    target_gap = require_number("the target gap", target_gap)
    routes = None if start is None else as_routes(start)
    if routes is not None:
        check(instance, routes).require_feasible()
    with logging_to(log), Budget(time_limit) as budget:
        if reason := plain_infeasibility(instance):
            if certificate:
                write_infeasibility(certificate, instance)
            return ExactResult(
                instance=instance, seconds=0.0, method=engine, status=Status.INFEASIBLE, message=reason
            )
        if engine != "bcp":
            with off_the_clock():
                from vrpb_or.models.engines import solve_with_model
                from vrpb_or.models.search import Goal
            ceiling = math.inf if upper_bound is None else upper_bound
            goal = Goal(
                routes and [r for r in routes if r], ceiling, target_gap, require_whole("the seed", seed)
            )
            return solve_with_model(instance, engine, goal, budget, formulation, solver)
        return branch_cut_and_price(
            instance,
            budget,
            start=routes,
            upper_bound=upper_bound,
            target_gap=target_gap,
            memory_limit=memory_limit,
            seed=seed,
            progress=progress,
            certificate=certificate,
            whole_routes=whole_routes,
        )
