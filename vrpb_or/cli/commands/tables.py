"""The command ``tables``."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from vrpb_or.cli.options import Json, Seed
from vrpb_or.cli.output import EXIT_INTERRUPTED, print_json, show

Folder = Annotated[
    Path | None,
    typer.Argument(metavar="[FOLDER]", help="The GJ files. Without it, instances of their shapes are drawn."),
]
Groups = Annotated[str | None, typer.Option(metavar="LETTERS", help="Only these groups, such as ABC.")]


def tables(
    folder: Folder = None,
    *,
    groups: Groups = None,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For each case's optimum.")] = 5.0,
    store: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep results here, and reuse those that it holds.")
    ] = None,
    figure: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw Figure 5 as .png, .pdf or .svg.")
    ] = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Reproduce the paper's Tables 3 to 5 and Figure 5, ours beside theirs."""
    from vrpb_or.experiments.paper.cases import load_cases
    from vrpb_or.experiments.paper.measurements import measure
    from vrpb_or.experiments.paper.tables import PaperTables

    if figure:
        from vrpb_or.experiments.paper.figure import require_figure_path, write_figure_5

        require_figure_path(figure)
    cases = load_cases(folder, groups, seed)

    def announce(name: str) -> None:
        if sys.stderr.isatty():
            print(f"{name} ({list(cases).index(name) + 1} of {len(cases)})", end="\r", file=sys.stderr)

    measured = measure(cases, time_limit=time_limit, seed=seed, store=store, announce=announce)
    report = PaperTables(measured, generated=folder is None)
    if as_json:
        print_json(report.to_dict())
    else:
        show(report)
    if figure:
        write_figure_5(report, figure)
    if len(measured) < len(cases):
        raise typer.Exit(EXIT_INTERRUPTED)
