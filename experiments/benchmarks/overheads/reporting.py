"""How much ruin and recreate is slowed by reporting its improvements."""

import statistics
import time
from collections.abc import Iterable, Iterator

from vrpb_or.experiments.solving.methods import judge
from vrpb_or.generating.generator import generate
from vrpb_or.heuristics.ruin_recreate_method import ruin_recreate
from vrpb_or.instance import Instance
from vrpb_or.results import SolveResult
from vrpb_or.runtime.budget import Budget
from vrpb_or.trail import Trail


def reporting_costs(sizes: Iterable[int], steps: int, pairs: int) -> Iterator[tuple[object, ...]]:
    """For each size: the processor seconds without reports, the median ratio with them, and the findings."""
    for size in sizes:
        instance = generate(size - size // 3, size // 3, fleet="free")
        _run(instance, 1000, reports=True)  # loads the kernels
        plain, ratios = [], []
        for pair in range(pairs):
            order = (False, True) if pair % 2 else (True, False)
            runs = {reports: _run(instance, steps, reports=reports) for reports in order}
            plain.append(runs[False][0])
            ratios.append(runs[True][0] / runs[False][0])
        silent, told = runs[False][1], runs[True][1]
        medians = f"{statistics.median(plain):.2f}", f"{statistics.median(ratios):.3f}"
        yield size, *medians, len(told.improvements), "same" if told.routes == silent.routes else "DIFFERENT"


def _run(instance: Instance, steps: int, *, reports: bool) -> tuple[float, SolveResult]:
    """The time includes the checking, though that is off the method's clock."""
    began, budget = time.process_time(), Budget()
    trail = Trail(instance, budget) if reports else None
    attempt = ruin_recreate(instance, budget, 0, steps=steps)
    result = judge(instance, "ruin-recreate", attempt, budget.elapsed)
    result = trail.finish(result) if trail else result
    return time.process_time() - began, result
