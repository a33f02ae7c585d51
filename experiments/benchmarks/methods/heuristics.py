"""How far LHBH and the savings method end above good routes, on any variant."""

import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from vrpb_or.experiments.benchmarks import Line
from vrpb_or.experiments.benchmarks.cases import Benchmark, read_cases, uninterrupted
from vrpb_or.experiments.solving.methods import METHODS, solve
from vrpb_or.formatting import percent
from vrpb_or.support import unsupported

_RIVALS = ("cw", "ruin-recreate")


class _Comparison(NamedTuple):
    solved: bool
    seconds: float
    gaps: dict[str, float]  # by method, where it has routes and the case was compared


def heuristic_lines(paths: Sequence[Path], compared: int, **reading: Any) -> Iterator[Line]:
    """A row for each batch, and one for the other files of each folder.

    LHBH runs on every instance. Costs are compared on the first `compared` of a batch.
    """
    groups: dict[str, list[tuple[int, Benchmark]]] = defaultdict(list)
    for path in paths:
        if "_sol_" not in path.name:
            cases = read_cases([path], **reading)
            groups[path.stem if len(cases) > 1 else path.absolute().parent.name] += enumerate(cases)
    yield "Instances", "LHBH solved", "Most CPU s", "LHBH gap", "Worst", "cw gap", "Search gap"
    for name, numbered in groups.items():
        solve(numbered[0][1].instance, restarts=0)  # compiling stays out of the times
        runs = [_measure(case, index < compared) for index, case in numbered]
        gaps = {m: [run.gaps[m] for run in runs if m in run.gaps] for m in ("lhbh", *_RIVALS)}
        lhbh, *rivals = (percent(fmean(values)) if values else None for values in gaps.values())
        solved = f"{sum(run.solved for run in runs)} of {len(runs)}"
        slowest = max(run.seconds for run in runs)
        yield name, solved, f"{slowest:.2f}", lhbh, percent(max(gaps["lhbh"], default=None)), *rivals
    yield "Gaps are means, above the best known cost, or else above the search (ruin-recreate)."


def _measure(case: Benchmark, compare: bool) -> _Comparison:
    began = time.process_time()
    costs = {"lhbh": uninterrupted(solve(case.instance)).cost}
    seconds = time.process_time() - began
    if not compare:
        return _Comparison(costs["lhbh"] is not None, seconds, {})
    able = [method for method in _RIVALS if not unsupported(case.instance, METHODS[method][1])]
    costs |= {method: uninterrupted(solve(case.instance, method)).cost for method in able}
    reference = case.best_known or costs["ruin-recreate"]
    gaps = {name: 100 * (cost / reference - 1) for name, cost in costs.items() if cost and reference}
    return _Comparison(costs["lhbh"] is not None, seconds, gaps)
