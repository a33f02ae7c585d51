"""The benchmarks of bounds and proofs, and of start-up."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from vrpb_or.cli.options import parse_method_options, takes_reading_options
from vrpb_or.cli.output import show

if TYPE_CHECKING:
    from vrpb_or.experiments.benchmarks import Line

Files = Annotated[list[Path], typer.Argument(metavar="INSTANCE...")]
Seconds = Annotated[float, typer.Option(metavar="SECONDS", help="For each run.")]
Level = Annotated[str, typer.Option(metavar="lp|cuts|exact", help="How far each run goes.")]
First = Annotated[int | None, typer.Option(metavar="N", min=1, help="Of each batch file. Default: all.")]
Against = Annotated[
    str | None, typer.Option(metavar="PYTHON", help="The interpreter of another install, to run in turns.")
]


def print_lines(lines: Iterable["Line"]) -> None:
    """One by one, since a whole benchmark takes minutes."""
    for line in lines:
        if not isinstance(line, str):
            line = f"{line[0]!s:<16}" + "".join(
                f" {'-' if cell is None else cell!s:>12}" for cell in line[1:]
            )
        show(line.rstrip())


@takes_reading_options
def bounds(
    files: Files,
    *,
    level: Level = "lp",
    certify: Annotated[bool, typer.Option("--certify", help="Write a certificate, and verify it.")] = False,
    time_limit: Seconds = 120,
    first: First = None,
    reading: dict[str, Any],
) -> None:
    """Bounds, their times, and how far they lie below the best known costs."""
    from vrpb_or.experiments.benchmarks.cases import read_cases
    from vrpb_or.experiments.benchmarks.exact.bounds import bound_lines

    print_lines(bound_lines(read_cases(files, first, **reading), level, time_limit, certify=certify))


@takes_reading_options
def cores(files: Files, *, time_limit: Seconds = 600, first: First = None, reading: dict[str, Any]) -> None:
    """Simulate proofs on many cores, from the times of their nodes on one."""
    from vrpb_or.experiments.benchmarks.cases import read_cases
    from vrpb_or.experiments.benchmarks.cores import core_lines

    print_lines(core_lines(read_cases(files, first, **reading), time_limit))


def growth(
    customers: Annotated[list[int] | None, typer.Argument(help="Default: 100 300 1000.")] = None,
    time_limit: Seconds = 60,
) -> None:
    """The bound against time in one run, on generated instances, in percent of the last bound."""
    from vrpb_or.experiments.benchmarks.exact.bounds import growth_lines

    print_lines(growth_lines(customers or (100, 300, 1000), time_limit))


@takes_reading_options
def compare(
    files: Files,
    *,
    against: Against = None,
    level: Level = "exact",
    time_limit: Seconds = 60,
    first: First = None,
    option: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="A keyword for this install. Repeatable.")
    ] = None,
    without: Annotated[
        list[str] | None, typer.Option(metavar="TECHNIQUE", help="Switch it off in this install. Repeatable.")
    ] = None,
    parameter: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="A tuning constant for it. Repeatable.")
    ] = None,
    reading: dict[str, Any],
) -> None:
    """Proofs, gaps left, times and memory of this install and another."""
    from vrpb_or.experiments.benchmarks.cases import read_cases
    from vrpb_or.experiments.benchmarks.installs import comparison_lines

    cases, options = read_cases(files, first, **reading), parse_method_options(option)
    if values := parse_method_options([*(f"{name}=false" for name in without or ()), *(parameter or ())]):
        options["parameters"] = values
    print_lines(comparison_lines(cases, against, level, time_limit, options))


@takes_reading_options
def record(
    files: Files,
    *,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FOLDER", help="For the recordings.")],
    time_limit: Seconds = 30,
    first: First = None,
    reading: dict[str, Any],
) -> None:
    """Keep a few exact pricing problems from a proof of each instance."""
    from vrpb_or.experiments.benchmarks.cases import read_cases
    from vrpb_or.experiments.benchmarks.exact.pricing import record_lines

    print_lines(record_lines(read_cases(files, first, **reading), output, time_limit))


def replay(folder: Annotated[Path, typer.Argument(metavar="FOLDER")]) -> None:
    """Solve recorded pricing problems again, check each minimum, and give the times and the labels."""
    from vrpb_or.experiments.benchmarks.exact.pricing import replay_lines

    print_lines(replay_lines(folder))


@takes_reading_options
def proofs(
    files: Files,
    *,
    vrpsolver: Annotated[
        str | None, typer.Option(metavar="PYTHON", help="Also run VRPSolver, with this interpreter.")
    ] = None,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For runs with the cutoff.")] = 120,
    unaided_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For our run with no help.")] = 600,
    reading: dict[str, Any],
) -> None:
    """Seconds to the proved optimum, given the best known cost as a cutoff and with no help."""
    from vrpb_or.experiments.benchmarks.cases import read_cases
    from vrpb_or.experiments.benchmarks.exact.proofs import proof_lines

    print_lines(proof_lines(read_cases(files, **reading), vrpsolver, time_limit, unaided_limit))


def variants(files: Files, *, time_limit: Seconds = 30, first: First = None) -> None:
    """For each RouteFinder batch: proofs, gaps left, and the true gaps of LHBH and the published routes."""
    from vrpb_or.experiments.benchmarks.exact.variants import variant_lines

    print_lines(variant_lines(files, first, time_limit))


def small(count: Annotated[int, typer.Option(metavar="N")] = 200, time_limit: Seconds = 60) -> None:
    """Seconds to the proved optimum on generated 30-customer instances."""
    from vrpb_or.experiments.benchmarks.exact.proofs import small_lines

    print_lines(small_lines(count, time_limit))


def startup(against: Against = None) -> None:
    """Seconds of whole processes, on a generated 30-customer instance."""
    from vrpb_or.experiments.benchmarks.overheads.startup import startup_lines

    print_lines(startup_lines(against))


COMMANDS = (bounds, growth, compare, record, replay, proofs, cores, variants, small, startup)
