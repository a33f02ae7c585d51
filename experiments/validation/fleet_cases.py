"""Awkward cases for both quantities, depots and vehicle types, each built around routes that solve it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from vrpb_or.instance import Instance
from vrpb_or.solution import Routes, TypedRoutes
from vrpb_or.vehicles import VehicleType

_CAPACITY = 10
_DEPOTS = ((0.9, 0.9), (-0.9, 0.9), (0.0, -0.9))
_Stops = list[tuple[int, int]]  # the delivery and the pickup at each


class _Case(NamedTuple):
    """Places are from -1 to 1 along each axis."""

    routes: list[tuple[int, _Stops]]  # each with its type
    types: tuple[VehicleType, ...] = ()  # or else one for each depot, with equally many routes
    depots: tuple[tuple[float, float], ...] = ((0.0, 0.0),)
    corner: float = 0.8  # the customers lie between here and 1, by default so that one route tempts


_BOTH_QUANTITIES = {
    "peak-load": _Case([(0, [(7, 1), (2, 2), (1, 7)])] * 3),
    "equal-quantities": _Case([(0, [(5, 5), (5, 5)])] * 3),
    "full-both-ways": _Case([(0, [(10, 10)]), (0, [(10, 1), (0, 9)]), (0, [(9, 0), (1, 10)])]),
    "one-sender": _Case([(0, [(6, 0), (1, 8)]), (0, [(3, 0), (0, 4), (0, 4)])], corner=-1),
}

_FULL: _Stops = [(6, 0), (4, 0), (0, 7)]
_FROM_EACH = [(depot, _FULL) for depot in range(len(_DEPOTS))]
_SEVERAL_DEPOTS = {
    "crowded-first-depot": _Case(_FROM_EACH, depots=_DEPOTS),
    "crowded-last-depot": _Case(_FROM_EACH, depots=_DEPOTS[::-1]),
    "depots-together": _Case(_FROM_EACH, depots=((0.0, 0.0),) * 3, corner=-1),
    "more-depots-than-needed": _Case([(depot, [(1, 0)]) for depot in range(3)], depots=_DEPOTS),
}

_SMALL, _LARGE = VehicleType(4), VehicleType(_CAPACITY, fixed_cost=100, distance_cost=1.5)
_LIGHT: _Stops = [(2, 0), (2, 0), (0, 3)]
_VEHICLE_TYPES = {
    "small-type-first": _Case([(0, _LIGHT), (1, _FULL), (0, _LIGHT)], (_SMALL, _LARGE)),
    "one-large-vehicle": _Case([(0, _FULL), *[(1, _LIGHT)] * 3], (VehicleType(_CAPACITY), _SMALL)),
    "large-for-a-pickup": _Case([(0, _LIGHT), (1, [(1, 0), (0, 9)])], (_SMALL, _LARGE), corner=-1),
    "useless-type": _Case([(1, _FULL)] * 2, (VehicleType(1), _LARGE)),
    "twin-types": _Case([(0, _FULL), (1, _FULL)], (_LARGE, _LARGE)),
    "dominated-type": _Case(
        [(0, _FULL), (1, _LIGHT)], (VehicleType(_CAPACITY), VehicleType(4, fixed_cost=100))
    ),
}

_TYPES_AT_DEPOTS = {
    "depot-without-vehicles": _Case(
        [(0, _LIGHT), (1, _FULL)], (replace(_SMALL, depot=2), replace(_LARGE, depot=1)), _DEPOTS
    ),
    "large-type-far-away": _Case(
        [(0, _FULL), (1, _LIGHT), (1, _LIGHT)], (replace(_LARGE, depot=1), _SMALL), _DEPOTS[::2]
    ),
}


def fleet_cases(model: Instance, seed: int, reach: float) -> Iterator[tuple[str, dict[str, Any], Routes]]:
    """For the rules that the model has: a name, the arguments of an Instance, and its routes."""
    rng = np.random.default_rng([seed, 2])
    has_depots, has_types = model.rules.num_depots > 1, model.rules.vehicle_types is not None
    for cases, is_wanted in (
        (_BOTH_QUANTITIES, model.has_both_quantities),
        (_SEVERAL_DEPOTS, has_depots),
        (_VEHICLE_TYPES, has_types),
        (_TYPES_AT_DEPOTS, has_depots and has_types),
    ):
        for name, case in cases.items() if is_wanted else ():
            yield name, *_planted(case, rng, reach)


def _planted(case: _Case, rng: np.random.Generator, reach: float) -> tuple[dict[str, Any], Routes]:
    stops = [stop for _, route in case.routes for stop in route]
    order, kinds = rng.permutation(len(stops)), [kind for kind, _ in case.routes]
    numbers = iter((np.argsort(order) + 1).tolist())
    routes = TypedRoutes([[next(numbers) for _ in route] for _, route in case.routes], kinds)
    first, *others = case.depots
    loads = np.array([(0, 0), *(stops[place] for place in order), *[(0, 0)] * len(others)])
    places = np.vstack([first, rng.uniform(case.corner, 1, (len(stops), 2)), *others])
    # A type that drives no route gets no count, which an exact fleet would have to use.
    types = [replace(kind, count=kinds.count(index) or None) for index, kind in enumerate(case.types)]
    return {
        "deliveries": loads[:, 0].tolist(),
        "pickups": loads[:, 1].tolist(),
        "coordinates": np.round(reach * (1 + places)),
        "num_depots": len(case.depots),
        "vehicle_types": types or None,
        "capacity": None if types else _CAPACITY,
        "vehicles": None if types else kinds.count(0),
    }, routes
