"""``vrpb benchmark``: the measurements behind the figures in the docs."""

import typer

from . import benchmark_files, benchmark_methods, benchmark_studies

app = typer.Typer(
    help="Measure speed and quality on this computer, as the docs do.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
for command in (benchmark_methods.lhbh, benchmark_methods.methods, benchmark_methods.engines):
    app.command()(command)
app.command()(benchmark_files.reading)
app.command()(benchmark_studies.validate)
app.command()(benchmark_studies.workers)
app.command()(benchmark_studies.report)
