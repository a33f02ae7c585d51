"""Proofs on RouteFinder's variants, and how far its published solutions are from optimal."""

import statistics
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from vrpb_or.checker import check
from vrpb_or.errors import InputError, InputWarning
from vrpb_or.experiments.benchmarks import Line
from vrpb_or.experiments.benchmarks.cases import uninterrupted
from vrpb_or.experiments.proofs.exact import solve_exact
from vrpb_or.experiments.solving.methods import solve
from vrpb_or.formatting import percent_digits
from vrpb_or.instance import Instance
from vrpb_or.io import read_all, read_solution
from vrpb_or.results import Status, gap_percent

_SOLUTIONS = "_sol_pyvrp"


class _Measured(NamedTuple):
    proved: bool
    seconds: float
    gap_left: float | None
    lhbh_gap: float | None
    published_gap: float | None
    published_breaks_a_rule: bool


def variant_lines(paths: Sequence[Path], first: int | None, time_limit: float) -> Iterator[Line]:
    """A row for each batch. Files of solutions among the `paths` are found beside their batches."""
    batches = [path for path in paths if not path.stem.endswith(_SOLUTIONS)]
    if not batches:
        raise InputError("name the batches of instances; their solutions are found beside them")
    yield (
        "Batch",
        "Proved",
        "Median s",
        "Mean gap",
        "Worst gap",
        "LHBH",
        "PyVRP",
        "PyVRP worst",
        "PyVRP broken",
    )
    everything = []
    for path in batches:
        solutions = path.with_stem(path.stem + _SOLUTIONS)
        runs = [_measure(instance, solutions, time_limit) for instance in read_all(path)[:first]]
        everything += runs
        yield _row(path.stem, runs)
    yield _row("All", everything)
    yield "LHBH and PyVRP are mean gaps to the optimum, or to the bound where none is proved."
    yield "Published routes that break a rule are counted as broken, and left out of the gaps."
    if proved := [run.published_gap for run in everything if run.proved and run.published_gap is not None]:
        hits = sum(gap < 1e-4 for gap in proved)
        yield f"Against {len(proved)} proved optima, PyVRP's gap is {_mean(proved)}, and {hits} are optimal."
    if failures := sum(run.lhbh_gap is None for run in everything):
        yield f"LHBH has no gap on {failures}, for want of routes or of a bound."


def _measure(instance: Instance, solutions: Path, time_limit: float) -> _Measured:
    result, verdict = uninterrupted(solve_exact(instance, time_limit=time_limit)), None
    if solutions.exists():
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # stated costs play no part
            verdict = check(instance, read_solution(solutions, instance))
    return _Measured(
        proved=result.status == Status.OPTIMAL,
        seconds=result.seconds,
        gap_left=result.gap_percent,
        lhbh_gap=gap_percent(uninterrupted(solve(instance, "lhbh")).cost, result.lower_bound),
        published_gap=gap_percent(verdict.cost, result.lower_bound) if verdict else None,
        published_breaks_a_rule=verdict is not None and not verdict.feasible,
    )


def _row(name: str, runs: Sequence[_Measured]) -> Line:
    left, lhbh, published = (
        [gap for run in runs if (gap := getattr(run, field)) is not None]
        for field in ("gap_left", "lhbh_gap", "published_gap")
    )
    return (
        name,
        f"{sum(run.proved for run in runs)} of {len(runs)}",
        f"{statistics.median(run.seconds for run in runs):.2f}",
        _mean(left),
        f"{percent_digits(max(left), 3)}%" if left else None,
        _mean(lhbh),
        _mean(published),
        f"{percent_digits(max(published), 3)}%" if published else None,
        sum(run.published_breaks_a_rule for run in runs) or None,
    )


def _mean(gaps: Sequence[float]) -> str | None:
    return f"{percent_digits(statistics.mean(gaps), 3)}%" if gaps else None
