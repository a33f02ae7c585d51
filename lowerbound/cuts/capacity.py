"""Rounded capacity cuts on one side.

A set S needs k = ceil(load / Q) paths at least, for its deliveries and for its pickups alike, and at least
one. So at most |S| - k arcs lie inside it.
"""

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.feasibility import vehicles_needed
from vrpb_or.jit import lean_kernel
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.hashing import set_keys
from vrpb_or.lowerbound.master.rows import ArcRow
from vrpb_or.lowerbound.network import Network, Side

_MOST_CUTS = 25
_SEEN_SETS = 1 << 14
_MOST_OVERLAP = 0.85  # of two cuts added together, as shared customers over all of theirs


def separate_capacity_cuts(network: Network, side: Side, flows: Floats) -> list[ArcRow]:
    """The most violated sets among those met by growing from each customer and shrinking the whole side."""
    customers, loads = side.nodes[1:], _loads_by_kind(network, side)
    count = len(customers)
    if count < 2:
        return []
    edges = flows[np.ix_(customers, customers)]
    edges = edges + edges.T
    sets, violations = np.zeros((3 * count, count), np.bool_), np.zeros(3 * count)
    keys, seen = set_keys(count), np.zeros(_SEEN_SETS, np.int64)
    _search(
        edges, loads, side.capacity, sets, violations, np.zeros(count, np.bool_), np.zeros(count), keys, seen
    )

    found = np.flatnonzero(violations > tolerances.CUT_VIOLATION)
    sets = sets[found[np.lexsort((sets[found].sum(axis=1), -violations[found].round(6)))]]
    cuts: list[ArcRow] = []
    while len(sets) and len(cuts) < _MOST_CUTS:
        inside = sets[0]
        cuts.append(capacity_cut(network, customers[inside]))
        sets = sets[(sets & inside).sum(axis=1) <= _MOST_OVERLAP * (sets | inside).sum(axis=1)]
    return cuts


def capacity_cut(network: Network, customers: Ints) -> ArcRow:
    members = tuple(customers.tolist())
    return ArcRow(members, members, upper=len(members) - vehicles_needed(network.instance, customers))


def _loads_by_kind(network: Network, side: Side) -> Ints:
    """[customer, kind]"""
    is_backhaul = network.instance.is_backhaul[side.nodes[1:]]
    return side.loads[1:, None] * np.column_stack((~is_backhaul, is_backhaul))


@lean_kernel
def _search(
    edges: Floats,
    loads: Ints,
    capacity: int,
    sets: Bools,
    violations: Floats,
    inside: Bools,
    pull: Floats,
    keys: Ints,
    seen: Ints,
) -> None:
    """`pull` is each customer's flow to and from the current set. Each walk records its best set.

    Walks soon merge, so one ends on reaching a set whose key, the XOR of its customers', is in `seen`.
    """
    count = len(loads)
    for walk in range(len(sets)):
        growing = walk < 2 * count
        # Every other growth favours heavy customers, which reach the next vehicle sooner.
        load_bonus = (walk // count == 1) / capacity
        delivered, picked_up, size, flow, key = 0, 0, 0, 0.0, walk // count
        for v in range(count):
            inside[v], pull[v] = not growing, 0.0
            if not growing:
                for w in range(count):
                    pull[v] += edges[v, w]
                delivered, picked_up = delivered + loads[v, 0], picked_up + loads[v, 1]
                size, flow = size + 1, flow + pull[v] / 2
        mover, sign = walk % count, 1 if growing else -1
        for _ in range(count):
            violation = flow - size + max(1, (max(delivered, picked_up) + capacity - 1) // capacity)
            if size > 1 and violation > violations[walk] + tolerances.INTEGRALITY:
                violations[walk] = violation
                for v in range(count):
                    sets[walk, v] = inside[v]
            key ^= keys[mover]
            if seen[key % _SEEN_SETS] == key:
                break
            seen[key % _SEEN_SETS], inside[mover] = key, growing
            delivered, picked_up = delivered + sign * loads[mover, 0], picked_up + sign * loads[mover, 1]
            size, flow = size + sign, flow + sign * pull[mover]
            best, moved, heavier = -np.inf, mover, int(picked_up > delivered)
            for v in range(count):
                pull[v] += sign * edges[moved, v]
                merit = sign * pull[v] + load_bonus * loads[v, heavier]
                if inside[v] != growing and merit > best:
                    best, mover = merit, v
