"""Routes on a map, one solution or several side by side."""

import math
from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from vrpb_or.arrays import Floats
from vrpb_or.checker import check
from vrpb_or.errors import InputError
from vrpb_or.formatting import number
from vrpb_or.instance import Instance
from vrpb_or.plots.canvas import MOST_NUMBERED, PLAIN, colour, label, map_legend, maps, places
from vrpb_or.plots.graph import arc_kind, beside_types, depot_of, known_routes, route_arcs
from vrpb_or.solution import Routes, SolutionLike, TypedRoutes, as_routes

ARC_STYLES: dict[str, dict[str, Any]] = {
    "delivery": {"linestyle": "solid", "linewidth": 1.4},
    "interface": {"linestyle": (0, (0.6, 0.9)), "linewidth": 3.0},
    "pickup": {"linestyle": (0, (4, 2)), "linewidth": 1.4},
    "misordered": {"linestyle": "solid", "linewidth": 3.0, "color": "red"},
}
_MOST_LABELLED = 30  # routes with the name of their type
_TYPE_LABEL: dict[str, Any] = {
    "textcoords": "offset points",
    "ha": "center",
    "size": 7,
    "zorder": 5,
    "bbox": {"facecolor": "white", "edgecolor": "none", "pad": 0.4, "alpha": 0.8},
}
_SIDE_OF_RULE = {"delivery_capacity": False, "pickup_capacity": True}


def plot_routes(instance: Instance, routes: SolutionLike | Mapping[str, SolutionLike] = ()) -> Figure:
    """The routes, or a panel for each entry of a dict of names and routes. Broken rules are marked.

    A dict with the keys `routes` and `vehicle_types` is one solution.
    """
    is_named = isinstance(routes, Mapping) and not {"routes", "vehicle_types"} <= routes.keys()
    named = routes if is_named and isinstance(routes, Mapping) else {instance.name: routes}
    if not named:
        raise InputError("there are no solutions to plot")
    solutions = {name: as_routes(solution) for name, solution in named.items()}
    points = places(instance)
    figure, axes = maps(instance, points, len(solutions))
    for panel, (name, solution) in zip(axes, solutions.items(), strict=True):
        # Coloured in the order of their directions, similar routes look alike in all panels.
        pairs = beside_types(known_routes(instance, solution))
        pairs.sort(key=lambda pair: _direction(points, pair[0], depot_of(instance, pair[1])))
        draw_routes(panel, instance, points, TypedRoutes(*zip(*pairs, strict=True)))
        verdict = _mark_violations(panel, instance, points, solution) if solution else ""
        panel.set_title(f"{label(str(name))}\n{verdict}".strip(), size=10, **PLAIN)
    map_legend(figure, instance, arc_legend(instance) if any(solutions.values()) else {})
    return figure


def arc_legend(instance: Instance) -> dict[str, dict[str, Any]]:
    delivery, pickup = ARC_STYLES["delivery"], ARC_STYLES["pickup"]
    if instance.rules.order == "mixed":
        return {"to a delivery": delivery, "to a pickup": pickup}
    return {"deliveries": delivery, "interface link": ARC_STYLES["interface"], "pickups": pickup}


def _direction(points: Floats, route: list[int], depot: int) -> tuple[int, float]:
    x, y = points[route].mean(axis=0) - points[depot]
    return depot, math.atan2(y, x)


def draw_routes(panel: Axes, instance: Instance, points: Floats, routes: Routes) -> None:
    pairs = beside_types(routes)
    arcs = [(arc, colour(index)) for index, pair in enumerate(pairs) for arc in route_arcs(instance, *pair)]
    for kind, style in ARC_STYLES.items():
        chosen = [(arc, tint) for arc, tint in arcs if arc_kind(instance, *arc) == kind]
        look: dict[str, Any] = {"color": [tint for _, tint in chosen], **style}
        panel.add_collection(LineCollection([points[list(arc)] for arc, _ in chosen], **look), autolim=False)
    has_choice = len({kind.depot for kind in instance.vehicle_types}) < len(instance.vehicle_types)
    for index, (route, vehicle_type) in enumerate(pairs):
        start = points[depot_of(instance, vehicle_type)]
        if route and has_choice and len(routes) <= _MOST_LABELLED:
            farthest = max(points[route].tolist(), key=lambda point: math.dist(point, start))
            name = label(instance.vehicle_types[vehicle_type].name or f"type {vehicle_type}")
            panel.annotate(name, farthest, (0, -11), color=colour(index), **_TYPE_LABEL, **PLAIN)
        if route and instance.num_customers <= MOST_NUMBERED:
            step = points[route[0]] - start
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
            side = _SIDE_OF_RULE.get(violation.rule)
            culprits += [c for c in routes[violation.route - 1] if side in (None, instance.is_backhaul[c])]
    x, y = points[culprits].T
    panel.scatter(x, y, s=170, facecolors="none", edgecolors="red", linewidths=1.4, zorder=6)
    rules = dict.fromkeys(violation.rule.replace("_", " ") for violation in verdict.violations)
    return label(f"infeasible: {', '.join(rules)}")
