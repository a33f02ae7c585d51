"""The cut loop of one node: solve, look for routes, fix and enumerate, cut, until that stops paying."""

from vrpb_or.lowerbound.column_generation import Tail, generate_columns, tighten_box
from vrpb_or.lowerbound.cuts.capacity import separate_capacity_cuts
from vrpb_or.lowerbound.cuts.rank1 import separate_rank1_cuts
from vrpb_or.lowerbound.master.lp import LpSolution
from vrpb_or.lowerbound.master.rows import ArcRow, Row
from vrpb_or.lowerbound.pricing.graph import Search
from vrpb_or.lowerbound.relaxation import Relaxation
from vrpb_or.lowerbound.search.fixing import reduce_by_cost
from vrpb_or.lowerbound.search.incumbent import Incumbent
from vrpb_or.lowerbound.techniques import Techniques
from vrpb_or.xorshift import new_state

_LARGEST_NEIGHBOURHOOD = 20
_CAPACITY_ROUNDS = 20
_RANK1_PER_ROUND = 50  # on each side
# Shares of the gap to the cutoff: what column generation may leave, and what makes a round of cuts slow.
_UNMET, _ROUGHLY_MET, _LEAST_VIOLATION, _FEW_CUTS, _CAPACITY_BOX = 0.15, 1.0, 0.1, 4, 1.0
_TAIL, _ROUGH_TAIL = 0.06, 0.2
_SLOW_ROUND, _SLOW_ROUND_IN_POOLS = 0.04, 0.05
_SLOW_ROUNDS_AT_ROOT = 2
_WIDEST_GAP = 0.03  # a gap counts as no more than this share of the bound, so poor routes do not end the cuts
_GAP_TO_FIX_AGAIN = 0.8
# The longer a run has taken, the more it may spend on a try at enumeration.
_FIRST_PATHS, _PATHS_PER_EFFORT = 5000, 150_000


class Strengthener:
    def __init__(self, incumbent: Incumbent, techniques: Techniques, seed: int, *, has_tree: bool) -> None:
        self._incumbent, self._techniques, self._has_tree = incumbent, techniques, has_tree
        self._random = new_state(seed)

    def strengthen(self, relaxation: Relaxation, *, is_root: bool) -> None:
        patience = _SLOW_ROUNDS_AT_ROOT if is_root else 1
        while not relaxation.is_pruned:
            solution = self._solve_with_capacity_cuts(relaxation)
            self._incumbent.round(solution, improve=self._techniques.heuristics and not relaxation.is_pruned)
            if relaxation.is_pruned:
                return
            gap = min(relaxation.run.cutoff - relaxation.bound, _WIDEST_GAP * abs(relaxation.bound))
            slow = _SLOW_ROUND_IN_POOLS if relaxation.is_enumerated else _SLOW_ROUND
            relaxation.slow_rounds += relaxation.bound - relaxation.last_round_bound <= slow * gap
            relaxation.last_round_bound = relaxation.bound
            relaxation.master.drop_rows(relaxation.master.slack_cuts())
            if self._has_tree and _is_better_branched(relaxation):
                return
            has_new_pool = self._reduce(relaxation)
            if relaxation.slow_rounds >= patience and not has_new_pool:
                return
            has_new_cuts = self._add_rank1_cuts(relaxation, solution)
            if not (relaxation.forbid_cycles(_LARGEST_NEIGHBOURHOOD) or has_new_cuts or has_new_pool):
                return

    def settle(self, relaxation: Relaxation) -> None:
        """Solve the LP to the end, and take its solution if that is whole."""
        self._incumbent.round(generate_columns(relaxation), improve=False)

    def _solve_with_capacity_cuts(self, relaxation: Relaxation) -> LpSolution:
        """Capacity cuts and larger neighbourhoods are cheap, so they do not wait for the LP to converge."""
        run, master, rounds, due_below = relaxation.run, relaxation.master, 0, _ROUGH_TAIL * _gap(relaxation)
        tail = Tail(_TAIL * _gap(relaxation), _UNMET)

        def tighten(solution: LpSolution, priced_value: float) -> bool:
            nonlocal rounds, due_below
            shortfall = solution.value - priced_value
            if solution.artificial > _ROUGHLY_MET or shortfall > due_below or rounds == _CAPACITY_ROUNDS:
                return False
            cuts: list[ArcRow] = []
            with run.statistics.timing("separation"):
                for side in run.network.sides if self._techniques.capacity_cuts else ():
                    cuts += separate_capacity_cuts(run.network, side, solution.flows, _LEAST_VIOLATION)
            if not cuts:
                due_below = max(shortfall / 3, tail.value)
                return False
            rounds, run.statistics.capacity_cuts = rounds + 1, run.statistics.capacity_cuts + len(cuts)
            master.drop_rows(master.slack_cuts() & (master.rows.denominators == 0))
            if len(cuts) > _FEW_CUTS:
                tighten_box(relaxation, _CAPACITY_BOX)
            master.add_rows(cuts)
            relaxation.forbid_cycles(_LARGEST_NEIGHBOURHOOD)
            return True

        return generate_columns(relaxation, tail, tighten)

    def _reduce(self, relaxation: Relaxation) -> bool:
        """True if a side was enumerated."""
        run = relaxation.run
        gap = run.cutoff - relaxation.bound
        is_due = relaxation.is_enumerated or gap <= _GAP_TO_FIX_AGAIN * relaxation.reduced_at
        if not (self._techniques.fixing and is_due):
            return False
        relaxation.reduced_at, unlisted = gap, relaxation.pools.count(None)
        most = min(self._techniques.most_paths, int(_FIRST_PATHS + _PATHS_PER_EFFORT * run.statistics.effort))
        with run.statistics.timing("fixing"):
            reduce_by_cost(relaxation, most)
        return relaxation.pools.count(None) < unlisted

    def _add_rank1_cuts(self, relaxation: Relaxation, solution: LpSolution) -> bool:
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
                        most=_RANK1_PER_ROUND,
                        full_memory=pool is not None,
                        random=self._random,
                        budget=run.budget,
                    )
        if cuts:
            tighten_box(relaxation)
            master.add_rows(cuts)
        run.statistics.rank1_cuts += len(cuts)
        return bool(cuts)


def _gap(relaxation: Relaxation) -> float:
    value = (
        relaxation.bound
        if relaxation.solution
        else max(relaxation.bound, 0.9 * relaxation.run.network.known_cost * relaxation.run.network.scale)
    )
    return max(0.0, min(relaxation.run.cutoff - relaxation.bound, _WIDEST_GAP * abs(value)))


def _has_wide_gap(relaxation: Relaxation) -> bool:
    return relaxation.run.cutoff >= (1 + _WIDEST_GAP) * relaxation.bound


def _is_better_branched(relaxation: Relaxation) -> bool:
    """On a crowded side, rank-1 cuts and fixing cost much and do little against a wide gap."""
    sides = zip(relaxation.run.labelers, relaxation.pools, strict=True)
    return _has_wide_gap(relaxation) and any(
        labeler.has_weak_dominance and pool is None for labeler, pool in sides
    )
