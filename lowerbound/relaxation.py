"""The relaxation at one node: a master, the arcs and paths still allowed, and the bound proved so far."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from vrpb_or.arrays import Bools, Floats
from vrpb_or.lowerbound.labeling.graph import Search
from vrpb_or.lowerbound.labeling.passes import Means
from vrpb_or.lowerbound.labeling.tuning import EFFORT_PER_WORK
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.lp import LpSolution, Master
from vrpb_or.lowerbound.master.proof import Proof, degree_proof
from vrpb_or.lowerbound.network import Network
from vrpb_or.lowerbound.pricing import Pricer
from vrpb_or.lowerbound.pricing.pool import Pool
from vrpb_or.lowerbound.pricing.prices import Round
from vrpb_or.lowerbound.pricing.split_paths import SplitPathPricer
from vrpb_or.lowerbound.pricing.whole_routes import WholeRoutePricer

_SLOW_LP_BOX = 0.6  # of the usual width, where the duals take many rounds to come back from its edge
_PRICING_SHARE = 1.3  # of an LP solve's effort, which one side's search may take without need


class Run:
    """What all nodes of one run share. The `pricer` is that of `paths`, until a tree turns to arcs."""

    def __init__(self, network: Network, means: Means) -> None:
        self.network, self.means = network, means
        self.budget, self.memory, self.statistics, self.parameters = means[:4]
        self.paths = (SplitPathPricer if network.has_links else WholeRoutePricer)(network, means)
        self.pricer: Pricer = self.paths
        self.is_large = network.size > self.parameters.effort.large
        self.cutoff = network.ceiling  # a node whose bound reaches this holds nothing of interest
        self.exact_at = 0.0  # the effort at the latest exact round
        self.rounds_per_lp = 0  # in the latest run of column generation
        self.lp_effort = 0.0  # of a recent solve
        self.on_progress: Callable[[Relaxation], None] = lambda relaxation: None

    @property
    def is_slow_lp(self) -> bool:
        """Whether the latest LP took many rounds, and rounds are not trivial."""
        pricing = self.parameters.pricing
        return self.rounds_per_lp > pricing.many_rounds and self.statistics.effort >= pricing.slow_lp_from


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
        return cls(
            run,
            Master(network, run.budget, balances=not run.pricer.builds_paths),
            network.own_arcs.copy(),
            degree_proof(network),
            pools,
        )

    @property
    def bound(self) -> float:
        return self.proof.value

    @property
    def is_pruned(self) -> bool:
        return self.bound >= self.run.cutoff

    @property
    def is_enumerated(self) -> bool:
        return None not in self.pools

    def is_listed(self, customer: int) -> bool:
        """Whether every side that holds this customer is enumerated."""
        return all(self.pools[place] is not None for place in self.run.network.sides_of(customer))

    @property
    def pricing_effort(self) -> float:
        """Of the latest exact searches, on the sides that have no pool."""
        sides = zip(self.run.paths.labelers, self.pools, strict=True)
        return EFFORT_PER_WORK * sum(side.tuning.expected_exact_work for side, pool in sides if pool is None)

    @property
    def is_pricing_dear(self) -> bool:
        return self.run.pricer.builds_paths and self.pricing_effort > self.run.parameters.pricing.dear_pricing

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
        effort = self.master.effort(self.solution.iterations)
        run.statistics.simplex_iterations += self.solution.iterations
        run.statistics.effort += effort
        run.lp_effort += (effort - run.lp_effort) / 8
        return self.solution

    def price(self, duals: Floats, search: Search) -> Round:
        """Only an exact round gives a bound."""
        run = self.run
        with run.statistics.timing("pricing"):
            result = run.pricer.price(self, duals, search, _PRICING_SHARE * run.lp_effort)
        run.statistics.pricing_rounds += 1
        if self.is_trial:
            return result
        self.latest_value = result.value
        if result.is_exact:
            run.exact_at = run.statistics.effort
        if result.is_exact and (self.best_round is None or result.value >= self.best_round.value):
            self.best_round = result
            self.accept(result.proof())
        run.on_progress(self)
        return result

    def centre_box(self, duals: Floats, width: float) -> None:
        """The `width` is in short arcs. Without stabilisation the box is as wide as a solution is dear."""
        network, is_stabilised = self.run.network, self.run.parameters.use.stabilisation
        self.master.centre_box(duals, width * network.short_arc if is_stabilised else network.scaled_cost)

    def tighten_box(self, share: float = 1.0) -> None:
        """Hold the duals near those of the last LP while new rows upset it."""
        duals = self.solution.duals if self.solution else self.master.box.centre
        share *= _SLOW_LP_BOX if self.run.is_slow_lp else 1
        self.centre_box(duals, share * self.run.parameters.pricing.box_width)

    def forbid_cycles(self, largest_neighbourhood: int) -> bool:
        """Tighten the ng-relaxation against the LP solution. False if it cannot be."""
        assert self.solution is not None
        neighbourhoods = self.run.paths.neighbourhoods
        if not neighbourhoods.forbid_cycles(self.solution.walks, largest_neighbourhood):
            return False
        self.master.ban(neighbourhoods.broken_by(self.master.walks))
        return True
