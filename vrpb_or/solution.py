"""Routes: lists of customer numbers, 1 to n, with the depot left out."""

import math
import operator
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from vrpb_or.arrays import Ints
from vrpb_or.errors import InputError
from vrpb_or.instance import Instance

Routes: TypeAlias = list[list[int]]
RoutesLike: TypeAlias = Iterable[Iterable[int]]


def as_routes(routes: RoutesLike) -> Routes:
    """A copy made of plain lists and ints."""
    try:
        return [[operator.index(customer) for customer in route] for route in routes]
    except TypeError as error:
        raise InputError(f"routes must be lists of whole customer numbers: {error}") from None


def driven_arcs(instance: Instance, routes: Routes) -> tuple[Ints, Ints]:
    """The tails and the heads of the arcs on these routes. An open route has no way home."""
    walk = np.array([0, *(node for route in routes if route for node in (*route, 0))], np.int64)
    tails, heads = walk[:-1], walk[1:]
    return (tails[heads != 0], heads[heads != 0]) if instance.rules.open_routes else (tails, heads)


def routes_cost(instance: Instance, routes: Routes) -> float:
    """The total distance plus the cost of each route, whether or not the routes keep the rules.

    The sum is exact until its one rounding, so it does not depend on the order of the routes.
    """
    distances = instance.arc_costs(*driven_arcs(instance, routes)).tolist()
    return math.fsum(distances + [instance.rules.route_cost for route in routes if route])
