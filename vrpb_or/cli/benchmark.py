"""``vrpb benchmark``: the measurements behind the figures in the docs."""

import typer

from vrpb_or.cli import benchmark_bounds, benchmark_files, benchmark_methods, benchmark_studies
from vrpb_or.cli.options import add_commands

app = typer.Typer(
    help="Measure speed and quality on this computer, as the docs do.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
add_commands(
    app,
    benchmark_bounds.bounds,
    benchmark_bounds.growth,
    benchmark_bounds.compare,
    benchmark_bounds.proofs,
    benchmark_bounds.cores,
    benchmark_bounds.variants,
    benchmark_bounds.small,
    benchmark_bounds.startup,
    benchmark_methods.lhbh,
    benchmark_methods.methods,
    benchmark_methods.heuristics,
    benchmark_methods.engines,
    benchmark_methods.dispatch,
    benchmark_files.reading,
    benchmark_studies.validate,
    benchmark_studies.workers,
    benchmark_studies.report,
)
