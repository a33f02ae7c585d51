"""Each route's times against its customers' windows."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MultipleLocator

from vrpb_or.checker import check
from vrpb_or.errors import InputError
from vrpb_or.formatting import number, type_text
from vrpb_or.instance import Instance
from vrpb_or.plots.canvas import (
    BLUE,
    ORANGE,
    PLAIN,
    is_named,
    label,
    legend,
    mark_handles,
    mark_of,
    marks,
    panels,
    stop_label,
)
from vrpb_or.plots.graph import known_routes
from vrpb_or.problem.arcs import windows
from vrpb_or.schedules import Schedule
from vrpb_or.solution import SolutionLike, as_routes
from vrpb_or.values.labels import MILLISECONDS, clock_text
from vrpb_or.values.quantities import quantity_text

_WINDOW = "0.87"
_INCHES_A_STOP = 0.15
_MOST_TICKS = 8
_CLOCK_STEPS, _DAY = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720), 1440  # minutes
_LOOKS = {
    "driving": {"color": BLUE, "lw": 1.0},
    "waiting": {"color": ORANGE, "lw": 2.0},
    "service": {"color": BLUE, "lw": 4.0},
    "late": {"color": "red", "lw": 4.0},
}


def plot_schedule(instance: Instance, routes: SolutionLike) -> Figure:
    """A panel for each route, with its stops from the top down, their windows, and the load on board."""
    routes = as_routes(routes)
    if not known_routes(instance, routes):
        raise InputError("there are no routes whose schedule could be drawn")
    verdict = check(instance, routes)
    schedules, violations = list(verdict.schedules), verdict.violations
    late = {(v.route, v.customer or 0) for v in violations if v.rule == "time_window"}
    rows = max(len(schedule.stops) for schedule in schedules)
    columns = max(3, math.ceil(math.sqrt(len(schedules) * (0.8 + _INCHES_A_STOP * rows) / 4)))
    columns = math.ceil(len(schedules) / math.ceil(len(schedules) / columns))  # so that the rows fill evenly
    figure, axes = panels(
        len(schedules), columns, 5.0 if instance.names else 4.0, 0.9 + _INCHES_A_STOP * rows
    )
    span = _time_span(instance, schedules)
    for panel, schedule in zip(axes, schedules, strict=True):
        _draw_windows(panel, instance, schedule, span[1])
        _draw_drive(panel, instance, schedule, {node for route, node in late if route == schedule.route})
        _label_stops(panel, instance, schedule)
        panel.set(xlim=span, ylim=(rows - 0.4, -0.6))
        _mark_clock_times(panel, instance, span)
        broken = dict.fromkeys(v.rule.replace("_", " ") for v in violations if v.route == schedule.route)
        caption = f"breaks: {', '.join(broken)}" if broken else f"length {number(schedule.length)}"
        if (index := schedule.vehicle_type) is not None:
            capacity = quantity_text(instance.vehicle_types[index].capacity)
            caption += f"\n{label(type_text(instance, index))}, capacity {capacity}"
        tint = "red" if broken else "black"
        panel.set_title(f"Route {schedule.route}, {caption}", size=9, color=tint, **PLAIN)
    figure.suptitle(
        f"{label(instance.name)}: time across, stops on the left, loads on the right", size=10, **PLAIN
    )
    looks = {name: look for name, look in _LOOKS.items() if late or name != "late"}
    lines = [Line2D([], [], **look) for look in looks.values()]  # type: ignore[arg-type]
    legend(
        figure, [*mark_handles(instance), Patch(color=_WINDOW), *lines], [*marks(instance), "window", *looks]
    )
    return figure


def _time_span(instance: Instance, schedules: list[Schedule]) -> tuple[float, float]:
    """All that happens, and the windows' ends unless they lie far beyond it."""
    times = [stop.departure for schedule in schedules for stop in schedule.stops]
    first, last = min(schedule.stops[0].start for schedule in schedules), max(filter(math.isfinite, times))
    ends = windows(instance)[1]
    last = max(last, ends[ends <= 2 * last - first].max(initial=last))
    margin = 0.03 * (last - first) or 1.0
    return first - margin, last + margin


def _mark_clock_times(panel: Axes, instance: Instance, span: tuple[float, float]) -> None:
    if unit := instance.clock_unit:
        minute = MILLISECONDS["minutes"] / MILLISECONDS[unit]
        least = (span[1] - span[0]) / minute / _MOST_TICKS
        step = next((step for step in _CLOCK_STEPS if step >= least), _DAY * math.ceil(least / _DAY))
        panel.xaxis.set_major_locator(MultipleLocator(step * minute))
        panel.xaxis.set_major_formatter(lambda time, _: clock_text(time, unit))


def _draw_windows(panel: Axes, instance: Instance, schedule: Schedule, edge: float) -> None:
    if instance.time_windows is not None:
        nodes = [stop.node for stop in schedule.stops]
        earliest, latest = (times[nodes] for times in windows(instance))
        widths = np.minimum(latest, edge) - earliest
        panel.barh(range(len(nodes)), widths, 0.7, earliest, color=_WINDOW, edgecolor="0.6", linewidth=0.5)


def _draw_drive(panel: Axes, instance: Instance, schedule: Schedule, late: set[int]) -> None:
    latest, stops = windows(instance)[1], schedule.stops
    late = {node or stops[0].node for node in late}  # the checker calls every depot 0
    pieces: dict[str, list[tuple[float, float]]] = {name: [] for name in _LOOKS}

    def add(name: str, start: float, end: float, row: int, rise: int = 0) -> None:
        pieces[name] += [(start, row - rise), (end, row), (math.nan, math.nan)]

    for row, stop in enumerate(stops):
        if row:
            add("driving", stops[row - 1].departure, stop.arrival, row, rise=1)
        add("waiting", stop.arrival, stop.start, row)
        add("service", stop.start, stop.departure, row)
        if row and stop.node in late:
            add("late", latest[stop.node], stop.arrival, row)
    for name, points in pieces.items():
        panel.plot(*np.reshape(points, (-1, 2)).T, solid_capstyle="butt", label=name, **_LOOKS[name])  # type: ignore[arg-type]
    for kind, (marker, fill) in marks(instance).items():
        rows = [row for row, stop in enumerate(stops) if mark_of(instance, stop.node) == kind]
        edges = ["red" if row and stops[row].node in late else "black" for row in rows]
        starts = [stops[row].start for row in rows]
        panel.scatter(starts, rows, 18, fill, marker=marker, edgecolors=edges, linewidths=0.8, zorder=4)


def _label_stops(panel: Axes, instance: Instance, schedule: Schedule) -> None:
    rows, depots = range(len(schedule.stops)), instance.depots
    names = {node: f"depot {index}" if len(depots) > 1 else "depot" for index, node in enumerate(depots)}
    names = {node: name for node, name in names.items() if not is_named(instance, node)}
    labels = [names.get(stop.node) or stop_label(instance, stop.node) for stop in schedule.stops]
    panel.set_yticks(rows, labels, **PLAIN)
    panel.tick_params(labelsize=7, length=2)
    for row, stop in zip(rows, schedule.stops, strict=True):
        load = quantity_text(stop.load) if stop.load.denominator == 1 else f"{float(stop.load):.4g}"
        panel.text(1.01, row, load, transform=panel.get_yaxis_transform(), size=7, va="center", color="0.35")
