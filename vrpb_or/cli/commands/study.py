"""The commands ``study run`` and ``study report``."""

from pathlib import Path
from typing import Annotated

import typer

import vrpb_or as vr
from vrpb_or.cli import output as out
from vrpb_or.cli.options import Columns, Json, Workers, passed_on
from vrpb_or.cli.output import Tables, print_json, show
from vrpb_or.cli.progress import progress_bar
from vrpb_or.errors import InputError, require_choice
from vrpb_or.formatting import facts_text

app = typer.Typer(
    help="Compare methods over instances and seeds.", no_args_is_help=True, rich_markup_mode=None
)


@app.command()
def run(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A TOML file.")],
    *,
    database: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: the study's name with .sqlite.")
    ] = None,
    workers: Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    retry_failed: Annotated[bool, typer.Option("--retry-failed", help="Repeat the failed runs.")] = False,
    as_json: Json = False,
) -> None:
    """Do the runs of a study that are not stored yet."""
    options = passed_on(locals(), "as_json")
    with progress_bar() as progress:
        done = vr.run_study(**options, progress=progress)
    if as_json:
        print_json(done.to_dict())
    else:
        facts = {
            "Database": done.database,
            "Runs and bounds": f"{done.computed} computed, {done.reused} already stored",
            "Still to do": f"{done.missing}; the same command goes on from here" if done.missing else None,
            "Runs": ", ".join(f"{count} {status}" for status, count in done.statuses.items()),
            "Seconds": f"{done.seconds:.1f}",
        }
        show(facts_text(facts))
    if done.interrupted:
        raise typer.Exit(out.EXIT_INTERRUPTED)
    raise typer.Exit(out.EXIT_NO if done.missing else 0)


@app.command()
def report(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="The TOML file or the database.")],
    *,
    table: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="paper, groups, instances, runs, bounds, tests or failures."),
    ] = None,
    format: Annotated[
        str | None, typer.Option(metavar="NAME", help="Print text, csv, markdown, latex or html.")
    ] = None,
    output: Tables = None,
    columns: Columns = None,
    plots: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Write the pictures there.")] = None,
    plot_format: Annotated[str, typer.Option(metavar="pdf|svg|png", help="Of the pictures.")] = "pdf",
    as_json: Json = False,
) -> None:
    """Show a study's costs, gaps, times, failures and paired tests."""
    if as_json and format:
        raise InputError("give --json or --format, not both")
    if output and format:
        raise InputError("--format is for printing; with --output, the file's ending names the format")
    require_choice("--plot-format", plot_format, ("pdf", "svg", "png"))
    out.require_table_files(output)
    found = vr.read_study(study)
    if plots:
        out.make_folder(plots)
    if as_json:
        print_json(found.to_dict(table, columns))
    elif format or not (output or plots):
        show(found.text(format or "text", table, columns), end="")
    for path in output or []:
        found.write(path, table, columns)
    if plots:
        from vrpb_or.plots.canvas import save

        for name, figure in found.figures().items():
            save(figure, plots / f"{name}.{plot_format}")
