"""``vrpb benchmark``: the measurements behind the figures in the docs."""

import typer

from . import benchmark_methods

app = typer.Typer(
    help="Measure speed and quality on this computer, as the docs do.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
for command in (benchmark_methods.lhbh, benchmark_methods.methods, benchmark_methods.engines):
    app.command()(command)
