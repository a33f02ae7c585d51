"""`validate`: is my heuristic correct, and how far from optimal is it?"""

import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from vrpb_or.errors import InputError, require_flag, require_number, require_whole
from vrpb_or.experiments.instance_lists import Source
from vrpb_or.experiments.solving.methods import Method, require_rules
from vrpb_or.experiments.validation.instances import chosen_instances
from vrpb_or.experiments.validation.report import ValidationReport
from vrpb_or.experiments.validation.shrinking import shrink_faults
from vrpb_or.experiments.validation.stress import stress_cases
from vrpb_or.experiments.validation.trials import Trial, TrialRunner
from vrpb_or.experiments.workers.contestant import Contestant
from vrpb_or.experiments.workers.jobs import OnProgress
from vrpb_or.experiments.workers.local import local_workers
from vrpb_or.rules import Fleet

KILL_AFTER = 60.0  # for a method without a time limit


def validate(
    method: Method,
    *,
    instances: Iterable[Source] | None = None,
    count: int | None = None,
    customers: Sequence[int] = (),
    shapes: Sequence[str] = (),
    layout: str = "mixed",
    fleet: Fleet | None = None,
    stress: bool = True,
    asymmetric: bool = False,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    kill_after: float | None = None,
    proof_time_limit: float = 60.0,
    shrink: bool = True,
    workers: int | None = None,
    progress: OnProgress | None = None,
    **rules: Any,
) -> ValidationReport:
    """Run a method on `count` generated instances (100 by default), and compare it with their proved optima.

    The instances have 30 customers, unless sizes in `customers` or `shapes` of the paper's Table 2 are
    given. `seed` draws them and is passed to the method. `instances`, which may be files, take their place.
    `fleet` and the other `rules` are keywords of `generate`, or for files of `read`.

    Small awkward cases follow, unless `stress` is false, and with `asymmetric` some with barred arcs. Each
    kind of failure is shrunk to a small instance. Ctrl-C gives a report on the runs that have ended.
    """
    start = time.perf_counter()
    for name, flag in (("shrink", shrink), ("stress", stress), ("asymmetric", asymmetric)):
        require_flag(name, flag)
    proof_time_limit = require_number("the time limit of a proof", proof_time_limit, positive=True)
    seed = require_whole("the seed", seed)
    if kill_after is None and time_limit is None:
        kill_after = KILL_AFTER
    contestant = Contestant(method, Path.cwd(), options=options, time_limit=time_limit, kill_after=kill_after)
    cases = chosen_instances(instances, count, customers, shapes, layout, fleet, seed, rules)
    for case in cases:
        require_rules(method, case)
    if contestant.is_folder:  # it has no answers for new instances
        if asymmetric:
            raise InputError(
                "a folder has no routes for the asymmetric cases; they need a function or a program"
            )
        stress = shrink = False
    awkward = list(stress_cases(cases[0], seed, awkward=stress, asymmetric=asymmetric))
    shrunk: dict[str, Trial] = {}
    with local_workers(workers) as pool:
        runner = TrialRunner(pool, contestant, seed, proof_time_limit)
        trials, interrupted = runner.trials(cases, awkward, progress)
        try:
            shrunk.update(shrink_faults(trials, runner) if shrink and not interrupted else ())
        except KeyboardInterrupt:
            interrupted = True
    usual, stressed = (tuple(trial for trial in trials if trial.is_stress == kind) for kind in (False, True))
    seconds = time.perf_counter() - start
    return ValidationReport(contestant.name, seed, seconds, usual, shrunk, stressed, interrupted)
