"""The ``vrpb`` command: a thin layer over the library.

Commands import the library inside their bodies, so that ``vrpb --help`` loads nothing heavy.
"""

import atexit
import gc
import io
import sys
from importlib import import_module
from typing import Annotated

import typer

from vrpb_or import __version__
from vrpb_or.cli.options import add_commands
from vrpb_or.cli.output import EXIT_BAD_INPUT, EXIT_INTERRUPTED, announce_compiling, announce_warnings
from vrpb_or.errors import InputError
from vrpb_or.runtime.signals import termination_as_interrupt

# In new objects. A short run ends before the first.
_FIRST_COLLECTION, _LATER_COLLECTIONS = 150_000, 50_000
# Each command, and its module in `commands`.
_COMMANDS = {
    "gap": "gap",
    "solve": "routes",
    "bound": "bounds",
    "exact": "bounds",
    "check": "routes",
    "verify": "bounds",
    "generate": "files",
    "export": "files",
    "tables": "tables",
    "convert": "files",
    "fetch": "files",
    "plot": "plot",
    "dispatch": "dispatch",
    "validate": "validate",
}


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"vrpb-or {__version__}")
        raise typer.Exit


def _before_any_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    announce_compiling()
    announce_warnings()


def _application(wanted: str = "") -> typer.Typer:
    """With the `wanted` command alone, if it is one, since loading all of them would slow a short run."""
    app = typer.Typer(
        help="How far from optimal is this solution? Routes, lower bounds and proved optima for the "
        "Vehicle Routing Problem with Backhauls.",
        callback=_before_any_command,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name in [wanted] if wanted in _COMMANDS else _COMMANDS:
        add_commands(app, getattr(import_module(f"vrpb_or.cli.commands.{_COMMANDS[name]}"), name))
    if wanted not in _COMMANDS:
        from vrpb_or.cli import benchmark
        from vrpb_or.cli.commands import study

        app.add_typer(study.app, name="study")
        app.add_typer(benchmark.app, name="benchmark")
    return app


def __getattr__(name: str) -> typer.Typer:
    """`app` has all commands."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _application()


def _postpone_collections() -> None:
    """The libraries load many lasting objects. Searching them for cycles takes a tenth of a short run."""

    def on_first_collection(*_: object) -> None:
        gc.callbacks.remove(on_first_collection)
        gc.set_threshold(_LATER_COLLECTIONS, 1, 1)

    gc.set_threshold(_FIRST_COLLECTION, 1, 1)
    gc.callbacks.append(on_first_collection)
    atexit.register(gc.freeze)


def main() -> None:
    _postpone_collections()
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may have letters that the terminal lacks
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with termination_as_interrupt():
            _application(*sys.argv[1:2])(prog_name="vrpb")
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(EXIT_BAD_INPUT)
    except MemoryError:
        print("error: the instance is too large for this computer's memory", file=sys.stderr)
        sys.exit(EXIT_BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(EXIT_INTERRUPTED)
