"""The costs that heuristics search on: all finite, and with a scale that awkward entries do not move."""

import weakref
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.instance import Instance
from vrpb_or.problem.arcs import arc_lengths, arc_times
from vrpb_or.problem.tiers import EMPTY_OCTAVES, HUGE
from vrpb_or.solution import Routes
from vrpb_or.views import type_views

NEIGHBOURS = 3  # the median arc to this many, not counting those at the same site, is a short arc
SAMPLED_ROWS = 256
_KNOWN: "weakref.WeakKeyDictionary[Instance, SearchCosts]" = weakref.WeakKeyDictionary()


class SearchCosts(NamedTuple):
    """The matrices are read-only, and have a free way home for open routes.

    A huge amount that every arc has is taken out, and one on every way out or home counts as a route cost.
    With vehicle types, `lengths` and `arcs` are the least over the types, and serve only as a scale.
    """

    lengths: Floats
    arcs: Floats  # the lengths, and on each way out as much of the route cost as any detour could outweigh
    route_cost: float  # 0 for an exact fleet, where it changes nothing
    barred: float  # stands for `inf`, and is above the length of any solution without such an arc
    ordinary: float  # the longest arc that neither `inf` nor a huge number bars
    by_type: Floats | None = None  # [type, tail, head], with all that a route costs on its way out

    def has_huge_arc(self, routes: Routes) -> bool:
        """Whether the routes use an arc that `inf` or a huge number bars."""
        return self.longest_arc(routes) > self.ordinary

    def longest_arc(self, routes: Routes) -> float:
        walk = np.array([0, 0, *(node for route in routes for node in (*route, 0))], np.int64)
        return float(self.lengths[walk[:-1], walk[1:]].max())


def costs_of(instance: Instance) -> SearchCosts:
    if instance not in _KNOWN:
        _KNOWN[instance] = (_make_typed_costs if instance.has_types else _make_costs)(instance)
    return _KNOWN[instance]


def _make_costs(instance: Instance) -> SearchCosts:
    rules, lengths = instance.rules, instance.distances
    if instance.durations is not None:
        lengths = np.where(instance.durations == np.inf, np.inf, lengths)
    if rules.open_routes:
        lengths = np.where(np.arange(len(lengths)) == 0, 0, lengths)
    if instance.matrix is not None:
        lengths = _without_floor(lengths)
    lengths, owed = _without_depot_constants(lengths)
    route_cost = 0.0 if rules.fleet == "exact" else rules.route_cost + owed

    longest = float(lengths.max())
    if has_bars := longest == np.inf:
        longest = float(lengths.max(where=lengths < np.inf, initial=0))
    ordinary = longest if instance.matrix is None else _below_gap(lengths, longest)
    barred = 4 * len(lengths) * (longest or 1.0) + 1
    arcs = lengths = np.minimum(lengths, barred) if has_bars else lengths
    if route_cost:
        arcs = lengths.copy()
        arcs[0, 1:] += min(route_cost, 2 * len(lengths) * (ordinary or 1.0))
    lengths.flags.writeable = arcs.flags.writeable = False
    return SearchCosts(lengths, arcs, route_cost, barred, ordinary)


def _make_typed_costs(instance: Instance) -> SearchCosts:
    views, types = type_views(instance), instance.vehicle_types
    lengths = np.array([arc_lengths(view) for view in views])
    is_barred = np.isinf(lengths) | np.isinf([arc_times(view) for view in views])
    bare = np.where(is_barred, 0, lengths) * [[[kind.distance_cost]] for kind in types]
    by_type = bare.copy()
    by_type[:, 0, 1:] += [[kind.fixed_cost + instance.rules.route_cost] for kind in types]
    longest = float(by_type.max())
    barred = 4 * len(lengths[0]) * (longest or 1.0) + 1
    bare[is_barred] = by_type[is_barred] = barred
    return SearchCosts(
        frozen(bare.min(axis=0)), frozen(by_type.min(axis=0)), 0.0, barred, longest, frozen(by_type)
    )


def _without_floor(lengths: Floats) -> Floats:
    """Every solution enters each customer once, so it pays the least arc into one that many times."""
    floor = lengths[:, 1:].min(where=~np.eye(len(lengths), dtype=np.bool_)[:, 1:], initial=np.inf)
    if not 0 < floor < np.inf or floor < HUGE * short_arc(_sample(lengths[1:, 1:]) - floor):
        return lengths
    lowered: Floats = np.maximum(0, lengths - floor)
    lowered[:, 0] = lengths[:, 0]
    return lowered


def _without_depot_constants(lengths: Floats) -> tuple[Floats, float]:
    owed, huge = 0.0, HUGE * short_arc(lengths[1:, 1:])
    for part in (np.s_[0, 1:], np.s_[1:, 0]):
        if huge < (least := float(lengths[part].min())) < np.inf:
            lengths, owed = lengths.copy(), owed + least
            lengths[part] -= least
    return lengths, owed


def _below_gap(lengths: Floats, longest: float) -> float:
    """The longest entry below the first wide gap that lies above what a route has to drive anyway."""
    rows = _sample(lengths)
    needed = max(lengths[0, 1:].min() + lengths[1:, 0].min(), short_arc(lengths))
    if not needed < longest:
        return longest
    octaves = np.unique(np.frexp(np.append(rows[(rows > needed) & (rows < longest)], (needed, longest)))[1])
    gaps = np.flatnonzero(np.diff(octaves) > EMPTY_OCTAVES)
    if len(gaps) == 0:
        return longest
    return float(lengths.max(where=lengths < 2.0 ** (octaves[gaps[0]] + EMPTY_OCTAVES // 2), initial=0))


def short_arc(lengths: Floats) -> float:
    """A typical arc from a node to a near one at another site, or 1 if there is none."""
    rows = _sample(lengths)
    rows = np.where(rows > 0, rows, np.inf)
    count = min(NEIGHBOURS, rows.shape[1])
    nearest = np.partition(rows, count - 1, axis=1)[:, :count]
    least = nearest.min(axis=1, keepdims=True)
    # With few arcs left open, the later neighbours are barred ones.
    found = np.where(nearest < HUGE * least, nearest, least)[least[:, 0] < np.inf]
    return float(np.quantile(found, 0.5, method="lower")) if found.size else 1.0


def _sample(matrix: Floats) -> Floats:
    return matrix[:: -(-len(matrix) // SAMPLED_ROWS)]


def frozen(matrix: Floats) -> Floats:
    """Read-only and in row order. Numba would compile a kernel again for each other kind of matrix."""
    matrix = np.ascontiguousarray(matrix)
    matrix.flags.writeable = False
    return matrix
