"""The cut loop of one node: solve, look for routes, fix and enumerate, cut, until that stops paying."""

import math

import numpy as np

from vrpb_or.lowerbound.column_generation import NO_TAIL, Tail, generate_columns, tighten_box
from vrpb_or.lowerbound.cuts.capacity import cuts_on_components, separate_capacity_cuts
from vrpb_or.lowerbound.cuts.rank1 import separate_rank1_cuts
from vrpb_or.lowerbound.labeling.graph import Search
from vrpb_or.lowerbound.labeling.labeler import PricingTooHard
from vrpb_or.lowerbound.master.lp import LpSolution
from vrpb_or.lowerbound.master.rows import Row
from vrpb_or.lowerbound.network import Network
from vrpb_or.lowerbound.parameters import Techniques
from vrpb_or.lowerbound.pricing.arcs import joined, short_arcs
from vrpb_or.lowerbound.relaxation import Relaxation
from vrpb_or.lowerbound.search.fixing import reduce_by_cost
from vrpb_or.lowerbound.search.incumbent import Incumbent
from vrpb_or.runtime.xorshift import new_state

_LARGEST_NEIGHBOURHOOD = 20
_CAPACITY_ROUNDS, _LEAST_VIOLATION = 20, 0.15
_FEW_CUTS = 4  # so few do not upset the duals
_RANK1_PER_ROUND = 50  # on each side
_ROLLBACK = 8  # times the work of hard pricing
# What column generation may leave before capacity cuts, and before all else: of the gap, and of the rows.
_ROUGH_TAIL, _TAIL = 0.2, 0.06
_ROUGHLY_MET, _MET = 1.0, 0.15
# Shares of the gap that make a round of cuts slow.
_SLOW_ROUND, _SLOW_ROUND_IN_POOLS = 0.06, 0.12
_SLOW_ROUNDS_AT_ROOT = 2
_WIDEST_GAP = 0.03  # a gap counts as no more than this share of the bound, so poor routes do not end the cuts
_GAP_TO_FIX_AGAIN = 0.8
_FIXING_SHARE = 0.2  # of the run's effort
# The longer a run has taken, the more it may spend on a try at enumeration.
_FIRST_PATHS, _PATHS_PER_EFFORT = 10_000, 200_000


class Strengthener:
    def __init__(self, incumbent: Incumbent, techniques: Techniques, seed: int, *, has_tree: bool) -> None:
        self._incumbent, self._techniques, self._has_tree = incumbent, techniques, has_tree
        self._random = new_state(seed)
        self._fixing_effort = 0.0

    def strengthen(self, relaxation: Relaxation, *, is_root: bool) -> None:
        if self._prices_arcs(relaxation.run.network):
            if is_root:
                relaxation.master.add_columns(short_arcs(relaxation.run.network))
            relaxation.run.prices_arcs = True
            self._offer(relaxation, self._solve(relaxation), improve=True)
            return
        patience = _SLOW_ROUNDS_AT_ROOT if is_root else 1
        new_cuts: list[Row] = []
        while not relaxation.is_pruned:
            if (solution := self._solve_or_roll_back(relaxation, new_cuts)) is None:
                solution, relaxation.slow_rounds = self._solve(relaxation), patience
            self._offer(relaxation, solution, improve=True)
            if relaxation.is_pruned:
                return
            slow = _SLOW_ROUND_IN_POOLS if relaxation.is_enumerated else _SLOW_ROUND
            relaxation.slow_rounds += relaxation.bound - relaxation.last_round_bound <= slow * _gap(
                relaxation
            )
            relaxation.last_round_bound = relaxation.bound
            relaxation.master.drop_rows(relaxation.master.slack_cuts())
            if self._has_tree and self._is_better_branched(relaxation):
                return
            has_new_pool = self._reduce(relaxation)
            if relaxation.slow_rounds >= patience and not has_new_pool:
                return
            new_cuts = self._add_rank1_cuts(relaxation, solution)
            if not (relaxation.forbid_cycles(_LARGEST_NEIGHBOURHOOD) or new_cuts or has_new_pool):
                return

    def settle(self, relaxation: Relaxation) -> None:
        """Solve the LP to the end, and take its solution if that is whole."""
        run = relaxation.run
        run.prices_arcs = self._prices_arcs(run.network)
        solution = generate_columns(relaxation)
        # Whole arcs may still form a cycle, or overload a vehicle.
        while run.prices_arcs and not relaxation.is_pruned:
            if not (cuts := cuts_on_components(run.network, solution.flows)):
                break
            relaxation.master.add_rows(cuts)
            solution = generate_columns(relaxation)
        self._offer(relaxation, solution, improve=False)

    def _prices_arcs(self, network: Network) -> bool:
        """Whether the tree is one of branch-and-cut."""
        is_long = network.stops_per_path >= self._techniques.arcs_from * max(1.0, network.fewest_routes / 2)
        return self._has_tree and network.has_links and self._techniques.capacity_cuts and is_long

    def _offer(self, relaxation: Relaxation, solution: LpSolution, *, improve: bool) -> None:
        if relaxation.run.prices_arcs:
            solution = joined(relaxation.run.network, solution)
        self._incumbent.round(
            solution, improve=improve and self._techniques.heuristics and not relaxation.is_pruned
        )

    def _solve_or_roll_back(self, relaxation: Relaxation, new_cuts: list[Row]) -> LpSolution | None:
        """None if the new cuts made pricing too slow, and were taken out again."""
        labelers, master = relaxation.run.labelers, relaxation.master
        for labeler in labelers if new_cuts else ():
            labeler.most_work = _ROLLBACK * self._techniques.hard_pricing
        try:
            return self._solve(relaxation)
        except PricingTooHard:
            master.drop_rows(np.array([row in new_cuts for row in master.rows.rows]))
            relaxation.run.statistics.rollbacks += 1
            return None
        finally:
            for labeler in labelers:
                labeler.most_work = math.inf

    def _solve(self, relaxation: Relaxation) -> LpSolution:
        """Capacity cuts and larger neighbourhoods are cheap, so they do not wait for the LP to converge."""
        run, master, gap = relaxation.run, relaxation.master, _gap(relaxation)
        tail, rounds, due_below = (
            NO_TAIL if run.prices_arcs else Tail(_TAIL * gap, _MET),
            0,
            _ROUGH_TAIL * gap,
        )

        def tighten(solution: LpSolution, priced_value: float) -> bool:
            nonlocal rounds, due_below
            shortfall = solution.value - priced_value
            if solution.artificial > _ROUGHLY_MET or shortfall > due_below or rounds == _CAPACITY_ROUNDS:
                return False
            with run.statistics.timing("separation"):
                cuts = [
                    cut
                    for side in run.network.sides
                    for cut in separate_capacity_cuts(run.network, side, solution.flows, _LEAST_VIOLATION)
                ]
            if not cuts:
                due_below = max(shortfall / 3, _TAIL * gap)
                return False
            rounds, run.statistics.capacity_cuts = rounds + 1, run.statistics.capacity_cuts + len(cuts)
            master.drop_rows(master.slack_cuts() & (master.rows.denominators == 0))
            if len(cuts) > _FEW_CUTS:
                tighten_box(relaxation)
            master.add_rows(cuts)
            relaxation.forbid_cycles(_LARGEST_NEIGHBOURHOOD)
            return True

        return generate_columns(relaxation, tail, tighten if self._techniques.capacity_cuts else None)

    def _is_better_branched(self, relaxation: Relaxation) -> bool:
        """Where pricing is hard even without them, rank-1 cuts and fixing do little against a wide gap."""
        sides = zip(relaxation.run.labelers, relaxation.pools, strict=True)
        return relaxation.run.cutoff >= (1 + _WIDEST_GAP) * relaxation.bound and any(
            pool is None and labeler.work[Search.EXACT] > self._techniques.hard_pricing / 4
            for labeler, pool in sides
        )

    def _reduce(self, relaxation: Relaxation) -> bool:
        """True if a side was enumerated."""
        statistics, gap = relaxation.run.statistics, relaxation.run.cutoff - relaxation.bound
        is_affordable = self._fixing_effort <= _FIXING_SHARE * statistics.effort
        is_due = relaxation.is_enumerated or (
            is_affordable and gap <= _GAP_TO_FIX_AGAIN * relaxation.reduced_at
        )
        if not (self._techniques.fixing and is_due):
            return False
        relaxation.reduced_at, unlisted, effort = gap, relaxation.pools.count(None), statistics.effort
        with statistics.timing("fixing"):
            reduce_by_cost(
                relaxation, min(self._techniques.most_paths, int(_FIRST_PATHS + _PATHS_PER_EFFORT * effort))
            )
        self._fixing_effort += statistics.effort - effort
        return relaxation.pools.count(None) < unlisted

    def _add_rank1_cuts(self, relaxation: Relaxation, solution: LpSolution) -> list[Row]:
        run, master = relaxation.run, relaxation.master
        cuts: list[Row] = []
        for labeler, pool in zip(run.labelers, relaxation.pools, strict=True):
            is_affordable = pool is not None or labeler.work[Search.EXACT] < self._techniques.hard_pricing
            if self._techniques.rank1_cuts and is_affordable:
                with run.statistics.timing("separation"):
                    cuts += separate_rank1_cuts(
                        run.network,
                        labeler.side,
                        solution,
                        master.rows.rows,
                        most=min(_RANK1_PER_ROUND, 5 + len(labeler.side.nodes) // 2),
                        full_memory=pool is not None,
                        random=self._random,
                        budget=run.budget,
                    )
        if cuts:
            tighten_box(relaxation)
            master.add_rows(cuts)
        run.statistics.rank1_cuts += len(cuts)
        return cuts


def _gap(relaxation: Relaxation) -> float:
    """From the bound to the cutoff. Before the first LP, the first routes stand for the bound."""
    network = relaxation.run.network
    size = (
        relaxation.bound if relaxation.solution else max(relaxation.bound, network.known_cost * network.scale)
    )
    return max(0.0, min(relaxation.run.cutoff - relaxation.bound, _WIDEST_GAP * abs(size)))
