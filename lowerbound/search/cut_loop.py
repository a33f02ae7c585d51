"""The cut loop of one node: solve, look for routes, fix and enumerate, cut, until that stops paying."""

import math
from collections.abc import Callable

from vrpb_or.lowerbound.column_generation import generate_columns
from vrpb_or.lowerbound.cuts import packing
from vrpb_or.lowerbound.cuts.capacity import separate_capacity_cuts
from vrpb_or.lowerbound.cuts.rank1 import separate_rank1_cuts
from vrpb_or.lowerbound.labeling.tuning import EFFORT_PER_WORK
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.lp import LpSolution
from vrpb_or.lowerbound.master.rows import Row
from vrpb_or.lowerbound.policies import CONVERGENCE, TailingOff
from vrpb_or.lowerbound.pricing.arcs import ArcPricer, short_arcs
from vrpb_or.lowerbound.relaxation import Relaxation, Run
from vrpb_or.lowerbound.search.branching import costly_types
from vrpb_or.lowerbound.search.fixing import reduce_by_cost
from vrpb_or.lowerbound.search.incumbent import Incumbent
from vrpb_or.lowerbound.search.shedding import solve_or_shed
from vrpb_or.runtime.xorshift import new_state

_LEAST_VIOLATION = 0.15  # of a capacity cut
_FEW_CUTS = 4  # so few do not upset the duals
# How far column generation may be from convergence, as a share of the gap and as the artificial weight.
_BEFORE_CAPACITY_CUTS = TailingOff(0.2, 1.0)
_BEFORE_ALL_ELSE = TailingOff(0.06, 0.15)
_STILL_RISING = 0.001  # the share of the gap that a round must close, where no tree follows
_CLOSER = 0.3  # and the factor on the tail after each that does not, as the tail may hide the rise
_WIDEST_GAP = 0.03  # a gap counts as no more than this share of the bound, so poor routes do not end the cuts
_GAP_TO_FIX_AGAIN = 0.8  # of the gap at the last fixing
_GAP_TO_TRY_AGAIN = 0.9  # the same for a last try before branching
_HOPEFUL_GAP = 0.006  # the share of the bound up to which long routes may be few enough to list
_IDLE_FIXING = 0.4  # of its usual share, which fixing gets at wider gaps
_LEAD = 0.05  # the share of its gap by which a node may pass the least open one
_FIXING_SEARCHES = 7  # fixing takes about as much as so many exact rounds
_FIRST_PATHS = 30_000  # that a try at enumeration may take,
_PATHS_PER_EFFORT = 600_000  # and so many more as the run goes on


class Postponed(Exception):
    """A node's bound has risen so far that others need the work more."""


class CutLoop:
    """It turns the run to pricing arcs, if it `has_tree` and the routes are very long."""

    def __init__(self, run: Run, incumbent: Incumbent, seed: int, *, has_tree: bool) -> None:
        self._incumbent, self._has_tree, self._random = incumbent, has_tree, new_state(seed)
        self._parameters, self._use, network = run.parameters, run.parameters.use, run.network
        self._fixing_effort = 0.0
        # Nothing but more cuts could use the rest of the time.
        self._fills_time = not has_tree and run.is_large and run.budget.limit < math.inf
        self.least_open_bound: Callable[[], float] = lambda: math.inf  # of the other nodes
        self._packing_cuts = packing.packing_cuts(network) if self._use.packing_cuts else []
        self._packing_cuts += packing.duration_cuts(network) if self._use.duration_cuts else []
        from_stops = run.parameters.pricing.arcs_from * max(1.0, network.fewest_routes / 2)
        may_price_arcs = has_tree and network.has_links and self._use.capacity_cuts and self._use.arc_pricing
        if may_price_arcs and network.stops_per_path >= from_stops:
            run.pricer = ArcPricer(network, run.paths.prices)

    def strengthen(self, relaxation: Relaxation, *, is_root: bool) -> None:
        if not relaxation.run.pricer.builds_paths:
            if is_root:
                relaxation.master.add_columns(short_arcs(relaxation.run.network))
            self._offer(relaxation, self._solve(relaxation), improve=True)
            return
        patience = self._parameters.cuts.slow_rounds_at_root * (1 + self._fills_time) if is_root else 1
        new_cuts: list[Row] = []
        load = 0.0
        while not relaxation.is_pruned:
            solution, has_shed = solve_or_shed(relaxation, self._solve, new_cuts)
            self._offer(relaxation, solution, improve=True)
            if relaxation.is_pruned:
                return
            if self._is_ahead(relaxation) and not has_shed:
                raise Postponed
            earlier_load, load = load, relaxation.pricing_effort
            gain = relaxation.bound - relaxation.last_round_bound
            is_slow = gain <= self._least_gain(relaxation, earlier_load, load) * _gap(relaxation)
            is_costly = self._use.weighed_cuts and relaxation.is_pricing_dear and load > 2 * earlier_load
            is_costly &= not self._fills_time
            relaxation.slow_rounds += patience if has_shed or (is_slow and is_costly) else is_slow
            relaxation.last_round_bound = relaxation.bound
            relaxation.master.drop_rows(relaxation.master.slack_cuts())
            if self._has_tree and (
                self._is_better_branched(relaxation) or costly_types(relaxation, solution)
            ):
                return
            is_last = relaxation.slow_rounds >= patience or self._is_too_hard(relaxation)
            has_new_pool = self._reduce(relaxation, is_last=is_last and self._has_tree)
            if relaxation.slow_rounds >= patience and not has_new_pool:
                return
            new_cuts = self._add_rank1_cuts(relaxation, solution)
            # Larger neighbourhoods alone gain too little for dear pricing, unless nothing else follows.
            is_tighter = self._forbid_cycles(relaxation) and not (
                self._has_tree and relaxation.is_pricing_dear
            )
            if not (is_tighter or new_cuts or has_new_pool):
                return

    def settle(self, relaxation: Relaxation) -> None:
        """Solve the LP to the end, and take its solution if that is whole."""
        solution, _ = solve_or_shed(relaxation, generate_columns)
        while not relaxation.is_pruned and (cuts := relaxation.run.pricer.missing_cuts(solution)):
            relaxation.master.add_rows(cuts)
            solution = generate_columns(relaxation)
        self._offer(relaxation, solution, improve=False)

    def _least_gain(self, relaxation: Relaxation, earlier_load: float, load: float) -> float:
        """The share of the gap that a round of cuts must close to be worth more than branching.

        A level of the tree doubles the work. Where pricing takes the time, cuts must do as well for each
        doubling that they cause.
        """
        cuts = self._parameters.cuts
        if self._fills_time:
            return _STILL_RISING
        if relaxation.is_enumerated:
            return 2 * cuts.slow_round  # in pools a node is cheap
        if not (self._use.weighed_cuts and earlier_load and relaxation.is_pricing_dear):
            return cuts.slow_round
        return max(cuts.slow_round / 3, cuts.branching_gain * math.log2(load / earlier_load))

    def _offer(self, relaxation: Relaxation, solution: LpSolution, *, improve: bool) -> None:
        improve = improve and self._use.heuristics and not relaxation.is_pruned
        self._incumbent.round(relaxation.run.pricer.as_paths(solution), improve=improve)

    def _forbid_cycles(self, relaxation: Relaxation) -> bool:
        largest = self._parameters.pricing.most_neighbours
        return self._use.growing_neighbourhoods and relaxation.forbid_cycles(largest)

    def _solve(self, relaxation: Relaxation) -> LpSolution:
        """Capacity cuts and larger neighbourhoods are cheap, so they do not wait for the LP to converge."""
        run, master, gap = relaxation.run, relaxation.master, _gap(relaxation)
        closer = _CLOSER**relaxation.slow_rounds if self._fills_time else 1.0
        tail = TailingOff(_BEFORE_ALL_ELSE.value * gap * closer, _BEFORE_ALL_ELSE.unmet * closer)
        rounds_left = self._parameters.cuts.capacity_rounds if self._use.capacity_cuts else 0
        due_below = _BEFORE_CAPACITY_CUTS.value * gap

        is_whole_problem = run.pricer.builds_paths and relaxation.reduced_at == math.inf
        is_whole_problem &= not master.rows.is_branch.any()

        def separate(solution: LpSolution, priced_value: float) -> bool:
            nonlocal rounds_left, due_below
            shortfall = solution.value - priced_value
            if solution.artificial > _BEFORE_CAPACITY_CUTS.unmet or shortfall > due_below or not rounds_left:
                return False
            with run.statistics.timing("separation"):
                cuts = packing.broken_by(solution.flows, self._packing_cuts) or [
                    cut
                    for side in run.network.distinct_sides
                    for cut in separate_capacity_cuts(run.network, side, solution.flows, _LEAST_VIOLATION)
                ]
            if not cuts:
                due_below = max(shortfall / 3, tail.value)
                return False
            rounds_left -= 1
            run.statistics.capacity_cuts += len(cuts)
            master.drop_rows(master.slack_cuts() & (master.rows.denominators == 0))
            if len(cuts) > _FEW_CUTS:
                relaxation.tighten_box()
            master.add_rows(cuts)
            if self._incumbent.routes and is_whole_problem:
                # Without columns that keep the cuts, their duals would soar, and reward zigzags.
                master.add_columns(walks.from_routes(self._incumbent.routes, run.network))
            self._forbid_cycles(relaxation)
            return True

        may_tail_off = run.pricer.builds_paths and self._use.tailing_off
        return generate_columns(relaxation, tail if may_tail_off else CONVERGENCE, separate)

    def _is_better_branched(self, relaxation: Relaxation) -> bool:
        """Rank-1 cuts and fixing do little against a wide gap, on few customers or where pricing is hard."""
        run, width = relaxation.run, self._parameters.cuts.gap_to_branch * abs(relaxation.bound)
        if run.cutoff - relaxation.bound < width:
            return False
        is_small = run.network.size <= self._parameters.effort.small
        return bool(is_small and self._incumbent.routes) or any(
            pool is None and labeler.tuning.exact_work > self._parameters.pricing.hard_pricing / 4
            for labeler, pool in zip(run.paths.labelers, relaxation.pools, strict=True)
        )

    def _is_ahead(self, relaxation: Relaxation) -> bool:
        """Only the least bound counts at a stop. Taking a node up again costs about an exact round."""
        lead = relaxation.bound - self.least_open_bound()
        return self._use.postponing and relaxation.is_pricing_dear and lead > _LEAD * _gap(relaxation)

    def _is_too_hard(self, relaxation: Relaxation) -> bool:
        return relaxation.pricing_effort > EFFORT_PER_WORK * self._parameters.pricing.hard_pricing

    def _reduce(self, relaxation: Relaxation, *, is_last: bool) -> bool:
        """True if a side was enumerated. That spares much dear pricing, so it gets a last try."""
        statistics, gap = relaxation.run.statistics, relaxation.run.cutoff - relaxation.bound
        expected = (
            self._fixing_effort + relaxation.is_pricing_dear * _FIXING_SEARCHES * relaxation.pricing_effort
        )
        is_hopeful = gap <= _HOPEFUL_GAP * abs(relaxation.bound)
        is_idle = relaxation.is_pricing_dear and not is_hopeful  # it would fix some arcs, and no more
        share = self._parameters.effort.fixing_share * (_IDLE_FIXING if is_idle else 1)
        is_affordable = expected <= share * statistics.effort
        is_due = relaxation.is_enumerated or (
            is_affordable and gap <= _GAP_TO_FIX_AGAIN * relaxation.reduced_at
        )
        if is_last and relaxation.is_pricing_dear and is_hopeful:
            is_due |= gap <= _GAP_TO_TRY_AGAIN * relaxation.reduced_at
        if not (self._use.fixing and is_due):
            return False
        relaxation.reduced_at, unlisted, effort = gap, relaxation.pools.count(None), statistics.effort
        most_paths = min(self._parameters.pricing.most_paths, int(_FIRST_PATHS + _PATHS_PER_EFFORT * effort))
        with statistics.timing("fixing"):
            reduce_by_cost(relaxation, most_paths if self._use.enumeration else 0)
        self._fixing_effort += statistics.effort - effort
        return relaxation.pools.count(None) < unlisted

    def _add_rank1_cuts(self, relaxation: Relaxation, solution: LpSolution) -> list[Row]:
        run, master = relaxation.run, relaxation.master
        cuts: list[Row] = []
        for side in (side for side in run.network.distinct_sides if len(side.nodes) > 1):
            places, is_listed = run.network.sides_of(side.nodes[1]), relaxation.is_listed(side.nodes[1])
            work = sum(run.paths.labelers[k].tuning.exact_work for k in places if relaxation.pools[k] is None)
            if self._use.rank1_cuts and (self._fills_time or work < self._parameters.pricing.hard_pricing):
                with run.statistics.timing("separation"):
                    cuts += separate_rank1_cuts(
                        run.network,
                        side,
                        solution,
                        master.rows.rows,
                        most=min(self._parameters.cuts.rank1_per_round, 5 + len(side.nodes) // 2),
                        full_memory=is_listed or not self._use.limited_memory,
                        memory_power=self._parameters.cuts.memory_power,
                        random=self._random,
                        budget=run.budget,
                    )
        if cuts:
            relaxation.tighten_box()
            master.add_rows(cuts)
        run.statistics.rank1_cuts += len(cuts)
        return cuts


def _gap(relaxation: Relaxation) -> float:
    """From the bound to the cutoff. Before the first LP, the first routes stand for the bound."""
    size = max(relaxation.bound, -math.inf if relaxation.solution else relaxation.run.network.scaled_cost)
    return max(0.0, min(relaxation.run.cutoff - relaxation.bound, _WIDEST_GAP * abs(size)))
