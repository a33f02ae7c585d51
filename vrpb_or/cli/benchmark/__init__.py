"""``vrpb benchmark``: the measurements behind the figures in the docs."""

import typer

from vrpb_or.cli.benchmark import bounds, methods, overheads
from vrpb_or.cli.options import add_commands

app = typer.Typer(
    help="Measure speed and quality on this computer, as the docs do.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
add_commands(app, *bounds.COMMANDS, *methods.COMMANDS, *overheads.COMMANDS)
