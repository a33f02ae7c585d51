"""q-paths without 2-cycles (Christofides, Mingozzi and Toth, 1981): a pricing relaxation for large instances.

A q-path may revisit customers, only not at once. Its state is a vertex and a load on a grid, so a dynamic
program finds the cheapest in time proportional to arcs times grid, whatever the duals.

A state is one integer, its cost in fixed point above the vertex before it. Taking minima of these needs no
branches, which makes the program several times faster. Costs are only ever rounded or clipped downward.
"""

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...budget import Budget
from ...jit import lean_kernel
from ..network import Side
from .labeler import adjacency

LARGEST_PRIZE = 2.0**22  # so that no sum along a path overflows

_VERTEX_BITS = 12
_VERTEX_MASK = (1 << _VERTEX_BITS) - 1
_FIXED_POINT = 2.0**14
_UNREACHED = 1 << 62
_STEPS_PER_CALL = 50_000_000


class QPaths:
    """With `rounds_down`, every true path fits the grid. Loads rounded to nearest give only estimates."""

    def __init__(self, side: Side, grid: int, *, rounds_down: bool) -> None:
        capacity = side.capacity
        units = [
            (2 * load * grid + (0 if rounds_down else capacity)) // (2 * capacity)
            for load in side.loads.tolist()
        ]
        # A stop must take up a unit, or cycles would be free; those that had none get theirs as extra room.
        self._units = np.maximum(1, np.array(units, np.int64))
        self._room = grid + (min(units[1:].count(0), side.most_stops) if rounds_down else 0)
        # [load, 2 vertex]: the best path of at most that load; beside it, the best from another predecessor.
        self._table = np.full((self._room + 1, 2 * len(units)), _UNREACHED, np.int64)
        self._table[:, :2] = 0

    def use_arcs(self, costs: Floats) -> None:
        """The outward arcs to search: the finite entries, none of them negative."""
        self._first_arc, tails, arc_costs = adjacency(costs.T)
        self._arcs = _fixed(np.minimum(arc_costs, LARGEST_PRIZE)) | tails

    @property
    def steps(self) -> int:
        return self._room * len(self._arcs)

    def least_costs(self, prizes: Floats, budget: Budget) -> Floats:
        """A lower bound on the cost of the paths to each vertex, less the prizes of their stops."""
        stride, charges = max(1, _STEPS_PER_CALL // max(1, len(self._arcs))), _fixed(-prizes)
        for first in range(1, self._room + 1, stride):
            budget.check()
            _fill(
                self._table,
                self._first_arc,
                self._arcs,
                self._units,
                charges,
                first,
                min(first + stride, self._room + 1),
            )
        least: Floats = (self._table[self._room, ::2] >> _VERTEX_BITS) / _FIXED_POINT
        return least

    def trace(self, ends: Ints, used: Bools) -> Floats:
        """How often the cheapest paths to these ends visit each vertex. Their arcs are marked in `used`."""
        visits = np.zeros(len(self._units))
        _trace(self._table, self._units, ends, visits, used)
        return visits


def _fixed(costs: Floats) -> Ints:
    return np.floor(costs * _FIXED_POINT).astype(np.int64) << _VERTEX_BITS


@lean_kernel
def _fill(
    table: Ints, first_arc: Ints, arcs: Ints, units: Ints, charges: Ints, first_load: int, end_load: int
) -> None:
    for load in range(first_load, end_load):
        for head in range(1, len(units)):
            if units[head] > load:
                continue
            source = np.uint64(load - units[head])
            best = second = _UNREACHED
            for arc in range(np.uint64(first_arc[head]), np.uint64(first_arc[head + 1])):
                place = 2 * (arcs[arc] & _VERTEX_MASK)
                comes_from_head = (table[source, np.uint64(place)] & _VERTEX_MASK) == head
                state = (table[source, np.uint64(place + comes_from_head)] & ~_VERTEX_MASK) + arcs[arc]
                best, second = min(best, state), min(second, max(best, state))
            table[load, 2 * head], table[load, 2 * head + 1] = best + charges[head], second + charges[head]


@lean_kernel
def _trace(table: Ints, units: Ints, ends: Ints, visits: Floats, used: Bools) -> None:
    for place in range(len(ends)):
        vertex, after, load = ends[place], -1, len(table) - 1
        while vertex:
            before = table[load, 2 * vertex] & _VERTEX_MASK
            if before == after:
                before = table[load, 2 * vertex + 1] & _VERTEX_MASK
            visits[vertex] += 1
            used[before, vertex] = True
            vertex, after, load = before, vertex, load - units[vertex]
