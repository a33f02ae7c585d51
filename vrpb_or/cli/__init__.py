"""The ``vrpb`` command: a thin layer over the library.

Commands import the library inside their bodies, so that ``vrpb --help`` loads nothing heavy.
"""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from vrpb_or import __version__
from vrpb_or.cli import benchmark
from vrpb_or.cli.commands import bounds, dispatch, files, gap, plot, routes, study, tables, validate
from vrpb_or.cli.options import add_commands
from vrpb_or.cli.output import EXIT_BAD_INPUT, EXIT_INTERRUPTED, announce_compiling, announce_warnings
from vrpb_or.errors import InputError
from vrpb_or.runtime.signals import termination_as_interrupt

app = typer.Typer(
    help="How far from optimal is this solution? Routes, lower bounds and proved optima for the "
    "Vehicle Routing Problem with Backhauls.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
add_commands(
    app,
    gap.gap,
    routes.solve,
    bounds.bound,
    bounds.exact,
    routes.check,
    bounds.verify,
    files.generate,
    files.export,
    tables.tables,
    files.convert,
    files.fetch,
    plot.plot,
    dispatch.dispatch,
    validate.validate,
)
app.add_typer(study.app, name="study")
app.add_typer(benchmark.app, name="benchmark")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"vrpb-or {__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    announce_compiling()
    announce_warnings()


def main() -> None:
    # The libraries load some 200,000 lasting objects. Searching them for cycles, often at first and again
    # at exit, would take a tenth of a short run.
    gc.set_threshold(50_000, 1, 1)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may have letters that the terminal lacks
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with termination_as_interrupt():
            app(prog_name="vrpb")
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(EXIT_BAD_INPUT)
    except MemoryError:
        print("error: the instance is too large for this computer's memory", file=sys.stderr)
        sys.exit(EXIT_BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(EXIT_INTERRUPTED)
