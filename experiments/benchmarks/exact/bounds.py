"""The bounds' quality, their times, and how they rise during a run."""

import statistics
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from vrpb_or.experiments.benchmarks import Line
from vrpb_or.experiments.benchmarks.cases import Benchmark, percent_below, uninterrupted
from vrpb_or.experiments.proofs.exact import solve_exact
from vrpb_or.formatting import number, percent
from vrpb_or.generating.generator import generate
from vrpb_or.instance import Instance
from vrpb_or.lowerbound.bound import lower_bound
from vrpb_or.lowerbound.certificates.verifier.claim import verify
from vrpb_or.results import BoundResult, ExactResult

_CERTIFIED_SHARE = 1 - 1e-6
_SHARES_OF_THE_LIMIT = (1 / 60, 1 / 12, 1 / 4, 1 / 2, 1)


def bound_lines(
    cases: Sequence[Benchmark], level: str, time_limit: float, *, certify: bool
) -> Iterator[Line]:
    yield "Instance", "Status", "Bound", "Below best", "Seconds", "In LP", "In pricing", "To verify"
    times, gaps = [], []
    for _, instance, best in cases:
        result, checked = _run(instance, level, time_limit, certify)
        steps, below = result.details.get("seconds_by_step", {}), percent_below(result.lower_bound, best)
        times.append((result.seconds, steps.get("lp", 0.0), steps.get("pricing", 0.0)))
        gaps += [] if below is None else [below]
        seconds = (f"{part:.2f}" for part in times[-1])
        yield instance.name, result.status, number(result.lower_bound), percent(below), *seconds, checked
    for name, of_gaps, of_times in (("Mean, or sum", statistics.mean, sum), ("Largest", max, max)):
        summary = (f"{of_times(column):.2f}" for column in zip(*times, strict=True))
        yield name, None, None, percent(of_gaps(gaps)) if gaps else None, *summary


def _run(
    instance: Instance, level: str, time_limit: float, certify: bool
) -> tuple[BoundResult | ExactResult, str | None]:
    """The result, and the seconds that its certificate took to verify."""
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder, "proof.json") if certify else None
        result: BoundResult | ExactResult
        if level == "exact":
            result = uninterrupted(solve_exact(instance, time_limit=time_limit, certificate=proof))
        else:
            result = uninterrupted(lower_bound(instance, level, time_limit=time_limit, certificate=proof))
        if proof is None:
            return result, None
        verdict = verify(instance, proof)
    agrees = (verdict.lower_bound or 0) >= (result.lower_bound or 0) * _CERTIFIED_SHARE
    return result, f"{verdict.seconds:.2f}" if verdict.valid and agrees else "FAILED"


def growth_lines(sizes: Sequence[int], time_limit: float) -> Iterator[Line]:
    moments = [time_limit * share for share in _SHARES_OF_THE_LIMIT]
    yield "Customers", *(f"{moment:g} s" for moment in moments), "Last bound", "Kind"
    for size in sizes:
        instance = generate(size - size // 3, size // 3, route_length=12)
        result = uninterrupted(lower_bound(instance, time_limit=time_limit))
        last = result.value or 1
        reached = [max((p.lower_bound for p in result.history if p.seconds <= t), default=0) for t in moments]
        yield size, *(f"{100 * bound / last:.1f}%" for bound in reached), f"{last:.0f}", result.kind
