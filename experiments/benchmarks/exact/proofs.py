"""Times to proved optima: ours, and VRPSolver's."""

import statistics
from collections.abc import Iterator, Sequence

from vrpb_or.errors import InputError, require_whole
from vrpb_or.experiments.benchmarks import Line
from vrpb_or.experiments.benchmarks.cases import Benchmark
from vrpb_or.experiments.benchmarks.exact.vrpsolver import require_modelled, time_vrpsolver
from vrpb_or.experiments.benchmarks.interpreters import require_interpreter
from vrpb_or.experiments.benchmarks.timings import Timing, ratio
from vrpb_or.experiments.proofs.exact import solve_exact
from vrpb_or.formatting import number
from vrpb_or.generating.generator import generate

# Both solvers look for routes below the best known cost plus this, so both have to find the optimum.
CUTOFF_MARGIN = 0.5


def proof_lines(
    cases: Sequence[Benchmark], python: str | None, time_limit: float, unaided_limit: float
) -> Iterator[Line]:
    """`python` is the interpreter that runs VRPSolver, if that is wanted."""
    if python:
        python = require_interpreter(python, "VRPSolverEasy", 'install it with pip install ".[vrpsolver]"')
    for path, instance, best in cases:
        if best is None:
            raise InputError(f"{path}: no best cost is known; put routes in {path.with_suffix('.sol')}")
        if python:
            require_modelled(instance)
    yield "Instance", "VRPSolver", "Cutoff", "No help", "Our cost", "Best known"
    theirs, aided, unaided = [], [], []
    for _, instance, best in cases:
        cutoff = (best or 0) + CUTOFF_MARGIN
        theirs.append(
            time_vrpsolver(instance, cutoff, time_limit, python) if python else Timing(0, False, None)
        )
        aided.append(Timing.of(solve_exact(instance, upper_bound=cutoff, time_limit=time_limit)))
        unaided.append(Timing.of(solve_exact(instance, time_limit=unaided_limit)))
        costs = number(unaided[-1].cost), number(best)
        yield instance.name, python and theirs[-1], aided[-1], unaided[-1], *costs
    counts = [sum(timing.proved for timing in runs) for runs in (theirs, aided, unaided)]
    yield "Proved", python and counts[0], *counts[1:]
    for name, ours in (("With the cutoff", aided), ("With no help", unaided)):
        if mean := ratio(ours, theirs):
            yield f"{name}, our time over VRPSolver's is {mean[0]:.3f} (geometric mean of {mean[1]})."


def small_lines(count: int, time_limit: float) -> Iterator[Line]:
    """Generated 30-customer instances, uniform and clustered, with 3 to 12 deliveries a route."""
    timings = []
    for seed in range(require_whole("the count", count, 1)):
        linehauls = (15, 20, 24)[seed % 3]
        instance = generate(
            linehauls, 30 - linehauls, route_length=3 + seed // 2 % 10, clustered=bool(seed % 2), seed=seed
        )
        timings.append(Timing.of(solve_exact(instance, time_limit=time_limit)))
    seconds = [timing.seconds for timing in timings]
    yield "Proved", f"{sum(timing.proved for timing in timings)} of {count}"
    yield "Median seconds", f"{statistics.median(seconds):.2f}"
    yield "Most seconds", f"{max(seconds):.2f}"
    yield "Slowest seed", seconds.index(max(seconds))
