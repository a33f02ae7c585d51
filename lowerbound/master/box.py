"""The box that holds the duals near a centre: a trust region with a width for each core row."""

from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.lowerbound import tolerances

_FLEET_WIDTH = 4.0  # relative to a cover's
_LEAST_WIDTH = 0.2  # relative to the first
# Factors on a width.
_PUSHING = 1.6  # where its dual pushes on
_TURNING = 0.7  # where it turns back
_INSIDE = 0.9  # where it does not touch the box
_TRUSTED = 1.5  # for all, where the LP foretold the pricing's value
_HELD_BACK = 3.0  # where no column is missing, and the box holds this dual back
_NOT_HELD_BACK = 1.3  # or only others


class Box(NamedTuple):
    """`pushes` has the side on which each dual last touched the box: 1, -1, or 0 for neither."""

    centre: Floats
    widths: Floats
    least_widths: Floats
    pushes: Floats

    @classmethod
    def around(cls, centre: Floats, width: float) -> "Box":
        widths = np.full(len(centre), width)
        widths[0] *= _FLEET_WIDTH
        return cls(centre.copy(), widths, _LEAST_WIDTH * widths, np.zeros(len(centre)))

    def following(self, duals: Floats, unmet: Floats, *, is_trusted: bool) -> "Box":
        """The next box. A row that is `unmet` has its dual on the box's edge.

        As in Rprop (Riedmiller and Braun, 1993), a width grows while its dual keeps pushing the same way,
        and shrinks when it turns back. All grow if the LP `is_trusted` to foretell the pricing's value.
        """
        pushes = np.sign(unmet) * (np.abs(unmet) > tolerances.ZERO)
        agreement = pushes * self.pushes
        factors = np.select((agreement > 0, agreement < 0, pushes == 0), (_PUSHING, _TURNING, _INSIDE), 1.0)
        widths = np.maximum(self.least_widths, factors * self.widths) * (_TRUSTED if is_trusted else 1)
        step = np.where(agreement > 0, 1.0, 0.5) * (duals[: len(self.centre)] - self.centre)
        return Box(self.centre + step, widths, self.least_widths, pushes)

    def at_least(self, factor: float) -> "Box":
        """For duals that have far to go, but turn too often for their widths to grow."""
        return self._replace(widths=np.maximum(self.widths, factor * self.least_widths))

    def narrowed(self, factor: float) -> "Box":
        return self._replace(widths=factor * self.widths, least_widths=factor * self.least_widths)

    def widened(self, duals: Floats, unmet: Floats) -> "Box":
        """For when no column is missing, and only the box holds the duals back."""
        is_pushed = np.abs(unmet) > tolerances.ZERO
        factors = np.where(is_pushed, _HELD_BACK, _NOT_HELD_BACK) if is_pushed.any() else _HELD_BACK
        return self._replace(centre=duals[: len(self.centre)], widths=factors * self.widths)
