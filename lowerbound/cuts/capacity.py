"""Rounded capacity cuts on one side, found by tabu search (Augerat et al., 1998).

A set S needs k = ceil(load / Q) paths at least, for its deliveries and for its pickups alike, and at least
one. So at most |S| - k arcs lie inside it.
"""

import math
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.master.rows import ArcRow
from vrpb_or.lowerbound.network import Network, Side
from vrpb_or.problem.feasibility import vehicles_needed
from vrpb_or.runtime.hashing import set_keys
from vrpb_or.runtime.jit import lean_inline, lean_kernel

_MOST_CUTS = 25
_MOST_OVERLAP = 0.8  # of two cuts added together, as shared customers over all of theirs
_SEEDS = 60  # customers from which a set is grown
_SEEN_SETS = 1 << 12  # places in the hash table of the sets met
_KEPT_SETS = 400  # and in that of the violated ones
_TABU_STEPS = 14  # around a set that has just come to need one more path
_TENURE = 3  # steps for which a customer may not move back


class _Tabu(NamedTuple):
    edges: Floats  # the flow between two customers, both ways
    covered: Floats  # 1 for each customer, unless the box has helped out
    loads: Ints  # [kind, customer]
    capacity: int
    keys: Ints
    seen: Ints  # keys of the sets met, by their hash
    inside: Bools
    pull: Floats  # each customer's flow to and from the set
    free_from: Ints  # the step from which a customer may move again
    sets: Bools  # [found, customer]
    violations: Floats  # the least that is wanted, at first


def separate_capacity_cuts(
    network: Network, side: Side, flows: Floats, least_violation: float = tolerances.CUT_VIOLATION
) -> list[ArcRow]:
    """The most violated sets that the search meets, without those that overlap much."""
    customers, count = side.nodes[1:], len(side.nodes) - 1
    if count < 2:
        return []
    edges = flows[np.ix_(customers, customers)]
    search = _Tabu(
        edges + edges.T,
        flows.sum(axis=int(side.is_pickup))[customers],
        np.ascontiguousarray(network.instance.side_loads[:, customers]),
        side.capacity,
        set_keys(count),
        np.zeros(_SEEN_SETS, np.int64),
        np.zeros(count, np.bool_),
        np.zeros(count),
        np.zeros(count, np.int64),
        np.zeros((_KEPT_SETS, count), np.bool_),
        np.full(_KEPT_SETS, least_violation),
    )
    # Other flows give other seeds, with no random state to carry.
    _grow(search, np.argsort(search.keys * (2 * np.count_nonzero(edges) + 1))[:_SEEDS])

    found = np.flatnonzero(search.violations > least_violation)
    order = np.lexsort((search.sets[found].sum(axis=1), -search.violations[found].round(6)))
    sets = search.sets[found[order]]
    cuts: list[ArcRow] = []
    while len(sets) and len(cuts) < _MOST_CUTS:
        inside = sets[0]
        cuts.append(capacity_cut(network, customers[inside]))
        sets = sets[(sets & inside).sum(axis=1) <= _MOST_OVERLAP * (sets | inside).sum(axis=1)]
    return cuts


def cuts_on_components(network: Network, flows: Floats) -> list[ArcRow]:
    """The violated cuts on the sets that the flows connect within a side. On whole flows, none is missed."""
    cuts = []
    for side in network.sides:
        customers = side.nodes[1:]
        inside, component = flows[np.ix_(customers, customers)], np.arange(len(customers))
        for tail, head in np.argwhere(inside > tolerances.INTEGRALITY):
            component[component == component[tail]] = component[head]
        for members in (component == name for name in np.unique(component)):
            cut = capacity_cut(network, customers[members])
            if inside[np.ix_(members, members)].sum() > cut.upper + tolerances.CUT_VIOLATION:
                cuts.append(cut)
    return cuts


def capacity_cut(network: Network, customers: Ints) -> ArcRow:
    members = tuple(customers.tolist())
    return ArcRow(members, members, upper=len(members) - vehicles_needed(network.instance, customers))


@lean_kernel
def _grow(search: _Tabu, seeds: Ints) -> None:
    """From each seed, add the most attached customer again and again.

    A set that has just come to need one more path is the likeliest to be violated, so a tabu search around it
    follows, among the sets that need as many. Growths soon merge, and one ends on reaching a known set.
    Some seeds start from the whole side instead, and remove the least attached customer again and again.
    """
    count, loads, capacity = len(search.keys), search.loads, search.capacity
    for number in range(len(seeds)):
        mover = seeds[number]
        step = 0
        tabu_until = 0
        paths = 1
        key = 0
        delivered = 0
        picked_up = 0
        surplus = 0.0
        shrinks = number % 3 == 0
        for customer in range(count):
            search.inside[customer], search.pull[customer], search.free_from[customer] = shrinks, 0.0, 0
            for other in range(count if shrinks else 0):
                search.pull[customer] += search.edges[customer, other]
            if shrinks:
                delivered, picked_up = delivered + loads[0, customer], picked_up + loads[1, customer]
                surplus = surplus + search.pull[customer] / 2 - search.covered[customer]
                key = key ^ search.keys[customer]
        # Every other growth favours heavy customers, which reach the next vehicle sooner.
        load_bonus = number % 2 * 0.5 / capacity
        while mover >= 0:
            sign, step, key = -1 if search.inside[mover] else 1, step + 1, key ^ search.keys[mover]
            search.inside[mover], search.free_from[mover] = sign > 0, step + _TENURE
            delivered, picked_up = delivered + sign * loads[0, mover], picked_up + sign * loads[1, mover]
            surplus += sign * (search.pull[mover] - search.covered[mover])  # minus the flow into the set
            for customer in range(count):
                search.pull[customer] += sign * search.edges[mover, customer]
            needed = max(1, (max(delivered, picked_up) + capacity - 1) // capacity)
            if key and surplus + needed > search.violations[key % _KEPT_SETS]:
                search.violations[key % _KEPT_SETS] = surplus + needed
                for customer in range(count):
                    search.sets[key % _KEPT_SETS, customer] = search.inside[customer]
            if needed > paths and not shrinks:
                if search.seen[key % _SEEN_SETS] == key:
                    break
                search.seen[key % _SEEN_SETS], paths, tabu_until = key, needed, step + _TABU_STEPS
            kind = int(picked_up > delivered)
            spare = max(delivered, picked_up) - (paths - 1) * capacity if step < tabu_until else 0
            mover = _best_move(search, kind, spare, load_bonus, step, shrinks)


@lean_inline
def _best_move(search: _Tabu, kind: int, spare: int, load_bonus: float, step: int, shrinks: bool) -> int:
    """The customer to add, or to remove if its load is below `spare`; -1 if there is none."""
    best, mover = -math.inf, -1
    for customer in range(len(search.keys)):
        load, is_inside = search.loads[kind, customer], search.inside[customer]
        gain = search.pull[customer] - search.covered[customer] + load_bonus * load
        gain = tolerances.INTEGRALITY - gain if is_inside else gain
        is_free = (search.free_from[customer] <= step) | (spare == 0)
        if (gain > best) & is_free & (is_inside if shrinks else not is_inside or load < spare):
            best, mover = gain, customer
    return mover
