"""Column generation, stabilised by a box that follows the duals."""

import math
from collections.abc import Callable
from typing import NamedTuple

from vrpb_or.lowerbound.labeling.graph import Search
from vrpb_or.lowerbound.master.lp import LpSolution
from vrpb_or.lowerbound.relaxation import Relaxation

_SPARE_COLUMNS_PER_NODE = 4
_ROUNDS_WITH_PURGES = 1000  # ending the purges rules out cycling
_STALLS = 3
_ROUNDS_PER_MOVE = 3  # of the box, since a move costs as many pivots as a round's columns
_WIDTH = 0.4  # of a new box, in short arcs
_TRUST = 0.3  # the share of the LP's rise since the last move that pricing may take back
_FEW_COLUMNS = 3
_NEARLY_MET = 0.5
_HEURISTIC_WIDENINGS = 2


class Tail(NamedTuple):
    """How near is near enough: by how much pricing may undercut the LP's value, and leave its rows unmet."""

    value: float = 0.0
    unmet: float = 0.0

    def holds(self, solution: LpSolution, priced_value: float) -> bool:
        return solution.artificial <= self.unmet and solution.value - priced_value < self.value


NO_TAIL = Tail()


def generate_columns(
    relaxation: Relaxation, tail: Tail = NO_TAIL, tighten: Callable[[LpSolution, float], bool] | None = None
) -> LpSolution:
    """Solve the LP until exact pricing finds nothing, the `tail` holds, or the bound reaches the cutoff.

    `tighten` sees each LP solution with the value of its pricing, and says whether it has cut it off.
    """
    master = relaxation.master
    spare = _SPARE_COLUMNS_PER_NODE * relaxation.run.network.size + 30
    search, rounds, stalls, widenings = Search.GREEDY, 0, 0, 0
    value_at_move = math.inf
    while True:
        solution, rounds = relaxation.solve_master(), rounds + 1
        if len(master.walks) > len(master.lower) // 2 + 3 * spare // 2 and rounds < _ROUNDS_WITH_PURGES:
            master.purge_columns(spare)
        # HiGHS may decline columns that rounding errors make look negative here.
        stalls = 0 if solution.iterations else stalls + 1
        if stalls > _STALLS or widenings > _HEURISTIC_WIDENINGS:
            search = Search(min(Search.EXACT, search + 1))
        is_nearly_met = solution.artificial <= _NEARLY_MET or solution.value >= relaxation.run.cutoff
        while True:
            result = relaxation.price(solution.duals, Search.EXACT if relaxation.is_bound_due() else search)
            if relaxation.is_pruned:
                return solution
            if is_cut_off := tighten is not None and tighten(solution, result.value):
                search = Search(max(Search.GREEDY, min(search, Search.WIDE) - 1))
                break
            if result.is_exact and tail.holds(solution, result.value):
                return solution
            added = 0 if stalls > _STALLS else master.add_columns(result.columns, solution.duals)
            has_dried_up = added < _FEW_COLUMNS or solution.value - result.value <= tail.value
            if (
                escalates := is_nearly_met
                and not result.is_exact
                and (has_dried_up or result.value >= relaxation.run.cutoff)
            ):
                search = Search(max(search, result.search) + 1)
            if added or not escalates:
                break
        if is_cut_off:
            stalls = 0
        elif added:
            if rounds % _ROUNDS_PER_MOVE == 0 or has_dried_up:
                is_trusted = solution.value - result.value < _TRUST * (solution.value - value_at_move)
                master.set_box(master.box.following(solution.duals, solution.unmet, is_trusted=is_trusted))
                value_at_move = solution.value
            widenings = 0
        elif solution.is_artificial:
            master.set_box(master.box.widened(solution.duals, solution.unmet))
            stalls, widenings = 0, widenings + 1
        else:
            relaxation.best_round = (
                result  # an earlier round may tie with it, though its duals are infeasible
            )
            return solution


def solve_roughly(trial: Relaxation, rounds: int) -> LpSolution:
    """The LP after a few rounds of heuristic pricing."""
    solution = trial.solve_master()
    for _ in range(rounds):
        if not trial.master.add_columns(trial.price(solution.duals, Search.BEAM).columns, solution.duals):
            break
        solution = trial.solve_master()
    return solution


def tighten_box(relaxation: Relaxation, share: float = 1.0) -> None:
    """Hold the duals near those of the last LP while new rows upset it."""
    master, width = relaxation.master, share * _WIDTH * relaxation.run.network.short_arc
    master.centre_box(relaxation.solution.duals if relaxation.solution else master.box.centre, width)
