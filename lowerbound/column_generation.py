"""Column generation. Which search to run, and where to hold the duals, are left to the `policies`."""

from collections.abc import Callable

from vrpb_or.lowerbound.labeling.graph import Search
from vrpb_or.lowerbound.master.lp import LpSolution
from vrpb_or.lowerbound.policies import CONVERGENCE, BoxPolicy, SearchPolicy, Smoothing, TailingOff
from vrpb_or.lowerbound.relaxation import Relaxation


def generate_columns(
    relaxation: Relaxation,
    tail: TailingOff = CONVERGENCE,
    separate: Callable[[LpSolution, float], bool] = lambda solution, priced_value: False,
) -> LpSolution:
    """Solve the LP until exact pricing finds nothing, the `tail` holds, or the bound reaches the cutoff.

    `separate` sees each LP solution with the value of its pricing, and says whether it has cut it off.
    """
    master, searches, box = relaxation.master, SearchPolicy(relaxation, tail), BoxPolicy(relaxation)
    smoothing, solution = Smoothing(relaxation, tail), searches.solve_master()
    while True:
        search = searches.next_search()
        priced = relaxation.price(smoothing.point(solution, search), search)
        smoothing.note(priced)
        if relaxation.is_pruned:
            return solution
        if separate(solution, priced.value):
            searches.relax()
        elif priced.is_exact and tail.holds(solution, priced.value):
            return solution
        elif not searches.is_stalled and (added := master.add_columns(priced.columns, solution.duals)):
            box.follow(solution, priced, searches.rounds, at_once=searches.note_columns(priced, added))
        elif smoothing.retreat() or searches.escalate(priced):
            continue  # price the same duals again
        elif solution.is_artificial:
            box.widen(solution)
            searches.note_widening()
        else:
            relaxation.best_round = priced  # an earlier round may tie with it, but on infeasible duals
            return solution
        solution = searches.solve_master()


def solve_roughly(trial: Relaxation, rounds: int) -> LpSolution:
    """The LP after a few rounds of heuristic pricing."""
    solution = trial.solve_master()
    for _ in range(rounds):
        if not trial.master.add_columns(trial.price(solution.duals, Search.BEAM).columns, solution.duals):
            break
        solution = trial.solve_master()
    return solution
