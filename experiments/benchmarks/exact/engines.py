"""The exact engines side by side."""

from collections.abc import Iterator, Mapping, Sequence

from vrpb_or.experiments.benchmarks.cases import uninterrupted
from vrpb_or.experiments.proofs.exact import solve_exact
from vrpb_or.formatting import number, percent
from vrpb_or.instance import Instance
from vrpb_or.results import Status


def engine_times(
    cases: Mapping[str, Instance], engines: Sequence[str], time_limit: float, seed: int
) -> Iterator[tuple[object, ...]]:
    """For each case: its name, its optimum, and each engine's seconds, or its gap at the limit."""
    for name, instance in cases.items():
        optimum, cells = None, []
        for engine in engines:
            result = uninterrupted(solve_exact(instance, engine=engine, time_limit=time_limit, seed=seed))
            if result.status == Status.OPTIMAL:
                optimum = result.cost
                cells.append(f"{result.seconds:.2f}")
            else:
                cells.append(
                    result.status if result.gap_percent is None else f"gap {percent(result.gap_percent)}"
                )
        yield name, number(optimum), *cells
