"""`validate`: is my heuristic correct, and how far from optimal is it?"""

import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from vrpb_or.errors import require_flag, require_number
from vrpb_or.experiments.methods import Method
from vrpb_or.experiments.validation.instances import validation_instances
from vrpb_or.experiments.validation.report import ValidationReport
from vrpb_or.experiments.validation.shrinking import shrink_faults
from vrpb_or.experiments.validation.trials import Examiner
from vrpb_or.experiments.workers.contestant import Contestant
from vrpb_or.experiments.workers.jobs import Tally
from vrpb_or.experiments.workers.local import local_workers
from vrpb_or.rules import Fleet

KILL_AFTER = 60.0  # for a method without a time limit


def validate(
    method: Method,
    *,
    count: int = 100,
    customers: Sequence[int] = (),
    shapes: Sequence[str] = (),
    layout: str = "mixed",
    fleet: Fleet = "exact",
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    kill_after: float | None = None,
    proof_time_limit: float = 60.0,
    shrink: bool = True,
    workers: int | None = None,
    progress: Tally | None = None,
) -> ValidationReport:
    """Run a method on `count` generated instances, and compare it with their proved optima.

    The instances have 30 customers, unless sizes in `customers` or `shapes` of the paper's Table 2 are
    given. `seed` draws them and is passed to the method. Each kind of failure is shrunk to a small instance.
    """
    start = time.perf_counter()
    require_flag("shrink", shrink)
    proof_time_limit = require_number("the time limit of a proof", proof_time_limit, positive=True)
    if kill_after is None and time_limit is None:
        kill_after = KILL_AFTER
    contestant = Contestant(method, Path.cwd(), options=options, time_limit=time_limit, kill_after=kill_after)
    instances = validation_instances(count, customers, shapes, layout, fleet, seed)
    with local_workers(workers) as pool:
        examiner = Examiner(pool, contestant, seed, proof_time_limit)
        trials = examiner.trials(instances, progress)
        # A folder has no answers for new instances.
        shrunk = shrink_faults(trials, examiner) if shrink and not contestant.is_folder else {}
    return ValidationReport(contestant.name, int(seed), time.perf_counter() - start, tuple(trials), shrunk)
