"""What stands behind a bound. A certificate is this, in integers."""

from dataclasses import dataclass, field

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.master.rows import ArcRow, Row
from vrpb_or.lowerbound.network import Network


@dataclass(frozen=True)
class Proof:
    """Duals on the network's scale, under which no path that ends at node v costs less than ``floors[v]``.

    `covers[0]` is the fleet row's dual, and `path_duals` price the numbers of delivery and pickup paths.
    The paths are ng-paths, or with `grids` q-paths on which each side's capacity has that many units.
    With one side, the floors count only under `grids`, and then hold for all walks.
    """

    value: float
    covers: Floats
    floors: Floats
    rows: tuple[Row, ...] = ()
    row_duals: Floats = field(default_factory=lambda: np.zeros(0))
    path_duals: tuple[float, float] = (0.0, 0.0)
    grids: tuple[int, int] | None = None


@dataclass
class ProofTree:
    """A node of the tree. Its two children, if it has any, split it by their rows."""

    proof: Proof
    children: list[tuple[ArcRow, "ProofTree"]] = field(default_factory=list)


def degree_proof(network: Network) -> Proof:
    """The bound before any pricing: each customer is entered once, or on the pickup side left once."""
    costs = np.where(network.arcs, network.costs, np.inf)
    covers = np.zeros(network.size)
    for side in network.distinct_sides:
        covers[side.nodes[1:]] = side.outward(costs)[:, 1:].min(axis=0)
    if np.isinf(covers).any():  # a customer that no route can serve
        covers = np.where(np.isinf(covers), 1.01 * network.ceiling, 0)
    value = float(covers.sum()) * (1 - tolerances.ROUNDING_MARGIN)
    return Proof(value, covers, np.zeros(network.size), grids=(1, 1))
