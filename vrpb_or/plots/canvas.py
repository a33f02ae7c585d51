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
from vrpb_or.instance import Instance, kind_of
from vrpb_or.io.text.files import PathLike, naming, replacing, require_writable

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED, "#666666", "#882255", "#999933", "#332288")
FORMATS = (".png", ".svg", ".pdf")
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
MOST_NUMBERED = 60
_LONGEST_LABEL = 48
MARKS = {"depot": ("s", "gold"), "linehaul": ("o", "black"), "backhaul": ("^", "white")}
_BOTH = {"both quantities": ("D", "0.65")}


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

    if instance.has_types:  # all nodes in one map, whichever depot a method would look from
        nothing = [0] * len(instance.deliveries)
        instance = Instance(
            quantities=nothing,
            is_backhaul=nothing,
            capacity=1,
            coordinates=instance.coordinates,
            distances=instance.matrix,
            coordinate_system=instance.rules.coordinate_system,
            open_routes=instance.rules.open_routes,
        )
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


def marks(instance: Instance) -> dict[str, tuple[str, str]]:
    """The marker and the fill of each kind of node."""
    return MARKS | _BOTH if instance.has_both_quantities else MARKS


def mark_of(instance: Instance, node: int) -> str:
    return "both quantities" if instance.side_loads[:, node].all() else kind_of(instance, node)


def draw_customers(panel: Axes, instance: Instance, points: Floats) -> None:
    size = min(30.0, max(4.0, 2000 / len(points)))
    kinds = np.array([mark_of(instance, node) for node in range(len(points))])
    areas = {"linehaul": size, "backhaul": 1.4 * size, "both quantities": 0.8 * size, "depot": 70}
    for kind, area in areas.items():
        if kind in marks(instance):
            (marker, fill), (x, y) = marks(instance)[kind], points[kinds == kind].T
            panel.scatter(x, y, area, fill, marker=marker, edgecolors="black", linewidths=0.7, zorder=4)
    for index, node in enumerate(instance.depots if len(instance.depots) > 1 else ()):
        look: dict[str, Any] = {"ha": "center", "va": "center_baseline", "size": 6.5, "zorder": 6}
        panel.annotate(str(index), tuple(points[node]), **look)
    if instance.num_customers <= MOST_NUMBERED:
        for customer, (x, y) in enumerate(points[1 : instance.num_customers + 1], 1):
            panel.annotate(str(customer), (x, y), (4, 3), textcoords="offset points", size=7, zorder=6)
    panel.set(xticks=[], yticks=[])
    panel.set_aspect("equal", adjustable="datalim")
    panel.spines[:].set_color("0.8")
    if instance.coordinates is None:
        panel.set_xlabel("places estimated from the distances", size=8)


def mark_handles(instance: Instance) -> list[Line2D]:
    return [Line2D([], [], ls="", marker=m, mfc=fill, mec="black") for m, fill in marks(instance).values()]


def map_legend(figure: Figure, instance: Instance, lines: dict[str, dict[str, Any]]) -> None:
    handles = mark_handles(instance)
    for style in lines.values():
        handles.append(Line2D([], [], color="0.3"))
        handles[-1].set(**style)
    legend(figure, handles, [*marks(instance), *lines])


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
