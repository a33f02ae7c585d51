"""Running the labeling kernel in one direction: its arcs, its memory, and the looks at the budget."""

import math
from collections.abc import Iterator

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.lowerbound.labeling.buckets import Buckets
from vrpb_or.lowerbound.labeling.kernel import LEVEL, TWINS, WORK, Arcs, Cursor, Halt, Task, extend
from vrpb_or.lowerbound.labeling.labels import Completions, Store
from vrpb_or.lowerbound.labeling.limits import Limits
from vrpb_or.lowerbound.master.cut_states import CutStates
from vrpb_or.results import Status
from vrpb_or.runtime.budget import Stopped
from vrpb_or.runtime.jit import lean_kernel


class Direction:
    """Outward or inward labeling of one side. `labels` and `cursor` are those of the latest sweep.

    `by_nearness[v]` lists the vertices from the nearest to v on, and `memory` is in bytes.
    """

    def __init__(self, by_nearness: Ints, memory: float, slots: int, *, is_inward: bool) -> None:
        size = len(by_nearness)
        self._by_nearness, self._memory, self._is_inward = by_nearness, memory, is_inward
        self.store, self._slots = Store(size), max(2, slots)
        self._used, self._twins = np.zeros((size, size), np.bool_), np.zeros(TWINS, np.uint64)
        arcs, first = size * size, np.empty(size + 1, np.int64)
        self._arcs = Arcs(first, np.empty(arcs, np.uint64), np.empty(arcs), np.empty(arcs, np.int64), first)

    def set_levels(self, limits: Limits, step_use: Ints, unit: float, top_level: int) -> None:
        """`step_use` is the use over [head, tail] that counts towards a level of size `unit`."""
        self.limits = limits
        self._steps = np.clip(np.rint(step_use / unit), 1, top_level).astype(np.int64)
        opening = np.clip((limits.low[:, 0] - limits.low[0, 0]) / unit, 0, top_level)
        self._arcs = self._arcs._replace(opening=opening.astype(np.int64))
        self._buckets = Buckets.empty(top_level + 1, len(step_use), len(limits.totals))

    @property
    def work(self) -> int:
        return int(self._place[WORK])

    @property
    def labels_per_bucket(self) -> float:
        return float(self.labels.filled.mean() / self.cursor.place[LEVEL])

    def sweep(
        self,
        task: Task,
        costs: Floats,
        wanted: Bools,
        cuts: CutStates,
        completions: Completions,
        resources: int,
    ) -> Iterator[None]:
        """Label along the `wanted` outward arcs. At each pause the caller may change `self.task`."""
        self._place = place = np.zeros(4, np.int64)
        _list_arcs(costs, wanted, self._is_inward, self._by_nearness, self._steps, self._arcs)
        words = task.neighbours.shape[1] + len(cuts.bias)
        most_slots = int(self._memory / self.store.bytes_per_slot(words, resources))
        slots = min(self._slots, most_slots)
        if slots < 2:
            raise _too_many_labels()
        self.task, self.labels = task, self.store.empty(slots, words, resources)
        if completions.limit >= 0:
            self._used[:] = False
        cheapest = np.zeros(1)
        while True:
            order = np.empty(slots, np.uint64)
            self.cursor = Cursor(place, cheapest, order, self._twins, self._used)
            outcome = extend(
                self.task, self._arcs, self.limits, cuts, completions, self.labels, self._buckets, self.cursor
            )
            self.is_done = outcome == Halt.DONE
            yield
            if self.is_done:
                return
            if outcome == Halt.FULL:
                if slots == most_slots:
                    raise _too_many_labels()
                slots = self._slots = min(2 * slots + 1, most_slots)
                self.labels = self.store.enlarged(slots)


def _too_many_labels() -> Stopped:
    return Stopped(Status.MEMORY_LIMIT, "pricing needs more labels than the memory limit allows")


@lean_kernel
def _list_arcs(
    costs: Floats, wanted: Bools, is_inward: bool, by_nearness: Ints, steps: Ints, arcs: Arcs
) -> None:
    """Near tails come first, since their labels tend to dominate the rest."""
    count = np.uint64(0)
    arcs.first[0] = arcs.first[1] = 0
    for head in range(1, len(costs)):
        for place in range(len(costs)):
            tail, this = np.uint64(by_nearness[head, place]), np.uint64(head)
            start, end = (this, tail) if is_inward else (tail, this)
            if wanted[start, end] and costs[start, end] < math.inf:
                arcs.tails[count] = tail
                arcs.costs[count] = costs[start, end]
                arcs.steps[count] = steps[head, tail]
                count += np.uint64(1)
        arcs.first[head + 1] = count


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
