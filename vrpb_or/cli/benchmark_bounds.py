"""``vrpb benchmark bounds``, ``growth``, ``proofs``, ``small`` and ``startup``."""

import statistics
import tempfile
from pathlib import Path
from typing import Annotated

import typer

import vrpb_or as vr

from ..errors import InputError, require_whole
from .output import show

Files = Annotated[list[Path], typer.Argument(metavar="INSTANCE...")]
Seconds = Annotated[float, typer.Option(metavar="SECONDS", help="For each run.")]


def _print_row(name: object, *cells: object) -> None:
    """Rows come one by one, since a whole benchmark takes minutes."""
    show(f"{name!s:<16}" + "".join(f" {'-' if cell is None else cell!s:>11}" for cell in cells))


def _best_known(path: Path, instance: "vr.Instance") -> float | None:
    """The published cost, or that of a .sol file of the same name."""
    from ..io.known import published

    if (record := published(instance)) and record.comparable:
        return record.cost
    if path.with_suffix(".sol").exists():
        verdict = vr.check(instance, vr.read_solution(path.with_suffix(".sol"), instance))
        return verdict.cost if verdict.feasible else None
    return None


def bounds(
    files: Files,
    *,
    level: Annotated[str, typer.Option(metavar="lp|cuts|exact")] = "lp",
    certify: Annotated[bool, typer.Option("--certify", help="Write a certificate, and verify it.")] = False,
    time_limit: Seconds = 120,
) -> None:
    """Bounds, their times, and how far they lie below the best known costs."""
    from ..formatting import number, percent

    _print_row("Instance", "Status", "Bound", "Below best", "Seconds", "In LP", "In pricing", "To verify")
    times, gaps = [], []
    for path in files:
        instance, checked = vr.read(path), None
        with tempfile.TemporaryDirectory() as folder:
            proof = Path(folder, "proof.json") if certify else None
            result: vr.BoundResult | vr.ExactResult
            if level == "exact":
                result = vr.solve_exact(instance, time_limit=time_limit, certificate=proof)
            else:
                result = vr.lower_bound(instance, level, time_limit=time_limit, certificate=proof)
            if proof:
                verdict = vr.verify(instance, proof)
                agrees = (verdict.lower_bound or 0) >= (result.lower_bound or 0) * (1 - 1e-6)
                checked = f"{verdict.seconds:.2f}" if verdict.valid and agrees else "FAILED"
        best, bound, steps = (
            _best_known(path, instance),
            result.lower_bound,
            result.details.get("seconds_by_step", {}),
        )
        below = 100 * (1 - bound / best) if best and bound is not None else None
        times.append((result.seconds, steps.get("lp", 0.0), steps.get("pricing", 0.0)))
        gaps += [] if below is None else [below]
        _print_row(
            instance.name,
            result.status,
            number(bound),
            percent(below),
            *(f"{t:.2f}" for t in times[-1]),
            checked,
        )
    for name, of_gaps, of_times in (("Mean, or sum", statistics.mean, sum), ("Largest", max, max)):
        summary = (f"{of_times(column):.2f}" for column in zip(*times, strict=True))
        _print_row(name, None, None, percent(of_gaps(gaps)) if gaps else None, *summary)


def growth(
    customers: Annotated[list[int] | None, typer.Argument(help="Default: 100 300 1000.")] = None,
    time_limit: Seconds = 60,
) -> None:
    """The bound against time in one run, on generated instances, in percent of the last bound."""
    moments = [time_limit * share for share in (1 / 60, 1 / 12, 1 / 4, 1 / 2, 1)]
    _print_row("Customers", *(f"{moment:g} s" for moment in moments), "Last bound", "Kind")
    for count in customers or (100, 300, 1000):
        result = vr.lower_bound(
            vr.generate(count - count // 3, count // 3, route_length=12), time_limit=time_limit
        )
        last = result.value or 1
        reached = [max((p.lower_bound for p in result.history if p.seconds <= t), default=0) for t in moments]
        _print_row(count, *(f"{100 * bound / last:.1f}%" for bound in reached), f"{last:.0f}", result.kind)


def proofs(
    files: Files,
    *,
    vrpsolver: Annotated[
        str | None, typer.Option(metavar="PYTHON", help="Also run VRPSolver, with this interpreter.")
    ] = None,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For runs with the cutoff.")] = 120,
    unaided_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For our run with no help.")] = 600,
) -> None:
    """Seconds to the proved optimum, given the best known cost as a cutoff and with no help."""
    from ..experiments.benchmarks.proofs import (
        CUTOFF_MARGIN,
        Timing,
        ratio,
        require_vrpsolver,
        time_vrpsolver,
    )
    from ..formatting import number

    python = vrpsolver and require_vrpsolver(vrpsolver)
    cases = []
    for path in files:
        instance = vr.read(path)
        if (best := _best_known(path, instance)) is None:
            raise InputError(f"{path}: no best cost is known; put routes in {path.with_suffix('.sol')}")
        cases.append((instance, best))
    _print_row("Instance", "VRPSolver", "Cutoff", "No help", "Our cost", "Best known")
    theirs, aided, unaided = [], [], []
    for instance, best in cases:
        cutoff = best + CUTOFF_MARGIN
        theirs.append(
            time_vrpsolver(instance, cutoff, time_limit, python) if python else Timing(0, False, None)
        )
        aided.append(Timing.of(vr.solve_exact(instance, upper_bound=cutoff, time_limit=time_limit)))
        unaided.append(Timing.of(vr.solve_exact(instance, time_limit=unaided_limit)))
        _print_row(
            instance.name,
            python and theirs[-1],
            aided[-1],
            unaided[-1],
            number(unaided[-1].cost),
            number(best),
        )
    counts = [sum(timing.proved for timing in runs) for runs in (theirs, aided, unaided)]
    _print_row("Proved", python and counts[0], *counts[1:])
    for name, ours in (("With the cutoff", aided), ("With no help", unaided)):
        if mean := ratio(ours, theirs):
            show(f"{name}, our time over VRPSolver's is {mean[0]:.3f} (geometric mean of {mean[1]}).")


def small(count: Annotated[int, typer.Option(metavar="N")] = 200, time_limit: Seconds = 60) -> None:
    """Seconds to the proved optimum on generated 30-customer instances."""
    from ..experiments.benchmarks.proofs import small_proofs

    timings = list(small_proofs(require_whole("the count", count, 1), time_limit))
    seconds = [timing.seconds for timing in timings]
    _print_row("Proved", f"{sum(timing.proved for timing in timings)} of {count}")
    _print_row("Median seconds", f"{statistics.median(seconds):.2f}")
    _print_row("Most seconds", f"{max(seconds):.2f}")


def startup() -> None:
    """Seconds of whole processes, on a generated 30-customer instance."""
    from ..experiments.benchmarks.startup import process_times

    for name, seconds in process_times():
        _print_row(name, f"{seconds:.2f}")
