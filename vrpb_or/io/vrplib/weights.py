"""The distances that EDGE_WEIGHT_TYPE and LKH-3's SCALE define."""

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.io.drafts.draft import Draft
from vrpb_or.io.text.limits import MAX_MATRIX_CUSTOMERS, require_within
from vrpb_or.io.text.words import Word
from vrpb_or.values.rounding import Rounding, rounded

TYPE_OF_ROUNDING: dict[Rounding, str] = {
    "none": "EXACT_2D",
    "nearest": "EUC_2D",
    "floor": "FLOOR_2D",
    "up": "CEIL_2D",
}
_ROUNDING_OF_TYPE = {name: rounding for rounding, name in TYPE_OF_ROUNDING.items()}
WEIGHT_TYPES = (*_ROUNDING_OF_TYPE, "GEO", "ATT", "EXPLICIT")

# TSPLIB's own constants. Its published costs depend on the short value of pi.
_PI = 3.141592
_EARTH_RADIUS = 6378.388


def set_distances(draft: Draft, weight_type: Word, scale: Word | None, *, is_rounding_chosen: bool) -> None:
    """A rounding where one of ours says it, and else a matrix. Costs stay in the file's own units."""
    kind = weight_type.text.upper()
    factor = scale.at_least(1, "SCALE") if scale else 1
    if kind in ("GEO", "ATT"):
        if scale and factor != 1:
            raise scale.error(f"SCALE is not supported together with {kind}")
        points = _points(draft, weight_type)
        draft.distances = _geographical(points) if kind == "GEO" else np.ceil(np.sqrt(_squares(points) / 10))
    elif factor == 1 or kind == "EXACT_2D" or is_rounding_chosen:
        draft.rounding = _ROUNDING_OF_TYPE.get(kind, "none")
    elif (kind, factor) == ("FLOOR_2D", 10):
        draft.rounding = "one-decimal"
    elif draft.distances is not None:
        draft.distances = rounded(factor * draft.distances, "nearest") / factor
    else:
        lengths = np.sqrt(_squares(_points(draft, weight_type)))
        draft.distances = rounded(factor * lengths, _ROUNDING_OF_TYPE[kind]) / factor


def _points(draft: Draft, source: Word) -> Floats:
    what = f"{source.place}: the number of customers with such distances, which need a matrix,"
    require_within(what, len(draft.nodes) - 1, MAX_MATRIX_CUSTOMERS)
    return np.array([node.point for node in draft.nodes])


def _squares(points: Floats) -> Floats:
    x, y = points.T
    squares: Floats = (x[:, None] - x) ** 2 + (y[:, None] - y) ** 2
    return squares


def _geographical(points: Floats) -> Floats:
    """Whole kilometres between latitudes and longitudes that are written as degrees.minutes."""
    degrees = np.trunc(points)
    latitude, longitude = (_PI * (degrees + 5 * (points - degrees) / 3) / 180).T
    across = np.cos(longitude[:, None] - longitude)
    apart, together = np.cos(latitude[:, None] - latitude), np.cos(latitude[:, None] + latitude)
    angles = np.arccos(np.clip(((1 + across) * apart - (1 - across) * together) / 2, -1, 1))
    distances: Floats = np.floor(_EARTH_RADIUS * angles + 1)
    np.fill_diagonal(distances, 0)
    return distances
