"""When a report takes two costs for equal."""

import math
from collections.abc import Sequence

from vrpb_or.results import Improvement

_SHARE = 2e-9  # of a cost: a smaller difference is taken for a rounding error
_UNPRINTED = 1e-3  # but never one above this, since reports print two decimals
DWARFED_GAP = 1e-4  # percent; a real gap below this, beside a huge constant, is printed with more digits


def meets_bound(cost: float | None, bound: float | None) -> bool:
    """Whether the cost is no higher than the bound, but for rounding.

    A share of the cost alone would let a huge constant, such as a cost for each route, hide real distance.
    """
    if cost is None or bound is None:
        return False
    return cost - bound <= max(min(_SHARE * cost, _UNPRINTED), 2 * math.ulp(cost))


def seconds_to_optimum(improvements: Sequence[Improvement] | None, bound: float | None) -> float | None:
    """When a run first had routes that meet the bound. None if it never did."""
    return next((seconds for seconds, cost in improvements or () if meets_bound(cost, bound)), None)
