"""Commands that write files: ``generate``, ``convert``, ``fetch`` and ``export``."""

from pathlib import Path
from typing import Annotated, Any

import typer

import vrpb_or as vr
from vrpb_or.cli.options import (
    InstancePath,
    Seed,
    is_same_file,
    passed_on,
    read_feasible_routes,
    reads_instance,
    takes_reading_options,
)
from vrpb_or.cli.output import print_facts, show
from vrpb_or.errors import InputError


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
        str | None,
        typer.Option(metavar="strict|mixed", help="Default: strict, or mixed with both quantities."),
    ] = None,
    max_length: Annotated[
        float | None,
        typer.Option(metavar="X", help="The most distance on a route; the region is 24000 by 32000."),
    ] = None,
    open_routes: Annotated[
        bool, typer.Option("--open-routes", help="A route ends at its last customer.")
    ] = False,
    route_cost: Annotated[float, typer.Option(metavar="X", help="Added to the cost for each route.")] = 0.0,
    num_depots: Annotated[int, typer.Option(metavar="T", help="The others lie anywhere in the region.")] = 1,
    vehicle_types: Annotated[int, typer.Option(metavar="N", help="Sizes of vehicle at each depot.")] = 1,
    both_quantities: Annotated[
        float, typer.Option(metavar="SHARE", help="Of customers, with a delivery and a pickup.")
    ] = 0.0,
    fleet: Annotated[
        str | None,
        typer.Option(metavar="exact|at-most|free", help="Default: exact, or at-most with types or depots."),
    ] = None,
    seed: Seed = 0,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Default: standard output.")
    ] = None,
) -> None:
    """Draw a random instance as the paper does. It always has a solution."""
    options = passed_on(locals(), "depot", "output")
    place = _coordinates(depot) if "," in depot else depot
    instance = vr.generate(**options, depot=place, name=output.stem if output else None)
    if output:
        vr.write(instance, output)
        print_facts(instance, {"Written to": output})
    else:
        from vrpb_or.io.writers import instance_bytes

        show(instance_bytes(instance, "vrplib", as_quantities=True).decode(), end="")


def _coordinates(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"--depot takes a name or two numbers such as 3000,4000, not {text!r}") from None


@takes_reading_options
def convert(
    instance: InstancePath,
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
        typer.Option(
            "--solution",
            "-s",
            metavar="FILE",
            help="Convert these routes, to .sol, .json, .csv, .xlsx or .geojson.",
        ),
    ] = None,
    reading: dict[str, Any],
) -> None:
    """Write an instance, or a solution for it, in another format."""
    from vrpb_or.io import convert_file
    from vrpb_or.io.text.endings import PLAN_ENDINGS, ending_of

    if solution is None:
        found = convert_file(instance, output, reading, format=to, dialect=dialect, allow_loss=allow_loss)
    elif to or dialect or ending_of(output) not in ("sol", "json", *PLAN_ENDINGS):
        raise InputError(
            "with --solution, OUT must end in .sol, .json, .csv, .xlsx or .geojson, "
            "and --to and --dialect do not apply"
        )
    else:
        inputs = {"instance": instance} | {
            key: reading.get(key) for key in ("matrix", "durations", "vehicle_types")
        }
        for name, file in inputs.items():
            if file and is_same_file(output, Path(file)):
                raise InputError(
                    f"{output}: the routes would overwrite the {name.replace('_', ' ')}; name another file"
                )
        found = vr.read(instance, **reading)
        vr.write_solution(read_feasible_routes(solution, found), output, instance=found)
    print_facts(found, {"Written to": output})


def fetch(
    name: Annotated[
        str,
        typer.Argument(
            metavar="SET",
            help="gj, gj-o, tv, x, x-all, solomon, cvrp, windows, mixed, simultaneous, cordeau or fleets.",
        ),
    ],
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
