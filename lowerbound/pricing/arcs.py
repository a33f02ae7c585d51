"""Pricing single arcs, for routes so long that labeling is slow and paths add little to capacity cuts.

The master's rows take an arc as a column as they stand. With the capacity cuts it is then the LP of
branch-and-cut, whose whole solutions are routes, unless a rule couples a route's halves.
"""

from dataclasses import replace

import numpy as np

from vrpb_or.arrays import Bools, Floats
from vrpb_or.lowerbound.labeling.graph import Search
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.lp import LpSolution, Master
from vrpb_or.lowerbound.master.walks import Walks
from vrpb_or.lowerbound.network import Network
from vrpb_or.lowerbound.pricing.prices import Prices, Round

_NEIGHBOURS = 6


def short_arcs(network: Network) -> Walks:
    """The depot's arcs, and each customer's cheapest few in and out."""
    costs, wanted = np.where(network.arcs, network.costs, np.inf), np.zeros(network.arcs.shape, np.bool_)
    nodes = np.arange(network.size)
    wanted[0] = wanted[:, 0] = True
    wanted[nodes[:, None], costs.argsort(axis=1)[:, :_NEIGHBOURS]] = True
    wanted[costs.argsort(axis=0)[:_NEIGHBOURS], nodes] = True
    return np.argwhere(wanted & network.arcs).astype(np.int16)


def price_arcs(network: Network, master: Master, allowed: Bools, duals: Floats) -> Round:
    """The balance duals are potentials: where no arc undercuts them, no path costs less than its end's.

    Lowering each cover dual by the worst such undercut makes that so, and the bound is taken there.
    """
    prices, lowered = Prices(network, master, allowed, duals), duals.copy()
    potentials = [prices.balances[side.nodes] * (-1 if side.is_pickup else 1) for side in network.sides]
    columns = [prices.negative_links()]
    for side, graph, potential in zip(network.sides, prices.graphs, potentials, strict=True):
        reduced = (graph.costs + potential[:, None] - potential)[:, 1:]
        undercuts = np.minimum(reduced.min(axis=0, initial=0), 0)
        lowered[side.nodes[1:]] += undercuts
        pairs = np.column_stack((side.nodes[reduced.argmin(axis=0)], side.nodes[1:]))[undercuts < 0]
        columns.append((pairs[:, ::-1] if side.is_pickup else pairs).astype(np.int16))
    prices = Prices(network, master, allowed, lowered)
    least = tuple(
        np.append(0.0, np.where(ends < np.inf, potential + ends, 0)[1:])
        for potential, ends in zip(potentials, prices.end_costs, strict=True)
    )
    if not network.has_links:
        homeward = np.flatnonzero(least[0] < 0)
        columns.append(np.column_stack((homeward, 0 * homeward)).astype(np.int16))
    return Round(prices, least, walks.stack(*columns), prices.lagrangian(least), Search.EXACT, grids=(1, 1))


def joined(network: Network, solution: LpSolution) -> LpSolution:
    """The solution with its heaviest arcs joined into walks from the depot, which may overload a vehicle."""
    flows, routes = solution.flows.copy(), []
    for _ in range(round(flows[0].sum())):
        walk = [0]
        while head := int(flows[walk[-1]].argmax()):
            walk.append(head)
            flows[:, head] = 0
        routes.append(walk[1:])
    paths = walks.from_routes(routes, network)
    return replace(solution, walks=paths, weights=np.ones(len(paths)))
