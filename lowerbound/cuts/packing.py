"""Capacity cuts that count one more path, where a full fleet leaves a set no way to fill its vehicles.

Let k routes serve a set S. They carry S and some of the other customers, and the rest of the fleet must hold
all else. If no choice of others makes both fit, S needs k + 1 routes (Cornuéjols and Harche, 1993).
"""

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.master.rows import ArcRow
from vrpb_or.lowerbound.network import Network
from vrpb_or.lowerbound.network.clusters import average_linkage
from vrpb_or.problem.feasibility import vehicles_needed

_MOST_CUSTOMERS = 100  # more can make up almost any load
_MOST_NODES = 300  # for duration cuts, as clustering takes cubic time
_MOST_LOAD = 100_000  # of one kind, as each possible sum takes a bit


def packing_cuts(network: Network) -> list[ArcRow]:
    """On clusters of near customers, which the LP would like to enter as seldom as it may."""
    instance = network.instance
    if instance.has_types or instance.has_both_quantities:
        return []
    kinds = [kind for kind in (instance.linehauls, instance.backhauls) if _is_tight(network, kind)]
    cuts = []
    for side in network.sides if kinds else ():
        for members, _ in average_linkage(network.apart, side.nodes[1:]):
            paths = vehicles_needed(instance, np.array(members))
            if paths < len(members) and not all(_can_fill(network, kind, members, paths) for kind in kinds):
                cuts.append(ArcRow(members, members, upper=len(members) - paths - 1))
    return cuts


def duration_cuts(network: Network) -> list[ArcRow]:
    """On clusters too: the routes that their service and driving need, under windows or a length limit.

    From its first customer in the set to its last, a route uses at least the least amount into each. That
    must fit between the least amount at the first and the greatest at the last.
    """
    side, cuts = network.sides[0], []
    rules = network.instance.rules
    if (
        network.has_links
        or network.has_types
        or not (network.instance.is_timed or rules.max_length)
        or network.size > _MOST_NODES
    ):
        return []
    limits = [
        (r.use.min(axis=0, where=network.arcs, initial=r.total), r)
        for r in side.resources
        if r.use.min() >= 0
    ]
    for members, _ in average_linkage(network.apart, side.nodes[1:]):
        inside, paths = np.array(members), 0
        for least, resource in limits:
            room = int(resource.high[inside].max()) - int((resource.low - least)[inside].min())
            paths = max(paths, -(-sum(least[inside].tolist()) // max(1, room)))
        if paths > vehicles_needed(network.instance, inside):
            cuts.append(ArcRow(members, members, upper=len(members) - min(paths, len(members))))
    return cuts


def broken_by(flows: Floats, cuts: list[ArcRow]) -> list[ArcRow]:
    return [
        cut
        for cut in cuts
        if flows[np.ix_(cut.tails, cut.heads)].sum() > cut.upper + tolerances.CUT_VIOLATION
    ]


def _is_tight(network: Network, kind: Ints) -> bool:
    """With room to spare for any one customer, some choice always fits."""
    loads = network.instance.loads[kind].tolist()
    spare = network.most_routes * network.instance.load_limit - sum(loads)
    return 0 < len(loads) <= _MOST_CUSTOMERS and sum(loads) <= _MOST_LOAD and 0 <= spare < max(loads)


def _can_fill(network: Network, kind: Ints, members: tuple[int, ...], routes: int) -> bool:
    loads, capacity, is_inside = (
        network.instance.loads[kind],
        network.instance.load_limit,
        np.isin(kind, members),
    )
    sums = 1 << int(loads[is_inside].sum())  # a bit for each load that the routes together can have
    for load in loads[~is_inside].tolist():
        sums |= sums << load
    least = max(0, int(loads.sum()) - (network.most_routes - routes) * capacity)
    return (sums & (2 << routes * capacity) - 1) >> least != 0
