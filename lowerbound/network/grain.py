"""Where all costs are whole numbers of some step, so is a solution's, and bounds can be rounded up."""

import math
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.lowerbound import tolerances

_NEAR_DECIMAL = 2.0**-50  # the share by which a float may miss the decimal that it stands for
_DECIMAL_ERROR = 2.0**-47  # more than that share, with the rounding of the few operations here


class Grain(NamedTuple):
    """A solution costs a whole number of steps, give or take the share `error`, since no cost is negative."""

    steps_per_unit: int
    error: float

    def rounded_up(self, bound: float) -> float:
        steps = bound * self.steps_per_unit * (1 - self.error) - tolerances.WHOLE_COST
        if not math.isfinite(steps):
            return bound
        return max(bound, math.ceil(steps) / self.steps_per_unit * (1 - self.error))

    def least_reaching(self, cost: float) -> float:
        """A bound that rounds up to this cost or more, and is as low as is safe."""
        steps = cost * self.steps_per_unit / (1 - self.error)
        if not max(math.ulp(steps), steps * self.error) < tolerances.WHOLE_COST / 4:
            return cost
        return (math.ceil(steps) - 1 + 2 * tolerances.WHOLE_COST) / self.steps_per_unit


def grain_of(costs: Floats, *, decimals: bool) -> Grain | None:
    """Whole numbers, or with `decimals` also tenths or hundredths."""
    if (costs == np.floor(costs)).all():
        return Grain(1, 0.0)
    for steps_per_unit in (10, 100) if decimals else ():
        if all(_are_nearly_whole(part * steps_per_unit) for part in (costs[0], costs)):
            return Grain(steps_per_unit, _DECIMAL_ERROR)
    return None


def _are_nearly_whole(values: Floats) -> bool:
    return bool((np.abs(values - np.rint(values)) <= _NEAR_DECIMAL * values).all())
