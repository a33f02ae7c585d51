"""Random instances, drawn as in section 4.6 of Jacobs-Blecha and Goetschalckx (1992)."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.errors import InputError, require_choice, require_flag, require_number, require_whole
from vrpb_or.generating import planted
from vrpb_or.instance import MAX_MAGNITUDE, Instance
from vrpb_or.rules import Order

REGION = (24000, 32000)
NAMED_DEPOTS = {"centre": (12000, 16000), "edge": (0, 16000), "corner": (0, 0)}
MEAN_QUANTITY = 500
QUANTITY_DEVIATION = 200
CLUSTER_DEVIATION = 1500
CUSTOMERS_PER_CLUSTER = 15
DEFAULT_ROUTE_LENGTH = 8
MAX_CUSTOMERS = 100_000
MAX_DRAWS = 200


class Shape(NamedTuple):
    linehauls: int
    backhauls: int
    capacity: int
    vehicles: int


# The paper's Table 2: a group's linehauls and backhauls, then each case's capacity and vehicles.
_GROUPS = {
    "A": (20, 5, [(1550, 8), (2550, 5), (4050, 4), (4050, 3)]),
    "B": (20, 10, [(1600, 7), (2600, 5), (4000, 3)]),
    "C": (20, 20, [(1800, 7), (2600, 5), (4150, 5), (4150, 4)]),
    "D": (30, 8, [(1700, 12), (1700, 11), (2750, 7), (4075, 5)]),
    "E": (30, 15, [(2650, 7), (4300, 4), (5225, 4)]),
    "F": (30, 30, [(3000, 6), (3000, 7), (4400, 5), (5500, 4)]),
    "G": (45, 12, [(2700, 10), (4300, 6), (5300, 5), (5300, 6), (6400, 5), (8000, 4)]),
    "H": (45, 23, [(4000, 6), (5100, 5), (6100, 4), (6100, 5), (7100, 4), (7100, 5)]),
    "I": (45, 45, [(3000, 10), (4000, 7), (5700, 5), (5700, 6), (5700, 7)]),
    "J": (75, 19, [(4400, 10), (5600, 8), (8200, 6), (6600, 7)]),
    "K": (75, 38, [(4100, 10), (5200, 8), (5200, 9), (6200, 7)]),
    "L": (75, 75, [(4000, 10), (5000, 8), (5000, 9), (6000, 7), (6000, 8)]),
    "M": (100, 25, [(5200, 10), (5200, 11), (6200, 9), (8000, 7)]),
    "N": (100, 50, [(5700, 10), (5700, 11), (6600, 9), (6600, 10), (8500, 7), (8500, 8)]),
}
SHAPES = {
    f"{group}{number}": Shape(linehauls, backhauls, *case)
    for group, (linehauls, backhauls, cases) in _GROUPS.items()
    for number, case in enumerate(cases, 1)
}


def generate(
    linehauls: int | None = None,
    backhauls: int | None = None,
    *,
    shape: str | None = None,
    capacity: int | None = None,
    vehicles: int | None = None,
    route_length: float | None = None,
    clustered: bool = False,
    clusters: int | None = None,
    depot: str | Sequence[float] = "centre",
    seed: int = 0,
    name: str | None = None,
    time_windows: bool = False,
    order: Order = "strict",
    max_length: float | None = None,
    open_routes: bool = False,
    route_cost: float = 0.0,
) -> Instance:
    """A random instance with an exact fleet. It always has a solution.

    Give the numbers of customers, or the `shape` of a case of the paper's Table 2, such as "A1".
    `route_length` sets the capacity to that many mean quantities. Whichever of the capacity and
    the fleet is left out is chosen to suit the other. `depot` is centre, edge, corner or (x, y).
    `time_windows` draws windows and sets a service time. To keep a `max_length`, a fleet that was left
    out grows; if that is not enough, the customers move towards the depot.
    """
    if route_length is not None:
        if capacity is not None:
            raise InputError("give a capacity or a route length, not both")
        capacity = _capacity_for_length(route_length)
    if shape is not None:
        if linehauls is not None or backhauls is not None:
            raise InputError("give a shape or the numbers of customers, not both")
        require_choice("the shape", shape, SHAPES)
        linehauls, backhauls = SHAPES[shape][:2]
        if capacity is None and vehicles is None:
            capacity, vehicles = SHAPES[shape][2:]
    linehauls, backhauls = _customer_counts(linehauls, backhauls)
    customers = linehauls + backhauls
    if capacity is not None:
        capacity = require_whole("the capacity", capacity, MEAN_QUANTITY)
    if vehicles is not None and (vehicles := require_whole("vehicles", vehicles, 1)) > linehauls:
        raise InputError(f"each of the {vehicles} vehicles needs a linehaul, but there are {linehauls}")
    if clusters is not None and require_whole("clusters", clusters, 1) > customers:
        raise InputError(f"{clusters} clusters are too many for {customers} customers")
    if clustered and clusters is None:
        clusters = max(2, round(customers / CUSTOMERS_PER_CLUSTER))

    require_flag("time_windows", time_windows)
    if max_length is not None:
        max_length = require_number("max_length", max_length, positive=True)

    point_rng, quantity_rng, window_rng = np.random.default_rng(require_whole("the seed", seed)).spawn(3)
    points = np.vstack([_depot_point(depot), _customer_points(point_rng, customers, clusters)])
    quantities, capacity, fleet = _feasible_loads(quantity_rng, linehauls, backhauls, capacity, vehicles)
    amounts, windows = np.insert(quantities, 0, 0), None
    if time_windows or max_length:
        plant = partial(planted.planted_routes, points, amounts, linehauls, capacity)
        routes = plant(fleet)
        if max_length:
            options = map(plant, planted.fleets_from(fleet, vehicles or linehauls))
            routes = next(
                (r for r in options if planted.longest(points, r, open_routes) <= max_length), routes
            )
            points, fleet = planted.drawn_in(points, routes, max_length, open_routes), len(routes)
        windows = planted.windows_around(window_rng, points, routes) if time_windows else None
    marks = {"open": open_routes, "mixed": order == "mixed", "length": max_length, "windows": time_windows}
    variant = "".join(f"-{mark}" for mark, rule in (marks | {"cost": route_cost}).items() if rule)
    return Instance(
        quantities=amounts.tolist(),
        is_backhaul=np.arange(customers + 1) > linehauls,
        coordinates=points,
        capacity=capacity,
        vehicles=fleet,
        name=name or f"random-{shape or f'{linehauls}-{backhauls}'}{variant}-seed{seed}",
        order=order,
        max_length=max_length,
        open_routes=open_routes,
        route_cost=route_cost,
        time_windows=windows,
        service_times=planted.SERVICE_TIME if time_windows else None,
    )


def _customer_counts(linehauls: int | None, backhauls: int | None) -> tuple[int, int]:
    if linehauls is None or backhauls is None:
        raise InputError("give the numbers of linehauls and backhauls, or a shape such as A1")
    linehauls, backhauls = require_whole("linehauls", linehauls, 1), require_whole("backhauls", backhauls)
    if linehauls + backhauls > MAX_CUSTOMERS:
        raise InputError(f"at most {MAX_CUSTOMERS} customers can be generated, not {linehauls + backhauls}")
    return linehauls, backhauls


def _capacity_for_length(value: object) -> int:
    length = require_number("the route length", value, positive=True)
    if length < 1:
        raise InputError(f"the route length must be at least 1, not {value!r}")
    return math.ceil(MEAN_QUANTITY * min(length, MAX_CUSTOMERS))


def _depot_point(depot: str | Sequence[float]) -> Floats:
    try:
        point = np.array(NAMED_DEPOTS[depot] if isinstance(depot, str) else depot, np.float64)
    except (KeyError, TypeError, ValueError, OverflowError):
        point = np.empty(0)
    if point.shape != (2,) or not (np.abs(point) <= MAX_MAGNITUDE).all():
        raise InputError(f"the depot must be {', '.join(NAMED_DEPOTS)} or two coordinates, not {depot!r}")
    return point


def _customer_points(rng: np.random.Generator, count: int, clusters: int | None) -> Floats:
    if clusters is None:
        return np.round(rng.uniform(0, REGION, (count, 2)))
    centres = rng.uniform(0, REGION, (clusters, 2))[np.arange(count) % clusters]
    points: Floats = np.full((count, 2), -1.0)
    while (outside := ((points < 0) | (points > REGION)).any(axis=1)).any():
        points[outside] = rng.normal(centres[outside], CLUSTER_DEVIATION)
    return np.round(points)


def _draw_quantities(rng: np.random.Generator, count: int, most: float) -> Ints:
    amounts = np.zeros(count)
    while (unusable := (amounts < 1) | (amounts > most)).any():
        amounts[unusable] = np.round(rng.normal(MEAN_QUANTITY, QUANTITY_DEVIATION, int(unusable.sum())))
    return amounts.astype(np.int64)


def _feasible_loads(
    rng: np.random.Generator, linehauls: int, backhauls: int, capacity: int | None, vehicles: int | None
) -> tuple[Ints, int, int]:
    """Quantities, a capacity and a fleet. A packing of each side proves that routes exist."""
    for _ in range(MAX_DRAWS):
        amounts = _draw_quantities(rng, linehauls + backhauls, min(capacity or math.inf, MAX_MAGNITUDE))
        sides = amounts[:linehauls], amounts[linehauls:]
        room = capacity or DEFAULT_ROUTE_LENGTH * MEAN_QUANTITY
        if capacity is None and vehicles is not None:
            return amounts, _capacity_for_fleet(sides, vehicles), vehicles
        most = vehicles or linehauls
        if max(int(side.sum()) for side in sides) <= room * most:
            needed = _vehicles_for(sides, room)
            if needed <= most:
                return amounts, room, vehicles or needed
        if capacity is None:  # so many pickups that every linehaul has its own route
            return amounts, _capacity_for_fleet(sides, linehauls), linehauls
    fleet = f"{vehicles} vehicles" if vehicles else f"{linehauls} vehicles (one for each linehaul)"
    raise InputError(
        f"{fleet} of capacity {capacity} cannot carry {max(linehauls, backhauls)} quantities "
        f"of about {MEAN_QUANTITY}; raise the capacity or the fleet, or leave one of them out"
    )


def _vehicles_for(sides: Sequence[Ints], capacity: int) -> int:
    """The vehicles that first-fit decreasing fills on the heavier side."""
    return max(int(planted.first_fit(side, capacity).max(initial=-1)) + 1 for side in sides)


def _capacity_for_fleet(sides: Sequence[Ints], vehicles: int) -> int:
    """A round capacity that the fleet fills to about 90%, which is usual in Table 2."""
    least = max(max(side.sum() / vehicles / 0.9, side.max(initial=0)) for side in sides)
    capacity = 50 * math.ceil(float(least) / 50)
    while _vehicles_for(sides, capacity) > vehicles:
        capacity += 50
    return capacity
