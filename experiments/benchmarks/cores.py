"""A simulation of one proof on many cores, from the CPU times of its nodes on one."""

import heapq
import math
import time
from collections.abc import Iterator, Sequence

from vrpb_or.experiments.benchmarks import Line
from vrpb_or.experiments.benchmarks.cases import Benchmark
from vrpb_or.instance import Instance
from vrpb_or.lowerbound.search.tree import Visit
from vrpb_or.lowerbound.solver import Options, Solver, build_solver
from vrpb_or.problem.feasibility import plain_infeasibility
from vrpb_or.results import Status
from vrpb_or.runtime.budget import Budget

CORES = (2, 8, 64, math.inf)
_WARM_UP_SECONDS = 2.0


def core_lines(cases: Sequence[Benchmark], time_limit: float) -> Iterator[Line]:
    yield "Simulated speed-ups: the same tree, a root on one core, and no time for messages."
    yield ("instance", "nodes", "CPU seconds", "at the root", *(f"{cores} cores" for cores in CORES))
    for instance in (case.instance for case in cases if not plain_infeasibility(case.instance)):
        _prove(instance, min(time_limit, _WARM_UP_SECONDS))  # loading kernels takes CPU time too
        began, solver = time.thread_time(), _prove(instance, time_limit)
        seconds, visits = time.thread_time() - began, solver.tree.visits if solver.tree else []
        if solver.stopped:
            yield (instance.name, "unproved")
            continue
        root = seconds - sum(visit.seconds for visit in visits)
        gains = (f"{seconds / (root + tree_seconds(visits, cores)):.1f}" for cores in CORES)
        yield (
            instance.name,
            max(1, len({visit.age for visit in visits})),
            f"{seconds:.0f}",
            f"{root / seconds:.0%}",
            *gains,
        )


def tree_seconds(visits: Sequence[Visit], cores: float) -> float:
    """How long the tree takes if a free core always takes the open node of least bound."""
    by_age, now = dict[int, Visit](), 0.0
    for visit in visits:  # a node that was postponed has several
        first = by_age.get(visit.age, visit._replace(seconds=0.0))
        by_age[visit.age] = visit._replace(bound=first.bound, seconds=first.seconds + visit.seconds)
    ready = [(visit.bound, visit.age) for visit in visits[:1]]
    running: list[tuple[float, int]] = []
    while ready or running:
        while ready and len(running) < cores:
            _, age = heapq.heappop(ready)
            heapq.heappush(running, (now + by_age[age].seconds, age))
        now, age = heapq.heappop(running)
        for child in by_age[age].children:
            if child in by_age:  # the others were cut off by better routes
                heapq.heappush(ready, (by_age[child].bound, child))
    return now


def _prove(instance: Instance, time_limit: float) -> Solver:
    with Budget(time_limit) as budget:
        solver = build_solver(instance, budget, Options(proves=True))
        solver.prove()
        if budget.stop_reason == Status.INTERRUPTED:
            raise KeyboardInterrupt
    return solver
