"""The benchmarks of the heuristics, the engines and the dispatcher."""

from typing import Annotated, Any

import typer

from vrpb_or.cli.benchmark.bounds import Files, print_lines
from vrpb_or.cli.commands.tables import Folder, Groups
from vrpb_or.cli.options import Seed, parse_method_options, takes_reading_options
from vrpb_or.cli.output import show
from vrpb_or.formatting import table_text

PAPER_METHODS = (
    "lhbh",
    "cw",
    "rvr",
    "rvrbst",
    "spcfill",
    "sweep",
    "route-first",
    "insertion",
    "min-current-schilling",
)


def lhbh(seed: Seed = 0) -> None:
    """LHBH's time at 30, 150 and 1000 customers."""
    from vrpb_or.experiments.benchmarks.methods.lhbh import TIME_COLUMNS, lhbh_times

    show(table_text(TIME_COLUMNS, list(lhbh_times(seed)), left=()))


def methods(
    folder: Folder = None,
    *,
    method: Annotated[
        list[str] | None,
        typer.Option("--method", "-m", metavar="M", help="Repeatable. Default: the paper's."),
    ] = None,
    option: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="An option of the methods. Repeatable.")
    ] = None,
    groups: Groups = None,
    seed: Seed = 0,
) -> None:
    """The heuristics' costs against the paper's Table 3, and their longest times."""
    from vrpb_or.experiments.benchmarks.methods.lhbh import COST_COLUMNS, against_table_3
    from vrpb_or.experiments.paper.cases import load_cases

    cases, options = load_cases(folder, groups, seed), parse_method_options(option)
    rows = against_table_3(cases, method or PAPER_METHODS, seed, options, compare=folder is not None)
    show(table_text(COST_COLUMNS, list(rows)))


@takes_reading_options
def heuristics(
    files: Files,
    *,
    compared: Annotated[int, typer.Option(metavar="N", min=0, help="Of each batch file.")] = 5,
    reading: dict[str, Any],
) -> None:
    """LHBH's times on any variant, and how far it and the savings method end above good routes."""
    from vrpb_or.experiments.benchmarks.methods.heuristics import heuristic_lines

    print_lines(heuristic_lines(files, compared, **reading))


def engines(
    folder: Folder = None,
    *,
    engine: Annotated[
        list[str] | None, typer.Option(metavar="bcp|mip|cpsat", help="Repeatable. Default: all three.")
    ] = None,
    groups: Groups = "ABCDE",
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For each run.")] = 10.0,
    seed: Seed = 0,
) -> None:
    """Seconds that each exact engine needs to prove the optimum."""
    from vrpb_or.experiments.benchmarks.exact.engines import engine_times
    from vrpb_or.experiments.paper.cases import load_cases
    from vrpb_or.experiments.proofs.exact import ENGINES
    from vrpb_or.runtime.libraries import missing_library

    chosen = engine or [name for name in ENGINES if not missing_library(name)]
    if not engine:
        print_lines(filter(None, map(missing_library, ENGINES)))
    rows = engine_times(load_cases(folder, groups, seed), chosen, time_limit, seed)
    show(table_text(("Case", "Optimum", *chosen), list(rows)))


def dispatch(customers: Annotated[int, typer.Option(metavar="N", min=3)] = 100, seed: Seed = 0) -> None:
    """Seconds from releasing a radial until the dispatcher has drawn the new routes."""
    from vrpb_or.experiments.benchmarks.methods.dispatching import release_lines

    print_lines(release_lines(customers, seed))


COMMANDS = (lhbh, methods, heuristics, engines, dispatch)
