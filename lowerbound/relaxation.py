"""The relaxation at one node: a master, the arcs and paths still allowed, and the bound proved so far."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from vrpb_or.arrays import Bools, Floats
from vrpb_or.budget import Budget
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.lp import LpSolution, Master
from vrpb_or.lowerbound.master.walks import Walks
from vrpb_or.lowerbound.network import Network
from vrpb_or.lowerbound.pricing.graph import Found, Search
from vrpb_or.lowerbound.pricing.labeler import EFFORT_PER_WORK, Labeler
from vrpb_or.lowerbound.pricing.neighbourhoods import Neighbourhoods
from vrpb_or.lowerbound.pricing.pool import Pool
from vrpb_or.lowerbound.pricing.prices import Prices, as_walks
from vrpb_or.lowerbound.proof import Proof, degree_proof
from vrpb_or.lowerbound.statistics import Statistics

_PATHS_PER_ROUND, _PATHS_PER_VERTEX = 30, 0.3  # on each side, whichever is more
# The effort of an LP solve: for the call and for each pivot, a constant and a part for each nonzero.
_CALL, _CALL_PER_NONZERO, _PIVOT, _PIVOT_PER_NONZERO = 5e-4, 1e-7, 1.2e-5, 2.3e-9
_PRICING_SHARE = 2.0  # of a round's LP effort, which one side's search may take without need


class Run:
    """What all nodes of one run share. `memory` is in bytes."""

    def __init__(self, network: Network, budget: Budget, memory: float, statistics: Statistics) -> None:
        self.network, self.budget, self.memory, self.statistics = network, budget, memory, statistics
        self.neighbourhoods = Neighbourhoods(network)
        self.labelers = [
            Labeler(network, side, self.neighbourhoods, budget, memory, statistics) for side in network.sides
        ]
        # A node whose bound reaches this holds nothing of interest.
        self.cutoff = network.ceiling
        self.lp_effort = 0.0  # of a recent solve
        self.on_progress: Callable[[Relaxation], None] = lambda relaxation: None


class Round(NamedTuple):
    """A pricing round. `value` is a bound, and `least` bounds the paths by end, only if it was exact."""

    prices: Prices
    least: tuple[Floats, ...]
    columns: Walks
    value: float
    search: Search  # the weakest of the sides'

    @property
    def is_exact(self) -> bool:
        return self.search == Search.EXACT

    def proof(self) -> Proof:
        assert self.is_exact
        return self.prices.proof(self.least, self.value)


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
    reduced_at: float = math.inf  # the gap at the latest arc fixing
    slow_rounds: int = 0  # of cuts; kept here, so that a resumed cut loop goes on where it was
    last_round_bound: float = -math.inf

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
        run = self.run
        with run.statistics.timing("lp"):
            self.solution = self.master.solve()
        effort = lp_effort(self.master, self.solution.iterations)
        run.statistics.simplex_iterations += self.solution.iterations
        run.statistics.effort += effort
        run.lp_effort += (effort - run.lp_effort) / 8
        return self.solution

    def price(self, duals: Floats, search: Search) -> Round:
        """Each side searches so hard, or harder if that is cheap. Only an exact round gives a bound."""
        network, statistics = self.run.network, self.run.statistics
        with statistics.timing("pricing"):
            prices = Prices(network, self.master, self.arcs, duals)
            found = [self._search(prices, index, search) for index in range(len(network.sides))]
            columns = [
                as_walks(
                    network, side, paths, max(_PATHS_PER_ROUND, int(_PATHS_PER_VERTEX * len(side.nodes)))
                )
                for side, (paths, _, _) in zip(network.sides, found, strict=True)
            ]
            least, weakest = tuple(side.least for side in found), min(side.search for side in found)
            result = Round(
                prices,
                least,
                walks.stack(prices.negative_links(), *columns),
                prices.lagrangian(least),
                weakest,
            )
        statistics.pricing_rounds += 1
        if result.is_exact and (self.best_round is None or result.value >= self.best_round.value):
            self.best_round = result
            self.accept(result.proof())
        self.run.on_progress(self)
        return result

    def _search(self, prices: Prices, index: int, search: Search) -> Found:
        labeler, pool, graph = self.run.labelers[index], self.pools[index], prices.graphs[index]
        allowance = _PRICING_SHARE * self.run.lp_effort / EFFORT_PER_WORK
        if pool is None:
            return labeler.price(graph, labeler.hardest_within(allowance, search))
        if pool.work(graph, Search.EXACT) <= allowance:
            search = Search.EXACT
        self.run.statistics.effort += EFFORT_PER_WORK * pool.work(graph, search)
        return pool.price(graph, search)

    def forbid_cycles(self, largest_neighbourhood: int) -> bool:
        """Tighten the ng-relaxation against the LP solution. False if it cannot be."""
        assert self.solution is not None
        neighbourhoods = self.run.neighbourhoods
        if not neighbourhoods.forbid_cycles(self.solution.walks, largest_neighbourhood):
            return False
        self.master.ban(neighbourhoods.broken_by(self.master.walks))
        return True


def lp_effort(master: Master, pivots: int) -> float:
    return (
        _CALL + _CALL_PER_NONZERO * master.nonzeros + pivots * (_PIVOT + _PIVOT_PER_NONZERO * master.nonzeros)
    )
