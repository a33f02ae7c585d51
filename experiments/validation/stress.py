"""Small awkward instances, each built around routes that solve it."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.experiments.validation.fleet_cases import fleet_cases
from vrpb_or.instance import Instance
from vrpb_or.solution import Routes, stated_types

_REACH = 1000  # how far a customer may lie from the depot, along each axis
_CAPACITY = 10
_SERVICE_TIME = 10


def _scattered(rng: np.random.Generator, count: int) -> Floats:
    return rng.uniform(-1, 1, (count, 2))


def _huddled(rng: np.random.Generator, count: int) -> Floats:
    """So close together that every method wants them in one vehicle."""
    return rng.uniform(0.8, 1, (count, 2))


def _on_a_grid(rng: np.random.Generator, count: int) -> Floats:
    """Distances and angles repeat."""
    places = [(x, y) for x in range(-2, 3) for y in range(-2, 3) if 0 < abs(x) + abs(y) <= 2]
    return rng.permutation(np.array(places) / 2)[:count]


def _shared(rng: np.random.Generator, count: int) -> Floats:
    """Three customers at each site, of which the depot's is one."""
    sites = np.vstack([(0, 0), _scattered(rng, count // 3)])
    return sites[rng.permutation(count) // 3]


def _together(rng: np.random.Generator, count: int) -> Floats:
    return np.ones((count, 2))


class _Case(NamedTuple):
    vehicles: list[tuple[list[int], list[int]]]  # the deliveries and the pickups of each
    place: Callable[[np.random.Generator, int], Floats] = _scattered
    numbering: str = "linehauls-first"
    capacity: int = _CAPACITY


_ROOMY = [([2, 3, 2], [3, 2]), ([1, 4, 3], [2, 4]), ([3, 2, 2], [1, 3])]
_EVEN = [([2, 2, 2, 2], [2, 2])] * 2
_AWKWARD = {
    "shuffled-kinds": _Case(_ROOMY, numbering="shuffled"),
    "backhauls-first": _Case(_ROOMY, numbering="backhauls-first"),
    "full-vehicles": _Case([([1] * 4, [1] * 4)] * 3, _huddled, capacity=4),
    "tight-packing": _Case([([5, 5], [6, 4]), ([6, 4], [5, 5]), ([7, 3], [7, 3]), ([6, 4], [6, 4])]),
    "full-loads": _Case([([10], [10]), ([10], [3]), ([4, 5], [10])]),
    "heavy-pickups": _Case([([1, 1], [4, 5])] * 3),
    "spare-vehicles": _Case([([1], [1]), ([2], []), ([1, 1], [2]), ([2], [])]),
    "ties": _Case(_EVEN, _on_a_grid),
    "shared-sites": _Case(_EVEN, _shared),
    "one-site": _Case(_EVEN, _together),
    "no-backhauls": _Case([([3, 2, 3], [])] * 2),
    "one-route": _Case([([3, 2], [4])]),
    "one-customer": _Case([([3], [])]),
}
_TWO_ROUTES = _Case([([1] * 6, [1] * 4)] * 2, capacity=8)
# Each with the share of the pairs that are barred one way, and whether the depot's are among them.
_ASYMMETRIC = {
    "asymmetric-costs": (0.0, False),
    "one-way-arcs": (0.25, False),
    "many-one-way-arcs": (0.7, False),
    "one-way-depot": (0.25, True),
}
_STREETS = _Case([([1] * 12, [1] * 6)], capacity=12)
_STREET_LENGTHS = {"one-way-pairs": 2, "one-way-streets": 3}


def stress_cases(
    model: Instance, seed: int, *, awkward: bool, asymmetric: bool
) -> Iterator[tuple[Instance, Routes]]:
    """Each with a solution. They have the model's kinds of rules and data, on which a method may rely."""
    for name, arguments, routes in (
        *(_awkward(seed) if awkward else ()),
        *(fleet_cases(model, seed, _REACH) if awkward else ()),
        *(_asymmetric(seed) if asymmetric else ()),
    ):
        yield _like(model, name, arguments, routes), routes


def _awkward(seed: int) -> Iterator[tuple[str, dict[str, Any], Routes]]:
    rng = np.random.default_rng([seed, 0])
    for name, case in _AWKWARD.items():
        yield name, *_planted(case, rng)


def _asymmetric(seed: int) -> Iterator[tuple[str, dict[str, Any], Routes]]:
    rng = np.random.default_rng([seed, 1])
    for name, (share, at_depot) in _ASYMMETRIC.items():
        arguments, routes = _planted(_TWO_ROUTES, rng)
        arguments["distances"] = _one_way(Instance(**arguments).distances, routes, share, at_depot, rng)
        yield name, arguments, routes
    for name, length in _STREET_LENGTHS.items():
        arguments, routes = _planted(_STREETS, rng)
        yield name, _with_streets(arguments, np.reshape(routes, (-1, length))), routes


def _with_streets(arguments: dict[str, Any], streets: Ints) -> dict[str, Any]:
    """Each row of `streets` is a short one-way street, whose inner customers cannot be reached otherwise.

    Its start is the nearer end, so a greedy method meets no dead end and has no reason to give up. Leaving by
    its start is cheaper too, so a 2-opt move that prices only the arcs that it swaps turns it round.
    """
    starts, inner, ends = streets[:, 0], streets[:, 1:-1], streets[:, -1]
    arguments["coordinates"][streets] = arguments["coordinates"][starts, None]
    distances = np.round(Instance(**arguments).distances)
    distances[:, ends] += 2
    distances[ends] += 20
    distances[inner] = distances[:, inner] = distances[ends, starts] = np.inf
    distances[streets[:, :-1], streets[:, 1:]] = 1
    return arguments | {"distances": distances}


def _planted(case: _Case, rng: np.random.Generator) -> tuple[dict[str, Any], Routes]:
    """The arguments of an Instance, and its routes."""
    stops = [
        (kind, vehicle, quantity)
        for kind in (0, 1)
        for vehicle, sides in enumerate(case.vehicles)
        for quantity in sides[kind]
    ]
    stops = [stops[place] for place in rng.permutation(len(stops))]
    if case.numbering != "shuffled":
        stops.sort(key=lambda stop: stop[0], reverse=case.numbering == "backhauls-first")
    routes: Routes = [[] for _ in case.vehicles]
    for customer, (_, vehicle, _) in sorted(enumerate(stops, 1), key=lambda entry: entry[1][0]):
        routes[vehicle].append(customer)
    return {
        "quantities": [0, *(quantity for _, _, quantity in stops)],
        "is_backhaul": [0, *(kind for kind, _, _ in stops)],
        "coordinates": np.round(_REACH * (1 + np.vstack([(0, 0), case.place(rng, len(stops))]))),
        "capacity": case.capacity,
    }, routes


def _one_way(
    distances: Floats, routes: Routes, share: float, at_depot: bool, rng: np.random.Generator
) -> Floats:
    size = len(distances)
    chosen, is_upward = np.triu(rng.random((size, size)) < share, 1), rng.random((size, size)) < 0.5
    barred = (chosen & is_upward) | (chosen & ~is_upward).T
    for route in routes:
        for tail, head in pairwise([0, *route, 0]):
            barred[tail, head], barred[head, tail] = False, share > 0
    if not at_depot:
        barred[0] = barred[:, 0] = False
    return np.where(barred, np.inf, np.round(distances * rng.uniform(1, 2, (size, size))))


def _like(model: Instance, name: str, arguments: dict[str, Any], routes: Routes) -> Instance:
    rules = model.rules
    kept = ("fleet", "rounding", "allow_backhaul_only", "order", "open_routes", "route_cost")
    fleet: dict[str, Any] = {"vehicles": rules.vehicles and len(routes)}
    if model.has_types:
        is_counted = any(kind.count for kind in model.vehicle_types)
        fleet = {"vehicles": len(routes)} if is_counted else {"fleet": "free"}
    arguments = {rule: getattr(rules, rule) for rule in kept} | fleet | arguments | {"name": name}
    bare = Instance(**arguments)
    distances, types = bare.distances, stated_types(routes) or [0] * len(routes)
    homes = [bare.depots[bare.vehicle_types[kind].depot] for kind in types]
    if model.matrix is not None:
        arguments.setdefault("distances", distances)
    if model.durations is not None:
        arguments["durations"] = distances
    service = 0 if model.service_times is None else _SERVICE_TIME
    if service:
        arguments["service_times"] = service
    walks = [[home, *route, home] for home, route in zip(homes, routes, strict=True)]
    lengths = [np.cumsum([distances[arc] for arc in pairwise(walk)]) for walk in walks]
    if rules.max_length is not None:
        arguments["max_length"] = float(np.ceil(max(length[-1] for length in lengths)))
    if model.is_timed:
        arguments["time_windows"] = _windows(bare, walks, [d + service * np.arange(len(d)) for d in lengths])
    return Instance(**arguments)


def _windows(instance: Instance, walks: Routes, arrivals: list[Floats]) -> Floats:
    """Around the routes' own times, and wide enough for some other orders."""
    windows = np.zeros((len(instance.distances), 2))
    for (home, *route, _), times in zip(walks, arrivals, strict=True):
        windows[route] = np.maximum(0, np.round(times[:-1, None]) + np.array([-2, 2]) * _REACH)
        windows[home, 1] = max(windows[home, 1], np.round(times[-1]))
    windows[list(instance.depots), 1] += 2 * _REACH
    return windows
