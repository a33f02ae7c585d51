"""The benchmarks ``reading``, ``reporting``, ``validate``, ``workers``, ``batch`` and ``report``."""

from typing import Annotated, Any

import typer

from vrpb_or.cli.options import Json
from vrpb_or.cli.output import print_json, show
from vrpb_or.formatting import facts_text, table_text


def _print_measured(facts: dict[str, Any], as_json: bool) -> None:
    from vrpb_or.results import SCHEMA_VERSION

    if as_json:
        print_json({"schema_version": SCHEMA_VERSION} | facts)
    else:
        rounded = {key: f"{value:.2f}" for key, value in facts.items() if isinstance(value, float)}
        show(facts_text({key.replace("_", " "): value for key, value in (facts | rounded).items()}))


def validate(
    count: Annotated[int, typer.Option(metavar="N", min=1, help="Instances.")] = 100, as_json: Json = False
) -> None:
    """Time `vrpb validate lhbh`."""
    from vrpb_or.experiments.benchmarks.overheads.studies import time_validation

    _print_measured(time_validation(count), as_json)


def workers(
    instances: Annotated[int, typer.Option(metavar="N", min=1, help="Each has ten runs.")] = 13,
    workers: Annotated[int, typer.Option(metavar="N", min=1, help="To compare with one.")] = 2,
    as_json: Json = False,
) -> None:
    """Time a study with one local worker and with several."""
    from vrpb_or.experiments.benchmarks.overheads.studies import time_workers

    _print_measured(time_workers(instances, workers), as_json)


def batch(
    count: Annotated[int, typer.Option(metavar="N", min=2, help="Instances of 50 customers.")] = 1000,
    workers: Annotated[int, typer.Option(metavar="N", min=1, help="To compare with one.")] = 2,
    as_json: Json = False,
) -> None:
    """Time `exact` on a generated batch, and `gap` once its optima are stored."""
    from vrpb_or.experiments.benchmarks.overheads.batches import time_batch

    _print_measured(time_batch(count, workers), as_json)


def report(
    runs: Annotated[int, typer.Option(metavar="N", min=1, help="Stored runs, of five methods.")] = 100_000,
    seeds: Annotated[int, typer.Option(metavar="N", min=1, help="Fewer make longer tables.")] = 10,
    as_json: Json = False,
) -> None:
    """Time `vrpb study report` in each format, on made-up runs."""
    from vrpb_or.experiments.benchmarks.overheads.studies import time_reports

    times = {f"{name}_seconds": seconds for name, seconds in time_reports(runs, seeds)}
    _print_measured({"runs": runs} | times, as_json)


def reading(
    customers: Annotated[
        list[int] | None, typer.Option(metavar="N", min=1, help="Repeatable. Default: 1000 and 10000.")
    ] = None,
    memory: Annotated[bool, typer.Option("--memory", help="Also trace the peak of allocations.")] = False,
) -> None:
    """Time reading an instance and checking a solution, in each format."""
    from vrpb_or.experiments.benchmarks.overheads.reading import reading_costs

    rows = list(reading_costs(customers or [1000, 10_000], memory=memory))
    show(table_text(("Customers", "Format", "File MB", "Seconds", "Peak MB"), rows, left=(1,)))


def reporting(
    customers: Annotated[
        list[int] | None, typer.Option(metavar="N", min=2, help="Repeatable. Default: 100 and 1000.")
    ] = None,
    steps: Annotated[int, typer.Option(metavar="N", min=1, help="Of each run.")] = 200_000,
    pairs: Annotated[int, typer.Option(metavar="N", min=1, help="Of runs, with and without.")] = 7,
) -> None:
    """Time ruin and recreate with and without reporting its improvements."""
    from vrpb_or.experiments.benchmarks.overheads.reporting import reporting_costs

    rows = list(reporting_costs(customers or [100, 1000], steps, pairs))
    show(table_text(("Customers", "Processor seconds", "Ratio", "Improvements", "Routes"), rows, left=(4,)))


COMMANDS = (reading, reporting, validate, workers, batch, report)
