"""Running the labeling kernel in one direction: its arcs, its memory, and the looks at the budget."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.lowerbound.labeling import kernel
from vrpb_or.lowerbound.labeling.buckets import Buckets
from vrpb_or.lowerbound.labeling.completions import Completions, fill_grid
from vrpb_or.lowerbound.labeling.graph import SideGraph
from vrpb_or.lowerbound.labeling.kernel import HALTED, LAST_LEVEL, TICKS, Arcs, Cursor, Halt, Task
from vrpb_or.lowerbound.labeling.labels import Labels, trace
from vrpb_or.lowerbound.labeling.limits import Limits, reach
from vrpb_or.lowerbound.labeling.store import Store, make_scales
from vrpb_or.lowerbound.master.walks import Walks
from vrpb_or.results import Status
from vrpb_or.runtime.budget import Stopped
from vrpb_or.runtime.jit import lean_kernel

_TICKS_PER_CALL = 5_000_000
_TICKS_TO_SHARE = 100_000  # of a sweep, from which waking another thread pays


class Direction:
    """Outward or inward labeling of one side. `labels` and `used` are those of the latest sweep.

    `by_nearness[v]` lists the vertices from the nearest to v on, and `memory` is in bytes.
    """

    def __init__(self, by_nearness: Ints, memory: float, slots: int, *, is_inward: bool) -> None:
        size = len(by_nearness)
        self._by_nearness, self._is_inward, self._store = by_nearness, is_inward, Store(size, memory, slots)
        self.used, self.joins = np.zeros((size, size), np.bool_), np.zeros((2, size), np.int64)
        self._cursors: list[Cursor] = []
        arcs, first = size * size, np.empty(size + 2, np.int64)
        self._arcs = Arcs(first, np.empty(arcs, np.uint64), np.empty(arcs), np.empty(arcs, np.int64), first)

    def set_levels(
        self, limits: Limits, compared: int, counted: int, divisions: list[tuple[float, int]]
    ) -> None:
        """Levels count the first few resources. Exact searches and beams each have a unit and a top level."""
        self.limits, self._levels, self._slope = limits, [], 0.0
        use = limits.use[:, :, :counted].sum(axis=2)
        for unit, top_level in divisions:
            steps = np.clip(np.rint(use / unit), 1, top_level).astype(np.int64)
            opening = np.clip((limits.low[:, 0] - limits.low[0, 0]) / unit, 0, top_level).astype(np.int64)
            self._levels.append((steps, opening, Buckets.empty(top_level + 1, len(use), len(limits.totals))))
        self._scales = make_scales(limits.low[:, :compared], limits.high[:, :compared], divisions[0][1])

    @property
    def work(self) -> int:
        return sum(int(cursor.place[TICKS]) for cursor in self._cursors) // kernel.TICKS_PER_WORK

    @property
    def cheapest(self) -> float:
        """The least cost of a whole path that the completions have shown, or 0."""
        return float(self.join_costs.min())

    def paths_to(self, ends: Ints) -> Walks:
        """The vertices of these labels' paths, in the order in which they grew."""
        paths = np.empty((len(ends), len(self._buckets.least)), np.int16)
        return paths[:, : trace(self.labels.parent, self.labels.vertex, 4, ends, paths)].copy()

    def as_completions(self) -> Completions:
        fill_grid(self.labels, self.limits.low)
        return Completions(self.labels, self.task.limit, self.task.forgets_from)

    def sweep(
        self,
        task: Task,
        graph: SideGraph,
        wanted: Bools,
        completions: Completions | None,
        resources: int,
        thread: Executor | None,
    ) -> Iterator[None]:
        """Label along the `wanted` outward arcs. At each pause the caller may change `self.task`."""
        steps, opening, self._buckets = self._levels[task.beam > 0]
        is_sloped, task = task.slope > 0, task._replace(slope=task.slope * self._slope)
        self._arcs = self._arcs._replace(opening=opening)
        _list_arcs(graph.costs, wanted, self._is_inward, self._by_nearness, steps, self._arcs)
        cuts = graph.cuts
        self.join_costs = np.zeros(len(wanted))
        shared = np.zeros(kernel.TALLY_SIZE, np.int64), self.used, self.join_costs, self.joins
        first = Cursor(np.zeros(3, np.int64), np.zeros(task.beam + 1), cuts.bias.copy(), *shared)
        self.task, self._cursors = task, [first]
        self._take(self._store.empty(resources, task.memories.masks.shape[1], len(cuts.bias), *self._scales))
        if task.marks_arcs:
            self.used[:] = False
        while True:
            ends = completions or Completions(self.labels, -1.0)
            extend = partial(
                kernel.extend, self.task, self._arcs, self.limits, cuts, ends, self.labels, self._buckets
            )
            first.tally[HALTED] = 0
            if thread and first.place[TICKS] > _TICKS_TO_SHARE:
                halts = self._share(extend, thread)
            else:
                halts = [extend(first, _TICKS_TO_SHARE if thread else _TICKS_PER_CALL)]
            self.is_done = Halt.DONE in halts
            yield
            if self.is_done:
                if is_sloped:
                    self._slope = _fall_by_reach(self._buckets, self.limits, first.tally[LAST_LEVEL])
                return
            for halt in {Halt.FULL, Halt.CROWDED}.intersection(halts):
                self._take(self._store.enlarged(more_blocks=halt == Halt.FULL))

    def _share(self, extend: Callable[[Cursor, int], Halt], thread: Executor) -> list[Halt]:
        first = self._cursors[0]
        if len(self._cursors) == 1:
            # The margins keep the two threads' scratch off each other's cache lines.
            own = [np.zeros(len(part) + 16, part.dtype)[8:-8] for part in first[:3]]
            self._cursors.append(Cursor._make([*own, *first[3:]]))
        other = thread.submit(extend, self._cursors[1], _TICKS_PER_CALL)
        try:
            halt = extend(first, _TICKS_PER_CALL)
        finally:
            others = other.result()
        return [halt, others]

    def _take(self, labels: Labels | None) -> None:
        if labels is None:
            raise Stopped(Status.MEMORY_LIMIT, "pricing needs more labels than the memory limit allows")
        self.labels = labels


@lean_kernel
def _fall_by_reach(buckets: Buckets, limits: Limits, last_level: int) -> float:
    """By how much the cheapest labels of a vertex fall in cost for a unit of reach: a least-squares fit."""
    covariance = variance = 0.0
    for vertex in range(1, buckets.least.shape[1]):
        count, xs, ys, squares, products = 0, 0.0, 0.0, 0.0, 0.0
        for level in range(1, min(last_level + 1, len(buckets.least))):
            if buckets.least[level, vertex] < math.inf:
                x, y = reach(limits, buckets.lightest[level, vertex]), buckets.least[level, vertex]
                count, xs, ys = count + 1, xs + x, ys + y
                squares, products = squares + x * x, products + x * y
        if count > 1:
            covariance += products - xs * ys / count
            variance += squares - xs * xs / count
    return max(0.0, -covariance / variance) if variance > 0 else 0.0


@lean_kernel
def _list_arcs(
    costs: Floats, wanted: Bools, is_inward: bool, by_nearness: Ints, steps: Ints, arcs: Arcs
) -> None:
    """Near tails come first, since their labels tend to dominate the rest."""
    count, longest_step = np.uint64(0), 1
    arcs.first[0] = arcs.first[1] = 0
    for head in range(1, len(costs)):
        for place in range(len(costs)):
            tail, this = np.uint64(by_nearness[head, place]), np.uint64(head)
            start, end = (this, tail) if is_inward else (tail, this)
            if wanted[start, end] and costs[start, end] < math.inf:
                arcs.tails[count] = tail
                arcs.costs[count] = costs[start, end]
                arcs.steps[count] = steps[head, tail]
                count, longest_step = count + np.uint64(1), max(longest_step, steps[head, tail])
        arcs.first[head + 1] = count
    arcs.first[len(costs) + 1] = longest_step


@lean_kernel
def mark_promising(costs: Floats, prizes: Floats, by_nearness: Ints, best: Floats, wanted: Bools) -> None:
    """Add to `wanted` the depot's arcs, and the `len(best)` most promising arcs into each vertex."""
    size, degree = len(costs), len(best)
    for head in range(1, size):
        wanted[0, head] = wanted[head, 0] = True
        for rank in range(degree):
            best[rank] = math.inf
        for place in range(size):
            tail, rank = np.uint64(by_nearness[head, place]), degree - 1
            merit = costs[tail, head] - prizes[tail] / 2
            if tail and merit < best[rank]:
                while rank and best[rank - 1] > merit:
                    best[rank], rank = best[rank - 1], rank - 1
                best[rank] = merit
        for other in range(1, size):
            wanted[other, head] |= costs[other, head] - prizes[other] / 2 <= best[degree - 1]
