"""Commands about files: ``convert`` and ``fetch``."""

from pathlib import Path
from typing import Annotated, Any

import typer

import vrpb_or as vr
from vrpb_or.cli.options import reads_instance
from vrpb_or.cli.output import print_facts, show
from vrpb_or.errors import InputError


@reads_instance
def convert(
    instance: "vr.Instance",
    output: Annotated[Path, typer.Argument(metavar="OUT", help="Its extension chooses the format.")],
    *,
    to: Annotated[
        str | None, typer.Option(metavar="vrplib|json|csv|tsv|xlsx|xml", help="Choose the format here.")
    ] = None,
    dialect: Annotated[
        str | None,
        typer.Option(metavar="quantities|nodes", help="VRPLIB for PyVRP (the default) or for LKH-3."),
    ] = None,
    allow_loss: Annotated[
        bool, typer.Option("--allow-loss", help="Write even if the format cannot hold everything.")
    ] = False,
    solution: Annotated[
        Path | None,
        typer.Option("--solution", "-s", metavar="FILE", help="Convert these routes, to .sol or .json."),
    ] = None,
) -> None:
    """Write an instance, or a solution for it, in another format."""
    from vrpb_or.io.text.files import naming

    if solution is None:
        choices: dict[str, Any] = {"format": to, "dialect": dialect}
        vr.write(instance, output, allow_loss=allow_loss, **choices)
    elif to or dialect or output.suffix.lower() not in (".sol", ".json"):
        raise InputError(
            "with --solution, OUT must end in .sol or .json, and --to and --dialect do not apply"
        )
    else:
        routes = vr.read_solution(solution, instance)
        verdict = vr.check(instance, routes)
        with naming(solution):
            verdict.require_feasible()
        vr.write_solution(routes, output, cost=verdict.cost)
    print_facts(instance, {"Written to": output})


def fetch(
    name: Annotated[str, typer.Argument(metavar="gj|gj-o|tv|x|x-all", help="A benchmark set.")],
    *,
    cache: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Default: $VRPB_OR_CACHE, or your cache folder.")
    ] = None,
    mirror: Annotated[
        str | None, typer.Option(metavar="URL", help="A folder with the same files, in place of GitHub.")
    ] = None,
) -> None:
    """Download a public benchmark set, and print the folder that holds it."""
    show(vr.fetch(name, cache=cache, mirror=mirror)[0].parent)
