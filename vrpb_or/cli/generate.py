"""The command ``generate``."""

from pathlib import Path
from typing import Annotated

import typer

import vrpb_or as vr

from ..errors import InputError
from .options import Seed
from .output import print_facts, show


def generate(
    linehauls: Annotated[int | None, typer.Argument(metavar="[LINEHAULS]", help="Deliveries.")] = None,
    backhauls: Annotated[int | None, typer.Argument(metavar="[BACKHAULS]", help="Pickups.")] = None,
    *,
    shape: Annotated[
        str | None, typer.Option(metavar="A1..N6", help="The sizes of a case of the paper's Table 2.")
    ] = None,
    capacity: Annotated[int | None, typer.Option(metavar="Q", help="Quantities are about 500.")] = None,
    vehicles: Annotated[int | None, typer.Option(metavar="K", help="Default: what the loads need.")] = None,
    route_length: Annotated[
        float | None, typer.Option(metavar="N", help="A capacity for about N deliveries. Default: 8.")
    ] = None,
    clustered: Annotated[bool, typer.Option("--clustered", help="Customers lie in clusters.")] = False,
    clusters: Annotated[int | None, typer.Option(metavar="N", help="In this many clusters.")] = None,
    depot: Annotated[str, typer.Option(metavar="centre|edge|corner|X,Y", help="Its place.")] = "centre",
    seed: Seed = 0,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Default: standard output.")
    ] = None,
) -> None:
    """Draw a random instance as the paper does. It always has a solution."""
    from ..io.vrplib_writer import format_instance

    instance = vr.generate(
        linehauls,
        backhauls,
        shape=shape,
        capacity=capacity,
        vehicles=vehicles,
        route_length=route_length,
        clustered=clustered,
        clusters=clusters,
        depot=_coordinates(depot) if "," in depot else depot,
        seed=seed,
        name=output.stem if output else None,
    )
    if output:
        vr.write(instance, output)
        print_facts(instance, {"Written to": output})
    else:
        show(format_instance(instance, as_quantities=True), end="")


def _coordinates(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"--depot takes a name or two numbers such as 3000,4000, not {text!r}") from None
