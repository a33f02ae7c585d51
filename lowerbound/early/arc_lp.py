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

_MOST_ROUNDS = 300


def arc_proofs(network: Network, budget: Budget, seconds: float) -> Iterator[Proof]:
    """A bound after each LP, until no arc or cut is left to add."""
    master, end = Master(network, budget), budget.elapsed + seconds
    for _ in range(_MOST_ROUNDS):
        solution = master.solve()
        proof, arcs = _price_arcs(network, Prices(network, master, network.arcs, solution.duals))
        yield proof
        if proof.value >= network.ceiling or budget.elapsed > end:
            return
        if master.add_columns(arcs, solution.duals):
            continue
        if solution.is_artificial:
            master.raise_penalty()
            continue
        cuts = [cut for side in network.sides for cut in separate_capacity_cuts(side, solution.flows)]
        if not cuts:
            return
        master.purge_cuts()
        master.add_rows(cuts)


def _price_arcs(network: Network, prices: Prices) -> tuple[Proof, Walks]:
    """The balance duals are potentials: where no arc undercuts them, no path costs less than its end's.

    Lowering each cover dual by the worst such undercut makes that so, at the same loss to the bound.
    """
    undercuts, least, arcs = np.zeros(network.size), [], [prices.negative_links()]
    for side, graph, ends, potentials in zip(
        network.sides, prices.graphs, prices.end_costs, prices.potentials, strict=True
    ):
        reduced = (graph.costs + potentials[:, None] - potentials)[:, 1:]
        undercuts[side.nodes[1:]] = np.minimum(reduced.min(axis=0), 0)
        least.append(potentials + ends)
        pairs = np.column_stack((side.nodes[reduced.argmin(axis=0)], side.nodes[1:])).astype(np.int16)
        arcs.append(pairs[:, ::-1] if side.is_pickup else pairs)
    loss = float(undercuts.sum()) * (1 + tolerances.ROUNDING_MARGIN)
    proof = prices.proof(least[0], least[1], prices.lagrangian(*least) + loss)
    return replace(proof, covers=proof.covers + undercuts, grids=(1, 1)), walks.stack(*arcs)
