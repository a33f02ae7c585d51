"""The relaxation at one node: a master, the arcs and paths still allowed, and the bound proved so far."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from vrpb_or.arrays import Bools, Floats
from vrpb_or.lowerbound.labeling.graph import Found, Search
from vrpb_or.lowerbound.labeling.labeler import EFFORT_PER_WORK, Labeler
from vrpb_or.lowerbound.labeling.neighbourhoods import Neighbourhoods
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.lp import LpSolution, Master
from vrpb_or.lowerbound.network import LARGE, Network, Side
from vrpb_or.lowerbound.pricing.arcs import price_arcs
from vrpb_or.lowerbound.pricing.pool import Pool
from vrpb_or.lowerbound.pricing.prices import Prices, Round, as_walks
from vrpb_or.lowerbound.proof import Proof, degree_proof
from vrpb_or.lowerbound.reporting.statistics import Statistics
from vrpb_or.runtime.budget import Budget

_PATHS_PER_ROUND, _VISITS_PER_ROUND = 60, 2.5  # on each side, and for each customer; whichever is more
# The effort of an LP solve: for the call and for each pivot, a constant and a part for each nonzero.
_CALL, _CALL_PER_NONZERO, _PIVOT, _PIVOT_PER_NONZERO = 5e-4, 1e-7, 1.2e-5, 2.3e-9
_EFFORT_WITHOUT_BOUND = 2.5
_EXACT_PER_BEAM, _PAUSE = 10, 2  # ratios of work: a guess, and between exact rounds that only give a bound
_PRICING_SHARE = 1.3  # of a round's LP effort, which one side's search may take without need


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
        self.prices_arcs = False  # and not paths
        self.first_bound: Callable[[], object] | None = None  # a cheap one, for when the LP takes long
        self.exact_at = 0.0  # the effort at the latest exact round
        self.lp_effort = 0.0  # of a recent solve
        self.on_progress: Callable[[Relaxation], None] = lambda relaxation: None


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
    is_trial: bool = False  # with limits that the node does not have, so that it proves nothing
    latest_value: float = -math.inf  # of a pricing round, exact or not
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

    def trial(self) -> "Relaxation":
        """A copy on which to try something out."""
        master = Master(self.run.network, self.run.budget, self.master.state())
        return replace(self, master=master, arcs=self.arcs.copy(), is_trial=True)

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

    def is_bound_due(self) -> bool:
        """Whether an exact round would raise the bound by much, and has long been put off.

        That gives a large instance a close bound whenever its run is stopped.
        """
        run, solution, latest = self.run, self.solution, self.latest_value
        if run.network.size <= LARGE or solution is None or latest - self.bound < solution.value - latest:
            return False
        works = (labeler.work for labeler in run.labelers)
        work = sum(
            w[Search.EXACT] if w[Search.EXACT] < math.inf else _EXACT_PER_BEAM * w[Search.BEAM] for w in works
        )
        return run.statistics.effort - run.exact_at > _PAUSE * EFFORT_PER_WORK * work

    def price(self, duals: Floats, search: Search) -> Round:
        """Each side searches so hard, or harder if that is cheap. Only an exact round gives a bound."""
        run = self.run
        with run.statistics.timing("pricing"):
            if run.prices_arcs:
                result = price_arcs(run.network, self.master, self.arcs, duals)
            else:
                result = self._price_paths(Prices(run.network, self.master, self.arcs, duals), search)
        run.statistics.pricing_rounds += 1
        if run.first_bound and self.best_round is None and run.statistics.effort > _EFFORT_WITHOUT_BOUND:
            first_bound, run.first_bound = run.first_bound, None
            first_bound()
        if self.is_trial:
            return result
        self.latest_value = result.value
        if result.is_exact:
            run.exact_at = run.statistics.effort
        if result.is_exact and (self.best_round is None or result.value >= self.best_round.value):
            self.best_round, run.first_bound = result, None
            self.accept(result.proof())
        self.run.on_progress(self)
        return result

    def _price_paths(self, prices: Prices, search: Search) -> Round:
        network = self.run.network
        found = [self._search(prices, index, search) for index in range(len(network.sides))]
        columns = [
            as_walks(network, side, paths, _paths_per_round(side))
            for side, (paths, _, _) in zip(network.sides, found, strict=True)
        ]
        least, weakest = tuple(side.least for side in found), min(side.search for side in found)
        return Round(
            prices, least, walks.stack(prices.negative_links(), *columns), prices.lagrangian(least), weakest
        )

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


def _paths_per_round(side: Side) -> int:
    return max(_PATHS_PER_ROUND, int(_VISITS_PER_ROUND * len(side.nodes) / max(5, side.mean_stops)))


def lp_effort(master: Master, pivots: int) -> float:
    return (
        _CALL + _CALL_PER_NONZERO * master.nonzeros + pivots * (_PIVOT + _PIVOT_PER_NONZERO * master.nonzeros)
    )
