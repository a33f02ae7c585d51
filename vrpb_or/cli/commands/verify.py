"""The command ``verify``."""

from pathlib import Path
from typing import Annotated

import typer

import vrpb_or as vr
from vrpb_or.cli.options import Json, reads_instance
from vrpb_or.cli.output import EXIT_INTERRUPTED, EXIT_NO, print_facts, print_result
from vrpb_or.cli.progress import progress_bar
from vrpb_or.formatting import number


@reads_instance
def verify(
    instance: "vr.Instance",
    certificate: Annotated[Path, typer.Argument(metavar="CERTIFICATE", help="From --certificate.")],
    *,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Give up after this long. No limit by default.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Recheck a bound or an optimality proof in exact arithmetic."""
    with progress_bar() as progress:
        result = vr.verify(instance, certificate, time_limit=time_limit, progress=progress)
    if as_json:
        print_result(result)
    elif result.stopped:
        print_facts(result.instance, {"Valid": "unknown", "Reason": result.message})
    elif result.valid:
        bound = number(result.lower_bound) or "there is no solution"
        cost = f"{number(result.cost)} (optimal)" if result.optimal else number(result.cost)
        print_facts(result.instance, {"Valid": "yes", "Lower bound": bound, "Cost": cost})
    else:
        print_facts(instance, {"Valid": "no", "Reason": result.message})
    if result.stopped == "interrupted":
        raise typer.Exit(EXIT_INTERRUPTED)
    raise typer.Exit(0 if result.valid else EXIT_NO)
