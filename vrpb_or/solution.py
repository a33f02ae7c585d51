"""Routes: lists of customer numbers, 1 to n, with the depot left out."""

import math
import operator
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from .errors import InputError
from .instance import Instance

Routes: TypeAlias = list[list[int]]
RoutesLike: TypeAlias = Iterable[Iterable[int]]


def as_routes(routes: RoutesLike) -> Routes:
    """A copy made of plain lists and ints."""
    try:
        return [[operator.index(customer) for customer in route] for route in routes]
    except TypeError as error:
        raise InputError(f"routes must be lists of whole customer numbers: {error}") from None


def routes_cost(instance: Instance, routes: Routes) -> float:
    """The total distance, whether or not the routes keep the rules."""
    walk = np.array([0, *(node for route in routes for node in (*route, 0))], np.int64)
    return math.fsum(instance.arc_costs(walk[:-1], walk[1:]).tolist())
