"""The relaxation at one node: a master, the arcs and paths still allowed, and the bound proved so far."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from vrpb_or.arrays import Bools, Floats
from vrpb_or.budget import Budget
from vrpb_or.instance import Instance
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.lp import LpSolution, Master
from vrpb_or.lowerbound.master.walks import Walks
from vrpb_or.lowerbound.network import Network
from vrpb_or.lowerbound.pricing.graph import Search
from vrpb_or.lowerbound.pricing.labeler import Labeler
from vrpb_or.lowerbound.pricing.neighbourhoods import Neighbourhoods
from vrpb_or.lowerbound.pricing.pool import Pool
from vrpb_or.lowerbound.pricing.prices import Prices, as_walks
from vrpb_or.lowerbound.proof import Proof, degree_proof
from vrpb_or.lowerbound.statistics import Statistics

_PATHS_PER_ROUND = 30  # on each side
_EFFORT_PER_PIVOT_AND_ROW = 1.5e-7
_EFFORT_PER_ROUND = 1e-3


class Run:
    """What all nodes of one run share. `memory` is in bytes."""

    def __init__(self, instance: Instance, budget: Budget, memory: float) -> None:
        self.network = Network(instance)
        self.budget, self.memory = budget, memory
        self.neighbourhoods = Neighbourhoods(self.network)
        self.statistics = Statistics()
        self.labelers = [
            Labeler(side, self.neighbourhoods, budget, memory, self.statistics) for side in self.network.sides
        ]
        # A node whose bound reaches this holds nothing of interest.
        self.cutoff = self.network.ceiling
        self.on_progress: Callable[[Relaxation], None] = lambda relaxation: None


class Round(NamedTuple):
    """A pricing round. `value` is a bound, and `least` bounds the paths by end, only if it was exact."""

    prices: Prices
    least: tuple[Floats, Floats]
    columns: Walks
    value: float
    is_exact: bool

    def proof(self) -> Proof:
        assert self.is_exact
        return self.prices.proof(*self.least, self.value)


@dataclass
class Relaxation:
    """`bound` holds for every solution of this node that costs less than the cutoff."""

    run: Run
    master: Master
    arcs: Bools
    proof: Proof
    pools: list[Pool | None]  # by side, once it is enumerated
    best_round: Round | None = None  # the exact round with the highest value
    solution: LpSolution | None = None
    reduced_at: float = float("inf")  # the gap at the latest arc fixing

    @classmethod
    def root(cls, run: Run) -> "Relaxation":
        network = run.network
        pools = [None if len(side.nodes) > 1 else Pool(walks.NO_WALKS) for side in network.sides]
        return cls(run, Master(network, run.budget), network.arcs.copy(), degree_proof(network), pools)

    @property
    def bound(self) -> float:
        return self.proof.value

    @property
    def is_pruned(self) -> bool:
        return self.bound >= self.run.cutoff

    @property
    def is_enumerated(self) -> bool:
        return None not in self.pools

    def accept(self, proof: Proof) -> None:
        if proof.value > self.bound:
            self.proof = proof

    def solve_master(self) -> LpSolution:
        statistics = self.run.statistics
        with statistics.timing("lp"):
            self.solution = self.master.solve()
        statistics.simplex_iterations += self.solution.iterations
        statistics.effort += _EFFORT_PER_PIVOT_AND_ROW * self.solution.iterations * len(self.solution.duals)
        return self.solution

    def price(self, duals: Floats, effort: Search) -> Round:
        """Only an exact round raises the bound."""
        statistics = self.run.statistics
        with statistics.timing("pricing"):
            result = self._search(Prices(self.run.network, self.master, self.arcs, duals), effort)
        statistics.pricing_rounds += 1
        statistics.effort += _EFFORT_PER_ROUND
        if result.is_exact:
            self.accept(result.proof())
            if self.best_round is None or result.value >= self.best_round.value:
                self.best_round = result
        self.run.on_progress(self)
        return result

    def _search(self, prices: Prices, effort: Search) -> Round:
        least, columns, is_exact = [], [prices.negative_links()], True
        for labeler, pool, graph in zip(self.run.labelers, self.pools, prices.graphs, strict=True):
            found = (labeler if pool is None else pool).price(graph, effort)
            is_exact &= effort == Search.EXACT or (pool is not None and pool.is_exact_at(effort))
            least.append(found.least)
            columns.append(
                as_walks(labeler.side, found.paths[: max(_PATHS_PER_ROUND, len(found.least) // 5)])
            )
        return Round(prices, (least[0], least[1]), walks.stack(*columns), prices.lagrangian(*least), is_exact)

    def forbid_cycles(self, largest_neighbourhood: int) -> bool:
        """Tighten the ng-relaxation against the LP solution. False if it cannot be."""
        assert self.solution is not None
        neighbourhoods = self.run.neighbourhoods
        if not neighbourhoods.forbid_cycles(self.solution.walks, largest_neighbourhood):
            return False
        self.master.ban(neighbourhoods.broken_by(self.master.walks))
        return True
