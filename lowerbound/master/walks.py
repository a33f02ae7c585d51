"""Columns as walks: one row of nodes each, in driving order, padded with END.

A delivery path is ``0 l1 .. lk``, a link is ``l b``, ``l 0`` or ``0 b``, and a pickup path is ``b1 .. bk 0``.
No arc belongs to two kinds, so a column's cost and its place in most rows follow from its arcs.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from vrpb_or.arrays import Bools, Floats
from vrpb_or.jit import lean_kernel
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
    return stack(NO_WALKS, *(np.array([nodes], np.int16) for nodes in lists))


def to_lists(walks: Walks) -> Routes:
    return [[node for node in walk if node != END] for walk in walks.tolist()]


def from_routes(routes: Routes, is_backhaul: Bools) -> Walks:
    pieces = []
    for route in routes:
        out = [0, *(customer for customer in route if not is_backhaul[customer])]
        back = [*(customer for customer in route if is_backhaul[customer]), 0]
        pieces += [piece for piece in (out, [out[-1], back[0]], back) if len(piece) > 1]
    return from_lists(pieces)


def on_side(walks: Walks, is_backhaul: Bools, is_pickup: bool) -> Bools:
    """Which walks are paths of this side."""
    mask: Bools = is_backhaul[walks[:, 0]] if is_pickup else (walks[:, 0] == 0) & ~is_backhaul[walks[:, 1]]
    return mask


def totals(walks: Walks, arc_values: Floats) -> Floats:
    """The sum of `arc_values` along each walk."""
    sums = np.zeros(len(walks))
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
