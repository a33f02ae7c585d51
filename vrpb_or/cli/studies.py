"""Commands that run many instances: ``validate``, ``study run`` and ``study report``."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

import vrpb_or as vr

from ..errors import InputError, require_choice, require_number, require_whole
from .options import Json, parse_method_options
from .output import EXIT_INTERRUPTED, EXIT_NO, print_json

app = typer.Typer(
    help="Compare methods over instances and seeds.", no_args_is_help=True, rich_markup_mode=None
)

Workers = Annotated[int | None, typer.Option(metavar="N", help="Local processes. Default: one a core.")]


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None] | None]:
    """A callback that draws a bar on a terminal; None elsewhere."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn()
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def validate(
    method: Annotated[
        str,
        typer.Argument(
            metavar="METHOD",
            help="A method's name, FILE.py:FUNCTION, MODULE:FUNCTION, a quoted command or a folder.",
        ),
    ],
    *,
    count: Annotated[int, typer.Option(metavar="N", help="How many instances.")] = 100,
    customers: Annotated[
        list[int] | None, typer.Option(metavar="N", help="Their size. Repeatable. Default: 30.")
    ] = None,
    shape: Annotated[
        list[str] | None, typer.Option(metavar="A1..N6", help="A case of the paper's Table 2. Repeatable.")
    ] = None,
    layout: Annotated[str, typer.Option(metavar="mixed|uniform|clustered", help="Of customers.")] = "mixed",
    fleet: Annotated[str, typer.Option(metavar="exact|at-most|free", help="The fleet rule.")] = "exact",
    seed: Annotated[int, typer.Option(metavar="N", help="Of the instances and of the method.")] = 0,
    option: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="An option of the method. Repeatable.")
    ] = None,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="Of each run.")] = None,
    kill_after: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="A run has hung by then. Default: 60, or by its limit."),
    ] = None,
    proof_time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="Of each optimum.")] = 60.0,
    max_gap: Annotated[
        float | None, typer.Option(metavar="PERCENT", help="Exit with status 1 if any gap is larger.")
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="For the worst and the failing cases.")
    ] = Path("validation"),
    worst: Annotated[int, typer.Option(metavar="N", help="How many of the worst cases to save.")] = 3,
    shrink: Annotated[bool, typer.Option(help="Look for a small instance for each fault.")] = True,
    write_instances: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Only write the instances, to be solved elsewhere.")
    ] = None,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Test a heuristic against proved optima on generated instances."""
    from ..experiments.validation.saving import earlier_files
    from ..formatting import printable

    drawing: dict[str, Any] = {"count": count, "customers": customers or (), "shapes": shape or ()}
    drawing |= {"layout": layout, "fleet": fleet, "seed": seed}
    if write_instances:
        return _write_instances(write_instances, drawing)
    require_whole("--worst", worst)
    if max_gap is not None:
        require_number("--max-gap", max_gap)
    earlier_files(output)
    with progress_bar() as progress:
        report = vr.validate(
            method,
            options=parse_method_options(option),
            time_limit=time_limit,
            kill_after=kill_after,
            proof_time_limit=proof_time_limit,
            shrink=shrink,
            workers=workers,
            progress=progress,
            **drawing,
        )
    passed = report.passes(max_gap)
    if as_json:
        print_json(report.to_dict() | {"max_gap": max_gap, "passed": passed})
    else:
        demand = "feasible" if max_gap is None else f"feasible and within {max_gap:g}% of the optimum"
        print(
            f"{report}\n\n{'Passed: every' if passed else 'Failed: not every'} run is {demand}.", flush=True
        )
    report.save(output, worst)
    print(f"The cases are saved in {printable(str(output))}", file=sys.stderr)
    raise typer.Exit(0 if passed else EXIT_NO)


def _write_instances(folder: Path, drawing: dict[str, Any]) -> None:
    from ..experiments.validation.instances import validation_instances

    instances = validation_instances(**drawing)
    _make_folder(folder)
    for instance in instances:
        vr.write(instance, folder / f"{instance.name}.vrpb")
    print(f"Wrote {len(instances)} instances; the routes for NAME.vrpb go in NAME.sol", file=sys.stderr)


def _make_folder(folder: Path) -> None:
    from ..io.files import naming

    with naming(folder):
        folder.mkdir(parents=True, exist_ok=True)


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
    from ..formatting import facts_text

    with progress_bar() as progress:
        done = vr.run_study(
            study,
            database,
            workers=workers,
            scheduler=scheduler,
            retry_failed=retry_failed,
            progress=progress,
        )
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
        print(facts_text(facts))
    raise typer.Exit(EXIT_INTERRUPTED if done.interrupted else EXIT_NO if done.missing else 0)


@app.command()
def report(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="The TOML file or the database.")],
    *,
    table: Annotated[
        str | None, typer.Option(metavar="NAME", help="groups, instances, runs, bounds, tests or failures.")
    ] = None,
    format: Annotated[
        str | None, typer.Option(metavar="NAME", help="Print text, csv, markdown, latex or html.")
    ] = None,
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Write .txt, .csv, .md, .tex or .html. Repeatable."
        ),
    ] = None,
    plots: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Write the pictures there.")] = None,
    plot_format: Annotated[str, typer.Option(metavar="pdf|svg|png", help="Of the pictures.")] = "pdf",
    as_json: Json = False,
) -> None:
    """Show a study's costs, gaps, times, failures and paired tests."""
    from ..experiments.study.report import FORMAT_OF_SUFFIX
    from ..io.files import naming, require_writable

    if as_json and format:
        raise InputError("give --json or --format, not both")
    if output and format:
        raise InputError("--format is for printing; with --output, the file's ending names the format")
    require_choice("--plot-format", plot_format, ("pdf", "svg", "png"))
    for path in output or []:
        with naming(path):
            require_choice("the ending", path.suffix.lower(), FORMAT_OF_SUFFIX)
        require_writable(path)
    found = vr.read_study(study)
    if as_json:
        print_json(found.to_dict(table))
    elif format or not (output or plots):
        print(found.text(format or "text", table), end="")
    for path in output or []:
        found.write(path, table)
    if plots:
        from ..plots.canvas import save

        _make_folder(plots)
        for name, figure in found.figures().items():
            save(figure, plots / f"{name}.{plot_format}")
