"""The ways to round a distance."""

from typing import Literal, TypeAlias

import numpy as np

from vrpb_or.arrays import Floats

Rounding: TypeAlias = Literal["none", "nearest", "floor", "one-decimal", "up"]

_FLOAT_ERROR = 1e-15  # of a distance, as a share of the numbers from which it was computed
_MOST_FLOAT_ERROR = 1e-6


def rounded(distances: Floats, rounding: Rounding, magnitudes: Floats | float = 0.0) -> Floats:
    """`magnitudes` are those of the coordinates, whose last digits are lost when they are subtracted."""
    if rounding == "none":
        return distances
    if rounding in ("nearest", "floor"):  # unguarded, since stored fingerprints depend on each bit
        return np.floor(distances + 0.5 if rounding == "nearest" else distances)
    # From 0.1 to 0.3 is 0.19999999999999998 in floats, which must not be cut to 0.1.
    error = np.minimum(_FLOAT_ERROR * (distances + magnitudes), _MOST_FLOAT_ERROR)
    if rounding == "up":
        return np.ceil(np.maximum(distances - error, 0.0))
    return np.floor(10 * (distances + error)) / 10
