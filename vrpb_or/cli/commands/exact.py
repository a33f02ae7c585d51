"""The command ``exact``."""

from functools import partial
from pathlib import Path
from typing import Annotated, NoReturn

import typer

import vrpb_or as vr
from vrpb_or.cli.options import (
    Certificate,
    Json,
    Log,
    MemoryLimit,
    Output,
    Seed,
    TimeLimit,
    WholeRoutes,
    checks_outputs,
    read_feasible_routes,
    reads_instance,
)
from vrpb_or.cli.output import even_without_certificate, finish_with_routes
from vrpb_or.cli.progress import progress_line
from vrpb_or.formatting import number, percent


@checks_outputs
@reads_instance
def exact(
    instance: "vr.Instance",
    *,
    engine: Annotated[
        str, typer.Option(metavar="bcp|mip|cpsat", help="Branch-cut-and-price, a MILP, or CP-SAT.")
    ] = "bcp",
    formulation: Annotated[
        str | None, typer.Option(metavar="two-index|three-index", help="For mip. Default: two-index.")
    ] = None,
    solver: Annotated[
        str | None, typer.Option(metavar="NAME", help="For mip: any PuLP solver. Default: HiGHS.")
    ] = None,
    upper_bound: Annotated[
        float | None, typer.Option(metavar="X", help="Look only for routes that cost less than this.")
    ] = None,
    solution: Annotated[
        Path | None, typer.Option("--solution", "-s", metavar="FILE", help="Routes to start from.")
    ] = None,
    target_gap: Annotated[
        float, typer.Option(metavar="PERCENT", help="Stop once the routes are proved this close.")
    ] = 0.0,
    whole_routes: WholeRoutes = False,
    certificate: Certificate = None,
    checkpoint: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save the search here, and go on from it if it is there."),
    ] = None,
    workers: Annotated[int, typer.Option(metavar="N", help="Local cores for the proof.")] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Explore the tree on this Dask cluster.")
    ] = None,
    log: Log = None,
    output: Output = None,
    time_limit: TimeLimit = None,
    memory_limit: MemoryLimit = 2.0,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Prove the optimum, or give the best routes and bound at a limit."""
    start = read_feasible_routes(solution, instance) if solution else None
    finish = partial(_finish, output=output, as_json=as_json)
    with even_without_certificate(finish), progress_line(log) as progress:
        result = vr.solve_exact(
            instance,
            engine=engine,
            formulation=formulation,
            solver=solver,
            upper_bound=upper_bound,
            start=start,
            target_gap=target_gap,
            certificate=certificate,
            time_limit=time_limit,
            memory_limit=memory_limit,
            seed=seed,
            progress=progress,
            whole_routes=whole_routes,
            checkpoint=checkpoint,
            workers=workers,
            scheduler=scheduler,
            log=log,
        )
    finish(result)


def _finish(result: "vr.ExactResult", output: Path | None, as_json: bool) -> NoReturn:
    facts: dict[str, object] = {
        "Cost": number(result.cost),
        "Lower bound": number(result.lower_bound),
        "Gap": percent(result.gap_percent),
    }
    finish_with_routes(result, facts, output, as_json)
