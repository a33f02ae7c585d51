"""The master's rows, and the coefficients of walks in them.

Row 0 counts the routes. Rows 1 to n cover the customers: one on the pickup side is left once, and any other
is entered once. Unless all columns are whole routes, rows n + 1 to 2n balance them: what enters a customer
leaves it. Cuts and branches follow.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.assignment import route_limits
from vrpb_or.lowerbound.master import cut_states
from vrpb_or.lowerbound.master.cut_states import CutStates, Rank1Cut, Small
from vrpb_or.lowerbound.master.walks import END, Walks, types_of
from vrpb_or.lowerbound.network import Network
from vrpb_or.runtime.jit import lean_kernel

Coefficients: TypeAlias = NDArray[np.int16]


@dataclass(frozen=True)
class ArcRow:
    """Bounds on the number of arcs from `tails` to `heads`. Its dual only changes arc costs."""

    tails: tuple[int, ...]
    heads: tuple[int, ...]
    lower: float = -np.inf
    upper: float = np.inf
    is_branch: bool = False


@dataclass(frozen=True)
class TypeRow(ArcRow):
    """It counts arcs on routes of these vehicle types alone. One that is no branch holds a type's count."""

    types: tuple[int, ...] = ()


Row: TypeAlias = ArcRow | Rank1Cut


@dataclass(frozen=True, eq=False)
class RowSet:
    """Cuts and branches as arrays by row.

    The two `marks` of an arc row flag its tails and heads; those of a rank-1 cut hold its weights and flag
    its memory. Only a rank-1 cut has a denominator. A row on the arcs inside a set is held in border form, on
    the arcs that cross its border. The covers make the two equal, and that dual hardly disturbs theirs.
    """

    rows: tuple[Row, ...]
    limits: Floats  # [lower or upper, row]
    marks: Small  # [2, row, node]
    denominators: Ints
    is_border_form: Bools

    @classmethod
    def of(cls, rows: Sequence[Row], network: Network) -> "RowSet":
        marks, denominators = np.zeros((2, len(rows), network.size), np.int8), np.zeros(len(rows), np.int64)
        limits = np.array([[row.lower for row in rows], [row.upper for row in rows]], np.float64)
        is_border_form = np.zeros(len(rows), np.bool_)
        for place, (row, first, second) in enumerate(zip(rows, *marks, strict=True)):
            if isinstance(row, Rank1Cut):
                first.put(row.members, row.weights)
                second[slice(1, None) if row.memory is None else list(row.memory)] = 1
                denominators[place] = row.denominator
                continue
            first.put(row.tails, 1)
            second.put(row.heads, 1)
            if row.tails == row.heads and len(row.tails) > 2:
                outside = second if network.is_pickup[row.tails[0]] else first
                outside ^= 1
                limits[:, place], is_border_form[place] = len(row.tails) - limits[::-1, place], True
        return cls(tuple(rows), limits, marks, denominators, is_border_form)

    def __add__(self, more: "RowSet") -> "RowSet":
        return RowSet(
            self.rows + more.rows,
            np.concatenate((self.limits, more.limits), axis=1),
            np.concatenate((self.marks, more.marks), axis=1),
            np.concatenate((self.denominators, more.denominators)),
            np.concatenate((self.is_border_form, more.is_border_form)),
        )

    def __len__(self) -> int:
        return len(self.rows)

    def select(self, keep: Bools) -> "RowSet":
        limits, marks = (array.compress(keep, axis=1) for array in (self.limits, self.marks))
        rows = tuple(compress(self.rows, keep.tolist()))
        return RowSet(rows, limits, marks, self.denominators[keep], self.is_border_form[keep])

    @cached_property
    def is_branch(self) -> Bools:
        return np.array([isinstance(row, ArcRow) and row.is_branch for row in self.rows], np.bool_)

    @cached_property
    def is_cut(self) -> Bools:
        return ~self.is_branch & np.array([not isinstance(row, TypeRow) for row in self.rows], np.bool_)

    def by_type(self, count: int) -> Bools:
        """Over [vehicle type, row]: whether the row counts that type's routes."""
        if count not in self._by_type:
            counts = self._by_type[count] = np.ones((count, len(self.rows)), np.bool_)
            for place, row in enumerate(self.rows):
                if isinstance(row, TypeRow):
                    counts[:, place] = [kind in row.types for kind in range(count)]
        return self._by_type[count]

    @cached_property
    def _by_type(self) -> dict[int, Bools]:
        return {}

    def as_written(self, covers: Floats, duals: Floats) -> tuple[Floats, Floats]:
        """Duals of the covers and of the rows in their first form, with the same reduced costs."""
        border = np.flatnonzero(self.is_border_form & (duals != 0))
        tails, heads = self.marks[:, border]
        is_leaving = tails[:, :1] == 0
        return covers + duals[border] @ np.where(is_leaving, tails, heads), np.where(
            self.is_border_form, -duals, duals
        )

    def cuts_on(self, nodes: Ints) -> Ints:
        """The places of the rank-1 cuts on these nodes."""
        key = nodes.tobytes()
        if key not in self._cuts_by_nodes:
            touches = self.marks[0][:, nodes].any(axis=1)
            self._cuts_by_nodes[key] = np.flatnonzero(touches & (self.denominators > 0))
        return self._cuts_by_nodes[key]

    def cut_states(self, duals: Floats, nodes: Ints) -> CutStates:
        """Of the rank-1 cuts on these nodes that have a dual, the dearest first so that tests end early."""
        places = self.cuts_on(nodes)
        if len(places):
            places = places[duals[places] < 0]
            places = places[duals[places].argsort(kind="stable")]
        return cut_states.pack(self.marks[0], self.marks[1], self.denominators, places, -duals, nodes)

    def count(self, walks: Walks, matrix: Coefficients, first_row: int) -> None:
        """Write the coefficients into a matrix of zeros over [walk, row], from `first_row` on."""
        if len(self.rows):
            _count(walks, *self._by_node, np.empty((2, len(self.rows)), np.int16), matrix, first_row)
        if len(walks) and self._has_type_rows:
            types = types_of(walks)
            matrix[:, first_row:] *= self.by_type(int(types.max()) + 1)[types]

    @cached_property
    def _has_type_rows(self) -> bool:
        return any(isinstance(row, TypeRow) for row in self.rows)

    @cached_property
    def _cuts_by_nodes(self) -> dict[bytes, Ints]:
        return {}

    @cached_property
    def _by_node(self) -> tuple[Coefficients, Coefficients, Coefficients]:
        first, second = (np.ascontiguousarray(marks.T, np.int16) for marks in self.marks)
        return first, second, self.denominators.astype(np.int16)


def core_bounds(network: Network, *, balances: bool) -> Floats:
    """[lower or upper, row]"""
    limits = np.zeros((2, 2 * network.size - 1 if balances else network.size))
    limits[:, 1 : network.size] = 1
    # The fleet row says just what the rules say: rounding up the routes that the loads need is a cut.
    is_exact = network.instance.rules.fleet == "exact" and not network.instance.has_types
    limits[:, 0] = network.most_routes * is_exact, network.most_routes
    return limits


def count_rows(network: Network) -> list[TypeRow]:
    """For the counts that can bind. An exact one has two, as one artificial column fills all rows."""
    rows, customers = [], tuple(range(1, network.size))
    for kind, (fewest, most) in enumerate(route_limits(network.instance) if network.has_types else ()):
        if fewest:
            rows.append(TypeRow((0,), customers, lower=fewest, types=(kind,)))
        if most < network.most_routes:
            rows.append(TypeRow((0,), customers, upper=most, types=(kind,)))
    return rows


@lean_kernel
def count_core(walks: Walks, is_pickup: Bools, balances: bool, matrix: Coefficients) -> None:
    customers = len(is_pickup) - 1
    for column in range(len(walks)):
        for place in range(1, walks.shape[1]):
            tail, head = walks[column, place - 1], walks[column, place]
            if head == END:
                break
            if tail == 0 or is_pickup[tail]:
                matrix[column, tail] += 1
            if head and not is_pickup[head]:
                matrix[column, head] += 1
            if balances and tail:
                matrix[column, customers + tail] -= 1
            if balances and head:
                matrix[column, customers + head] += 1


@lean_kernel
def _count(
    walks: Walks,
    first: Coefficients,
    second: Coefficients,
    denominators: Coefficients,
    scratch: Coefficients,
    matrix: Coefficients,
    first_row: int,
) -> None:
    """All rows at once, in a loop without branches, which the compiler turns into vector instructions."""
    state, total = scratch[0], scratch[1]
    for column in range(len(walks)):
        for row in range(len(denominators)):
            state[row], total[row] = first[walks[column, 0], row], 0
        for place in range(1, walks.shape[1]):
            if walks[column, place] == END:
                break
            weights, remembered = first[walks[column, place]], second[walks[column, place]]
            for row in range(len(denominators)):
                # For an arc row the state says that the last node was a tail, and `kept` counts the arc.
                kept, denominator = np.int16(state[row] * remembered[row]), denominators[row]
                grown = np.int16(kept + weights[row])
                wraps = np.int16(grown >= denominator)
                total[row] += wraps if denominator else kept
                state[row] = np.int16(grown - wraps * denominator) if denominator else weights[row]
        for row in range(len(denominators)):
            matrix[column, first_row + row] = total[row]
