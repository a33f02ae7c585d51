"""The command ``dispatch``."""

from pathlib import Path
from typing import Annotated, Any

import typer

import vrpb_or as vr
from vrpb_or.cli.options import Seed, checks_outputs, reads_instance
from vrpb_or.cli.output import print_facts

_OWN = ("instance", "output", "time_limit", "seed")


@checks_outputs
@reads_instance
def dispatch(
    instance: "vr.Instance",
    context: typer.Context,
    *,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Where Save writes. Default: NAME-dispatch.sol."),
    ] = None,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For the bound.")] = 10.0,
    seed: Seed = 0,
) -> None:
    """Open a map on which you drag LHBH's radials, and see the routes and the gap follow."""
    from vrpb_or.experiments.dispatcher import open_map
    from vrpb_or.experiments.dispatcher.desk import Origin
    from vrpb_or.formatting import number

    source = Origin(str(context.params["instance"]), _reading_flags(context))
    result = open_map(instance, source, output, time_limit, seed).result
    print_facts(result.instance, {"Last cost": number(result.cost)})


def _reading_flags(context: Any) -> dict[str, str | None]:
    """The options that were given for reading the instance, as `solve` takes them too."""
    flags: dict[str, str | None] = {}
    for option in context.command.params:
        value = context.params.get(option.name)
        if option.name in _OWN or value is None or value is option.default:
            continue
        if isinstance(value, bool):
            flags[(option.opts if value else option.secondary_opts)[0]] = None
        else:
            flags[option.opts[0]] = str(value)
    return flags
