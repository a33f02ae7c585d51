"""The command ``check``."""

from pathlib import Path
from typing import Annotated

import typer

import vrpb_or as vr

from ..formatting import number
from .options import Json, reads_instance
from .output import EXIT_NO, print_facts, print_result, show


@reads_instance
def check(
    instance: "vr.Instance",
    solution: Annotated[Path, typer.Argument(metavar="SOLUTION", help="A .sol file, an LKH tour or JSON.")],
    *,
    as_json: Json = False,
) -> None:
    """List the rules that a solution breaks, and its true cost."""
    result = vr.check(instance, vr.read_solution(solution, instance))
    if as_json:
        print_result(result)
    else:
        print_facts(instance, {"Feasible": "yes" if result.feasible else "no", "Cost": number(result.cost)})
        for violation in result.violations:
            show(f"- {violation}")
    raise typer.Exit(0 if result.feasible else EXIT_NO)
