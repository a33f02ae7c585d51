"""`solve_exact`: every exact engine behind one call."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, cast, overload

from vrpb_or.checker import check
from vrpb_or.errors import InputError, require_choice, require_flag, require_number, require_whole
from vrpb_or.instance import Instance
from vrpb_or.io.text.endings import require_output, require_store
from vrpb_or.io.text.files import PathLike
from vrpb_or.lowerbound.exact import branch_cut_and_price
from vrpb_or.lowerbound.reporting.log import log_header, log_summary, logging_to
from vrpb_or.lowerbound.reporting.reporter import Listener
from vrpb_or.lowerbound.solver import Coordinator, Options
from vrpb_or.problem.feasibility import plain_infeasibility
from vrpb_or.results import ExactResult, Status
from vrpb_or.runtime.budget import Budget, off_the_clock
from vrpb_or.runtime.libraries import require_library
from vrpb_or.runtime.signals import termination_as_interrupt
from vrpb_or.solution import RoutesLike, as_routes
from vrpb_or.support import ROUNDINGS, RULES_0_2, RULES_0_3, require_support
from vrpb_or.trail import Trail

if TYPE_CHECKING:
    from vrpb_or.experiments.batches.result import BatchResult
    from vrpb_or.experiments.instance_lists import Source

ENGINES = {
    "bcp": RULES_0_3,
    "mip": RULES_0_3,
    "cpsat": RULES_0_2 | ROUNDINGS,
}  # each with the rules that it takes
_MOST_WORKERS = 1024


@overload
def solve_exact(instance: Instance, **settings: Any) -> ExactResult: ...
@overload
def solve_exact(instance: "Iterable[Source]", **settings: Any) -> "BatchResult": ...
def solve_exact(  # type: ignore[misc]
    instance: "Instance | Iterable[Source]",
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
    checkpoint: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    log: PathLike | None = None,
) -> "ExactResult | BatchResult":
    """The optimum; or, at a limit or on Ctrl-C, the best routes and a valid lower bound.

    With `upper_bound`, only cheaper solutions are sought, and the status `cutoff` proves that there are
    none. `start` gives feasible routes to beat. The search ends once the gap is at most `target_gap` percent.

    The engine `mip` takes a `formulation` (two-index or three-index) and the name of a PuLP `solver`
    (HiGHS by default). `memory_limit`, `progress` and `certificate`, a file for a proof that `verify`
    rechecks, apply to `bcp` alone. So does `whole_routes`, which prices a classic route in one piece.

    For a long proof by `bcp`, the search is saved in the file `checkpoint`, and taken up again if that is
    there; SIGTERM then acts as Ctrl-C does. It is shared among `workers` local cores, or among the workers
    of the Dask `scheduler` at an address. The solver's log is appended to the file `log`.

    A batch's file, or a list of instances or files, gives a `BatchResult`. The instances run side by side on
    `workers` (default: one a core) or the `scheduler`, each within the limits. `checkpoint` is then a study's
    database, `start` an array or a file of actions, and `progress` is told how many are done and their total.
    """
    require_choice("the engine", engine, ENGINES)
    if not isinstance(instance, Instance):
        from vrpb_or.experiments.batches.optima import prove_all
        from vrpb_or.experiments.batches.side_by_side import Sharing, bound_settings

        for_one = {
            "engine": engine != "bcp",
            "upper-bound": upper_bound is not None,
            "target-gap": target_gap,
            "whole-routes": whole_routes,
            "certificate": certificate,
            "formulation": formulation,
            "solver": solver,
            "log": log,
        }
        if given := [name for name, value in for_one.items() if value]:
            raise InputError(f"--{given[0]} is for one instance; choose one, as with --index")
        memory_limit = require_number("the memory limit", memory_limit, positive=True)
        bound = bound_settings(
            "exact", Budget(time_limit).limit, memory_limit, require_whole("the seed", seed)
        )
        counter = cast(Callable[[int, int], None] | None, progress)
        return prove_all(instance, start, bound, Sharing(workers, scheduler, checkpoint), counter)
    require_support(instance, f"the engine {engine}", ENGINES[engine])
    require_library(engine)
    if engine != "mip" and (formulation is not None or solver is not None):
        raise InputError(f"a formulation or a solver can be chosen for the engine mip, not for {engine}")
    if certificate and engine != "bcp":
        raise InputError(f"only the engine bcp writes certificates, not {engine}")
    require_flag("whole_routes", whole_routes)
    workers = 1 if workers is None else require_whole("the number of workers", workers, 1)
    seed = require_whole("the seed", seed)
    if workers > _MOST_WORKERS:
        raise InputError(f"the number of local workers must be at most {_MOST_WORKERS}, not {workers}")
    if engine != "bcp" and (whole_routes or workers > 1 or checkpoint is not None or scheduler is not None):
        raise InputError(f"whole routes, a checkpoint and workers are for the engine bcp, not for {engine}")
    if workers > 1 and scheduler is not None:
        raise InputError("give local workers or a scheduler, not both")
    if certificate:
        require_output(certificate, "a certificate", "json")
    if checkpoint is not None:
        require_store(checkpoint, "a checkpoint", "checkpoint")
    if upper_bound is not None:
        upper_bound = require_number("the upper bound", upper_bound)
    target_gap = require_number("the target gap", target_gap)
    routes = None if start is None else as_routes(start)
    if routes is not None:
        check(instance, routes).require_feasible()
    settings = {
        "engine": engine,
        "time limit": time_limit,
        "seed": seed,
        "upper bound": upper_bound,
        "target gap": target_gap or None,
        "workers": None if scheduler else workers,
        "scheduler": scheduler,
        "whole routes": whole_routes,
        "checkpoint": checkpoint,
        "certificate": certificate,
    }
    with logging_to(log), ExitStack() as stack:
        log_header(instance, settings)
        saving = None
        if checkpoint is not None:
            from vrpb_or.lowerbound.long_runs.checkpoint import Checkpoint

            saving = Checkpoint(checkpoint, instance, certifies=bool(certificate), whole_routes=whole_routes)
            stack.enter_context(termination_as_interrupt())
        budget = stack.enter_context(Budget(time_limit))
        trail = Trail(instance, budget)
        if reason := plain_infeasibility(instance):
            if certificate:
                from vrpb_or.lowerbound.certificates.writer import write_infeasibility

                write_infeasibility(certificate, instance)
            result = ExactResult(
                instance=instance, seconds=0.0, method=engine, status=Status.INFEASIBLE, message=reason
            )
        elif engine == "bcp":
            team = _team(stack, workers, scheduler, seed, budget)
            result = branch_cut_and_price(
                instance,
                budget,
                Options(memory_limit, seed, whole_routes, progress=progress, workers=team),
                start=routes,
                upper_bound=upper_bound,
                target_gap=target_gap,
                certificate=certificate,
                checkpoint=saving,
            )
        else:
            with off_the_clock():
                from vrpb_or.models.engines import solve_with_model
                from vrpb_or.models.search import Goal
            ceiling = math.inf if upper_bound is None else upper_bound
            goal = Goal(routes and [r for r in routes if r], ceiling, target_gap, seed)
            result = solve_with_model(instance, engine, goal, budget, formulation, solver)
        log_summary(
            result.status, result.message, result.cost, result.lower_bound, result.seconds, result.details
        )
        return trail.finish(result)


def _team(
    stack: ExitStack, workers: int, scheduler: str | None, seed: int, budget: Budget
) -> Coordinator | None:
    """This process is one of the local workers."""
    if workers == 1 and scheduler is None:
        return None
    with off_the_clock():
        from vrpb_or.experiments.proofs.proof_cluster import cluster_crew
        from vrpb_or.lowerbound.long_runs.processes import local_crew
        from vrpb_or.lowerbound.long_runs.team import Team

        if scheduler is None:
            thread = stack.enter_context(ThreadPoolExecutor(1))
            return Team(stack.enter_context(local_crew(workers - 1)), seed, thread)
    return Team(stack.enter_context(cluster_crew(scheduler, budget)), seed)
