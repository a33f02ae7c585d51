"""The costs that heuristics search on: all finite, and with a scale that awkward entries do not move."""

import weakref
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..instance import Instance
from ..solution import Routes

NEIGHBOURS = 3  # the median arc to this many, not counting those at the same site, is a short arc
EMPTY_OCTAVES = 4  # entries above a gap of this many doublings are there to bar their arcs
SAMPLED_ROWS = 256
_KNOWN: "weakref.WeakKeyDictionary[Instance, Costs]" = weakref.WeakKeyDictionary()


class Costs(NamedTuple):
    """`lengths` is read-only, has a free way home for open routes, and leaves the route cost out."""

    lengths: Floats
    barred: float  # stands for `inf`, and is above the length of any solution without such an arc
    ordinary: float  # the longest arc that neither `inf` nor a huge number bars
    symmetric: bool  # a route costs the same in both directions

    def has_dear_arc(self, routes: Routes) -> bool:
        """Whether the routes use an arc that `inf` or a huge number bars."""
        return self.longest_arc(routes) > self.ordinary

    def longest_arc(self, routes: Routes) -> float:
        walk = np.array([0, 0, *(node for route in routes for node in (*route, 0))], np.int64)
        return float(self.lengths[walk[:-1], walk[1:]].max())


def costs_of(instance: Instance) -> Costs:
    if instance not in _KNOWN:
        _KNOWN[instance] = _make_costs(instance)
    return _KNOWN[instance]


def _make_costs(instance: Instance) -> Costs:
    lengths, is_open = instance.distances, instance.rules.open_routes
    if instance.durations is not None:
        lengths = np.where(instance.durations == np.inf, np.inf, lengths)
    if is_open:
        lengths = lengths * 1.0
        lengths[:, 0] = 0
    longest = float(lengths.max())
    has_bars = longest == np.inf
    if has_bars:
        longest = float(lengths.max(where=lengths < np.inf, initial=0))
    ordinary = longest if instance.matrix is None else _below_gap(lengths, longest)
    barred = 4 * len(lengths) * longest + 1
    if has_bars:
        lengths = np.minimum(lengths, barred)
    lengths.flags.writeable = False
    symmetric = instance.is_symmetric if lengths is instance.distances else np.array_equal(lengths, lengths.T)
    return Costs(lengths, barred, ordinary, symmetric)


def _below_gap(lengths: Floats, longest: float) -> float:
    """The longest entry below the first wide gap that lies above what a route has to drive anyway."""
    rows = _sample(lengths)
    needed = max(lengths[0, 1:].min() + lengths[1:, 0].min(), short_arc(lengths))
    # Customers in towns far apart leave a gap too, but then so do most ways to the depot and back.
    trips = np.minimum(lengths[0, 1:], lengths[1:, 0] if lengths[1:, 0].any() else np.inf)
    needed = max(needed, np.quantile(trips, 0.1, method="lower"))
    if not needed < longest:
        return longest
    octaves = np.unique(np.frexp(np.append(rows[(rows > needed) & (rows < longest)], (needed, longest)))[1])
    gaps = np.flatnonzero(np.diff(octaves) > EMPTY_OCTAVES)
    if len(gaps) == 0:
        return longest
    return float(lengths.max(where=lengths < 2.0 ** (octaves[gaps[0]] + EMPTY_OCTAVES // 2), initial=0))


def short_arc(lengths: Floats) -> float:
    """A typical arc from a customer to a near one at another site."""
    rows = _sample(lengths[1:])
    rows = np.where(rows > 0, rows, np.inf)
    count = min(NEIGHBOURS, rows.shape[1] - 1)
    nearest = np.partition(rows, count - 1, axis=1)[:, :count]
    least = nearest.min(axis=1, keepdims=True)
    # With few arcs left open, the later neighbours are barred ones.
    found = np.where(nearest < 1000 * least, nearest, least)[least[:, 0] < np.inf]
    return float(np.quantile(found, 0.5, method="lower")) if found.size else 1.0


def _sample(matrix: Floats) -> Floats:
    return matrix[:: -(-len(matrix) // SAMPLED_ROWS)]
