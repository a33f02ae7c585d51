"""The command ``gap``."""

from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

import vrpb_or as vr
from vrpb_or.cli import options as common
from vrpb_or.cli.batches import Instances, announce_rows, are_many, exit_after, require_unshared
from vrpb_or.cli.options import takes_reading_options
from vrpb_or.cli.output import exit_with, print_json, require_table_files, show
from vrpb_or.cli.progress import progress_bar, progress_line


@takes_reading_options
def gap(
    instances: Instances,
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
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Instances side by side. Default for a batch: one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Instances side by side on this Dask cluster.")
    ] = None,
    checkpoint: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A study's database that keeps the instances' bounds.")
    ] = None,
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write .txt, .csv, .md, .tex, .html or labels (.npz). Repeatable.",
        ),
    ] = None,
    columns: common.Columns = None,
    log: common.Log = None,
    as_json: common.Json = False,
    reading: dict[str, Any],
) -> None:
    """Show routes, bounds and the gaps between them in one table."""
    from vrpb_or.experiments.instance_lists import DEFAULT_GROUP
    from vrpb_or.io.text.endings import ending_of
    from vrpb_or.io.text.files import require_writable

    inputs, output = [*instances, *(solution or []), *reading.values()], output or []
    is_many = are_many(instances, reading.get("index"))
    labels = [path for path in output if is_many and ending_of(path) == "npz"]
    require_table_files([path for path in output if path not in labels], spared=inputs)
    for path in labels:
        require_writable(path)
        require_unshared("output", path, inputs)
    require_unshared("log", log, [*inputs, *output])
    require_unshared("checkpoint", checkpoint, [*inputs, *output])
    settings: dict[str, Any] = {"methods": method, "savings": savings, "level": level, "seed": seed}
    settings |= {"seeds": seeds, "improve": improve if improve_with is None else improve_with}
    settings |= {"time_limit": time_limit, "memory_limit": memory_limit, "columns": columns}
    settings |= {"log": log, "workers": workers, "scheduler": scheduler, "checkpoint": checkpoint}
    if is_many:
        _gap_of_many(instances, reading, settings | {"solutions": solution or []}, output, as_json)
    instance = vr.read(instances[0], **reading)
    solutions = {str(path): vr.read_solution(path, instance) for path in solution or []}
    with progress_line(log) as progress:
        report = vr.gap(instance, solutions=solutions, progress=progress, **settings)
    # Printing comes first, so that a full disk does not lose the answer.
    if as_json:
        print_json(report.to_dict())
    else:
        show(report)
    for path in output:
        vr.GapTable((report,), (DEFAULT_GROUP,)).write(path, columns)
    exit_with(report.verdict)


def _gap_of_many(
    paths: list[Path], reading: dict[str, Any], settings: dict[str, Any], output: list[Path], as_json: bool
) -> NoReturn:
    from vrpb_or.experiments.batches.result import MOST_ROWS_SHOWN
    from vrpb_or.experiments.instance_lists import File
    from vrpb_or.experiments.workers.machine import available_cores

    is_batch, has_place = (
        len(paths) == 1,
        settings["workers"] is not None or settings["scheduler"] is not None,
    )
    if is_batch and not (has_place or settings["savings"] or settings["log"]):
        settings["workers"], has_place = available_cores(), True
    is_side_by_side = has_place or settings["checkpoint"] or settings["solutions"]
    announce_rows()
    with progress_bar() if is_side_by_side else progress_line(settings["log"]) as progress:
        table = vr.gap([File(path, reading) for path in paths], progress=progress, **settings)
    if as_json:
        print_json(table.to_dict())
    elif table.reports:
        parts = [table] if not is_batch or len(table.reports) <= MOST_ROWS_SHOWN else []
        show("\n\n".join(map(str, [*parts, table.summary] if is_batch or is_side_by_side else parts)))
    for path in output if table.reports else ():  # an empty table would only destroy an earlier one
        table.write(path)
    exit_after(table)
