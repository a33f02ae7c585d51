"""Amounts that grow along a path, such as time and length: their limits, and their least values."""

from typing import TypeVar

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.rules import with_slack

_Array = TypeVar("_Array", Floats, Ints)


def generous_limits(latest: Floats, origin: float, error: float) -> Floats:
    """Counted from `origin`, they admit all that the checker does, if sums err by at most this share."""
    latest = with_slack(latest)
    return latest - origin + error * (np.abs(latest) + abs(origin))


def least_amounts(use: _Array, low: _Array, arcs: Bools, unreached: float = np.inf) -> _Array:
    """The least amount at each node from the depot, by Dijkstra's method. A path waits for a node's `low`."""
    least, is_open = np.full_like(low, unreached), np.ones(len(low), np.bool_)
    least[0] = low[0]
    for _ in range(len(low)):
        tail = int(np.where(is_open, least, unreached + 1).argmin())
        is_open[tail] = False
        np.minimum(least, np.maximum(least[tail] + use[tail], low), out=least, where=arcs[tail] & is_open)
    return least
