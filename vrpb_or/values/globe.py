"""Places given by latitude and longitude."""

from typing import Literal, TypeAlias

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints

CoordinateSystem: TypeAlias = Literal["plane", "lat-lon", "lon-lat"]

EARTH_RADIUS = 6371.0  # kilometres
ON_THE_GLOBE = "a latitude within ±90 and a longitude within ±360"


def latitudes_first(points: Floats, system: CoordinateSystem) -> Floats:
    return points if system == "lat-lon" else points[:, ::-1]


def off_the_globe(points: Floats, system: CoordinateSystem) -> Bools:
    """For each point, whether it is not one of the system."""
    if system == "plane":
        return np.zeros(len(points), np.bool_)
    latitudes, longitudes = np.abs(latitudes_first(points, system)).T
    outside: Bools = (latitudes > 90) | (longitudes > 360)
    return outside


def great_circle(points: Floats, system: CoordinateSystem, tails: Ints, heads: Ints) -> Floats:
    ordered = latitudes_first(points, system)
    start, end = np.radians(ordered[tails]), np.radians(ordered[heads])
    north, east = (np.abs(start[..., axis] - end[..., axis]) for axis in (0, 1))
    widths = np.cos(start[..., 0]) * np.cos(end[..., 0])
    haversine = np.sin(north / 2) ** 2 + widths * np.sin(east / 2) ** 2
    kilometres: Floats = 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))
    return kilometres
