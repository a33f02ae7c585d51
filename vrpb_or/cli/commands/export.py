"""The command ``export``."""

from pathlib import Path
from typing import Annotated

import typer

import vrpb_or as vr
from vrpb_or.cli.options import reads_instance
from vrpb_or.cli.output import print_facts
from vrpb_or.errors import InputError


@reads_instance
def export(
    instance: "vr.Instance",
    file: Annotated[Path | None, typer.Argument(metavar="FILE", help="An .lp or .mps file to write.")] = None,
    *,
    formulation: Annotated[str, typer.Option(metavar="two-index|three-index")] = "two-index",
    output: Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="The same.")] = None,
) -> None:
    """Write the instance as a mixed-integer program, for any solver."""
    from vrpb_or.io.text.files import require_writable

    if (path := file or output) is None or (file and output):
        raise InputError("name one file to write, ending in .lp or .mps")
    require_writable(path)
    vr.export_model(instance, path, formulation)
    print_facts(instance, {"Formulation": formulation, "Written to": path})
