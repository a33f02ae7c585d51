"""Time and length in one form: an amount that grows along a route, and has limits at every node."""

import math
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Bools, Floats
from vrpb_or.instance import Instance
from vrpb_or.problem.arcs import arc_lengths, arc_times, windows
from vrpb_or.problem.paths import generous_limits
from vrpb_or.rules import with_slack

_SUMMING_ERROR = 1e-11  # the share of a limit by which the checker's sums and ours may differ
_UNIT_ERROR = 1e-3  # the same, as a share of a whole unit


class Cumulative(NamedTuple):
    """It is 0 on leaving the depot, and waits for a node's earliest. The depot's latest holds on return."""

    arcs: Floats
    earliest: Floats
    latest: Floats
    usable: Bools

    def in_whole_units(self, most: int) -> "Cumulative":
        """Rounded down, in units of which no limit has over `most`. What kept the limits still does."""
        top = float(self.latest.max())
        exponent = min(900, math.floor(math.log2(most) - math.log2(top))) if top > 0 else 0
        if not ((self.arcs % 1).any() or (self.earliest % 1).any()):
            exponent = min(exponent, 0)
        arcs, earliest, latest = (np.ldexp(values, exponent) for values in self[:3])
        return Cumulative(np.floor(arcs), np.floor(earliest), np.floor(latest + _UNIT_ERROR), self.usable)


def resources(instance: Instance) -> dict[str, Cumulative]:
    """Those that the rules limit, by name."""
    found, size = {}, instance.num_customers + 1
    if instance.is_timed:
        found["time"] = _resource(arc_times(instance), *windows(instance))
    if (limit := instance.rules.max_length) is not None:
        found["length"] = _resource(arc_lengths(instance), np.zeros(size), np.full(size, limit))
    return found


def _resource(arcs: Floats, earliest: Floats, latest: Floats) -> Cumulative:
    latest = generous_limits(latest, earliest[0], _SUMMING_ERROR)
    earliest, latest = np.maximum(earliest - earliest[0], 0), np.minimum(latest, latest[0])
    usable = np.isfinite(arcs) & (np.maximum(earliest[:, None] + arcs, earliest) <= latest)
    # Past the last limit it does not matter by how much, so huge entries need not set the scale.
    too_late = 2 * latest[np.isfinite(latest)].max(initial=0.0) or 1.0
    arcs, earliest = np.where(usable, np.minimum(arcs, too_late), 0), np.minimum(earliest, too_late)
    horizon = with_slack(float(earliest.max() + arcs.max(axis=1).sum()))
    return Cumulative(arcs, earliest, np.minimum(latest, horizon), usable)
