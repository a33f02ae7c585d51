"""Progress on standard error, where that is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from vrpb_or.formatting import number

if TYPE_CHECKING:
    from vrpb_or.results import Progress


@contextmanager
def progress_line(log: Path | None = None) -> Iterator[Callable[["Progress"], None] | None]:
    """A callback that shows a run's bounds on one line of a terminal; None if there is none to spare."""
    if not sys.stderr.isatty() or str(log) == "-":
        yield None
        return
    from rich.console import Console

    def show(moment: "Progress") -> None:
        best = "" if moment.upper_bound is None else f", best cost {number(moment.upper_bound)}"
        line.update(f"{moment.seconds:.0f} s, {moment.stage}: lower bound {number(moment.lower_bound)}{best}")

    # Rich's usual spinner is not ASCII.
    with Console(stderr=True).status("solving", spinner="line") as line:
        yield show


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None] | None]:
    """A callback that draws a bar on a terminal; None elsewhere."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn()
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
