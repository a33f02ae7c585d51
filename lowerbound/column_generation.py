"""Column generation with dual smoothing (Wentges, 1997)."""

import os
import numpy as np

from .master import LpSolution
from .pricing.graph import Effort
from .relaxation import Relaxation

_SMOOTHING = float(os.environ.get("SM", 0.8))
_SPARE_COLUMNS_PER_NODE = float(os.environ.get("SP", 2))
_STALLS = 3


def generate_columns(relaxation: Relaxation, top_effort: Effort = Effort.EXACT) -> LpSolution:
    """Solve the LP until pricing finds nothing, or the bound reaches the cutoff."""
    master, pricing = relaxation.master, _SmoothedPricing(relaxation, top_effort)
    spare = int(_SPARE_COLUMNS_PER_NODE * relaxation.run.network.size) + 50
    purged_at, stalls = np.inf, 0
    while True:
        solution = relaxation.solve_master()
        # Purging only after progress rules out cycling.
        if len(master.walks) > len(master.lower) + 2 * spare and solution.value < purged_at:
            master.purge_columns(spare)
            purged_at = solution.value - 1e-6 * abs(solution.value)
        # HiGHS may decline columns that rounding errors make look negative here.
        stalls = 0 if solution.iterations else stalls + 1
        added = pricing.add_columns(solution, only_exact=stalls > _STALLS)
        if relaxation.is_pruned:
            return solution
        if added and stalls <= _STALLS:
            continue
        if not solution.is_artificial or top_effort < Effort.EXACT:
            return solution
        master.raise_penalty()


class _SmoothedPricing:
    """Prices between the LP's duals and the best point so far, which damps their swings."""

    def __init__(self, relaxation: Relaxation, top_effort: Effort) -> None:
        self._relaxation, self._top_effort = relaxation, top_effort
        self._centre_value = -np.inf
        self._smoothing = _SMOOTHING

    def add_columns(self, solution: LpSolution, *, only_exact: bool) -> int:
        """Try ever costlier searches until one improves the LP. The last prices the LP's own duals."""
        relaxation, master = self._relaxation, self._relaxation.master
        effort = self._top_effort if only_exact else Effort.GREEDY
        smoothing = 0.0 if only_exact else self._smoothing
        while True:
            duals = smoothing * master.centre + (1 - smoothing) * solution.duals
            result = relaxation.price(duals, effort)
            if relaxation.is_pruned:
                return 0
            added = master.add_columns(result.columns, solution.duals)
            if result.value > self._centre_value or not added:
                master.centre, self._centre_value = duals, result.value
            if added:
                return added
            if smoothing:
                smoothing = 0.0
                self._smoothing = max(0.0, self._smoothing - 0.1)
            elif result.is_exact or effort == self._top_effort:
                return 0
            else:
                effort = Effort(effort + 1)
