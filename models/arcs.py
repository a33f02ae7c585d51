"""What every formulation shares: the arcs that a route may use, and numbers that suit a solver."""

import math
import sys
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.instance import Instance
from vrpb_or.models.resources import resources
from vrpb_or.problem.arcs import allowed_arcs
from vrpb_or.solution import Routes

Arc: TypeAlias = tuple[int, int]
ArcVariables: TypeAlias = dict[tuple[int, ...], Any]  # by tail, head and maybe vehicle or type

# Solvers work to about one part in a million, so they cannot tell finer loads apart.
LARGEST_LIMIT = 100_000
# Their tolerances are absolute. So a solution costs about this much to them, and no arc more than the cap.
SCALED_TOTAL = 1e5
LARGEST_COST = 1e9


def usable_arcs(instance: Instance) -> Bools:
    """The allowed arcs whose ends fit the vehicle together, and that are neither too slow nor too long.

    The instance has one type of vehicle.
    """
    (deliveries, pickups), usable = instance.side_loads, allowed_arcs(instance)
    for of_tail, of_head in ((deliveries, deliveries), (pickups, deliveries), (pickups, pickups)):
        usable &= of_tail[:, None] + of_head <= instance.load_limit
    for resource in resources(instance).values():
        usable &= resource.usable
    return usable


def each_arc(arcs: Bools) -> Iterator[Arc]:
    """One by one, since a large instance has millions, and its budget may end long before the last."""
    for tail, row in enumerate(arcs):
        for head in np.flatnonzero(row).tolist():
            yield tail, head


def coarse_loads(instance: Instance) -> tuple[Ints, list[int]]:
    """The loads by side and each type's limit, in a larger unit if a limit is above LARGEST_LIMIT.

    They are rounded down, so what fitted still fits and bounds stay valid. A solution may then
    overload a route; `search` cuts it off and solves again.
    """
    unit = -(-int(instance.load_limits.max()) // LARGEST_LIMIT)
    return instance.side_loads[:, : instance.num_customers + 1] // unit, (
        instance.load_limits // unit
    ).tolist()


def cost_scale(cost: float, wanted: float) -> float:
    """The power of two that brings `cost` nearest to `wanted`. Scaling by it loses no digits."""
    exponent = round(math.log2(wanted) - math.log2(cost)) if cost else 0
    return 2.0 ** min(exponent, sys.float_info.max_exp - 1)


def scaled_costs(x: ArcVariables, costs: Floats, total: float) -> tuple[float, dict[str, float]]:
    """The scale for solutions that cost about `total`, if that is known, and each variable's cost on it.

    `costs` is over [tail, head] or [type, tail, head]. Capping only lowers costs, so bounds stay valid.
    """
    if not 0 < total < math.inf:
        positive = costs[(costs > 0) & (costs < math.inf)]
        total = float(np.quantile(positive, 0.25)) * costs.shape[-1] if positive.size else 1.0
    scale, rows = cost_scale(total, SCALED_TOTAL), costs.tolist()
    true = ((v, rows[k[0]][i][j] if costs.ndim == 3 else rows[i][j]) for (i, j, *k), v in x.items())
    return scale, {v.name: min(cost * scale, LARGEST_COST) for v, cost in true}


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
