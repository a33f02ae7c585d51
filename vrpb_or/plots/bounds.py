"""The LP solution's arcs, and the bounds over time."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from vrpb_or.errors import InputError
from vrpb_or.formatting import number
from vrpb_or.plots import canvas
from vrpb_or.plots.canvas import BLUE, GREEN, PLAIN, RED
from vrpb_or.plots.graph import route_arcs
from vrpb_or.results import BoundResult, ExactResult, Progress

_WHOLE = 1e-6  # a flow this close to a whole number is drawn as whole
_REACH = 0.06  # of the axis beyond the final bounds, as a share of them
_STEPS_SHOWN = 3  # at least, of the rise to LoBnd or else to the final bound
_STAGE_NAMES = {"cuts": "cuts", "tree": "branching"}


def plot_lp(bound: BoundResult) -> Figure:
    """The flow on each link in the LP solution, both directions added. Fractional ones stand out."""
    if not bound.columns:
        raise InputError(f"there is no LP solution to plot: the bound ended as {bound.status}")
    instance = bound.instance
    flows: dict[tuple[int, int], float] = defaultdict(float)
    for column in bound.columns:
        for arc in route_arcs(instance, column.route, column.vehicle_type or 0):
            flows[min(arc), max(arc)] += column.weight
    fractional = {link: flow for link, flow in flows.items() if abs(flow - round(flow)) > _WHOLE}
    points = canvas.places(instance)
    figure, (panel,) = canvas.maps(instance, points, 1)
    whole = [points[list(link)] for link, flow in flows.items() if link not in fractional and flow > _WHOLE]
    panel.add_collection(LineCollection(whole, color=BLUE, linewidth=2.2))
    widths = [0.4 + 1.8 * min(1.0, flow) for flow in fractional.values()]
    panel.add_collection(LineCollection([points[list(link)] for link in fractional], color=RED, lw=widths))
    if len(fractional) <= canvas.MOST_NUMBERED:
        box = {"facecolor": "white", "edgecolor": "none", "pad": 0.4, "alpha": 0.85}
        for link, flow in fractional.items():
            x, y = points[list(link)].mean(axis=0)
            panel.text(x, y, f"{flow:.2f}", size=6, color=RED, ha="center", va="center", bbox=box)
    caption = f"bound {number(bound.value)} ({bound.status}), {len(fractional)} fractional links"
    panel.set_title(f"{canvas.label(instance.name)}\n{caption}", size=10, **PLAIN)
    canvas.map_legend(
        figure, instance, {"whole": {"color": BLUE, "lw": 2.2}, "fractional": {"color": RED, "lw": 1.2}}
    )
    return figure


def plot_bounds(result: BoundResult | ExactResult, *, after: BoundResult | None = None) -> Figure:
    """The valid lower bound, and the cost of the best routes, against solving time.

    An exact run skips LoBnd. To show it, give the result of `lower_bound` that the run came `after`.
    """
    history = getattr(result, "history", ())
    if not history or result.lower_bound is None:
        raise InputError(f"there is no history of bounds to plot: the run ended as {result.status}")
    figure, (panel,) = canvas.panels(1, 1, 6.4, 3.8)
    start = after.seconds if after else 0.0
    end = start + max(result.seconds, history[-1].seconds)
    history = _joined(after.history if after else (), history, start)
    last = max(result.lower_bound, history[-1].lower_bound)
    lower = [(moment.seconds, moment.lower_bound) for moment in history] + [(end, last)]
    upper = [(moment.seconds, moment.upper_bound) for moment in history if moment.upper_bound is not None]
    if isinstance(result, ExactResult) and result.cost is not None:
        upper.append((end, result.cost))
    curves = {
        name: panel.step(*zip(*moments, strict=True), where="post", color=tint, marker=".", ms=3)[0]
        for name, moments, tint in (("lower bound", lower, BLUE), ("best cost", upper, RED))
        if moments
    }
    first = after or result
    lobnd = first.value if isinstance(first, BoundResult) and first.kind == "lp" else None
    if lobnd is not None:
        curves[f"LoBnd {number(lobnd)}"] = panel.axhline(lobnd, color=GREEN, ls="--", lw=1)
    for before, later in pairwise(history):
        if before.stage != later.stage and later.stage in _STAGE_NAMES:
            panel.axvline(before.seconds, color="0.7", lw=0.8, zorder=0)
            name = f" {_STAGE_NAMES[later.stage]}"
            panel.text(before.seconds, 0.02, name, transform=panel.get_xaxis_transform(), size=8, color="0.4")
    _zoom_to_the_end(panel, [value for _, value in lower], [value for _, value in upper], lobnd)
    panel.set(xlabel="seconds", ylabel="cost", xlim=(0, None))
    panel.ticklabel_format(axis="y", useOffset=False)
    caption = f"lower bound {number(last)} ({result.status})"
    panel.set_title(f"{canvas.label(result.instance.name)}: {caption}", size=10, **PLAIN)
    canvas.legend(figure, list(curves.values()), list(curves))
    return figure


def _joined(first: Sequence[Progress], second: Sequence[Progress], start: float) -> list[Progress]:
    """One run after another. What the first has proved still holds in the second."""
    reached = first[-1].lower_bound if first else -1.0
    later = [m._replace(seconds=start + m.seconds, lower_bound=max(reached, m.lower_bound)) for m in second]
    return [*(moment._replace(upper_bound=None) for moment in first), *later]


def _zoom_to_the_end(panel: Axes, lower: list[float], upper: list[float], lobnd: float | None) -> None:
    """The first values lie far from the rest, and would flatten the part that matters."""
    rise = sorted({value for value in lower if lobnd is None or value <= lobnd})[-_STEPS_SHOWN:]
    floor = min([max(lower[0], (1 - _REACH) * lower[-1]), *rise])
    top = min(max(lower + upper), (1 + _REACH) * (upper or lower)[-1])
    if floor < top:
        margin = 0.05 * (top - floor)
        panel.set_ylim(floor - margin, top + margin)
