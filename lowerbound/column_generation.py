"""Column generation, stabilised by a box at the start and by dual smoothing (Wentges, 1997)."""

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.lowerbound.master.lp import LpSolution
from vrpb_or.lowerbound.master.walks import Walks
from vrpb_or.lowerbound.network import SHORT_ARC
from vrpb_or.lowerbound.pricing.graph import Search
from vrpb_or.lowerbound.relaxation import Relaxation

_SMOOTHING = 0.6
_SPARE_COLUMNS_PER_NODE = 2
_STALLS = 3
_FIRST_BOX = 0.3 * SHORT_ARC
_BOXES = 8


def generate_columns(
    relaxation: Relaxation, last_search: Search = Search.EXACT, tail: float = 0.0
) -> LpSolution:
    """Solve the LP until pricing finds nothing, or the bound reaches the cutoff.

    With a `tail`, stop too once the bound lacks only that share of the LP's distance to the cutoff.
    """
    master, pricing = relaxation.master, _SmoothedPricing(relaxation, last_search)
    spare = _SPARE_COLUMNS_PER_NODE * relaxation.run.network.size + 50
    purged_at, stalls = np.inf, 0
    while True:
        solution = relaxation.solve_master()
        gap = relaxation.run.cutoff - solution.value
        if tail and gap > 0 and pricing.bound > solution.value - tail * gap and not solution.is_artificial:
            return solution
        # Purging only after progress rules out cycling.
        if len(master.walks) > len(master.lower) + 2 * spare and solution.value < purged_at:
            master.purge_columns(spare)
            purged_at = solution.value - 1e-6 * abs(solution.value)
        # HiGHS may decline columns that rounding errors make look negative here.
        stalls = 0 if solution.iterations else stalls + 1
        added = pricing.add_columns(solution, only_last=stalls > _STALLS)
        if relaxation.is_pruned:
            return solution
        if added and stalls <= _STALLS:
            continue
        if not solution.is_artificial or last_search < Search.EXACT:
            return solution
        master.raise_penalty()


def warm_up(relaxation: Relaxation, estimate: Floats, seeds: Walks) -> None:
    """Fill an empty master while its duals are boxed around `estimate`: that halves the pivots to LoBnd."""
    master, centre, width = relaxation.master, estimate, _FIRST_BOX
    master.centre[: len(estimate)] = estimate
    with master.boxed() as move:
        master.add_columns(seeds)
        for _ in range(_BOXES):
            move(centre, width)
            solution = generate_columns(relaxation, Search.GREEDY)
            if not solution.is_artificial or relaxation.is_pruned:
                break
            centre, width = solution.duals, 1.5 * width


class _SmoothedPricing:
    """Prices between the LP's duals and the best point so far, which damps their swings."""

    def __init__(self, relaxation: Relaxation, last_search: Search) -> None:
        self.bound = -np.inf  # the best of this pricing's own exact rounds
        self._relaxation, self._last_search = relaxation, last_search
        self._centre_value = -np.inf
        self._smoothing = _SMOOTHING

    def add_columns(self, solution: LpSolution, *, only_last: bool) -> int:
        """Try ever costlier searches until one improves the LP. The last prices the LP's own duals."""
        relaxation, master = self._relaxation, self._relaxation.master
        effort = self._last_search if only_last else Search.GREEDY
        smoothing = 0.0 if only_last else self._smoothing
        while True:
            duals = smoothing * master.centre + (1 - smoothing) * solution.duals
            result = relaxation.price(duals, effort)
            if relaxation.is_pruned:
                return 0
            if result.is_exact:
                self.bound = max(self.bound, result.value)
            added = master.add_columns(result.columns, solution.duals)
            if result.value > self._centre_value or not added:
                master.centre, self._centre_value = duals, result.value
            if added:
                return added
            if smoothing:
                smoothing, self._smoothing = 0.0, max(0.0, self._smoothing - 0.15)
            elif result.is_exact or effort == self._last_search:
                return 0
            else:
                effort = Search(effort + 1)
