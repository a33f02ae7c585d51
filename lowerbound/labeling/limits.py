"""A side's resources as the kernels read them, for paths that grow outward or inward.

An inward path is an outward one on the reversed arcs with mirrored limits: its amount is what the way from
its vertex to the end leaves no room for. Two halves that meet at a vertex fit if their amounts sum to at most
the total.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Ints
from vrpb_or.lowerbound.master.cut_states import Index
from vrpb_or.lowerbound.master.walks import END, Walks
from vrpb_or.lowerbound.network.resources import Resource
from vrpb_or.runtime.jit import lean_inline, lean_kernel


class Limits(NamedTuple):
    use: Ints  # [head, tail, resource]
    low: Ints  # [vertex, resource]
    high: Ints
    totals: Ints
    raised_by: Ints  # [resource]: another whose amount it is never below, or itself
    second_weight: float  # in the `reach`


def both_ways(resources: Sequence[Resource]) -> tuple[Limits, Limits]:
    """Outward and inward."""
    use, low, high = (np.stack([resource[field] for resource in resources], axis=-1) for field in range(3))
    totals, own = np.maximum(high.max(axis=0), 0), np.arange(len(resources))
    is_peak = np.array([resource.is_peak for resource in resources])
    # A path has come halfway when it has used half of both loads, unless the pickups hardly count.
    deliveries, pickups = (
        int(r.use[0].sum(dtype=object)) for r in (resources[0], resources[is_peak[0].item()])
    )
    weight = min(4.0, (pickups / max(1, deliveries)) ** 2) if is_peak[0] else 0.0
    # Seen from the end, pickups lift the peak so far, and deliveries may set a new one.
    return (
        Limits(np.ascontiguousarray(use.transpose(1, 0, 2)), low, high, totals, own + is_peak, weight),
        Limits(
            np.ascontiguousarray(use), totals - high, totals - low, totals, own - np.roll(is_peak, 1), weight
        ),
    )


@lean_inline
def consume(limits: Limits, before: Ints, tail: Index, head: Index, after: Ints) -> int:
    """Take the first few resources along an arc. Returns one that passes its limit, or -1."""
    if len(after) <= 2:  # the usual cases, written out
        first = max(before[0] + limits.use[head, tail, 0], limits.low[head, 0])
        if len(after) == 1:
            after[0] = first
            return 0 if first > limits.high[head, 0] else -1
        second = max(before[1] + limits.use[head, tail, 1], limits.low[head, 1])
        after[0] = first = max(first, second) if limits.raised_by[0] == 1 else first
        after[1] = second = max(first, second) if limits.raised_by[1] == 0 else second
        return 0 if first > limits.high[head, 0] else 1 if second > limits.high[head, 1] else -1
    for resource in range(len(after)):
        after[resource] = max(before[resource] + limits.use[head, tail, resource], limits.low[head, resource])
    for resource in range(len(after)):
        after[resource] = max(after[resource], after[np.uint64(limits.raised_by[resource])])
        if after[resource] > limits.high[head, resource]:
            return resource
    return -1


@lean_inline
def reach(limits: Limits, amounts: Ints) -> float:
    """How far a path has come, by its first two amounts. Any measure that rises with both is valid."""
    return float(amounts[0] + limits.second_weight * amounts[min(1, len(amounts) - 1)])


@lean_inline
def reach_left(limits: Limits, amounts: Ints) -> float:
    """The most that the rest of a path with these amounts can have."""
    second = min(1, len(amounts) - 1)
    return float(
        limits.totals[0] - amounts[0] + limits.second_weight * (limits.totals[second] - amounts[second])
    )


def overruns(limits: Limits, paths: Walks) -> Ints:
    """For each path, a resource whose limit it passes, or -1."""
    found = np.empty(len(paths), np.int64)
    _find_overruns(limits, paths, limits.totals.copy(), found)
    return found


@lean_kernel
def _find_overruns(limits: Limits, paths: Walks, amounts: Ints, found: Ints) -> None:
    for row in range(len(paths)):
        for resource in range(len(amounts)):
            amounts[resource] = limits.low[0, resource]
        tail = np.uint64(0)
        for place in range(paths.shape[1] + 1):
            head = np.uint64(0 if place == paths.shape[1] or paths[row, place] == END else paths[row, place])
            found[row], tail = consume(limits, amounts, tail, head, amounts), head
            if found[row] >= 0 or head == 0:
                break
