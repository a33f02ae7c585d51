"""q-paths without 2-cycles (Christofides, Mingozzi and Toth, 1981): a pricing relaxation for large instances.

A q-path may revisit customers, only not at once. Its state is a vertex and a load on a grid, so a dynamic
program finds the cheapest in time proportional to arcs times grid, whatever the duals.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bools, Floats, Ints
from ...budget import Budget
from ...jit import lean_kernel
from ..network import Side
from .labeler import adjacency

_STEPS_PER_CALL = 30_000_000


class _Table(NamedTuple):
    """Over [load, vertex]: the best path of at most that load, and the best from another predecessor."""

    cost: Floats
    second_cost: Floats
    before: NDArray[np.int16]
    second_before: NDArray[np.int16]


class QPaths:
    """With `rounds_down`, every true path fits the grid; otherwise loads are rounded to nearest, for estimates."""

    def __init__(self, side: Side, grid: int, *, rounds_down: bool) -> None:
        capacity = side.capacity
        units = [(2 * load * grid + (0 if rounds_down else capacity)) // (2 * capacity) for load in side.loads.tolist()]
        # A stop must take up a unit, or cycles would be free; those that had none get theirs as extra room.
        self.units = np.maximum(1, np.array(units, np.int64))
        self.room = grid + (min(units[1:].count(0), side.most_stops) if rounds_down else 0)
        shape = (self.room + 1, len(units))
        self._table = _Table(
            np.full(shape, np.inf), np.full(shape, np.inf), np.zeros(shape, np.int16), np.zeros(shape, np.int16)
        )
        self._table.cost[:, 0] = self._table.second_cost[:, 0] = 0

    def use_arcs(self, costs: Floats) -> None:
        """The outward arcs to search: the finite entries."""
        self._first_arc, tails, self._arc_costs = adjacency(costs.T)
        self._tails = tails.astype(np.uint16)

    @property
    def steps(self) -> int:
        return self.room * len(self._tails)

    def least_costs(self, prizes: Floats, budget: Budget) -> Floats:
        """The cost of the cheapest path to each vertex, less the prizes of its stops."""
        stride = max(1, _STEPS_PER_CALL // max(1, len(self._tails)))
        for first in range(1, self.room + 1, stride):
            budget.check()
            last = min(first + stride, self.room + 1)
            _fill(self._table, self._first_arc, self._tails, self._arc_costs, self.units, prizes, first, last)
        least: Floats = self._table.cost[self.room].copy()
        return least

    def trace(self, ends: Ints, used: Bools) -> Floats:
        """How often the cheapest paths to these ends visit each vertex. Their arcs are marked in `used`."""
        visits = np.zeros(len(self.units))
        _trace(self._table, self.units, ends, visits, used)
        return visits


@lean_kernel
def _fill(
    table: _Table,
    first_arc: Ints,
    tails: NDArray[np.uint16],
    arc_costs: Floats,
    units: Ints,
    prizes: Floats,
    first_load: int,
    end_load: int,
) -> None:
    for load in range(first_load, end_load):
        for head in range(1, len(units)):
            if units[head] > load:
                continue
            source = np.uint64(load - units[head])
            best = second = np.inf
            before = second_before = np.uint16(0)
            for arc in range(np.uint64(first_arc[head]), np.uint64(first_arc[head + 1])):
                tail = tails[arc]
                cost = table.cost[source, tail] + arc_costs[arc]
                if cost < second:
                    if table.before[source, tail] == head:
                        cost = table.second_cost[source, tail] + arc_costs[arc]
                    if cost < best:
                        second, second_before, best, before = best, before, cost, tail
                    elif cost < second:
                        second, second_before = cost, tail
            table.cost[load, head], table.before[load, head] = best - prizes[head], before
            table.second_cost[load, head], table.second_before[load, head] = second - prizes[head], second_before


@lean_kernel
def _trace(table: _Table, units: Ints, ends: Ints, visits: Floats, used: Bools) -> None:
    for place in range(len(ends)):
        vertex, after, load = ends[place], -1, len(table.cost) - 1
        while vertex:
            before = table.before[load, vertex]
            if before == after:
                before = table.second_before[load, vertex]
            visits[vertex] += 1
            used[before, vertex] = True
            vertex, after, load = before, vertex, load - units[vertex]
