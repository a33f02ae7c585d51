"""Time and length in one form: an amount that grows along a route, and has limits at every node."""

import math
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Bools, Floats
from vrpb_or.instance import Instance
from vrpb_or.problem.paths import Summed, generous_lengths, generous_times, without_idle_spans

_SUMMING_ERROR = 1e-9  # far more than the share by which a sum of floats can err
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
    found = {}
    if instance.is_timed:
        found["time"] = _resource(without_idle_spans(generous_times(instance)))
    if instance.rules.max_length is not None:
        found["length"] = _resource(generous_lengths(instance))
    return found


def _resource(amounts: Summed) -> Cumulative:
    arcs, earliest, latest = amounts
    latest = np.minimum(latest, latest[0])
    usable = np.isfinite(arcs) & (np.maximum(earliest[:, None] + arcs, earliest) <= latest)
    # Past the last limit it does not matter by how much, so huge entries need not set the scale.
    too_late = 2 * latest[np.isfinite(latest)].max(initial=0.0) or 1.0
    arcs, earliest = np.where(usable, np.minimum(arcs, too_late), 0), np.minimum(earliest, too_late)
    horizon = (1 + _SUMMING_ERROR) * float(earliest.max() + arcs.max(axis=1).sum())
    return Cumulative(arcs, earliest, np.minimum(latest, horizon), usable)
