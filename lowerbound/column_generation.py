"""Column generation, stabilised by a box that follows the duals."""

from vrpb_or.lowerbound.master.lp import LpSolution
from vrpb_or.lowerbound.pricing.graph import Search
from vrpb_or.lowerbound.relaxation import Relaxation

_SPARE_COLUMNS_PER_NODE = 1.5
_STALLS = 3
_WIDTH = 0.3  # of the box, in short arcs
_WIDENING = 2.0
_FEW = 3
_CLOSE = 0.5


def generate_columns(
    relaxation: Relaxation, last_search: Search = Search.EXACT, tail: float = 0.0, unmet: float = 1e-7
) -> LpSolution:
    """Solve the LP until pricing finds nothing, or the bound reaches the cutoff.

    With a `tail`, stop too once the pricing's value lacks no more than that of the LP's.
    """
    master, network = relaxation.master, relaxation.run.network
    spare = int(_SPARE_COLUMNS_PER_NODE * network.size) + 30
    stalls, search, rounds, widenings = 0, Search.GREEDY, 0, 0
    while True:
        solution = relaxation.solve_master()
        rounds += 1
        if len(master.walks) > len(master.lower) // 2 + 2 * spare and rounds < 500:
            master.purge_columns(spare)
        # HiGHS may decline columns that rounding errors make look negative here.
        stalls = 0 if solution.iterations else stalls + 1
        is_met = solution.artificial <= unmet
        while True:
            result = relaxation.price(solution.duals, last_search if stalls > _STALLS else search)
            if relaxation.is_pruned:
                return solution
            is_last = result.is_exact or search >= last_search or stalls > _STALLS
            is_close = solution.value - result.value <= tail
            if is_close and is_last and is_met:
                return solution
            added = master.add_columns(result.columns, solution.duals) * (stalls <= _STALLS)
            if (is_close or added < _FEW) and not is_last and (is_met or widenings > 3):
                search = Search(search + 1)
            elif not added:
                break
            if added:
                break
        if added:
            master.set_box(master.box.following(solution.duals, solution.unmet))
        elif is_met or (widenings > 6 and last_search < Search.EXACT):
            return solution
        else:
            master.set_box(master.box.widened(solution.duals, _WIDENING))
            stalls, widenings = 0, widenings + 1


def tighten_box(relaxation: Relaxation) -> None:
    """Hold the duals near those of the last LP while new rows upset it."""
    master = relaxation.master
    master.centre_box(
        relaxation.solution.duals if relaxation.solution else master.box.centre,
        _WIDTH * relaxation.run.network.short_arc,
    )
