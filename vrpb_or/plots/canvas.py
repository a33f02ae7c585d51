"""What the pictures share: colours, the map of customers, plain labels and saving."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from vrpb_or.arrays import Floats
from vrpb_or.errors import InputError
from vrpb_or.formatting import printable
from vrpb_or.instance import Instance
from vrpb_or.io.text.files import PathLike, naming, replacing, require_writable

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED, "#666666", "#882255", "#999933", "#332288")
FORMATS = (".png", ".svg", ".pdf")
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
MOST_NUMBERED = 60
_LONGEST_LABEL = 48
MARKS = {"depot": ("s", "gold"), "linehaul": ("o", "black"), "backhaul": ("^", "white")}


class Picture(Figure):
    """A figure that a notebook shows even where pyplot was never used."""

    def _repr_png_(self) -> bytes:
        png = io.BytesIO()
        with rendering():
            self.savefig(png, format="png", dpi=100)
        return png.getvalue()


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def label(text: str) -> str:
    """A user's name, fit to be drawn with the settings PLAIN."""
    text = printable(text)
    return text if len(text) <= _LONGEST_LABEL else f"{text[:20]}…{text[21 - _LONGEST_LABEL :]}"


def panels(count: int, columns: int, width: float, height: float) -> tuple[Picture, list[Axes]]:
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure = Picture(figsize=(columns * width, rows * height + 0.5), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def places(instance: Instance) -> Floats:
    """Where to draw each node. Degrees become a local map with north up."""
    if instance.coordinates is not None and instance.rules.coordinate_system == "plane":
        return instance.coordinates
    from vrpb_or.heuristics.routes.geometry import plane_of

    plane = plane_of(instance)
    return np.column_stack([plane.x, plane.y])


def maps(instance: Instance, points: Floats, count: int, columns: int = 3) -> tuple[Picture, list[Axes]]:
    """Panels of the customers' proportions, each with the customers on it."""
    across, up = points.max(axis=0) - points.min(axis=0)
    ratio = min(1.25, max(0.6, up / across)) if across else 1.0
    figure, axes = panels(count, columns, 5.2, 5.2 * ratio)
    for panel in axes:
        draw_customers(panel, instance, points)
    return figure, axes


def draw_customers(panel: Axes, instance: Instance, points: Floats) -> None:
    size = min(30.0, max(4.0, 2000 / len(points)))
    for kind, nodes, area in (
        ("linehaul", instance.linehauls, size),
        ("backhaul", instance.backhauls, 1.4 * size),
        ("depot", [0], 70),
    ):
        marker, fill = MARKS[kind]
        x, y = points[nodes].T
        panel.scatter(x, y, area, fill, marker=marker, edgecolors="black", linewidths=0.7, zorder=4)
    if instance.num_customers <= MOST_NUMBERED:
        for customer, (x, y) in enumerate(points[1:], 1):
            panel.annotate(str(customer), (x, y), (4, 3), textcoords="offset points", size=7, zorder=6)
    panel.set(xticks=[], yticks=[])
    panel.set_aspect("equal", adjustable="datalim")
    panel.spines[:].set_color("0.8")
    if instance.coordinates is None:
        panel.set_xlabel("places estimated from the distances", size=8)


def map_legend(figure: Figure, lines: dict[str, dict[str, Any]]) -> None:
    handles = [Line2D([], [], ls="", marker=m, mfc=fill, mec="black") for m, fill in MARKS.values()]
    for style in lines.values():
        handles.append(Line2D([], [], color="0.3"))
        handles[-1].set(**style)
    legend(figure, handles, [*MARKS, *lines])


def legend(figure: Figure, handles: Sequence[Artist], names: Sequence[str]) -> None:
    longest = max(len(label(name)) for name in names)
    fitting = max(1, int(figure.get_figwidth() / (0.7 + 0.065 * longest)))
    rows = math.ceil(len(names) / fitting)
    columns = math.ceil(len(names) / rows)
    # The names go in afterwards, since Matplotlib would read a $ or a leading _ in them.
    drawn = figure.legend(
        handles, ["-"] * len(names), loc="outside lower center", ncols=columns, frameon=False
    )
    for text, name in zip(drawn.get_texts(), names, strict=True):
        text.set(text=label(name), fontsize=8, **PLAIN)


def require_picture_path(path: PathLike) -> None:
    if Path(path).suffix.lower() not in FORMATS:
        raise InputError(f"{path}: a picture's name must end in {', '.join(FORMATS)}")
    require_writable(path)


@contextmanager
def rendering() -> Iterator[None]:
    # Publishers refuse Type 3 fonts. A letter that the font lacks is drawn as a box, which says enough.
    with warnings.catch_warnings(), matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "vrpb"}):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def save(figure: Figure, path: PathLike) -> None:
    require_picture_path(path)
    with naming(path), replacing(path) as scratch, rendering():
        figure.savefig(scratch, format=Path(path).suffix.lower()[1:], dpi=130)
