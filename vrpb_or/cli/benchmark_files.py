"""``vrpb benchmark reading``."""

from typing import Annotated

import typer

from vrpb_or.cli.output import show
from vrpb_or.formatting import table_text


def reading(
    customers: Annotated[
        list[int] | None, typer.Option(metavar="N", min=1, help="Repeatable. Default: 1000 and 10000.")
    ] = None,
    memory: Annotated[bool, typer.Option("--memory", help="Also trace the peak of allocations.")] = False,
) -> None:
    """Time reading an instance and checking a solution, in each format."""
    from vrpb_or.experiments.benchmarks.reading import reading_costs

    rows = list(reading_costs(customers or [1000, 10_000], memory=memory))
    show(table_text(("Customers", "Format", "File MB", "Seconds", "Peak MB"), rows, left=(1,)))
