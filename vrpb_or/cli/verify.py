"""The command ``verify``."""

from pathlib import Path
from typing import Annotated

import typer

import vrpb_or as vr

from ..formatting import number
from .options import Json, reads_instance
from .output import EXIT_NO, print_facts, print_result


@reads_instance
def verify(
    instance: "vr.Instance",
    certificate: Annotated[Path, typer.Argument(metavar="CERTIFICATE", help="From --certificate.")],
    *,
    as_json: Json = False,
) -> None:
    """Recheck a bound or an optimality proof in exact arithmetic."""
    result = vr.verify(instance, certificate)
    if as_json:
        print_result(result)
    elif result.valid:
        bound = number(result.lower_bound) or "there is no solution"
        cost = f"{number(result.cost)} (optimal)" if result.optimal else number(result.cost)
        print_facts(instance, {"Valid": "yes", "Lower bound": bound, "Cost": cost})
    else:
        print_facts(instance, {"Valid": "no", "Reason": result.message})
    raise typer.Exit(0 if result.valid else EXIT_NO)
