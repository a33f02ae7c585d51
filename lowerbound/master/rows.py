"""The master's rows, and the coefficients of walks in them.

Row 0 counts the routes. Rows 1 to n cover the customers: a linehaul is entered once, a backhaul is left
once. Rows n + 1 to 2n balance paths with links: what enters a customer leaves it. Cuts and branches follow.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.jit import lean_kernel
from vrpb_or.lowerbound.cuts import states as rank1
from vrpb_or.lowerbound.cuts.states import CutStates, Rank1Cut
from vrpb_or.lowerbound.master.walks import END, Walks
from vrpb_or.lowerbound.network import Network

Coefficients: TypeAlias = NDArray[np.int16]


@dataclass(frozen=True)
class ArcRow:
    """Bounds on the number of arcs from `tails` to `heads`. Its dual only changes arc costs."""

    tails: tuple[int, ...]
    heads: tuple[int, ...]
    lower: float = -np.inf
    upper: float = np.inf
    is_branch: bool = False


Row: TypeAlias = ArcRow | Rank1Cut


class RowSet:
    """Cuts and branches as arrays. `arc_rows` and `cut_rows` give each kind's places among `rows`."""

    def __init__(self, rows: Sequence[Row], size: int) -> None:
        self.rows = tuple(rows)
        self.lower = np.array([row.lower for row in rows], np.float64)
        self.upper = np.array([row.upper for row in rows], np.float64)
        is_cut = np.array([isinstance(row, Rank1Cut) for row in rows], np.bool_)
        self.arc_rows, self.cut_rows = np.flatnonzero(~is_cut), np.flatnonzero(is_cut)

        self._is_tail = np.zeros((size, len(self.arc_rows)), np.int16)
        self._is_head = np.zeros_like(self._is_tail)
        for place, row in enumerate(row for row in rows if isinstance(row, ArcRow)):
            self._is_tail[row.tails, place] = self._is_head[row.heads, place] = 1
        self.cuts = rank1.cut_arrays([row for row in rows if isinstance(row, Rank1Cut)])
        count = len(self.cut_rows)
        self._counters = rank1.pack(self.cuts, np.arange(count), np.zeros(count), np.arange(size))

    def coefficients(self, walks: Walks) -> Coefficients:
        """[walk, row]"""
        matrix = np.zeros((len(walks), len(self.rows)), np.int16)
        sums = np.empty(len(self.arc_rows), np.int16)
        _count_arcs(walks, self._is_tail, self._is_head, self.arc_rows, sums, matrix)
        _count_wraps(walks, self._counters, self.cut_rows, matrix)
        return matrix

    def subtract_arc_duals(self, duals: Floats, arc_costs: Floats) -> None:
        _subtract_arc_duals(self._is_tail, self._is_head, duals[self.arc_rows], arc_costs)


def core_bounds(network: Network) -> tuple[Floats, Floats]:
    lower = np.zeros(2 * network.size - 1)
    lower[1 : network.size] = 1
    upper = lower.copy()
    # The fleet row says just what the rules say: rounding up the routes that the loads need is a cut.
    rules = network.instance.rules
    lower[0] = network.most_routes if rules.fleet == "exact" else 0
    upper[0] = network.most_routes
    return lower, upper


def core_coefficients(walks: Walks, network: Network) -> Coefficients:
    matrix = np.zeros((len(walks), 2 * network.size - 1), np.int16)
    _count_core(walks, network.is_backhaul, matrix)
    return matrix


@lean_kernel
def _count_core(walks: Walks, is_backhaul: Bools, matrix: Coefficients) -> None:
    customers = len(is_backhaul) - 1
    for column in range(len(walks)):
        for place in range(1, walks.shape[1]):
            tail, head = walks[column, place - 1], walks[column, place]
            if head == END:
                break
            matrix[column, customers + tail if tail else 0] += -1 if tail else 1
            if is_backhaul[tail]:
                matrix[column, tail] += 1
            if head:
                matrix[column, customers + head] += 1
                if not is_backhaul[head]:
                    matrix[column, head] += 1


@lean_kernel
def _count_arcs(
    walks: Walks,
    is_tail: Coefficients,
    is_head: Coefficients,
    rows: Ints,
    sums: Coefficients,
    matrix: Coefficients,
) -> None:
    for column in range(len(walks)):
        for row in range(len(rows)):
            sums[row] = 0
        for place in range(1, walks.shape[1]):
            tail, head = walks[column, place - 1], walks[column, place]
            if head == END:
                break
            for row in range(len(rows)):
                sums[row] += is_tail[tail, row] & is_head[head, row]
        for row in range(len(rows)):
            matrix[column, rows[row]] = sums[row]


@lean_kernel
def _count_wraps(walks: Walks, counters: CutStates, rows: Ints, matrix: Coefficients) -> None:
    for column in range(len(walks)):
        for word in range(len(counters.bias)):
            state = counters.weights[walks[column, 0], word]
            for place in range(1, walks.shape[1]):
                tail, head = walks[column, place - 1], walks[column, place]
                if head == END:
                    break
                state = rank1.remembered(counters, word, state, tail, head)
                state, wrapped = rank1.add(counters, word, state, counters.weights[head, word])
                while wrapped:
                    matrix[column, rows[rank1.lowest_cut(word, wrapped)]] += 1
                    wrapped &= wrapped - rank1.ONE


@lean_kernel
def _subtract_arc_duals(is_tail: Coefficients, is_head: Coefficients, duals: Floats, costs: Floats) -> None:
    for row in range(len(duals)):
        if duals[row] != 0:
            for tail in range(len(costs)):
                if is_tail[tail, row]:
                    for head in range(len(costs)):
                        costs[tail, head] -= duals[row] * is_head[head, row]
