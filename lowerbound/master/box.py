"""The box that holds the duals near a centre: a trust region with a width for each core row."""

from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.jit import lean_kernel
from vrpb_or.lowerbound import tolerances

_FLEET_WIDTH = 4.0  # relative to a cover's
_WIDEN, _WIDEN_REST = 3.0, 1.3
_GROW, _TURN, _REST, _FOLLOW, _FOLLOW_INSIDE, _LEAST = 1.6, 0.7, 0.9, 1.0, 0.5, 0.2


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
        return cls(centre.copy(), widths, _LEAST * widths, np.zeros(len(centre)))

    def following(self, duals: Floats, unmet: Floats) -> "Box":
        """The next box. A row that is `unmet` has its dual on the box's edge.

        As in Rprop (Riedmiller and Braun, 1993), a width grows while its dual keeps pushing the same way,
        and shrinks when it turns back.
        """
        box = Box(self.centre.copy(), self.widths.copy(), self.least_widths, self.pushes.copy())
        _follow(box, duals, unmet, _GROW, _TURN, _REST, _FOLLOW, _FOLLOW_INSIDE)
        return box

    def widened(self, duals: Floats, unmet: Floats) -> "Box":
        """For when no column is missing, and only the box holds the duals back."""
        is_pushed = np.abs(unmet) > tolerances.ZERO
        factors = np.where(is_pushed, _WIDEN, _WIDEN_REST) if is_pushed.any() else _WIDEN
        return self._replace(centre=duals[: len(self.centre)], widths=factors * self.widths)


@lean_kernel
def _follow(
    box: Box,
    duals: Floats,
    unmet: Floats,
    grow: float,
    turn: float,
    rest: float,
    follow: float,
    inside: float,
) -> None:
    for row in range(len(box.centre)):
        push = int(unmet[row] > tolerances.ZERO) - int(unmet[row] < -tolerances.ZERO)
        agreement = push * box.pushes[row]
        factor = grow if agreement > 0 else turn if agreement < 0 else 1.0 if push else rest
        box.centre[row] += (follow if agreement > 0 else inside) * (duals[row] - box.centre[row])
        box.widths[row], box.pushes[row] = max(box.least_widths[row], factor * box.widths[row]), push
