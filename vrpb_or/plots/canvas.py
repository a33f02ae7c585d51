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
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from vrpb_or.arrays import Floats
from vrpb_or.errors import InputError
from vrpb_or.formatting import printable
from vrpb_or.instance import Instance, kind_of
from vrpb_or.io.text.files import PathLike, naming, replacing, require_writable
from vrpb_or.plots.lettering import CORNERS, Lettering
from vrpb_or.plots.lettering import PLAIN as PLAIN
from vrpb_or.values.globe import great_circle

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED, "#666666", "#882255", "#999933", "#332288")
FORMATS = (".png", ".svg", ".pdf")
MOST_NUMBERED = 60
_LONGEST_LABEL = 48
_LONGEST_STOP = 24
_HALO: dict[str, Any] = {"bbox": {"facecolor": "white", "edgecolor": "none", "pad": 0.3, "alpha": 0.7}}
_USUAL_MAP, _WIDEST_MAP = 5.2, 12.0  # inches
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


def is_named(instance: Instance, node: int) -> bool:
    return stop_label(instance, node) != str(node)


def stop_label(instance: Instance, node: int) -> str:
    """Its id and its name, or the one that it has, or else its number."""
    known = dict.fromkeys(labels[node] for labels in (instance.ids, instance.names) if labels)
    return _short(" ".join(known)) or str(node)


def _short(text: str) -> str:
    text = printable(" ".join(text.split()))
    return text if len(text) <= _LONGEST_STOP else f"{text[: _LONGEST_STOP - 1]}…"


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
    crowding = len(points) / 100
    if instance.names and instance.num_customers <= MOST_NUMBERED:
        crowding *= 10  # a name takes the room of so many dots
    width = min(_WIDEST_MAP, _USUAL_MAP * max(1, crowding) ** (1 / 3))
    figure, axes = panels(count, columns, width, width * ratio)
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
    lettering = Lettering(panel, points)
    for depot in instance.depots:
        if is_named(instance, depot):
            lettering.write([stop_label(instance, depot)], points[depot], CORNERS, 5, weight="bold", **_HALO)
    for customer in range(1, instance.num_customers + 1) if instance.num_customers <= MOST_NUMBERED else ():
        short = _short((instance.ids and instance.ids[customer]) or str(customer))
        lettering.write([stop_label(instance, customer), short], points[customer], CORNERS, **_HALO)
    panel.set(xticks=[], yticks=[])
    panel.set_aspect("equal", adjustable="datalim")
    panel.spines[:].set_color("0.8")
    if instance.coordinates is None:
        panel.set_xlabel("places estimated from the distances", size=8)
    elif instance.rules.coordinate_system != "plane":
        _draw_scale(panel, instance, points)


def _draw_scale(panel: Axes, instance: Instance, points: Floats) -> None:
    """A bar of a round length, in the emptiest corner."""
    assert instance.coordinates is not None
    nodes, system = np.arange(len(points)), instance.rules.coordinate_system
    if not (reach := great_circle(instance.coordinates, system, 0 * nodes, nodes).max()):
        return
    unit = np.hypot(*(points - points[0]).T).max() / reach  # with a matrix, the map has that matrix's scale
    room = np.ptp(points, axis=0).max() / unit / 4
    power = 10.0 ** math.floor(math.log10(room))
    kilometres = max(step * power for step in (0.5, 1, 2, 5) if step * power <= room)
    (left, lower), (right, upper) = points.min(axis=0), points.max(axis=0)
    corners = {
        "lower left": (left, lower),
        "lower right": (right, lower),
        "upper left": (left, upper),
        "upper right": (right, upper),
    }
    corner = max(corners, key=lambda name: np.hypot(*(points - corners[name]).T).min())
    text = f"{kilometres:g} km" if kilometres >= 1 else f"{1000 * kilometres:g} m"
    look = {"frameon": False, "borderpad": 0.5, "sep": 3, "fontproperties": FontProperties(size=8)}
    panel.add_artist(AnchoredSizeBar(panel.transData, kilometres * unit, text, corner, **look))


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
