"""Points in the plane, for the methods that need angles. Costs never come from here."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..instance import Instance
from ..jit import lean_inline

# Classical scaling needs a full eigendecomposition, so larger instances are placed by landmarks.
MAX_LANDMARKS = 300


class Plane(NamedTuple):
    """Every node's place, with the depot at the origin. Angles are in radians, from 0 to 2π."""

    x: Floats
    y: Floats
    angle: Floats
    radius: Floats


def plane_of(instance: Instance) -> Plane:
    """The instance's coordinates, on the scale of its costs, or else an embedding of its matrix."""
    points = embed(instance.distances) if instance.coordinates is None else instance.coordinates
    points = points - points[0]
    radius = np.hypot(*points.T)
    if instance.matrix is not None and (typical := np.median(radius[1:])) > 0:
        trips = instance.distances[0, 1:] + instance.distances[1:, 0]
        points = points * (np.median(trips) / 2 / typical or 1.0)
    x, y = points.T.copy()
    return Plane(x, y, np.arctan2(y, x) % math.tau, np.hypot(x, y))


def embed(distances: Floats) -> Floats:
    """Classical multidimensional scaling of the matrix, averaged over the two directions."""
    marks = np.linspace(0, len(distances) - 1, min(len(distances), MAX_LANDMARKS)).astype(np.int64)
    lengths = (distances[:, marks] + distances[marks, :].T) / 2
    # A huge entry that forbids an arc would fill both dimensions; a detour by one landmark caps it.
    for column, mark in enumerate(marks):
        np.minimum(lengths, lengths[:, column, None] + lengths[mark], out=lengths)
    squares = lengths**2
    squares -= squares[marks].mean(axis=0)
    among_marks = squares[marks] - squares[marks].mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(-among_marks / 2)
    points = np.zeros((len(distances), 2))
    for axis in (0, 1):
        value, vector = values[-1 - axis], vectors[:, -1 - axis]
        if value > 1e-12 * abs(values[-1]):
            sign = np.sign(vector[np.argmax(np.abs(vector))])  # LAPACK builds differ in the sign
            points[:, axis] = squares @ vector * sign / (-2 * math.sqrt(value))
    return points


@lean_inline
def angle_between(first: float, second: float) -> float:
    """The paper's ring-radial distance, for two angles from 0 to 2π."""
    apart = abs(first - second)
    return min(apart, 2 * np.pi - apart)
