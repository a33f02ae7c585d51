"""Options that several commands share."""

import functools
import inspect
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import vrpb_or as vr

from ..errors import InputError

METHOD_KINDS = (
    "lhbh, cw, rvr, rvrbst, spcfill, sweep, route-first, ortools or pyvrp; or your own "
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
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the routes as .sol or .json.")
]
Certificate = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a proof for `vrpb verify`.")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Local processes. Default: one a core.")]


def _read_instance(
    instance: Annotated[
        Path, typer.Argument(metavar="INSTANCE", help="VRPLIB, CSV, xlsx, XML, JSON or columns.")
    ],
    *,
    fleet: Annotated[
        str | None,
        typer.Option(metavar="exact|at-most|free", help="Default: exact if K is known, else free."),
    ] = None,
    vehicles: Annotated[int | None, typer.Option(metavar="K", help="Replace the file's fleet size.")] = None,
    capacity: Annotated[str | None, typer.Option(metavar="Q", help="Replace the file's capacity.")] = None,
    rounding: Annotated[
        str | None, typer.Option(metavar="none|nearest|floor", help="Of distances. Default: by the file.")
    ] = None,
    allow_backhaul_only: Annotated[
        bool | None,
        typer.Option("--allow-backhaul-only/--forbid-backhaul-only", help="Routes with no delivery."),
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="point|comma", help="A table's decimal mark, where it is unclear.")
    ] = None,
    index: Annotated[int | None, typer.Option(metavar="K", help="One instance of a batch, from 0.")] = None,
) -> "vr.Instance":
    choices: dict[str, Any] = {
        "index": index,
        "fleet": fleet,
        "rounding": rounding,
        "decimal": decimal,
    }  # `read` checks them
    return vr.read(
        instance, vehicles=vehicles, capacity=capacity, allow_backhaul_only=allow_backhaul_only, **choices
    )


def reads_instance(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the INSTANCE argument and the rule options, in place of its first parameter."""
    path, *rules = inspect.signature(_read_instance).parameters.values()
    _, *own = inspect.signature(command).parameters.values()

    @functools.wraps(command)
    def run(instance: Path, **options: Any) -> None:
        command(_read_instance(instance, **{rule.name: options.pop(rule.name) for rule in rules}), **options)

    parameters = [path, *own, *rules]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def checks_outputs(command: Callable[..., None]) -> Callable[..., None]:
    """Refuse, before the run, an --output or --certificate that cannot be written or would destroy a file.

    Better routes may replace the --solution that they came from.
    """

    @functools.wraps(command)
    def run(**options: Any) -> None:
        from ..io.files import require_writable

        for written, spared in (
            ("output", ["instance"]),
            ("certificate", ["instance", "solution", "output"]),
        ):
            if path := options.get(written):
                require_writable(path)
                for name in spared:
                    if options.get(name) and _is_same_file(path, options[name]):
                        raise InputError(f"{path}: --{written} would overwrite the {name}; name another file")
        command(**options)

    return run


def _is_same_file(first: Path, second: Path) -> bool:
    if os.path.exists(first) and os.path.exists(second):
        return first.is_file() and first.samefile(second)  # a device, such as /dev/null, holds nothing
    return os.path.realpath(first) == os.path.realpath(second)


def add_commands(app: typer.Typer, *commands: Callable[..., None]) -> None:
    for command in commands:
        # Without a short help, the list of commands cuts off a summary that needs a second line.
        app.command(short_help=(command.__doc__ or "").partition("\n")[0])(command)


def read_feasible_routes(path: Path, instance: "vr.Instance") -> list[list[int]]:
    from ..io.files import naming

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
