"""A bound for long routes: the LP over single arcs, with capacity cuts.

Few long routes are nearly a travelling salesman's tour. There, q-paths are weak and labeling is slow, but
this LP is both quick and tight. It is the master with one arc a column, which its rows allow as they stand.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vrpb_or.budget import Budget
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.cuts.capacity import separate_capacity_cuts
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.lp import Master
from vrpb_or.lowerbound.master.walks import Walks
from vrpb_or.lowerbound.network import Network
from vrpb_or.lowerbound.pricing.prices import Prices
from vrpb_or.lowerbound.proof import Proof

_MOST_ROUNDS, _NEIGHBOURS, _FEW_ARCS = 300, 6, 10


def arc_proofs(network: Network, budget: Budget, seconds: float) -> Iterator[Proof]:
    """A bound after each LP, until no arc or cut is left to add."""
    master, end = Master(network, budget, balances=True), budget.elapsed + seconds
    master.add_columns(_short_arcs(network))
    for _ in range(_MOST_ROUNDS):
        solution = master.solve()
        proof, arcs = _price_arcs(network, Prices(network, master, network.arcs, solution.duals))
        yield proof
        if proof.value >= network.ceiling or budget.elapsed > end:
            return
        if master.add_columns(arcs, solution.duals) > _FEW_ARCS:
            continue
        solution = master.solve()
        if solution.is_artificial:
            master.set_box(master.box.widened(solution.duals, solution.unmet))
            continue
        cuts = [
            cut for side in network.sides for cut in separate_capacity_cuts(network, side, solution.flows)
        ]
        if not cuts and solution.value - proof.value < tolerances.OPTIMALITY * abs(proof.value) + 1e-3:
            return
        master.drop_rows(master.slack_cuts())
        master.add_rows(cuts)


def _short_arcs(network: Network) -> Walks:
    """The depot's arcs, and each customer's cheapest few in and out."""
    costs, wanted = np.where(network.arcs, network.costs, np.inf), np.zeros(network.arcs.shape, np.bool_)
    nodes = np.arange(network.size)
    wanted[0] = wanted[:, 0] = True
    wanted[nodes[:, None], costs.argsort(axis=1)[:, :_NEIGHBOURS]] = True
    wanted[costs.argsort(axis=0)[:_NEIGHBOURS], nodes] = True
    return np.argwhere(wanted & network.arcs).astype(np.int16)


def _price_arcs(network: Network, prices: Prices) -> tuple[Proof, Walks]:
    """The balance duals are potentials: where no arc undercuts them, no path costs less than its end's.

    Lowering each cover dual by the worst such undercut makes that so, at the same loss to the bound.
    """
    undercuts, least, arcs = np.zeros(network.size), [], [prices.negative_links()]
    for side, graph, ends in zip(network.sides, prices.graphs, prices.end_costs, strict=True):
        potentials = prices.balances[side.nodes] * (-1 if side.is_pickup else 1)
        reduced = (graph.costs + potentials[:, None] - potentials)[:, 1:]
        undercuts[side.nodes[1:]] = np.minimum(reduced.min(axis=0), 0)
        least.append(np.where(ends < np.inf, potentials + ends, 0))
        least[-1][0] = 0
        pairs = np.column_stack((side.nodes[reduced.argmin(axis=0)], side.nodes[1:])).astype(np.int16)
        arcs.append(pairs[:, ::-1] if side.is_pickup else pairs)
        if not network.has_links:
            homeward = side.nodes[1:][least[0][1:] < 0]
            arcs.append(np.column_stack((homeward, 0 * homeward)).astype(np.int16))
    loss = float(undercuts.sum()) * (1 + tolerances.ROUNDING_MARGIN)
    proof = prices.proof(least, prices.lagrangian(least) + loss)
    return replace(proof, covers=proof.covers + undercuts, grids=(1, 1)), walks.stack(*arcs)
