"""Routes on a map, one solution or several side by side."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ..arrays import Floats
from ..checker import check
from ..errors import InputError
from ..formatting import number
from ..graph import arc_kind, known_routes
from ..instance import Instance
from ..solution import Routes, RoutesLike, as_routes
from .canvas import MOST_NUMBERED, PLAIN, colour, label, map_legend, maps, places

ARC_STYLES: dict[str, dict[str, Any]] = {
    "delivery": {"linestyle": "solid", "linewidth": 1.4},
    "interface": {"linestyle": (0, (0.6, 0.9)), "linewidth": 3.0},
    "pickup": {"linestyle": (0, (4, 2)), "linewidth": 1.4},
    "misordered": {"linestyle": "solid", "linewidth": 3.0, "color": "red"},
}
ARC_LEGEND = {
    "deliveries": ARC_STYLES["delivery"],
    "interface link": ARC_STYLES["interface"],
    "pickups": ARC_STYLES["pickup"],
}


def plot_routes(instance: Instance, routes: RoutesLike | Mapping[str, RoutesLike] = ()) -> Figure:
    """The routes, or a panel for each entry of a dict of names and routes. Broken rules are marked."""
    named = routes if isinstance(routes, Mapping) else {instance.name: routes}
    if not named:
        raise InputError("there are no solutions to plot")
    solutions = {name: as_routes(solution) for name, solution in named.items()}
    points = places(instance)
    figure, axes = maps(instance, points, len(solutions))
    for panel, (name, solution) in zip(axes, solutions.items(), strict=True):
        # Coloured in the order of their directions, similar routes look alike in all panels.
        drawn = sorted(known_routes(instance, solution), key=lambda route: _direction(points, route))
        draw_routes(panel, instance, points, drawn)
        verdict = _mark_violations(panel, instance, points, solution) if solution else ""
        panel.set_title(f"{label(str(name))}\n{verdict}".strip(), size=10, **PLAIN)
    map_legend(figure, ARC_LEGEND if any(solutions.values()) else {})
    return figure


def _direction(points: Floats, route: list[int]) -> float:
    x, y = points[route].mean(axis=0) - points[0]
    return math.atan2(y, x)


def draw_routes(panel: Axes, instance: Instance, points: Floats, routes: Routes) -> None:
    for index, route in enumerate(routes):
        arcs = list(pairwise([0, *route, 0])) if route else []
        for kind, style in ARC_STYLES.items():
            segments = [points[list(arc)] for arc in arcs if arc_kind(instance, *arc) == kind]
            look: dict[str, Any] = {"color": colour(index), **style}
            panel.add_collection(LineCollection(segments, **look))
        if route and instance.num_customers <= MOST_NUMBERED:
            start, step = points[0], points[route[0]] - points[0]
            arrow = {"arrowstyle": "-|>", "color": colour(index), "shrinkA": 0, "shrinkB": 0}
            panel.annotate("", tuple(start + 0.62 * step), tuple(start + 0.6 * step), arrowprops=arrow)


def _mark_violations(panel: Axes, instance: Instance, points: Floats, routes: Routes) -> str:
    """Ring the customers at which a rule breaks. Returns the panel's caption."""
    verdict = check(instance, routes)
    used = sum(1 for route in routes if route)
    if verdict.feasible:
        return f"cost {number(verdict.cost)}, {used} route{'' if used == 1 else 's'}"
    culprits = []
    for violation in verdict.violations:
        if violation.customer:
            culprits.append(violation.customer)
        elif violation.route:
            pickups = violation.rule != "delivery_capacity"
            culprits += [c for c in routes[violation.route - 1] if instance.is_backhaul[c] == pickups]
    x, y = points[culprits].T
    panel.scatter(x, y, s=170, facecolors="none", edgecolors="red", linewidths=1.4, zorder=6)
    rules = dict.fromkeys(violation.rule.replace("_", " ") for violation in verdict.violations)
    return label(f"infeasible: {', '.join(rules)}")
