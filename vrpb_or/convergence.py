"""A run's gap over time, measured as in the 12th DIMACS challenge but against our bound."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import TypeAlias

from vrpb_or.results import Improvement, gap_percent

HIGHEST_GAP = 10.0  # percent; it also stands for having no routes

GapSteps: TypeAlias = list[tuple[float, float]]  # a time, and the gap from then on


def gap_steps(improvements: Sequence[Improvement], bound: float) -> GapSteps:
    gaps = ((seconds, gap_percent(cost, bound)) for seconds, cost in improvements)
    return [(0.0, HIGHEST_GAP), *((at, gap) for at, gap in gaps if gap is not None and gap < HIGHEST_GAP)]


def primal_integral(
    improvements: Sequence[Improvement] | None, bound: float | None, time_limit: float | None
) -> float | None:
    """The mean gap of the best routes so far, over the time limit. None if one of the three is lacking."""
    if improvements is None or bound is None or not time_limit or time_limit == math.inf:
        return None
    steps = [*(step for step in gap_steps(improvements, bound) if step[0] < time_limit), (time_limit, 0.0)]
    return math.fsum(gap * ((end - start) / time_limit) for (start, gap), (end, _) in pairwise(steps))
