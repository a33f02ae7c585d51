"""`gap` as users call it: it checks the arguments, and runs the job on one instance or on several."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias, cast, overload

from vrpb_or.errors import InputError, require_choice, require_number, require_whole
from vrpb_or.experiments.gap.job import GapJob
from vrpb_or.experiments.gap.report import GapReport
from vrpb_or.experiments.instance_lists import Source
from vrpb_or.experiments.reports.forms import forms_for
from vrpb_or.experiments.solving import methods as solving
from vrpb_or.experiments.solving.methods import Method
from vrpb_or.instance import Instance
from vrpb_or.io.text.files import PathLike
from vrpb_or.lowerbound.reporting.reporter import Listener
from vrpb_or.runtime.budget import Budget
from vrpb_or.solution import SolutionLike

if TYPE_CHECKING:
    from vrpb_or.experiments.gap.table import GapTable
    from vrpb_or.heuristics.improvement import Steps

LEVELS = ("lp", "cuts", "exact")

Methods: TypeAlias = Method | Iterable[Method] | None


@overload
def gap(instance: Instance, methods: Methods = None, **settings: Any) -> GapReport: ...
@overload
def gap(instance: Iterable[Source], methods: Methods = None, **settings: Any) -> "GapTable": ...
def gap(  # type: ignore[misc]
    instance: Instance | Iterable[Source],
    methods: Methods = None,
    *,
    solutions: Mapping[str, SolutionLike | PathLike] | Iterable[SolutionLike | PathLike] | PathLike = (),
    improve: "Steps" = False,
    savings: bool = False,
    level: str = "exact",
    time_limit: float | None = 10.0,
    memory_limit: float = 2.0,
    seed: int = 0,
    seeds: int = 1,
    progress: Listener | Callable[[int, int], None] | None = None,
    log: PathLike | None = None,
    columns: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
) -> "GapReport | GapTable":
    """How far from optimal are these methods' routes, and these `solutions`? With neither, LHBH's.

    The bound climbs from LoBnd through cuts to the optimum, as far as `level` and the time limit let it.
    The limit covers everything for one instance; the methods' runs share half of it. Each method runs with
    `seeds` seeds, from `seed` on. `improve` adds a row for each run after the exchange steps, and `savings`
    compares with separate delivery and pickup fleets. A list of instances or files gives a `GapTable`.
    Its `columns` are ``full``, or ``narrow`` for each method's gap and time alone; by default they are full,
    unless LaTeX would split them. The solver's log is appended to the file `log`.

    For a batch's file, or a list, each of the `solutions` is an array or a file of actions. With those, or
    with `workers` (default: one a core), a Dask `scheduler` or a `checkpoint`, the instances run side by
    side, and `progress` is told how many are done and their total. The checkpoint is a study's database,
    which keeps the bounds for any later solutions.
    """
    require_choice("the level", level, LEVELS)
    forms_for(columns)  # refuses a wrong choice before the work
    named = _named(solutions, is_for_one=isinstance(instance, Instance))
    if methods is None:
        methods = [] if named else ["lhbh"]
    methods = [methods] if isinstance(methods, str) or not isinstance(methods, Iterable) else list(methods)
    for method in methods:
        solving.require_method(method, None if time_limit == math.inf else time_limit, {})
    job = GapJob(
        methods=methods,
        seeds=range(require_whole("the seed", seed), seed + require_whole("seeds", seeds, 1)),
        solutions=named,
        steps=solving.improvement_steps(improve),
        savings=savings,
        level=level,
        time_limit=Budget(time_limit).limit,
        memory_limit=require_number("the memory limit", memory_limit, positive=True),
        progress=cast(Listener | None, progress),
        log=log,
    )
    if isinstance(instance, Instance):
        if (workers, scheduler, checkpoint) != (None, None, None):
            raise InputError(
                "workers, a scheduler and a checkpoint are for the gaps of several instances; "
                "for a long proof of one, use exact"
            )
        for method in methods:
            solving.require_rules(method, instance)
        return job.report(instance)
    from vrpb_or.experiments.batches.side_by_side import Sharing
    from vrpb_or.experiments.gap.several import tabulate

    counter = cast(Callable[[int, int], None] | None, progress)
    return replace(tabulate(instance, job, Sharing(workers, scheduler, checkpoint), counter), columns=columns)


def _named(solutions: Any, *, is_for_one: bool) -> Mapping[str, Any]:
    if isinstance(solutions, Mapping):
        return solutions
    if is_for_one:
        return {f"solution {k}": routes for k, routes in enumerate(solutions, 1)}
    from vrpb_or.experiments.batches.given import named_solutions

    return named_solutions(solutions)
