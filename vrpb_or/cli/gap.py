"""The command ``gap``."""

from typing import Annotated

import typer

import vrpb_or as vr

from .options import (
    Improve,
    ImproveWith,
    Json,
    MemoryLimit,
    Methods,
    Seed,
    Solutions,
    TimeLimit,
    reads_instance,
)
from .output import exit_with, print_json, show
from .progress import progress_line


@reads_instance
def gap(
    instance: "vr.Instance",
    *,
    method: Methods = None,
    solution: Solutions = None,
    improve: Improve = False,
    improve_with: ImproveWith = None,
    savings: Annotated[
        bool, typer.Option("--savings", help="Compare with separate delivery and pickup fleets.")
    ] = False,
    level: Annotated[str, typer.Option(metavar="lp|cuts|exact", help="Climb no further.")] = "exact",
    time_limit: TimeLimit = 10.0,
    memory_limit: MemoryLimit = 2.0,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Show routes, bounds and the gaps between them in one table."""
    solutions = {str(path): vr.read_solution(path, instance) for path in solution or []}
    with progress_line() as progress:
        report = vr.gap(
            instance,
            method,
            solutions=solutions,
            improve=improve if improve_with is None else improve_with,
            savings=savings,
            level=level,
            time_limit=time_limit,
            memory_limit=memory_limit,
            seed=seed,
            progress=progress,
        )
    if as_json:
        print_json(report.to_dict())
    else:
        show(report)
    exit_with(report.verdict)
