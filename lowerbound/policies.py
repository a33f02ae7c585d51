"""The choices inside column generation: when to stop, how hard to search, and where to hold the duals."""

import math
from typing import NamedTuple

from vrpb_or.arrays import Floats
from vrpb_or.lowerbound.labeling.graph import Search
from vrpb_or.lowerbound.labeling.tuning import EFFORT_PER_WORK
from vrpb_or.lowerbound.master.lp import LpSolution
from vrpb_or.lowerbound.pricing.prices import Round
from vrpb_or.lowerbound.relaxation import Relaxation

_SPARE_COLUMNS_PER_NODE = 4  # kept at a purge, besides the basis
_ROUNDS_WITH_PURGES = 1000  # ending the purges rules out cycling
_MOST_STALLS = 3  # LP solves in a row without a pivot
_MOST_WIDENINGS = 2  # of the box in a row, before the search becomes harder
_FEW_COLUMNS = 3  # a search that adds fewer has dried up
_NEARLY_MET = 0.5  # the weight of artificial columns, above which a harder search is wasted
_PAUSE = 2  # between exact rounds that only give a bound, as a multiple of their effort
_LONG_PAUSE = 8  # the same, where the LP is likely to converge in time
_ROUNDS_PER_MOVE = 3  # of the box, since a move costs as many pivots as a round's columns
_HASTE = 3.0  # the factor on the box's least widths for each pass of a crawling bound
_OVERSHOOT = 5.0  # times the last pass's rise: where pricing undercuts the LP by more, they shrink again
_STANDSTILL = 1e-6  # the share of its value within which an LP has not moved
_NARROWING = 0.5  # of the box, where the LP stands still inside it
_SHRINKAGE = 0.7  # the share of the tail that shrunk duals may cost
_TRUST = 0.3  # the share of the LP's rise since the last move that pricing may take back


class TailingOff(NamedTuple):
    """How near is near enough: by how much pricing may undercut the LP's value, and leave its rows unmet."""

    value: float = 0.0
    unmet: float = 0.0

    def holds(self, solution: LpSolution, priced_value: float) -> bool:
        return solution.artificial <= self.unmet and solution.value - priced_value < self.value


CONVERGENCE = TailingOff()


class SearchPolicy:
    """Starts with the cheapest search, and takes a harder one when that stops moving the LP."""

    def __init__(self, relaxation: Relaxation, tail: TailingOff) -> None:
        self._relaxation, self._run, self._tail = relaxation, relaxation.run, tail
        self._search = Search.GREEDY
        self.rounds = self._stalls = self._widenings = 0

    @property
    def is_stalled(self) -> bool:
        """HiGHS may decline columns that rounding errors make look negative here."""
        return self._stalls > _MOST_STALLS

    def solve_master(self) -> LpSolution:
        """The next round's LP, whose progress decides the search."""
        master, spare = self._relaxation.master, _SPARE_COLUMNS_PER_NODE * self._run.network.size + 30
        self._solution, self.rounds = self._relaxation.solve_master(), self.rounds + 1
        if len(master.walks) > len(master.lower) // 2 + 3 * spare // 2 and self.rounds < _ROUNDS_WITH_PURGES:
            master.purge_columns(spare)
        self._stalls = 0 if self._solution.iterations else self._stalls + 1
        if self.is_stalled or self._widenings > _MOST_WIDENINGS:
            self._search = Search(min(Search.EXACT, self._search + 1))
        self._is_worth_more = (
            self._solution.artificial <= _NEARLY_MET or self._solution.value >= self._run.cutoff
        )
        return self._solution

    def next_search(self) -> Search:
        if not self._run.parameters.use.heuristic_pricing:
            return Search.EXACT
        if self._search < Search.EXACT and self._is_bound_due():
            self._run.exact_at, self._run.paths.is_bound_wanted = self._run.statistics.effort, True
        return self._search

    def note_columns(self, priced: Round, added: int) -> bool:
        """Returns whether the search has dried up."""
        was_exact = self._search == Search.EXACT
        has_dried_up = added < _FEW_COLUMNS or self._solution.value - priced.value <= self._tail.value
        if has_dried_up or priced.value >= self._run.cutoff:
            self.escalate(priced)
        if (
            self._search == Search.EXACT
            and (was_exact or priced.is_exact)
            and self._relaxation.is_pricing_dear
        ):
            self._search = Search.WIDE  # the new columns move the duals, so that it may find more
        self._widenings = 0
        return has_dried_up

    def escalate(self, priced: Round) -> bool:
        """False if no harder search is worth its while."""
        if priced.is_exact or not self._is_worth_more:
            return False
        self._search = Search(min(Search.EXACT, max(self._search, priced.search) + 1))
        return True

    def relax(self) -> None:
        """After new cuts, an easier search finds columns again."""
        self._search, self._stalls = Search(max(Search.GREEDY, min(self._search, Search.WIDE) - 1)), 0

    def note_widening(self) -> None:
        self._stalls, self._widenings = 0, self._widenings + 1

    def _is_bound_due(self) -> bool:
        """Whether a dear exact round would raise the bound by much, and is long overdue."""
        run, latest = self._run, self._relaxation.latest_value
        if not (run.is_large or self._relaxation.is_pricing_dear):
            return False
        if latest - self._relaxation.bound < self._solution.value - latest:
            return False
        pause = _PAUSE if run.is_large else _LONG_PAUSE
        work = sum(labeler.tuning.expected_exact_work for labeler in run.paths.labelers)
        return run.statistics.effort - run.exact_at > pause * EFFORT_PER_WORK * work


class BoxPolicy:
    """Lets the box follow the duals while columns come, and widens it when only the box holds them back."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._master, self._moves = relaxation.master, relaxation.run.parameters.use.stabilisation
        self._value_at_move = self._value_to_pass = math.inf
        self._passes, self._rise, self._haste = 0, 0.0, 1.0
        parameters = relaxation.run.parameters
        self._may_narrow = parameters.use.narrowed_box
        self._patience = parameters.pricing.crawling_passes if parameters.use.hastened_box else math.inf

    def follow(self, solution: LpSolution, priced: Round, rounds: int, *, at_once: bool) -> None:
        if self._moves and (at_once or rounds % _ROUNDS_PER_MOVE == 0):
            self._narrow_at_standstill(solution)
            is_trusted = solution.value - priced.value < _TRUST * (solution.value - self._value_at_move)
            box = self._master.box.following(solution.duals, solution.unmet, is_trusted=is_trusted)
            self._master.set_box(box.at_least(self._next_haste(solution, priced)))
            self._value_at_move = solution.value

    def _narrow_at_standstill(self, solution: LpSolution) -> None:
        """At a degenerate solution, such as a whole one, the duals would roam for hundreds of rounds."""
        stands_still = abs(solution.value - self._value_at_move) < _STANDSTILL * abs(solution.value)
        if self._may_narrow and stands_still and not solution.is_artificial:
            self._master.set_box(self._master.box.narrowed(_NARROWING))
            self._haste = 1.0

    def _next_haste(self, solution: LpSolution, priced: Round) -> float:
        """A priced value above an earlier LP's suggests that the box, and no column, held that down."""
        if self._value_to_pass == math.inf:
            self._value_to_pass = solution.value
        elif priced.search >= Search.BEAM and priced.value > self._value_to_pass:
            self._rise, self._value_to_pass = solution.value - self._value_to_pass, solution.value
            self._passes += 1
            if solution.is_artificial and self._passes > self._patience:
                self._haste *= _HASTE
        elif solution.value - priced.value > _OVERSHOOT * self._rise:
            self._haste = max(1.0, self._haste / _HASTE)
        return self._haste

    def widen(self, solution: LpSolution) -> None:
        self._master.set_box(self._master.box.widened(solution.duals, solution.unmet))


class Smoothing:
    """Prices between the LP's duals and the best so far (Wentges, 1997). Any such point gives a valid bound.

    It pays only where an LP takes many rounds, and where the last few need not be run.
    """

    def __init__(self, relaxation: Relaxation, tail: TailingOff) -> None:
        self._run, self._master, self._best = relaxation.run, relaxation.master, relaxation.best_round
        is_wanted = tail.value and self._run.parameters.use.smoothing
        self._weight = self._run.parameters.pricing.smoothing_weight if is_wanted else 0.0
        self._was_slow, self._run.rounds_per_lp = self._run.is_slow_lp, 0
        self._relaxation, self._tail = relaxation, tail
        self._solution: LpSolution | None = None
        self._is_smoothed = self._may_shrink = False

    def point(self, solution: LpSolution, search: Search) -> Floats:
        if solution is not self._solution:
            self._run.rounds_per_lp += 1
            is_slow = self._was_slow or self._run.is_slow_lp
            self._solution, self._is_smoothed = solution, bool(self._weight and self._best and is_slow)
            self._may_shrink, self._is_shrunk = self._run.parameters.use.shrunk_duals, False
        if self._may_shrink and search == Search.EXACT and (share := self._shrinkage(solution)):
            self._is_shrunk = True
            return (1 - share) * solution.duals
        if not (self._is_smoothed and self._best):
            return solution.duals
        return self._weight * self._best.prices.duals_for(self._master) + (1 - self._weight) * solution.duals

    def _shrinkage(self, solution: LpSolution) -> float:
        """The share of the LP's value that the tail can spare, where exact rounds are dear.

        A Lagrangian bound counts a negative path for each end, up to the fleet's size. Under duals that are
        this much smaller no path may be negative, and the loss is that of the routes in use (Farley, 1990).
        """
        if (
            solution.artificial > self._tail.unmet
            or not self._relaxation.is_pricing_dear
            or solution.value <= 0
        ):
            return 0.0
        beyond = solution.value - self._run.cutoff
        return min(0.5, _SHRINKAGE * (beyond if beyond > 0 else self._tail.value) / solution.value)

    def note(self, priced: Round) -> None:
        best = self._best
        if best is None or priced.value > best.value or priced.search > best.search:
            self._best = priced

    def retreat(self) -> bool:
        """After a point that gave no column, turn to the LP's own duals. False if these were they."""
        was_apart = self._is_smoothed or self._is_shrunk
        self._may_shrink &= not self._is_shrunk
        self._is_smoothed = self._is_shrunk = False
        return was_apart
