"""Routes: lists of customer numbers, 1 to n, with the depot left out."""

import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias, cast

import numpy as np

from vrpb_or.arrays import Ints
from vrpb_or.errors import InputError
from vrpb_or.instance import Instance
from vrpb_or.views import type_views

Routes: TypeAlias = list[list[int]]
RoutesLike: TypeAlias = Iterable[Iterable[int]]
SolutionLike: TypeAlias = RoutesLike | Mapping[str, Any]  # a dict has `routes`, and may have `vehicle_types`


class TypedRoutes(list[list[int]]):
    """Routes that came with the index of each one's vehicle type. The checker keeps to those."""

    def __init__(self, routes: Iterable[list[int]] = (), vehicle_types: Iterable[int] = ()) -> None:
        super().__init__(routes)
        self.vehicle_types = list(vehicle_types)


def stated_types(routes: object) -> list[int] | None:
    return routes.vehicle_types if isinstance(routes, TypedRoutes) else None


def with_types(routes: Routes, vehicle_types: Iterable[int] | None) -> Routes:
    return routes if vehicle_types is None else TypedRoutes(routes, vehicle_types)


def as_routes(routes: SolutionLike) -> Routes:
    """A copy made of lists and ints. Typed routes and dicts keep their types."""
    if isinstance(routes, Mapping) and "routes" in routes:
        return with_types(as_routes(routes["routes"]), _types_in(routes))
    try:
        copy = [list(map(operator.index, route)) for route in cast(RoutesLike, routes)]
    except TypeError as error:
        raise InputError(f"routes must be lists of whole customer numbers: {error}") from None
    return TypedRoutes(copy, routes.vehicle_types) if isinstance(routes, TypedRoutes) else copy


def _types_in(solution: Mapping[Any, Any]) -> list[int] | None:
    if (types := solution.get("vehicle_types")) is None:
        if similar := [key for key in solution if "type" in str(key).lower() and key != "vehicle_types"]:
            raise InputError(f"the routes' types go under the key 'vehicle_types', not {similar[0]!r}")
        return None
    try:
        return list(map(operator.index, types))
    except TypeError as error:
        raise InputError(f"vehicle_types must list the index of each route's type: {error}") from None


def driven_arcs(instance: Instance, routes: Routes) -> tuple[Ints, Ints]:
    """The tails and the heads of the arcs on these routes. An open route has no way home."""
    walk = np.array([0, *(node for route in routes if route for node in (*route, 0))], np.int64)
    tails, heads = walk[:-1], walk[1:]
    return (tails[heads != 0], heads[heads != 0]) if instance.rules.open_routes else (tails, heads)


def routes_cost(instance: Instance, routes: Routes, vehicle_types: Sequence[int] | None = None) -> float:
    """The total distance plus the cost of each route, whether or not the routes keep the rules.

    The sum is exact until its one rounding, so it does not depend on the order of the routes.
    An instance with types needs each route's; the checker can choose them.
    """
    terms = [instance.rules.route_cost for route in routes if route]
    if not instance.has_types:
        return math.fsum(terms + instance.arc_costs(*driven_arcs(instance, routes)).tolist())
    assert vehicle_types is not None
    for route, index in zip(routes, vehicle_types, strict=True):
        kind, view = instance.vehicle_types[index], type_views(instance)[index]
        lengths = view.arc_costs(*driven_arcs(view, [route])).tolist()
        terms += [length if length == math.inf else kind.distance_cost * length for length in lengths]
        terms += [kind.fixed_cost] if route else []
    return math.fsum(terms)
