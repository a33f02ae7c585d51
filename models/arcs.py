"""What every formulation shares: the arcs that a route may use, and the loads as small integers."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from ..heuristics.integer_costs import forbidden_arcs
from ..instance import Instance
from ..solution import Routes

Arc: TypeAlias = tuple[int, int]

# Solvers work to about one part in a million, so they cannot tell finer loads apart.
LARGEST_LIMIT = 100_000


def usable_arcs(instance: Instance, ceiling: float = math.inf) -> list[Arc]:
    """The arcs that keep deliveries first, whose two ends fit together, and that cost at most `ceiling`."""
    same_side = instance.is_backhaul[:, None] == instance.is_backhaul
    too_heavy = same_side & (instance.loads[:, None] + instance.loads > instance.load_limit)
    usable = ~forbidden_arcs(instance) & ~too_heavy & (instance.distances <= ceiling)
    np.fill_diagonal(usable, False)
    return [(tail, head) for tail, head in np.argwhere(usable).tolist()]


def coarse_loads(instance: Instance) -> tuple[list[int], int]:
    """The loads and their limit, in a larger unit if the limit is above LARGEST_LIMIT.

    They are rounded down, so what fitted still fits and bounds stay valid. A solution may then
    overload a route; `search` cuts it off and solves again.
    """
    unit = -(-instance.load_limit // LARGEST_LIMIT)
    return (instance.loads // unit).tolist(), instance.load_limit // unit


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
