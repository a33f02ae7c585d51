"""What comes before column generation: first routes, early bounds, and an estimate of the duals."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.heuristics.ruin_recreate import RuinRecreate
from vrpb_or.instance import Instance
from vrpb_or.lowerbound.cuts.capacity import capacity_cut
from vrpb_or.lowerbound.early.arc_lp import arc_proofs
from vrpb_or.lowerbound.early.ascent import Ascent, estimate_duals
from vrpb_or.lowerbound.labeling.tuning import EFFORT_PER_WORK
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.proof import Proof
from vrpb_or.lowerbound.parameters import EffortParameters
from vrpb_or.lowerbound.relaxation import Relaxation
from vrpb_or.problem.feasibility import plain_infeasibility, route_count_range
from vrpb_or.runtime.budget import Budget
from vrpb_or.solution import Routes, routes_cost

# Steps of ruin and recreate per customer. A longer search follows only if a tight packing defeats a shorter.
_SEARCHES = (30, 150, 1000)
_FAIRLY_LONG_PATH = 20  # stops on one side, from which the LP over arcs pays
_FEW_ROUTES = 12  # if there are at most so many routes
_HURRY = 4e-5  # seconds per squared customer: within less, the LP may well not converge
_SHORT_SHARE = 0.3  # of the time that is left
_TIGHT = 0.99  # of the fleet's capacity: with more load, the search may be slow to find any routes
_PACKING_SHARE = 0.6  # of the time that is left, at most
_ASCENT_SHARE_PER_STOP = 0.008  # the longer the paths, the less column generation adds in the rest
_ARC_LP_EFFORT = 1.5  # where column generation is likely to pass that bound later
_GUESSED_BOX = 0.4  # the width of the first box around guessed duals, in short arcs
_KNOWN_BOX = 0.05  # and around the duals of a bound
_CONVERGING = 0.95  # a bound of this share of the first routes' cost needs no help from an early one
_CLOSE = 0.9  # a bound of this share of the first routes' cost needs no ascent


def first_routes(
    instance: Instance, budget: Budget, search: RuinRecreate, sizes: EffortParameters, *, are_reported: bool
) -> Routes | None:
    """On a large instance these may be the last routes that the time allows, so reported ones get longer."""
    size = instance.num_customers + 1
    end = budget.elapsed + _SHORT_SHARE * budget.remaining
    # With long routes the LP may give no hint for most of a run, so the first search grows with the size.
    least = min(size, sizes.large) if are_reported and size > 2 * sizes.long_path else 0
    is_large = are_reported and size > sizes.large
    packed = _packed(instance, budget) if is_large else None
    for steps in _SEARCHES[-1:] if is_large else _SEARCHES:
        if routes := search.search([], max(steps, least) * size, 1.0, budget, end - budget.elapsed):
            return min(routes, packed, key=partial(routes_cost, instance)) if packed else routes
    return packed


def _packed(instance: Instance, budget: Budget) -> Routes | None:
    """Bin packing fills a tight fleet sooner than the search does. Strict order does for mixed order too."""
    if instance.has_types or instance.has_both_quantities:
        return None
    heaviest = np.bincount(instance.is_backhaul, instance.loads).max()
    if budget.stop_reason or heaviest < _TIGHT * route_count_range(instance)[1] * instance.load_limit:
        return None
    strict = instance.with_rules(order="strict") if instance.rules.order == "mixed" else instance
    if strict.is_coupled or plain_infeasibility(strict):
        return None
    from vrpb_or.heuristics.repair.fleet import repair

    alone = [[customer] for customer in range(1, instance.num_customers + 1)]
    return repair(strict, alone, Budget(_PACKING_SHARE * budget.remaining))[0]


class WarmStart:
    """Raises the root's bound by cheaper relaxations, where the first exact pricing round is far off."""

    def __init__(self, root: Relaxation) -> None:
        self._root, self._run, self._network = root, root.run, root.run.network
        self._parameters = root.run.parameters.effort
        self._has_slow_start = root.run.is_large or self._network.stops_per_path >= self._parameters.long_path
        self._put_off: list[Callable[[], bool]] = []  # each takes a bound if due, and says if it is done

    def fill_master(self, routes: Routes, *, may_cut: bool, is_resumed: bool) -> None:
        """Give it its first columns and a box. If it `may_cut`, tell it how many paths each side needs."""
        root, network = self._root, self._network
        self._run.budget.check()
        covers, width = (root.proof.covers, _KNOWN_BOX) if is_resumed else self._bound_early()
        if may_cut:
            root.master.add_rows(
                [capacity_cut(network, s.nodes[1:]) for s in network.distinct_sides if len(s.nodes) > 3]
            )
        root.centre_box(covers, width)
        root.master.add_columns(walks.from_routes(routes, network))

    def catch_up(self) -> None:
        """Take the bounds that were put off, if column generation is overdue with its own."""
        waiting, self._put_off = self._put_off, []  # a bound reports its progress, which leads back here
        left = [step for step in waiting if not step()]
        self._put_off += left

    def _take_if_overdue(self, bound: Callable[[], object]) -> bool:
        is_close = self._root.bound > _CONVERGING * self._network.scaled_cost
        if is_close or self._root.last_round_bound > -math.inf:
            return True
        exact = EFFORT_PER_WORK * sum(side.tuning.expected_exact_work for side in self._run.paths.labelers)
        if is_overdue := self._run.statistics.effort + exact > self._parameters.early_bound_after:
            bound()
        return is_overdue

    def _finish_arc_lp(self, brief_bound: float) -> bool:
        is_overdue = self._run.statistics.effort > self._parameters.full_arc_lp_after
        if is_overdue and self._root.bound <= brief_bound:
            self._solve_arc_lp(fully=True)
        return is_overdue

    def _bound_early(self) -> tuple[Floats, float]:
        """Returns an estimate of the fleet and cover duals, and how far off it may be."""
        network, steps = self._network, self._parameters.ascent_steps
        customers, stops = network.size - 1, network.stops_per_path
        if not self._run.parameters.use.early_bounds:
            return estimate_duals(network), _GUESSED_BOX
        is_urgent = self._has_slow_start or self._run.budget.limit < _HURRY * customers**2
        can_ascend = network.has_links
        # The longer and the fewer the routes, the tighter and quicker that LP, and the slower labeling.
        suits_arc_lp = stops >= self._parameters.long_path or (
            stops >= _FAIRLY_LONG_PATH and network.size <= _FEW_ROUTES * stops
        )
        if suits_arc_lp or (is_urgent and not can_ascend):
            self._solve_arc_lp()
        elif not can_ascend:
            self._put_off.append(partial(self._take_if_overdue, self._solve_arc_lp))
        if can_ascend and (self._run.is_large or self._root.bound <= _CLOSE * network.scaled_cost):
            if is_urgent:
                share = min(0.6, _ASCENT_SHARE_PER_STOP * stops) if self._has_slow_start else _SHORT_SHARE
                return self._ascend(share, max(steps, customers**2 // 50)), _KNOWN_BOX
            short_ascent = partial(self._ascend, _SHORT_SHARE / 3, steps // 3)
            self._put_off.append(partial(self._take_if_overdue, short_ascent))
        return estimate_duals(network), _GUESSED_BOX

    def _solve_arc_lp(self, *, fully: bool = False) -> None:
        run = self._run
        effort = math.inf if fully or run.is_large else _ARC_LP_EFFORT
        self._take("arc LP", arc_proofs(run, _SHORT_SHARE * run.budget.remaining, effort))
        if effort < math.inf:
            self._put_off.append(partial(self._finish_arc_lp, self._root.bound))

    def _ascend(self, share: float, steps: int) -> Floats:
        ascent = Ascent(self._network, self._run.budget, counts_paths=self._has_slow_start)
        self._take("ascent", ascent.ascend(max(1, steps), share * self._run.budget.remaining))
        return ascent.covers

    def _take(self, step: str, proofs: Iterator[Proof]) -> None:
        with self._run.statistics.timing(step):
            for proof in proofs:
                self._root.accept(proof)
                self._run.on_progress(self._root)
