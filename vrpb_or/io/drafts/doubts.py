"""Signs that the distances of an instance are not the ones that its user means."""

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.instance import Instance

# Spans of latitude and longitude. A few points may fit a continent by chance, so they must fit a province.
_CONTINENT, _PROVINCE = (35, 70), (5, 8)
_FEW_POINTS = 5
_SAMPLED_ARCS = 2000
_WORST_ROUNDING = 0.15  # the share of the distance that rounding may change


def look_like_degrees(points: Floats) -> bool:
    """Whether the points have decimals and fit a region of the globe, and the origin is not their corner."""
    nearest, farthest, spans = np.abs(points).min(axis=0), np.abs(points).max(axis=0), np.ptp(points, axis=0)
    region = _CONTINENT if len(points) > _FEW_POINTS else _PROVINCE
    fits = any(
        (farthest[axes] <= (90, 180)).all() and (spans[axes] <= region).all() for axes in ([0, 1], [1, 0])
    )
    have_decimals = np.mean(points % 0.25 != 0) > 0.5
    return bool(fits and have_decimals and (nearest > np.maximum(1, spans / 2)).any())


def rounding_wipes_out(instance: Instance) -> bool:
    """Judged on a sample of the arcs, since there are too many to look at each."""
    if instance.rules.rounding == "none":
        return False
    tails, heads = np.random.default_rng(0).integers(instance.num_customers + 1, size=(2, _SAMPLED_ARCS))
    true, rounded = instance.arc_distances(tails, heads), instance.arc_costs(tails, heads)
    counted = np.isfinite(true) & (true > 0)
    true, rounded = true[counted], rounded[counted]
    mostly_zero = 2 * np.count_nonzero(rounded) < len(rounded)
    return bool(mostly_zero or np.abs(rounded - true).sum() > _WORST_ROUNDING * true.sum())
