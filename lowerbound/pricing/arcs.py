"""Pricing single arcs, for routes so long that labeling is slow and paths add little to capacity cuts.

The master's rows take an arc as a column as they stand. With the capacity cuts it is then the LP of
branch-and-cut, whose whole solutions are routes, unless a rule couples a route's halves.
"""

from dataclasses import replace

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.lowerbound.cuts.capacity import cuts_on_components
from vrpb_or.lowerbound.labeling.graph import Search
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.lp import LpSolution
from vrpb_or.lowerbound.master.rows import ArcRow
from vrpb_or.lowerbound.master.walks import Walks
from vrpb_or.lowerbound.network import Network
from vrpb_or.lowerbound.pricing import Subproblem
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


class ArcPricer:
    builds_paths = False

    def __init__(self, network: Network, prices: type[Prices]) -> None:
        self._network, self._prices = network, prices

    def price(self, node: Subproblem, duals: Floats, search: Search, spare_effort: float) -> Round:
        """The balance duals are potentials: where no arc undercuts them, no path costs less than its end's.

        Lowering each cover dual by the worst such undercut makes that so, and the bound is taken there.
        """
        network, lowered = self._network, duals.copy()
        prices = self._prices(network, node.master, node.arcs, duals)
        potentials = [prices.balances[side.nodes] * (-1 if side.is_pickup else 1) for side in network.sides]
        columns = [prices.links]
        for side, graph, potential in zip(network.sides, prices.graphs, potentials, strict=True):
            reduced = (graph.costs + potential[:, None] - potential)[:, 1:]
            undercuts = np.minimum(reduced.min(axis=0, initial=0), 0)
            lowered[side.nodes[1:]] += undercuts
            pairs = np.column_stack((side.nodes[reduced.argmin(axis=0)], side.nodes[1:]))[undercuts < 0]
            columns.append((pairs[:, ::-1] if side.is_pickup else pairs).astype(np.int16))
        prices = self._prices(network, node.master, node.arcs, lowered)
        least = tuple(
            np.append(0.0, np.where(ends < np.inf, potential + ends, 0)[1:])
            for potential, ends in zip(potentials, prices.end_costs, strict=True)
        )
        if not network.has_links:
            homeward = np.flatnonzero(least[0] < 0)
            columns.append(np.column_stack((homeward, 0 * homeward)).astype(np.int16))
        value = prices.lagrangian(least)
        return Round(prices, least, walks.stack(*columns), value, Search.EXACT, grids=(1, 1))

    def as_paths(self, solution: LpSolution) -> LpSolution:
        """The heaviest arcs, joined into walks from the depot, which may overload a vehicle."""
        flows, routes = solution.flows.copy(), []
        for _ in range(round(flows[0].sum())):
            walk = [0]
            while head := int(flows[walk[-1]].argmax()):
                walk.append(head)
                flows[:, head] = 0
            routes.append(walk[1:])
        paths = walks.from_routes(routes, self._network)
        return replace(solution, walks=paths, weights=np.ones(len(paths)))

    def missing_cuts(self, solution: LpSolution) -> list[ArcRow]:
        """Whole arcs may still form a cycle, or overload a vehicle."""
        return cuts_on_components(self._network, solution.flows)
