"""The command ``gap``."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import vrpb_or as vr
from vrpb_or.cli import options as common
from vrpb_or.cli.options import is_same_file, takes_reading_options
from vrpb_or.cli.output import EXIT_BAD_INPUT, Tables, exit_with, print_json, require_table_files, show
from vrpb_or.cli.progress import progress_line
from vrpb_or.errors import InputError
from vrpb_or.formatting import printable
from vrpb_or.runtime.listening import LogListener


@takes_reading_options
def gap(
    instances: Annotated[
        list[Path], typer.Argument(metavar="INSTANCE...", help="One file, or several for a row each.")
    ],
    *,
    method: common.Methods = None,
    solution: common.Solutions = None,
    improve: common.Improve = False,
    improve_with: common.ImproveWith = None,
    savings: Annotated[
        bool, typer.Option("--savings", help="Compare with separate delivery and pickup fleets.")
    ] = False,
    level: Annotated[str, typer.Option(metavar="lp|cuts|exact", help="Climb no further.")] = "exact",
    time_limit: common.TimeLimit = 10.0,
    memory_limit: common.MemoryLimit = 2.0,
    seed: common.Seed = 0,
    seeds: Annotated[
        int, typer.Option(metavar="N", help="Run each method with N seeds, from --seed on.")
    ] = 1,
    output: Tables = None,
    columns: common.Columns = None,
    log: common.Log = None,
    as_json: common.Json = False,
    reading: dict[str, Any],
) -> None:
    """Show routes, bounds and the gaps between them in one table."""
    from vrpb_or.experiments.instance_lists import DEFAULT_GROUP, File, grouped_instances

    inputs = [*instances, *(solution or []), *reading.values()]
    require_table_files(output, spared=inputs)
    if log and any(isinstance(file, Path) and is_same_file(log, file) for file in [*inputs, *(output or [])]):
        raise InputError(f"{log}: --log would write into an input or the output; name another file")
    settings: dict[str, Any] = {"methods": method, "savings": savings, "level": level, "seed": seed}
    settings |= {"seeds": seeds, "improve": improve if improve_with is None else improve_with}
    settings |= {"time_limit": time_limit, "memory_limit": memory_limit, "columns": columns}
    files, found = [File(path, reading) for path in instances], []
    if len(files) == 1 and output:  # a table has a row for each instance of a batch
        found = [instance for _, instance in grouped_instances(files[0])]
    elif len(files) == 1:
        found = [vr.read(instances[0], **reading)]
    if len(found) == 1:
        settings["solutions"] = {str(path): vr.read_solution(path, found[0]) for path in solution or []}
    elif solution:
        raise InputError(
            "--solution is for one instance; for several, give a folder of solutions to --method"
        )
    else:
        _announce_rows()
    with progress_line(log) as progress:
        result = vr.gap(found[0] if len(found) == 1 else files, progress=progress, log=log, **settings)
    table = None if isinstance(result, vr.GapReport) else result
    has_rows = table is None or bool(table.reports)
    # Printing comes first, so that a full disk does not lose the answer.
    if as_json:
        print_json(result.to_dict())
    elif has_rows:
        show(result)
    if output and has_rows:  # an empty table would only destroy an earlier one
        written = vr.GapTable((result,), (DEFAULT_GROUP,)) if isinstance(result, vr.GapReport) else result
        for path in output:
            written.write(path, columns)
    if table and table.errors and not table.interrupted:
        raise typer.Exit(EXIT_BAD_INPUT)
    exit_with(result.verdict)


def _announce_rows() -> None:
    """A line on standard error for each instance that is done, and for each file that is left out."""
    listener = LogListener("vrpb_or.table", lambda line: print(printable(line), file=sys.stderr, flush=True))
    listener.log.propagate = False
