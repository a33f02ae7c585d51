"""A solution planted in a random instance, around which its length limit and windows are drawn.

A planted route starts with its depot.
"""

import math
from collections.abc import Iterator

import numpy as np

from vrpb_or.arrays import Floats, Ints

SERVICE_TIME = 1000
WINDOW_WIDTHS = (0.1, 0.3)  # as shares of the time that the depot is open
_SPARE_TIME = 1.1  # the depot is open this much longer than the longest planted route takes
_FLEET_GROWTH = 1.15
_SHRINKING = 0.95


def first_fit(amounts: Ints, capacity: int) -> Ints:
    """The vehicle of each amount, by first-fit decreasing."""
    room = np.full(len(amounts) + 1, min(capacity, int(amounts.sum())))
    vehicles, used = np.zeros(len(amounts), np.int64), 0
    for item in np.argsort(-amounts, kind="stable"):
        vehicles[item] = vehicle = int(np.argmax(room[: used + 1] >= amounts[item]))
        room[vehicle] -= amounts[item]
        used = max(used, vehicle + 1)
    return vehicles


def planted_routes(points: Floats, amounts: Ints, linehauls: int, capacity: int, vehicles: int) -> list[Ints]:
    """Exactly `vehicles` routes, each with a linehaul and in strict order. First fit must fill no more.

    Both arrays have a row for each node, the linehauls before the backhauls.
    """
    east, north = (points - points[0]).T
    angles, nodes = np.arctan2(north, east), np.arange(len(points))
    sides = nodes[1 : linehauls + 1], nodes[linehauls + 1 :]
    directions = np.sort(angles[sides[0]])[((np.arange(vehicles) + 0.5) * linehauls / vehicles).astype(int)]
    deliveries, pickups = (_groups(side, angles, amounts, capacity, directions) for side in sides)
    for group in deliveries:
        if not group:
            group.append(max(deliveries, key=len).pop())
    routes = []
    for first, second in zip(deliveries, pickups, strict=True):
        way_out = nearest_first(points, 0, first)
        routes.append(np.array([0, *way_out, *nearest_first(points, way_out[-1], second)]))
    return routes


def fleets_from(vehicles: int, most: int) -> Iterator[int]:
    while vehicles < most:
        yield vehicles
        vehicles = math.ceil(vehicles * _FLEET_GROWTH)
    yield most


def longest(points: Floats, routes: list[Ints], open_routes: bool) -> float:
    return max(float(_legs(points, route)[: len(route) - open_routes].sum()) for route in routes)


def drawn_in(points: Floats, routes: list[Ints], max_length: float, open_routes: bool) -> Floats:
    """The points, moved towards the first depot by whole steps until every route keeps the limit."""
    scale, moved = max_length / max(max_length, longest(points, routes, open_routes)), points
    while longest(moved, routes, open_routes) > max_length:
        moved = points[0] + np.trunc((points - points[0]) * scale)
        scale *= _SHRINKING
    return moved


def windows_around(rng: np.random.Generator, points: Floats, routes: list[Ints], customers: int) -> Floats:
    """Whole-number windows, each of which holds the time when its route arrives without waiting."""
    arrivals = np.zeros(len(points))
    for route in routes:
        times = np.cumsum(_legs(points, route)) + SERVICE_TIME * np.arange(len(route))
        arrivals[route[1:]], arrivals[0] = times[:-1], max(arrivals[0], times[-1])
    closing = math.ceil(arrivals[0] * _SPARE_TIME)
    widths = rng.uniform(*WINDOW_WIDTHS, len(points)) * closing
    earliest = np.maximum(0, arrivals - rng.random(len(points)) * widths)
    windows = np.column_stack([np.floor(earliest), np.minimum(closing, np.ceil(earliest + widths))])
    windows[0] = windows[customers + 1 :] = 0, closing
    return windows


def _groups(side: Ints, angles: Floats, amounts: Ints, capacity: int, directions: Floats) -> list[list[int]]:
    """Each customer joins the nearest direction that has room. If one is left over, first fit decides."""
    room = np.full(len(directions), min(capacity, int(amounts.sum())))
    vehicles = np.zeros(len(side), np.int64)
    for item in np.argsort(-amounts[side], kind="stable"):
        turns = np.abs((directions - angles[side[item]] + np.pi) % (2 * np.pi) - np.pi)
        vehicles[item] = np.argmin(np.where(room >= amounts[side[item]], turns, np.inf))
        room[vehicles[item]] -= amounts[side[item]]
    if (room < 0).any():
        vehicles = first_fit(amounts[side], capacity)
    return [side[vehicles == vehicle].tolist() for vehicle in range(len(directions))]


def nearest_first(points: Floats, start: int, stops: list[int]) -> list[int]:
    path, left = [start], np.array(stops, np.int64)
    while len(left):
        nearest = int(np.argmin(np.hypot(*(points[left] - points[path[-1]]).T)))
        path.append(int(left[nearest]))
        left = np.delete(left, nearest)
    return path[1:]


def _legs(points: Floats, route: Ints) -> Floats:
    legs: Floats = np.hypot(*np.diff(points[[*route, route[0]]], axis=0).T)
    return legs
