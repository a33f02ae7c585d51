"""What every formulation shares: the arcs that a route may use, and numbers that suit a solver."""

import math
import sys
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from vrpb_or.arcs import allowed_arcs
from vrpb_or.arrays import Bools
from vrpb_or.instance import Instance
from vrpb_or.solution import Routes

Arc: TypeAlias = tuple[int, int]

# Solvers work to about one part in a million, so they cannot tell finer loads apart.
LARGEST_LIMIT = 100_000


def usable_arcs(instance: Instance, ceiling: float = math.inf) -> Bools:
    """The arcs that keep deliveries first, whose two ends fit together, and that cost at most `ceiling`."""
    same_side = instance.is_backhaul[:, None] == instance.is_backhaul
    too_heavy = same_side & (instance.loads[:, None] + instance.loads > instance.load_limit)
    usable: Bools = allowed_arcs(instance) & ~too_heavy & (instance.distances <= ceiling)
    return usable


def each_arc(arcs: Bools) -> Iterator[Arc]:
    """One by one, since a large instance has millions, and its budget may end long before the last."""
    for tail, row in enumerate(arcs):
        for head in np.flatnonzero(row).tolist():
            yield tail, head


def coarse_loads(instance: Instance) -> tuple[list[int], int]:
    """The loads and their limit, in a larger unit if the limit is above LARGEST_LIMIT.

    They are rounded down, so what fitted still fits and bounds stay valid. A solution may then
    overload a route; `search` cuts it off and solves again.
    """
    unit = -(-instance.load_limit // LARGEST_LIMIT)
    return (instance.loads // unit).tolist(), instance.load_limit // unit


def cost_scale(cost: float, wanted: float) -> float:
    """The power of two that brings `cost` nearest to `wanted`. Scaling by it loses no digits."""
    exponent = round(math.log2(wanted) - math.log2(cost)) if cost else 0
    return 2.0 ** min(exponent, sys.float_info.max_exp - 1)


def arcs_of(routes: Routes) -> list[Arc]:
    return [arc for route in routes if route for arc in pairwise((0, *route, 0))]


def trace(arcs: Iterable[Arc]) -> tuple[Routes, Routes]:
    """The routes that these arcs form, and their cycles that miss the depot."""
    arcs = sorted(arcs)
    following = {tail: head for tail, head in arcs if tail}

    def walk(node: int) -> list[int]:
        visited = []
        while node in following:
            visited.append(node)
            node = following.pop(node)
        return visited

    routes, cycles = [walk(head) for tail, head in arcs if not tail], []
    while following:
        cycles.append(walk(min(following)))
    return routes, cycles
