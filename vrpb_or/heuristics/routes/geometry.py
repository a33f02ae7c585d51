"""Points in the plane, for the methods that need angles. Costs never come from here."""

import math
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.heuristics.routes.costs import costs_of
from vrpb_or.instance import Instance
from vrpb_or.runtime.jit import lean_inline
from vrpb_or.values.globe import EARTH_RADIUS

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
    system = instance.rules.coordinate_system
    if instance.coordinates is None:
        points = embed(_known_lengths(instance))
    elif system == "plane":
        points = instance.coordinates
    else:
        points = _map_around_depot(instance.coordinates[:, :: 1 if system == "lat-lon" else -1])
    points = points - points[0]
    radius = np.hypot(*points.T)
    if instance.matrix is not None and (typical := np.median(radius[1:])) > 0:
        lengths = _known_lengths(instance)
        trips = lengths[0, 1:] + lengths[1:, 0]
        trips = trips[trips <= max(trips.min(), 2 * costs_of(instance).ordinary)]
        points = points * (np.median(trips) / 2 / typical or 1.0)
    x, y = points.T.copy()
    return Plane(x, y, np.arctan2(y, x) % math.tau, np.hypot(x, y))


def _known_lengths(instance: Instance) -> Floats:
    """A barred or unused arc says nothing about places, so the opposite one stands for it."""
    costs = costs_of(instance)
    lengths, unknown = costs.lengths, costs.lengths > costs.ordinary
    unknown[1:, 0] |= instance.rules.open_routes
    if not unknown.any():
        return lengths
    return np.minimum(np.where(unknown, lengths.T, lengths), len(lengths) * costs.ordinary)


def _map_around_depot(degrees: Floats) -> Floats:
    """Kilometres east and north, from latitudes and longitudes. Bearing and range from the depot are true."""
    latitudes, longitudes = np.radians(degrees).T
    sines, cosines, apart = np.sin(latitudes), np.cos(latitudes), longitudes - longitudes[0]
    east, north = cosines * np.sin(apart), cosines[0] * sines - sines[0] * cosines * np.cos(apart)
    arcs = np.arctan2(np.hypot(east, north), sines[0] * sines + cosines[0] * cosines * np.cos(apart))
    places = EARTH_RADIUS * arcs * np.exp(1j * np.arctan2(north, east))
    return np.column_stack((places.real, places.imag))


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
