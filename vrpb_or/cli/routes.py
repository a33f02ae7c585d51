"""Commands about routes: ``solve`` and ``check``."""

from pathlib import Path
from typing import Annotated

import typer

import vrpb_or as vr

from ..errors import InputError
from .options import Improve, ImproveWith, Json, Output, Seed, TimeLimit, parse_method_options, reads_instance
from .output import EXIT_NO, finish_with_routes, print_facts, print_result

METHOD_HELP = "lhbh (the default), cw, rvr, rvrbst, spcfill, sweep, route-first, ortools or pyvrp."


@reads_instance
def solve(
    instance: "vr.Instance",
    *,
    method: Annotated[str | None, typer.Option("--method", "-m", metavar="M", help=METHOD_HELP)] = None,
    option: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="An option of the method. Repeatable.")
    ] = None,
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
    from ..formatting import number
    from ..io.files import naming, require_writable

    if output:
        require_writable(output)
    steps = improve if improve_with is None else improve_with
    if solution is None:
        options = parse_method_options(option)
        name = "lhbh" if method is None else method
        result = vr.solve(instance, name, seed=seed, time_limit=time_limit, improve=steps, **options)
    elif steps and method is None and not option:
        routes = vr.read_solution(solution, instance)
        with naming(solution):
            vr.check(instance, routes).require_feasible()
        result = vr.improve(instance, routes, steps, time_limit=time_limit)
    else:
        raise InputError("--solution goes with --improve or --improve-with, and with no method")
    facts: dict[str, object] = {
        "Cost": number(result.cost),
        "Before improving": number(result.details.get("cost_before_improving")),
        "Before 2-opt, 3-opt": number(result.details.get("cost_before_opt")),
    }
    finish_with_routes(result, facts, output, as_json)


@reads_instance
def check(
    instance: "vr.Instance",
    solution: Annotated[Path, typer.Argument(metavar="SOLUTION", help="A .sol file, an LKH tour or JSON.")],
    *,
    as_json: Json = False,
) -> None:
    """List the rules that a solution breaks, and its true cost."""
    from ..formatting import number

    result = vr.check(instance, vr.read_solution(solution, instance))
    if as_json:
        print_result(result)
    else:
        print_facts(instance, {"Feasible": "yes" if result.feasible else "no", "Cost": number(result.cost)})
        for violation in result.violations:
            print(f"- {violation}")
    raise typer.Exit(0 if result.feasible else EXIT_NO)
