"""Options that several commands share."""

import functools
import inspect
import json
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

import vrpb_or as vr
from vrpb_or.errors import InputError

METHOD_KINDS = (
    "lhbh, cw, rvr, rvrbst, spcfill, sweep, route-first, insertion, min-current-schilling, ortools, pyvrp "
    "or ruin-recreate; or your own "
    'FILE.py:FUNCTION, MODULE:FUNCTION, "COMMAND {instance} {output}" or folder of solutions.'
)

Methods = Annotated[
    list[str] | None,
    typer.Option("--method", "-m", metavar="M", help=f"{METHOD_KINDS} Repeatable. Default: lhbh."),
]
MethodOptions = Annotated[
    list[str] | None, typer.Option(metavar="NAME=VALUE", help="An option of the method. Repeatable.")
]
Solutions = Annotated[
    list[Path] | None, typer.Option("--solution", "-s", metavar="FILE", help="Your routes. Repeatable.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of the random choices.")]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Stop then, with the best answer so far.")
]
MemoryLimit = Annotated[float, typer.Option(metavar="GB", help="Memory for labels and enumerated paths.")]
Improve = Annotated[bool, typer.Option("--improve", help="Apply 2-opt, 3-opt, swappair and swappoint.")]
ImproveWith = Annotated[
    str | None, typer.Option(metavar="STEP,STEP", help="Apply only these of the four steps.")
]
Output = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", metavar="FILE", help="Write .sol, .json, a route sheet (.csv, .xlsx) or .geojson."
    ),
]
Certificate = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a proof for `vrpb verify`.")]
Log = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Append the solver's log. With -, to standard error.")
]
WholeRoutes = Annotated[
    bool, typer.Option("--whole-routes", help="Price whole routes: slower, but cuts may span both kinds.")
]
Columns = Annotated[
    str | None,
    typer.Option(
        metavar="full|narrow",
        help="Of the paper's table; narrow has gaps and times alone. Default: full, unless LaTeX splits it.",
    ),
]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Local processes. Default: one a core.")]


InstancePath = Annotated[
    Path, typer.Argument(metavar="INSTANCE", help="VRPLIB, CSV, xlsx, XML, JSON, npz or columns.")
]
_Name = str | None
# Each keyword of `read`, which checks the values: its type, the word for its value, and its help.
READ_OPTIONS: dict[str, tuple[Any, str | None, str]] = {
    "fleet": (_Name, "exact|at-most|free", "Default: by the file; exact if it gives K."),
    "vehicles": (int | None, "K", "Replace the file's fleet size."),
    "capacity": (_Name, "Q", "Replace the file's capacity."),
    "vehicle_types": (Path | None, "FILE", "A table of vehicles, in place of the file's fleet."),
    "rounding": (_Name, "none|nearest|floor|up|one-decimal", "Of distances. Default: by the file."),
    "published_rules": (bool, None, "The fleet and rounding of a known instance's published cost."),
    "allow_backhaul_only": (bool | None, None, "Routes with no delivery."),
    "order": (_Name, "strict|mixed", "Deliveries first, or any order. Default: by the file."),
    "max_length": (float | None, "X", "The most distance on one route."),
    "open_routes": (bool | None, None, "Whether a route ends at its last customer."),
    "route_cost": (float | None, "X", "Added to the cost for each route."),
    "ignore_times": (bool, None, "Drop the file's windows and service times."),
    "durations": (Path | None, "FILE", "A matrix of travel times. Default: the distances."),
    "speed": (float | None, "X", "Travel time is distance over this; per hour with clock times or a unit."),
    "time_unit": (_Name, "seconds|minutes|hours", "Of times that are plain numbers."),
    "coordinate_system": (_Name, "plane|lat-lon|lon-lat", "Degrees give great-circle kilometres."),
    "matrix": (Path | None, "FILE", "A matrix of distances."),
    "sheet": (_Name, "NAME", "The workbook's sheet with the nodes."),
    "matrix_sheet": (_Name, "NAME", "The sheet with the distances."),
    "durations_sheet": (_Name, "NAME", "The sheet with the travel times."),
    "vehicle_sheet": (_Name, "NAME", "The sheet with the vehicles."),
    "index": (int | None, "K", "One instance of a batch file, from 0."),
    "first_customers": (int | None, "N", "Keep only the first N customers."),
    "signed_demands": (bool, None, "A negative demand is a pickup."),
    "exact_quantities": (bool, None, "Take every digit as meant, not as a rounded fraction."),
    "decimal": (_Name, "point|comma", "A table's decimal mark, where it is unclear."),
}
_FLAGS = {
    "allow_backhaul_only": "--allow-backhaul-only/--forbid-backhaul-only",
    "open_routes": "--open-routes/--closed-routes",
    "coordinate_system": "--coordinates",
}


def _read_parameters() -> Iterator[inspect.Parameter]:
    for name, (kind, metavar, text) in READ_OPTIONS.items():
        option = typer.Option(_FLAGS.get(name, f"--{name.replace('_', '-')}"), metavar=metavar, help=text)
        default = False if kind is bool else None
        yield inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
        )


def takes_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options for reading and for rules, in place of its parameter `reading`.

    That gets those that the user gave, as keywords for `read`. An option that the command has stays its own.
    """
    own = {name: p for name, p in inspect.signature(command).parameters.items() if name != "reading"}
    added = [parameter for parameter in _read_parameters() if parameter.name not in own]

    @functools.wraps(command)
    def run(**options: Any) -> None:
        reading = {p.name: value for p in added if (value := options.pop(p.name)) is not p.default}
        command(reading=reading, **options)

    return with_parameters(run, [*own.values(), *added])


def reads_instance(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the INSTANCE argument and the reading options, in place of its first parameter."""

    @functools.wraps(command)
    def run(instance: Path, reading: dict[str, Any], **options: Any) -> None:
        command(vr.read(instance, **reading), **options)

    path = inspect.Parameter("instance", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=InstancePath)
    _, *own = inspect.signature(command).parameters.values()
    return takes_reading_options(with_parameters(run, [path, *own]))


def with_parameters(run: Callable[..., None], parameters: list[inspect.Parameter]) -> Callable[..., None]:
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def checks_outputs(command: Callable[..., None]) -> Callable[..., None]:
    """Refuse, before the run, a file to write that cannot be written or would destroy another.

    Better routes may replace the --solution that they came from.
    """

    @functools.wraps(command)
    def run(**options: Any) -> None:
        from vrpb_or.io.text.endings import require_solution_output
        from vrpb_or.io.text.files import require_writable

        inputs = ["instance", "instances", "matrix", "durations", "vehicle_types"]
        outputs = ["output", "certificate", "checkpoint", "log"]
        for place, written in enumerate(outputs):
            spared = [*inputs, "solution", *outputs[:place]] if place else inputs
            if (path := options.get(written)) and (written, str(path)) != ("log", "-"):
                (require_solution_output if written == "output" else require_writable)(path)
                for name in spared:
                    files = given if isinstance(given := options.get(name), list | tuple) else [given]
                    if any(file and is_same_file(path, Path(file)) for file in files):
                        what = "instance" if name == "instances" else name.replace("_", " ")
                        raise InputError(f"{path}: --{written} would overwrite the {what}; name another file")
        command(**options)

    return run


def is_same_file(first: Path, second: Path) -> bool:
    if os.path.exists(first) and os.path.exists(second):
        return first.is_file() and first.samefile(second)  # a device, such as /dev/null, holds nothing
    return os.path.realpath(first) == os.path.realpath(second)


def add_commands(app: typer.Typer, *commands: Callable[..., None]) -> None:
    for command in commands:
        # Without a short help, the list of commands cuts off a summary that needs a second line.
        app.command(short_help=(command.__doc__ or "").partition("\n")[0])(command)


def passed_on(options: dict[str, Any], *own: str) -> dict[str, Any]:
    """A command's options, given as `locals()` in its first line, less those that are its `own` business.

    So no new option can be left behind: the function that gets them takes it, or refuses it.
    """
    return {name: value for name, value in options.items() if name not in own}


def read_feasible_routes(path: Path, instance: "vr.Instance") -> list[list[int]]:
    from vrpb_or.io.text.files import naming

    routes = vr.read_solution(path, instance)
    with naming(path):
        vr.check(instance, routes).require_feasible()
    return routes


def parse_method_options(settings: list[str] | None) -> dict[str, Any]:
    """``NAME=VALUE`` pairs, where a value is JSON or else plain text."""
    options = {}
    for setting in settings or []:
        name, equals, value = setting.partition("=")
        name = name.strip().replace("-", "_")
        if not equals or name in ("instance", "method", "improve"):
            raise InputError(f"--option takes NAME=VALUE for an option of the method, not {setting!r}")
        if name in ("seed", "time_limit"):
            raise InputError(f"write --{name.replace('_', '-')} {value} in place of --option {setting}")
        try:
            options[name] = json.loads(value)
        except ValueError:
            options[name] = value
    return options
