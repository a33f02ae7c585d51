"""Amounts that grow along a path, such as time and length: their limits, and their least values."""

import math
from typing import NamedTuple, TypeVar

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.instance import Instance
from vrpb_or.problem.arcs import arc_lengths, arc_times, windows
from vrpb_or.values.slack import accepted_length, accepted_windows

_Array = TypeVar("_Array", Floats, Ints)

_ERROR_PER_NODE = 2.0**-50  # eight roundings, as a share of a limit; the checker's sums and ours take fewer
_EXACT_BELOW = 2.0**53  # sums of whole numbers


class Summed(NamedTuple):
    """It is 0 on leaving the depot, grows along each arc, and waits for a node's earliest."""

    arcs: Floats
    earliest: Floats
    latest: Floats


def generous_times(instance: Instance) -> Summed:
    """Limits that admit every route that the checker accepts, in whatever order it is summed."""
    earliest, latest = accepted_windows(np.column_stack(windows(instance)))
    return _generous(arc_times(instance), np.maximum(earliest, 0), latest)


def generous_lengths(instance: Instance) -> Summed:
    """The same for the length limit."""
    size, limit = instance.num_customers + 1, instance.rules.max_length
    latest = np.full(size, np.inf if limit is None else accepted_length(limit))
    return _generous(arc_lengths(instance), np.zeros(size), latest)


def _generous(arcs: Floats, earliest: Floats, latest: Floats) -> Summed:
    widened = latest + _ERROR_PER_NODE * len(arcs) * np.abs(latest)
    if all((values == np.floor(values)).all() for values in (earliest, arcs[0], arcs)):
        widened = np.where(latest < _EXACT_BELOW, np.floor(latest), widened)
    return Summed(arcs, earliest, widened)


def without_idle_spans(times: Summed) -> Summed:
    """The same routes are on time, but spans in which every vehicle waits or is home are cut short.

    Else a depot that opens at 0 among timestamps, or closes at 1e9, would set a solver's scale. Each time on
    a route is some earliest time plus less than `reach`, so nothing happens from there to the next earliest.
    """
    arcs, earliest, latest = times
    size, is_limited = len(arcs), latest < np.inf
    first_arcs = np.where((arcs[0] <= latest) & (arcs[0] < np.inf), arcs[0], 0)
    if max(earliest.max(), latest.max(where=is_limited, initial=0)) <= size * first_arcs.max():
        return times
    longest = arcs.max(where=(earliest[:, None] + arcs <= latest) & (arcs < np.inf), initial=0)
    # A power of two keeps whole numbers whole. It must not vanish in the rounding of the largest time.
    reach = 2.0 ** math.frexp(max(size * longest, _ERROR_PER_NODE * size * earliest.max()))[1]
    if (wait := math.floor((earliest - first_arcs)[1:].min())) > reach:  # at every first customer
        earliest, latest = np.maximum(earliest - wait, 0), latest - wait
    openings = np.unique(earliest)
    cut = np.cumsum(np.maximum(np.diff(openings, prepend=0) - 2 * reach, 0))

    def moved(values: Floats) -> Floats:
        last = np.maximum(np.searchsorted(openings, values, side="right") - 1, 0)
        shortened: Floats = np.minimum(values, openings[last] + reach) - cut[last]
        return shortened

    return Summed(arcs, moved(earliest), np.where(is_limited, moved(latest), np.inf))


def least_amounts(use: _Array, low: _Array, arcs: Bools, unreached: float = np.inf) -> _Array:
    """The least amount at each node from the depot, by Dijkstra's method. A path waits for a node's `low`."""
    least, is_open = np.full_like(low, unreached), np.ones(len(low), np.bool_)
    least[0] = low[0]
    for _ in range(len(low)):
        tail = int(np.where(is_open, least, unreached + 1).argmin())
        is_open[tail] = False
        np.minimum(least, np.maximum(least[tail] + use[tail], low), out=least, where=arcs[tail] & is_open)
    return least
