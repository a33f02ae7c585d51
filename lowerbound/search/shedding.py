"""What a node gives up when its pricing is too slow, or does not fit in the memory.

Every step only relaxes the node. The bound that it has proved so far stands, and later ones are valid too.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from vrpb_or.lowerbound.labeling.passes import PricingTooHard
from vrpb_or.lowerbound.master.cut_states import Rank1Cut
from vrpb_or.lowerbound.master.lp import LpSolution
from vrpb_or.lowerbound.master.rows import Row
from vrpb_or.lowerbound.relaxation import Relaxation
from vrpb_or.results import Status
from vrpb_or.runtime.budget import Stopped

_FOR_OLD_CUTS = 4  # times the work that undoes new cuts, from which older ones go too


def solve_or_shed(
    relaxation: Relaxation, solve: Callable[[Relaxation], LpSolution], new_cuts: Sequence[Row] = ()
) -> tuple[LpSolution, bool]:
    """The solution, and whether something had to go: the new cuts, then older ones, then large memories."""
    run, has_shed = relaxation.run, False
    most_work = run.parameters.cuts.rollback_work * run.parameters.pricing.hard_pricing
    while True:
        cuts = _labeled_cuts(relaxation)
        newest = [cut for cut in cuts if cut in new_cuts]
        if cuts and run.parameters.use.rollback:
            run.paths.most_work = most_work * (1 if newest else _FOR_OLD_CUTS)
        try:
            return solve(relaxation), has_shed
        except (PricingTooHard, Stopped) as trouble:
            if isinstance(trouble, Stopped) and trouble.status != Status.MEMORY_LIMIT:
                raise
            if cuts:
                doomed = set(newest or sorted(cuts, key=_memory_size)[len(cuts) // 2 :])
                relaxation.master.drop_rows(np.array([row in doomed for row in relaxation.master.rows.rows]))
            elif not run.paths.neighbourhoods.shrink():
                raise
            run.statistics.rollbacks, has_shed = run.statistics.rollbacks + 1, True
        finally:
            run.paths.most_work = math.inf


def _labeled_cuts(relaxation: Relaxation) -> list[Rank1Cut]:
    """Those on the sides that have no pool."""
    cuts = (row for row in relaxation.master.rows.rows if isinstance(row, Rank1Cut))
    return [cut for cut in cuts if not relaxation.is_listed(cut.members[0])]


def _memory_size(cut: Rank1Cut) -> float:
    return math.inf if cut.memory is None else len(cut.memory)
