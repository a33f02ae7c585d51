"""Random instances, drawn as in section 4.6 of Jacobs-Blecha and Goetschalckx (1992)."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.errors import InputError, require_choice, require_flag, require_number, require_whole
from vrpb_or.generating import fleets, planted
from vrpb_or.generating.quantities import (
    CAPACITY_STEP,
    DEFAULT_ROUTE_LENGTH,
    MAX_DRAWS,
    MEAN_QUANTITY,
    USUAL_FILL,
    draw_quantities,
    refuse_loads,
)
from vrpb_or.instance import MAX_MAGNITUDE, Instance
from vrpb_or.rules import Fleet, Order
from vrpb_or.vehicles import MOST_TYPES

REGION = (24000, 32000)
NAMED_DEPOTS = {"centre": (12000, 16000), "edge": (0, 16000), "corner": (0, 0)}
CLUSTER_DEVIATION = 1500
CUSTOMERS_PER_CLUSTER = 15
MAX_CUSTOMERS = 100_000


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
    order: Order | None = None,
    max_length: float | None = None,
    open_routes: bool = False,
    route_cost: float = 0.0,
    num_depots: int = 1,
    vehicle_types: int = 1,
    both_quantities: float = 0.0,
    fleet: Fleet | None = None,
) -> Instance:
    """A random instance. It always has a solution.

    Give the numbers of customers, or the `shape` of a case of the paper's Table 2, such as "A1".
    `route_length` sets the capacity to that many mean quantities. Whichever of the capacity and
    the fleet is left out is chosen to suit the other. `depot` is centre, edge, corner or (x, y).
    `time_windows` draws windows and sets a service time. To keep a `max_length`, a fleet that was left
    out grows; if that is not enough, the customers move towards the depot.

    Each of `num_depots` has so many `vehicle_types`, from the capacity down to half of it, and `vehicles` of
    each type. `both_quantities` is the share of customers with a delivery and a pickup. The `order` is then
    mixed, and else strict. The `fleet` is `at-most` with types or several depots, and else `exact`.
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
    linehauls, backhauls = _customer_counts(linehauls, backhauls)
    customers = linehauls + backhauls
    variant = _variant(num_depots, vehicle_types, both_quantities, customers)
    is_plain, num_types = variant == (1, 1, 0), num_depots * vehicle_types
    if shape is not None and capacity is None and vehicles is None:
        capacity, vehicles = SHAPES[shape].capacity, SHAPES[shape].vehicles if is_plain else None
    order = ("mixed" if variant.both else "strict") if order is None else order
    fleet = ("exact" if num_types == 1 else "at-most") if fleet is None else fleet
    if capacity is not None:
        capacity = require_whole("the capacity", capacity, MEAN_QUANTITY)
    receivers = max(linehauls, variant.both)
    vehicles = None if vehicles is None else require_whole("vehicles", vehicles, 1)
    if fleet == "exact" or is_plain:
        _require_linehauls((vehicles or 1) * num_types, receivers)
    if clusters is not None and require_whole("clusters", clusters, 1) > customers:
        raise InputError(f"{clusters} clusters are too many for {customers} customers")
    if clustered and clusters is None:
        clusters = max(2, round(customers / CUSTOMERS_PER_CLUSTER))

    require_flag("time_windows", time_windows)
    if max_length is not None:
        max_length = require_number("max_length", max_length, positive=True)

    point_rng, load_rng, window_rng, depot_rng = np.random.default_rng(require_whole("the seed", seed)).spawn(
        4
    )
    places = (
        _customer_points(point_rng, customers, clusters),
        _customer_points(depot_rng, num_depots - 1, None),
    )
    points = np.vstack([_depot_point(depot), *places])
    if is_plain:
        quantities, capacity, count = _feasible_loads(load_rng, linehauls, backhauls, capacity, vehicles)
        amounts = np.insert(quantities, 0, 0)
        loads = amounts[:, None] * ((np.arange(customers + 1) > linehauls)[:, None] == [False, True])
        plant = partial(planted.planted_routes, points, amounts, linehauls, capacity)
    else:
        loads, capacity, count = fleets.feasible_loads(
            load_rng, points, linehauls, variant, capacity, vehicles
        )
        plant = partial(fleets.planted_routes, points, loads, variant, capacity)
    routes = plant(count) if time_windows or max_length else []
    if max_length:
        counts = planted.fleets_from(count, vehicles or max(count, receivers // num_types))
        options = ((tried, found) for tried in counts if (found := plant(tried)))
        fitting = (pair for pair in options if planted.longest(points, pair[1], open_routes) <= max_length)
        count, routes = next(fitting, (count, routes))
        points = planted.drawn_in(points, routes, max_length, open_routes)
    if fleet == "exact":
        _require_linehauls(count * num_types, receivers)
    marks = {"open": open_routes, "mixed": order == "mixed", "length": max_length, "windows": time_windows}
    marks |= {"cost": route_cost, "both": variant.both, "depots": num_depots > 1, "types": vehicle_types > 1}
    ending = "".join(f"-{mark}" for mark, rule in marks.items() if rule)
    vehicle_rules: dict[str, Any] = {"capacity": capacity, "vehicles": count}
    if vehicle_types > 1:
        vehicle_rules = {"vehicle_types": variant.types(capacity, count)}
    return Instance(
        deliveries=loads[:, 0].tolist(),
        pickups=loads[:, 1].tolist(),
        coordinates=points,
        num_depots=num_depots,
        **vehicle_rules,
        fleet=fleet,
        name=name or f"random-{shape or f'{linehauls}-{backhauls}'}{ending}-seed{seed}",
        order=order,
        max_length=max_length,
        open_routes=open_routes,
        route_cost=route_cost,
        time_windows=planted.windows_around(window_rng, points, routes, customers) if time_windows else None,
        service_times=planted.SERVICE_TIME if time_windows else None,
    )


def _customer_counts(linehauls: int | None, backhauls: int | None) -> tuple[int, int]:
    if linehauls is None or backhauls is None:
        raise InputError("give the numbers of linehauls and backhauls, or a shape such as A1")
    linehauls, backhauls = require_whole("linehauls", linehauls, 1), require_whole("backhauls", backhauls)
    if linehauls + backhauls > MAX_CUSTOMERS:
        raise InputError(f"at most {MAX_CUSTOMERS} customers can be generated, not {linehauls + backhauls}")
    return linehauls, backhauls


def _variant(num_depots: int, vehicle_types: int, both_quantities: float, customers: int) -> fleets.Variant:
    depots, sizes = (
        require_whole("num_depots", num_depots, 1),
        require_whole("vehicle_types", vehicle_types, 1),
    )
    if depots * sizes > MOST_TYPES:
        raise InputError(f"num_depots times vehicle_types must be at most {MOST_TYPES}, not {depots * sizes}")
    if (share := require_number("both_quantities", both_quantities)) > 1:
        raise InputError(f"both_quantities is a share of the customers, from 0 to 1, not {both_quantities!r}")
    return fleets.Variant(depots, sizes, max(round(share * customers), int(share > 0)))


def _require_linehauls(vehicles: int, linehauls: int) -> None:
    if vehicles > linehauls:
        raise InputError(f"each of the {vehicles} vehicles needs a linehaul, but there are {linehauls}")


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


def _feasible_loads(
    rng: np.random.Generator, linehauls: int, backhauls: int, capacity: int | None, vehicles: int | None
) -> tuple[Ints, int, int]:
    """Quantities, a capacity and a fleet. A packing of each side proves that routes exist."""
    for _ in range(MAX_DRAWS):
        amounts = draw_quantities(rng, linehauls + backhauls, min(capacity or math.inf, MAX_MAGNITUDE))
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
    refuse_loads(fleet, capacity, max(linehauls, backhauls))


def _vehicles_for(sides: Sequence[Ints], capacity: int) -> int:
    """The vehicles that first-fit decreasing fills on the heavier side."""
    return max(int(planted.first_fit(side, capacity).max(initial=-1)) + 1 for side in sides)


def _capacity_for_fleet(sides: Sequence[Ints], vehicles: int) -> int:
    """A round capacity that the fleet fills to about 90%, which is usual in Table 2."""
    least = max(max(side.sum() / vehicles / USUAL_FILL, side.max(initial=0)) for side in sides)
    capacity = CAPACITY_STEP * math.ceil(float(least) / CAPACITY_STEP)
    while _vehicles_for(sides, capacity) > vehicles:
        capacity += CAPACITY_STEP
    return capacity
