"""The paper's Figure 5 as a picture."""

import math
from pathlib import Path

from matplotlib.figure import Figure

from vrpb_or.errors import InputError
from vrpb_or.experiments.paper.tables import PaperTables
from vrpb_or.io.text.files import PathLike, naming, replacing, require_writable

SUFFIXES = (".png", ".pdf", ".svg")


def require_figure_path(path: PathLike) -> None:
    if Path(path).suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a figure's name must end in one of {', '.join(SUFFIXES)}")
    require_writable(path)


def write_figure_5(tables: PaperTables, path: PathLike) -> None:
    require_figure_path(path)
    rows = sorted(tables.rows, key=lambda row: row.customers)
    sizes = [row.customers for row in rows]
    series = {
        ("The paper's LHBH to its LoBnd", "s:"): [row.paper_gap_percent for row in rows],
        ("Ours to LoBnd", "o-"): [row.gap_percent["lhbh"]["lobnd"] for row in rows],
        ("Ours to the best bound", "^--"): [row.gap_percent["lhbh"]["lower_bound"] for row in rows],
        ("Ours to the optimum", "kx"): [row.gap_percent["lhbh"]["optimum"] for row in rows],
    }
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.add_subplot(xlabel="Customers", ylabel="Mean gap of LHBH (%)")
    for (label, style), gaps in series.items():
        axes.plot(sizes, [math.nan if gap is None else gap for gap in gaps], style, label=label)
    axes.set_ylim(bottom=0)
    axes.legend()
    with naming(path), replacing(path) as scratch:
        figure.savefig(scratch, dpi=120)
