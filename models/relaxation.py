"""The value of a model's LP relaxation."""

import math
from typing import Any

from vrpb_or.instance import Instance
from vrpb_or.models.arcs import SCALED_TOTAL, ArcVariables, scaled_costs
from vrpb_or.models.highs_solver import ABSOLUTE_MARGIN, solve_with_highs
from vrpb_or.models.search import BOUND_MARGIN, Answer, Goal
from vrpb_or.problem.tiers import Tiers, shrink, unshrunk
from vrpb_or.runtime.budget import Budget

# An LP is solved again on another scale if its value is this many times more or less than was meant.
MISSED_SCALE = 100
MAX_RESCALINGS = 40


def relax(instance: Instance, problem: Any, x: ArcVariables, budget: Budget) -> Answer:
    """The LP's value under the true costs, less a margin for tolerances.

    Beside a huge constant that margin would show. The LP over shrunk costs gives a bound without the
    constant, which serves to win the margin back.
    """
    answer, tiers = _solve(problem, x, unshrunk(instance), budget), shrink(instance)
    bound = answer.bound * (1 - BOUND_MARGIN)
    if answer.finished and bound < math.inf and not tiers.is_identity:
        lifted = tiers.lift(_solve(problem, x, tiers, budget).bound * (1 - BOUND_MARGIN))
        if lifted <= answer.bound * (1 + BOUND_MARGIN):  # a higher one is a bound too, but not this LP's
            bound = max(bound, lifted)
    return answer._replace(bound=bound)


def _solve(problem: Any, x: ArcVariables, tiers: Tiers, budget: Budget) -> Answer:
    """The first scale is a guess, which is far out if huge costs bar most arcs."""
    bound, total = 0.0, math.inf
    for _ in range(MAX_RESCALINGS):
        scale, costs = scaled_costs(x, tiers.costs, total)
        ending = solve_with_highs(problem, costs, Goal(), budget, relaxed=True)
        bound = max(bound, (ending.bound - ABSOLUTE_MARGIN) / scale)
        on_scale = SCALED_TOTAL / MISSED_SCALE <= ending.bound <= SCALED_TOTAL * MISSED_SCALE
        if on_scale or not 0 < ending.bound < math.inf:
            return Answer(None, bound, ending.finished)
        total = ending.bound / scale
    return Answer(None, bound, False)
