"""``vrpb benchmark``: the measurements behind the figures in the docs."""

import typer

app = typer.Typer(
    help="Measure speed and quality on this computer, as the docs do.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
