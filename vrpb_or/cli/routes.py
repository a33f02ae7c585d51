"""Commands about routes: ``solve`` and ``check``."""

from pathlib import Path
from typing import Annotated

import typer

import vrpb_or as vr

from .options import Json, Output, Seed, TimeLimit, parse_method_options, reads_instance
from .output import EXIT_NO, finish_with_routes, print_facts, print_json


@reads_instance
def solve(
    instance: "vr.Instance",
    *,
    method: Annotated[str, typer.Option("--method", "-m", metavar="M", help="lhbh or pyvrp.")] = "lhbh",
    option: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="An option of the method. Repeatable.")
    ] = None,
    output: Output = None,
    seed: Seed = 0,
    time_limit: TimeLimit = None,
    as_json: Json = False,
) -> None:
    """Find routes with one heuristic."""
    from ..formatting import number
    from ..io.files import require_writable

    if output:
        require_writable(output)
    result = vr.solve(instance, method, seed=seed, time_limit=time_limit, **parse_method_options(option))
    finish_with_routes(result, {"Cost": number(result.cost)}, output, as_json)


@reads_instance
def check(
    instance: "vr.Instance",
    solution: Annotated[Path, typer.Argument(metavar="SOLUTION", help="A .sol file.")],
    *,
    as_json: Json = False,
) -> None:
    """List the rules that a solution breaks, and its true cost."""
    from ..formatting import number

    result = vr.check(instance, vr.read_solution(solution))
    if as_json:
        print_json(result.to_dict())
    else:
        print_facts(instance, {"Feasible": "yes" if result.feasible else "no", "Cost": number(result.cost)})
        for violation in result.violations:
            print(f"- {violation}")
    raise typer.Exit(0 if result.feasible else EXIT_NO)
