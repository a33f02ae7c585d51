"""The command ``solve``."""

from pathlib import Path
from typing import Annotated

import typer

import vrpb_or as vr
from vrpb_or.cli.options import (
    METHOD_KINDS,
    Improve,
    ImproveWith,
    Json,
    MethodOptions,
    Output,
    Seed,
    TimeLimit,
    checks_outputs,
    parse_method_options,
    read_feasible_routes,
    reads_instance,
)
from vrpb_or.cli.output import finish_with_routes
from vrpb_or.errors import InputError
from vrpb_or.formatting import number


@checks_outputs
@reads_instance
def solve(
    instance: "vr.Instance",
    *,
    method: Annotated[
        str | None, typer.Option("--method", "-m", metavar="M", help=f"{METHOD_KINDS} Default: lhbh.")
    ] = None,
    option: MethodOptions = None,
    solution: Annotated[
        Path | None, typer.Option("--solution", "-s", metavar="FILE", help="Your routes, to improve.")
    ] = None,
    improve: Improve = False,
    improve_with: ImproveWith = None,
    output: Output = None,
    seed: Seed = 0,
    time_limit: TimeLimit = None,
    as_json: Json = False,
) -> None:
    """Find routes with one heuristic, or improve your own."""
    steps = improve if improve_with is None else improve_with
    if solution is None:
        options = parse_method_options(option)
        name = "lhbh" if method is None else method
        result = vr.solve(instance, name, seed=seed, time_limit=time_limit, improve=steps, **options)
    elif steps and method is None and not option:
        result = vr.improve(instance, read_feasible_routes(solution, instance), steps, time_limit=time_limit)
    else:
        raise InputError("--solution goes with --improve or --improve-with, and with no method")
    facts: dict[str, object] = {
        "Cost": number(result.cost),
        "Before improving": number(result.details.get("cost_before_improving")),
        "Before 2-opt, 3-opt": number(result.details.get("cost_before_opt")),
    }
    finish_with_routes(result, facts, output, as_json)
