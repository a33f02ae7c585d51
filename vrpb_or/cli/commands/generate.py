"""The command ``generate``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

import vrpb_or as vr
from vrpb_or.cli.options import Seed
from vrpb_or.cli.output import print_facts, show
from vrpb_or.errors import InputError

if TYPE_CHECKING:
    from vrpb_or.rules import Order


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
    time_windows: Annotated[
        bool, typer.Option("--time-windows", help="Draw windows, with service times.")
    ] = False,
    order: Annotated[
        str, typer.Option(metavar="strict|mixed", help="Deliveries first, or any order.")
    ] = "strict",
    max_length: Annotated[
        float | None,
        typer.Option(metavar="X", help="The most distance on a route; the region is 24000 by 32000."),
    ] = None,
    open_routes: Annotated[
        bool, typer.Option("--open-routes", help="A route ends at its last customer.")
    ] = False,
    route_cost: Annotated[float, typer.Option(metavar="X", help="Added to the cost for each route.")] = 0.0,
    seed: Seed = 0,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Default: standard output.")
    ] = None,
) -> None:
    """Draw a random instance as the paper does. It always has a solution."""
    from vrpb_or.io.vrplib.writer import format_instance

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
        time_windows=time_windows,
        order=cast("Order", order),  # `generate` checks it
        max_length=max_length,
        open_routes=open_routes,
        route_cost=route_cost,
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
