"""Routes on a map, one solution or several side by side."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.quiver import Quiver

from vrpb_or.arrays import Floats
from vrpb_or.checker import check
from vrpb_or.errors import InputError
from vrpb_or.formatting import number
from vrpb_or.instance import Instance
from vrpb_or.plots.canvas import PLAIN, colour, label, map_legend, maps, places
from vrpb_or.plots.graph import arc_kind, beside_types, depot_of, known_routes, route_arcs
from vrpb_or.plots.lettering import Lettering, paper_scale
from vrpb_or.solution import Routes, SolutionLike, TypedRoutes, as_routes

ARC_STYLES: dict[str, dict[str, Any]] = {
    "delivery": {"linestyle": "solid", "linewidth": 1.4},
    "interface": {"linestyle": (0, (0.6, 0.9)), "linewidth": 3.0},
    "pickup": {"linestyle": (0, (4, 2)), "linewidth": 1.4},
    "misordered": {"linestyle": "solid", "linewidth": 3.0, "color": "red"},
}
_MOST_LABELLED = 30  # routes with the name of their type
# Shares of an arc. Off its middle, the arrowheads of a way out and back do not meet.
_ARROW_SPOT, _LABEL_SPOTS = 0.6, (0.15, 0.35, 0.85)
_MOST_SPOTS = 100
_ARC_FOR_AN_ARROW = 28  # points on the paper
# An arrow that is all head, and 0.1 inches long at any zoom.
_ARROWHEAD: dict[str, Any] = {
    **{"units": "inches", "width": 0.01, "scale_units": "inches", "scale": 10, "pivot": "middle"},
    **{"headwidth": 8, "headlength": 10, "headaxislength": 8, "zorder": 3},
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
        numbers = [place for place, route in enumerate(solution, 1) if route]
        directions = [_direction(points, route, depot_of(instance, kind)) for route, kind in pairs]
        order = sorted(range(len(pairs)), key=directions.__getitem__)
        in_order = TypedRoutes(*zip(*(pairs[index] for index in order), strict=True))
        draw_routes(panel, instance, points, in_order, [numbers[index] for index in order])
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


def draw_routes(
    panel: Axes, instance: Instance, points: Floats, routes: Routes, numbers: Sequence[int] = ()
) -> None:
    """`numbers` are those that the routes have in their solution, if they are to be shown."""
    pairs = beside_types(routes)
    walks = [route_arcs(instance, *pair) for pair in pairs]
    arcs = [(arc, colour(index)) for index, walk in enumerate(walks) for arc in walk]
    for kind, style in ARC_STYLES.items():
        chosen = [(arc, tint) for arc, tint in arcs if arc_kind(instance, *arc) == kind]
        look: dict[str, Any] = {"color": [tint for _, tint in chosen], **style}
        panel.add_collection(LineCollection([points[list(arc)] for arc, _ in chosen], **look), autolim=False)
    _draw_directions(panel, points, walks)
    _label_routes(panel, instance, points, pairs, numbers)


def _draw_directions(panel: Axes, points: Floats, walks: list[list[tuple[int, int]]]) -> None:
    """An arrowhead on each route's longest arc, and on every other arc that has room for one."""
    scale, arcs = paper_scale(panel, points), []
    tints: list[str] = []
    for index, walk in enumerate(walks):
        lengths = [scale * math.dist(points[tail], points[head]) for tail, head in walk]
        least = min(_ARC_FOR_AN_ARROW, max(lengths, default=0))
        arcs += [arc for arc, length in zip(walk, lengths, strict=True) if length >= least and length]
        tints += [colour(index)] * (len(arcs) - len(tints))
    if arcs:
        tails, heads = points[np.transpose(arcs)]
        steps = (heads - tails) / np.hypot(*(heads - tails).T)[:, None]
        spots = tails + _ARROW_SPOT * (heads - tails)
        panel.add_collection(Quiver(panel, *spots.T, *steps.T, color=tints, **_ARROWHEAD), autolim=False)


def _label_routes(
    panel: Axes,
    instance: Instance,
    points: Floats,
    pairs: list[tuple[list[int], int]],
    numbers: Sequence[int],
) -> None:
    """Each label lies on its route, and far from the depot if it can, since the routes crowd there."""
    has_choice = len({kind.depot for kind in instance.vehicle_types}) < len(instance.vehicle_types)
    lettering = Lettering(panel, points)
    for index, (route, vehicle_type) in enumerate(pairs):
        words = [str(numbers[index])] if numbers else []
        if has_choice and len(pairs) <= _MOST_LABELLED:
            words.append(label(instance.vehicle_types[vehicle_type].name or f"type {vehicle_type}"))
        if route and words:
            tails, heads = points[np.transpose(route_arcs(instance, route, vehicle_type))]
            spots = np.vstack([tails + share * (heads - tails) for share in _LABEL_SPOTS])
            spots = spots[np.argsort(-np.hypot(*(spots - tails[0]).T))[:_MOST_SPOTS]]
            box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": colour(index)}
            lettering.write([": ".join(words)], spots, weight="bold", bbox=box, zorder=7)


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
