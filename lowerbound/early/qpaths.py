"""q-paths without 2-cycles (Christofides, Mingozzi and Toth, 1981): a pricing relaxation for large instances.

A q-path may revisit customers, only not at once. Its state is a vertex and a load on a grid, so a dynamic
program finds the cheapest in time proportional to arcs times grid, whatever the duals.

A state is one integer, its cost in fixed point above the vertex before it. Taking minima of these needs no
branches, which makes the program several times faster. Costs are only ever rounded or clipped downward.
"""

from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.lowerbound.labeling.graph import adjacency
from vrpb_or.lowerbound.network import Side
from vrpb_or.runtime.budget import Budget
from vrpb_or.runtime.jit import lean_inline, lean_kernel

LARGEST_PRIZE = 2.0**22  # so that no sum along a path overflows

_VERTEX_BITS = 12
_VERTEX_MASK = (1 << _VERTEX_BITS) - 1
_FIXED_POINT = 2.0**14
_UNREACHED = 1 << 62
_SCANS_PER_CALL = 50_000_000
_LONGEST_SPAN = 64


class _Stages(NamedTuple):
    best: Ints  # [vertex, load]: the best path of at most that load
    second: Ints  # the best that comes from another predecessor
    due: Ints  # [vertex]: the first load that is not filled yet
    units: Ints  # [vertex]: its load on the grid
    shortlist: Ints  # scratch, for the arcs into one vertex


class QPaths:
    """With `rounds_down`, every true path fits the grid. Loads rounded to nearest give only estimates.

    `work` is the effort of the latest search, roughly in arcs scanned.
    """

    def __init__(self, side: Side, grid: int, *, rounds_down: bool) -> None:
        self.work, capacity = 0, side.capacity
        units = [
            (2 * load * grid + (0 if rounds_down else capacity)) // (2 * capacity)
            for load in side.loads.tolist()
        ]
        # A stop must take up a unit, or cycles would be free; those that had none get theirs as extra room.
        self._room = grid + (min(units[1:].count(0), side.most_stops) if rounds_down else 0)
        states = np.full((2, len(units), self._room + 1), _UNREACHED, np.int64)
        states[:, 0] = 0
        steps = np.maximum(1, np.array(units, np.int64))
        self._table = _Stages(states[0], states[1], steps.copy(), steps, steps.copy())

    def use_arcs(self, costs: Floats) -> None:
        """The outward arcs to search: the finite entries, none of them negative."""
        self._first_arc, tails, arc_costs = adjacency(costs.T)
        self._arcs = _fixed(np.minimum(arc_costs, LARGEST_PRIZE)) | tails

    def least_costs(self, prizes: Floats, budget: Budget) -> Floats:
        """A lower bound on the cost of the paths to each vertex, less the prizes of their stops."""
        table, charges = self._table, _fixed(-prizes)
        table.due[:], self.work = table.units, 0
        stride = max(1, _SCANS_PER_CALL // max(1, len(self._arcs)))
        for first in range(1, self._room + 1, stride):
            budget.check()
            end = min(first + stride, self._room + 1)
            self.work += _fill(table, self._first_arc, self._arcs, charges, first, end)
        least: Floats = (table.best[:, -1] >> _VERTEX_BITS) / _FIXED_POINT
        return least

    def trace(self, ends: Ints, used: Bools) -> Floats:
        """How often the cheapest paths to these ends visit each vertex. Their arcs are marked in `used`."""
        visits = np.zeros(len(used))
        _trace(self._table, ends, visits, used)
        return visits


def _fixed(costs: Floats) -> Ints:
    return np.floor(costs * _FIXED_POINT).astype(np.int64) << _VERTEX_BITS


@lean_kernel
def _fill(table: _Stages, first_arc: Ints, arcs: Ints, charges: Ints, first_load: int, end_load: int) -> int:
    """Fill each vertex by spans of loads. A span no longer than the vertex's unit needs only lower loads.

    States only fall as the load grows. So an arc that does not match the vertex's last second state, even
    from its tail's best at the span's end, gives neither of its two states anywhere in the span.
    """
    work = 0
    for load in range(first_load, end_load):
        for head in range(1, len(table.units)):
            if table.due[head] != load:
                continue
            unit, charge = table.units[head], charges[head]
            end = min(load + min(unit, _LONGEST_SPAN), table.best.shape[1])
            to_match = table.second[head, load - 1] - charge if load > unit else _UNREACHED
            listed, last_source = np.uint64(0), np.uint64(end - 1 - unit)
            for place in range(np.uint64(first_arc[head]), np.uint64(first_arc[head + 1])):
                arc = table.shortlist[listed] = arcs[place]
                at_best = (table.best[np.uint64(arc & _VERTEX_MASK), last_source] & ~_VERTEX_MASK) + arc
                listed += np.uint64(at_best <= to_match)
            for target in range(load, end):
                best, second = _two_best(table, listed, head, target - unit)
                table.best[head, np.uint64(target)] = best + charge
                table.second[head, np.uint64(target)] = second + charge
            table.due[head] = end
            work += first_arc[head + 1] - first_arc[head] + (end - load) * (2 + np.int64(listed))
    return work


@lean_inline
def _two_best(table: _Stages, listed: np.uint64, head: int, load: int) -> tuple[int, int]:
    """The two least states by the shortlisted arcs, from paths of this load that do not come from `head`."""
    best = second = _UNREACHED
    for place in range(listed):
        arc = table.shortlist[place]
        tail, source = np.uint64(arc & _VERTEX_MASK), np.uint64(load)
        first, other = table.best[tail, source], table.second[tail, source]
        state = ((other if first & _VERTEX_MASK == head else first) & ~_VERTEX_MASK) + arc
        best, second = min(best, state), min(second, max(best, state))
    return best, second


@lean_kernel
def _trace(table: _Stages, ends: Ints, visits: Floats, used: Bools) -> None:
    for place in range(len(ends)):
        vertex, after, load = ends[place], -1, table.best.shape[1] - 1
        while vertex:
            before = table.best[vertex, load] & _VERTEX_MASK
            if before == after:
                before = table.second[vertex, load] & _VERTEX_MASK
            visits[vertex] += 1
            used[before, vertex] = True
            vertex, after, load = before, vertex, load - table.units[vertex]
