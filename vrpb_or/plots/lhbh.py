"""LHBH's geometry, as in Figures 1 to 4 of Jacobs-Blecha and Goetschalckx (1992)."""

import math
from itertools import chain
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Wedge

from vrpb_or.arrays import Floats
from vrpb_or.errors import InputError
from vrpb_or.heuristics.lhbh.clustering import primitives_of
from vrpb_or.heuristics.lhbh.routing import Point, artificial_interface_points, sector_corners
from vrpb_or.heuristics.lhbh.vehicles import Garage
from vrpb_or.heuristics.routes.geometry import Plane, plane_of
from vrpb_or.heuristics.routes.problem import make_problem
from vrpb_or.instance import Instance
from vrpb_or.plots.canvas import PLAIN, colour, label, map_legend, maps, places
from vrpb_or.plots.graph import beside_types, depot_of
from vrpb_or.plots.routes import ARC_STYLES, arc_legend, draw_routes
from vrpb_or.results import SolveResult
from vrpb_or.solution import Routes, TypedRoutes, with_types
from vrpb_or.views import type_views

RADIAL: dict[str, Any] = {"linestyle": "dashdot", "linewidth": 1.0}


def plot_lhbh(result: SolveResult, near_degrees: float = 10.0) -> Figure:
    """The sectors, radials, primitives and artificial interface points of the pass that gave `result`.

    Pass `near_degrees` if the run had that option.
    """
    if result.routes is None or "radials" not in result.details:
        raise InputError("this picture needs a result of the method lhbh that has routes")
    instance, routes = result.instance, with_types(result.routes, result.vehicle_types)
    points, radials = _points(instance), np.radians(result.details["radials"])
    types = result.details.get("radial_types", [0] * len(radials))
    planes = {
        kind: _seen_from(points, depot_of(instance, kind)) for kind in range(len(instance.vehicle_types))
    }
    figure, (sectors, rings, primitives, interfaces) = maps(instance, points, 4, columns=2)
    # Colours go by route in two panels and by radial in the others, so the two are paired up.
    paired = _paired_radials(instance, planes, radials, types, routes)
    order = [*paired, *(radial for radial in range(len(radials)) if radial not in paired)]
    vehicles = Garage(instance).vehicles(types)
    seeds = primitives_of(make_problem(instance), vehicles, radials, near_degrees).routes()
    for index, radial in enumerate(order):
        if radial is not None:
            plane, home = planes[types[radial]], points[depot_of(instance, types[radial])]
            near = [*vehicles.nearest[vehicles.depots[radial]], *chain(*routes[index : index + 1])]
            reach = 1.05 * plane.radius[near].max(initial=0)
            end = home + reach * np.array([math.cos(radials[radial]), math.sin(radials[radial])])
            for panel in (rings, primitives):
                panel.plot(
                    *np.transpose([home, end]), color=colour(index), scalex=False, scaley=False, **RADIAL
                )
    for index, ((route, kind), radial) in enumerate(zip(beside_types(routes), paired, strict=True)):
        home = tuple(points[depot_of(instance, kind)])
        _draw_sectors(sectors, instance, planes[kind], home, route, index)
        if radial is not None:
            _draw_rings(rings, planes[kind], home, route, radials[radial], index)
        _draw_interface(interfaces, instance, planes[kind], home, route, index)
    draw_routes(sectors, instance, points, routes)
    in_order = [([], 0) if radial is None else (seeds[radial], types[radial]) for radial in order]
    draw_routes(primitives, instance, points, TypedRoutes(*zip(*in_order, strict=True)))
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


def _points(instance: Instance) -> Floats:
    """A map on which the angles are those that LHBH saw."""
    if instance.rules.num_depots == 1:
        plane = plane_of(type_views(instance)[0])
        return np.column_stack([plane.x, plane.y])
    if instance.coordinates is None:
        raise InputError("LHBH's picture needs coordinates where there are several depots")
    return places(instance)


def _seen_from(points: Floats, depot: int) -> Plane:
    x, y = (points - points[depot]).T
    return Plane(x, y, np.arctan2(y, x) % math.tau, np.hypot(x, y))


def _paired_radials(
    instance: Instance, planes: dict[int, Plane], radials: Floats, types: list[int], routes: Routes
) -> list[int | None]:
    """Each route's radial. A route that a repair opened, or moved to another depot, may have none."""
    if not instance.has_types:
        return [*radials_of_routes(planes[0], radials, routes), *[None] * len(routes)][: len(routes)]
    paired: list[int | None] = []
    for route, kind in beside_types(routes):
        home, plane = depot_of(instance, kind), planes[kind]
        left = [k for k, own in enumerate(types) if depot_of(instance, own) == home and k not in paired]
        distances = [np.abs(_turn(plane.angle[route], radials[k])) @ plane.radius[route] for k in left]
        paired.append(left[np.argmin(distances)] if left else None)
    return paired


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


def _draw_sectors(
    panel: Axes, instance: Instance, plane: Plane, home: Point, route: list[int], index: int
) -> None:
    for customers, hatch in zip(_sides(instance, route), (None, "///"), strict=True):
        if customers:
            start, end = (math.degrees(math.atan2(y, x)) for x, y in sector_corners(plane, customers))
            wedge = Wedge(home, plane.radius[customers].max(), start, end, hatch=hatch, fill=not hatch)
            wedge.set(color=colour(index), alpha=0.35 if hatch else 0.14, linewidth=0.8)
            panel.add_artist(wedge)


def _draw_rings(panel: Axes, plane: Plane, home: Point, route: list[int], radial: float, index: int) -> None:
    for customer in route:
        start, end = sorted(np.degrees([radial, radial + float(_turn(radial, plane.angle[customer]))]))
        if end - start > 1e-6:
            diameter = 2 * plane.radius[customer]
            panel.add_artist(Arc(home, diameter, diameter, theta1=start, theta2=end, color=colour(index)))


def _draw_interface(
    panel: Axes, instance: Instance, plane: Plane, home: Point, route: list[int], index: int
) -> None:
    _draw_sectors(panel, instance, plane, home, route, index)
    deliveries, pickups = _sides(instance, route)
    if deliveries and pickups:
        link = np.array(artificial_interface_points(plane, deliveries, pickups)) + home
        panel.plot(*link.T, color=colour(index), marker="X", markersize=9, **ARC_STYLES["interface"])
