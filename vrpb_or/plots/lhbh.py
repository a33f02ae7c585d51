"""LHBH's geometry, as in Figures 1 to 4 of Jacobs-Blecha and Goetschalckx (1992)."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Wedge

from vrpb_or.arrays import Floats
from vrpb_or.errors import InputError
from vrpb_or.heuristics.lhbh.clustering import route_primitives
from vrpb_or.heuristics.lhbh.routing import artificial_interface_points, sector_corners
from vrpb_or.heuristics.routes.geometry import Plane, plane_of
from vrpb_or.heuristics.routes.problem import make_problem
from vrpb_or.heuristics.routes.tours import make_tours
from vrpb_or.instance import Instance
from vrpb_or.plots.canvas import PLAIN, colour, label, map_legend, maps
from vrpb_or.plots.routes import ARC_STYLES, arc_legend, draw_routes
from vrpb_or.results import SolveResult
from vrpb_or.solution import Routes

RADIAL: dict[str, Any] = {"linestyle": "dashdot", "linewidth": 1.0}


def plot_lhbh(result: SolveResult, near_degrees: float = 10.0) -> Figure:
    """The sectors, radials, primitives and artificial interface points of the pass that gave `result`.

    Pass `near_degrees` if the run had that option.
    """
    if result.routes is None or "radials" not in result.details:
        raise InputError("this picture needs a result of the method lhbh that has routes")
    instance, routes = result.instance, result.routes
    plane, radials = plane_of(instance), np.radians(result.details["radials"])
    points = np.column_stack([plane.x, plane.y])
    figure, (sectors, rings, primitives, interfaces) = maps(instance, points, 4, columns=2)
    # Colours go by route in two panels and by radial in the others, so the two are paired up.
    radials = radials[radials_of_routes(plane, radials, routes)]
    reach = 1.05 * plane.radius.max()
    for panel in (rings, primitives):
        for index, angle in enumerate(radials):
            ends = [0, reach * math.cos(angle)], [0, reach * math.sin(angle)]
            panel.plot(*ends, color=colour(index), scalex=False, scaley=False, **RADIAL)
    for index, route in enumerate(routes):
        _draw_sectors(sectors, instance, plane, route, index)
        if index < len(radials):  # a repair may have opened more routes
            _draw_rings(rings, plane, route, radials[index], index)
        _draw_interface(interfaces, instance, plane, route, index)
    draw_routes(sectors, instance, points, routes)
    draw_routes(primitives, instance, points, _primitives(instance, plane, radials, near_degrees))
    for panel, title in (
        (sectors, "1. Routes, with their delivery and pickup (hatched) sectors"),
        (rings, "2. Seed radials, and ring distances to them"),
        (primitives, f"3. Route primitives: customers within {near_degrees:g}° of a radial"),
        (interfaces, "4. Artificial interface points (crosses) and links"),
    ):
        panel.set_title(title, size=10)
        panel.update_datalim([*interfaces.dataLim.get_points(), *rings.dataLim.get_points()])
        panel.autoscale_view()
    figure.suptitle(f"LHBH on {label(instance.name)}", **PLAIN)
    map_legend(figure, instance, arc_legend(instance) | {"radial": RADIAL})
    return figure


def _turn(start: Floats | float, end: Floats | float) -> Floats:
    """The signed smaller angle from `start` to `end`."""
    return np.asarray((end - start + math.pi) % math.tau - math.pi)


def radials_of_routes(plane: Plane, radials: Floats, routes: Routes) -> list[int]:
    """The index of each route's radial, and then those of the radials that gathered no customer."""
    left, paired = list(range(len(radials))), []
    if len(radials) > len(routes):
        for route in routes:
            distances = [np.abs(_turn(plane.angle[route], radials[k])) @ plane.radius[route] for k in left]
            paired.append(left.pop(int(np.argmin(distances))))
    return paired + left


def _sides(instance: Instance, route: list[int]) -> list[list[int]]:
    return [[c for c in route if instance.is_backhaul[c] == side] for side in (False, True)]


def _draw_sectors(panel: Axes, instance: Instance, plane: Plane, route: list[int], index: int) -> None:
    for customers, hatch in zip(_sides(instance, route), (None, "///"), strict=True):
        if customers:
            start, end = (math.degrees(math.atan2(y, x)) for x, y in sector_corners(plane, customers))
            wedge = Wedge((0, 0), plane.radius[customers].max(), start, end, hatch=hatch, fill=not hatch)
            wedge.set(color=colour(index), alpha=0.35 if hatch else 0.14, linewidth=0.8)
            panel.add_artist(wedge)


def _draw_rings(panel: Axes, plane: Plane, route: list[int], radial: float, index: int) -> None:
    for customer in route:
        start, end = sorted(np.degrees([radial, radial + float(_turn(radial, plane.angle[customer]))]))
        if end - start > 1e-6:
            diameter = 2 * plane.radius[customer]
            panel.add_artist(Arc((0, 0), diameter, diameter, theta1=start, theta2=end, color=colour(index)))


def _draw_interface(panel: Axes, instance: Instance, plane: Plane, route: list[int], index: int) -> None:
    _draw_sectors(panel, instance, plane, route, index)
    deliveries, pickups = _sides(instance, route)
    if deliveries and pickups:
        link = np.array(artificial_interface_points(plane, deliveries, pickups))
        panel.plot(*link.T, color=colour(index), marker="X", markersize=9, **ARC_STYLES["interface"])


def _primitives(instance: Instance, plane: Plane, radials: Floats, near_degrees: float) -> Routes:
    problem = make_problem(instance)
    tours = make_tours(problem, [[] for _ in radials])
    farthest_first = np.argsort(-plane.radius[1:], kind="stable") + 1
    route_primitives(problem, tours, plane.angle, farthest_first, radials, np.radians(near_degrees))
    return tours.routes()
