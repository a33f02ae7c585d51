"""Columns as walks: one row of nodes each, in driving order, padded with END.

A delivery path is ``0 l1 .. lk``, a link is ``l b``, ``l 0`` or ``0 b``, and a pickup path is ``b1 .. bk 0``.
A whole route is ``0 c1 .. ck 0``. A column's cost and its place in most rows follow from its arcs.
A route of vehicle type k has ``END - k`` in its padding, after the first END, where no kernel looks.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.checker import check, types_in
from vrpb_or.lowerbound.network import Network, Side
from vrpb_or.runtime.jit import lean_kernel
from vrpb_or.solution import Routes

Walks: TypeAlias = NDArray[np.int16]

END = -1
NO_WALKS: Walks = np.empty((0, 2), np.int16)


def stack(*parts: Walks) -> Walks:
    walks = np.full((sum(map(len, parts)), max(part.shape[1] for part in parts)), END, np.int16)
    row = 0
    for part in parts:
        walks[row : row + len(part), : part.shape[1]] = part
        row += len(part)
    return walks


def from_lists(lists: Sequence[Sequence[int]]) -> Walks:
    width = max([2, *map(len, lists)])
    return np.array([[*nodes] + [END] * (width - len(nodes)) for nodes in lists], np.int16).reshape(-1, width)


def to_lists(walks: Walks) -> Routes:
    return [[node for node in walk if node >= 0] for walk in walks.tolist()]


def from_routes(routes: Routes, network: Network) -> Walks:
    if network.has_types:
        types = types_in(check(network.instance, list(routes)))
        return from_lists(
            [[0, *route, 0, END, END - k] for route, k in zip(routes, types, strict=True) if route]
        )
    pieces = []
    for route in filter(None, routes):
        out = [0, *(customer for customer in route if not network.is_pickup[customer])]
        back = [*(customer for customer in route if network.is_pickup[customer]), 0]
        parts = (out, [out[-1], back[0]], back) if network.has_links else (out + back,)
        pieces += [part for part in parts if len(part) > 1]
    return from_lists(pieces)


def types_of(walks: Walks) -> Ints:
    types: Ints = np.maximum(0, END - walks.min(axis=1).astype(np.int64))
    return types


def on_side(walks: Walks, network: Network, side: Side) -> Bools:
    """Which walks are paths of this side, or of one with the same customers."""
    first, second = network.is_pickup[walks[:, 0]], network.is_pickup[walks[:, 1]]
    mask: Bools = first if side.is_pickup else (walks[:, 0] == 0) & ~second
    return mask


def totals(walks: Walks, arc_values: Floats) -> Floats:
    """The sum of `arc_values` along each walk. There may be a matrix of them for each vehicle type."""
    sums = np.zeros(len(walks))
    if arc_values.ndim == 3:
        types = types_of(walks)
        for kind in set(types.tolist()):
            sums[types == kind] = totals(walks[types == kind], arc_values[kind])
        return sums
    _add_totals(walks, arc_values, sums)
    return sums


def arc_flows(walks: Walks, weights: Floats, size: int) -> Floats:
    flows = np.zeros((size, size))
    _add_flows(walks, weights, flows)
    return flows


@lean_kernel
def _add_totals(walks: Walks, arc_values: Floats, sums: Floats) -> None:
    for row in range(len(walks)):
        for place in range(1, walks.shape[1]):
            if walks[row, place] == END:
                break
            sums[row] += arc_values[walks[row, place - 1], walks[row, place]]


@lean_kernel
def _add_flows(walks: Walks, weights: Floats, flows: Floats) -> None:
    for row in range(len(walks)):
        for place in range(1, walks.shape[1]):
            if walks[row, place] == END:
                break
            flows[walks[row, place - 1], walks[row, place]] += weights[row]


@lean_kernel
def mark_arcs(paths: Walks, used: Bools) -> None:
    for row in range(len(paths)):
        tail = 0
        for place in range(paths.shape[1]):
            if paths[row, place] == END:
                break
            used[tail, paths[row, place]] = True
            tail = paths[row, place]


def joined(firsts: Walks, seconds: Walks) -> Walks:
    """Each of the first walks, followed by its second one backwards."""
    both = np.concatenate((firsts, seconds[:, ::-1]), axis=1)
    return np.take_along_axis(both, (both == END).argsort(axis=1, kind="stable"), axis=1)
