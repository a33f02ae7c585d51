"""Labels: partial paths, stored by the vertex at which they stand."""

import math
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Floats, Ints, Words
from vrpb_or.lowerbound.labeling.limits import Limits, consume
from vrpb_or.lowerbound.master import cut_states
from vrpb_or.lowerbound.master.cut_states import CutStates, Index
from vrpb_or.lowerbound.master.walks import END, Walks
from vrpb_or.runtime.jit import lean_inline, lean_kernel

BUCKETS = 256
VERTEX_BITS = 16  # a label's place is its slot shifted by this, plus its vertex
VERTEX_MASK = (1 << VERTEX_BITS) - 1
_PLAIN_ARRAYS = 5


class Labels(NamedTuple):
    """Arrays over [vertex, slot]. A vertex's labels lie level after level, each from dearest to cheapest.

    The depot has the empty path in slot 0; `CANDIDATES` says what its other slots are for.
    """

    cost: Floats
    least: Floats  # the least cost in this slot and all before it
    level_start: Ints  # the first slot of this label's level
    parent: Ints
    signature: Words  # the memory's words OR-ed together, for a quick first test
    bits: Words  # [vertex, slot, word]: the ng-memory, then the states of the cuts
    amounts: Ints  # [vertex, slot, resource]
    filled: Ints  # [vertex]: the slots in use


# No path returns to the depot, so its row is free to hold the candidates for the bucket that is being filled.
CANDIDATES = np.uint64(0)


class Completions(NamedTuple):
    """Labels of the opposite direction, which bound the cost of finishing a path.

    They stand for all elementary paths whose first resource is at most `limit`; a negative limit means none.
    """

    labels: Labels
    limit: int
    shift: int  # an amount's bucket is the amount shifted right by this
    least: Floats  # [vertex, bucket]: the least cost of the labels in this bucket or lower
    reach: Ints  # [vertex, bucket]: those labels all lie before this slot


class Store:
    """Memory for the labels of one direction. It is used again and again, since fresh pages are slow."""

    def __init__(self, size: int) -> None:
        self._size, self._memory = size, np.empty(0, np.int64)
        self._shape: tuple[int, ...] = ()
        self._index = np.empty((size, BUCKETS)), np.empty((size, BUCKETS), np.int64)

    def bytes_per_slot(self, words: int, resources: int) -> int:
        return 8 * self._size * (_PLAIN_ARRAYS + words + resources)

    def empty(self, slots: int, words: int, resources: int) -> Labels:
        """The labels that this store gave before are lost."""
        if self._shape != (slots, words, resources):
            self._shape, cells = (slots, words, resources), self._size * slots
            if 8 * len(self._memory) < (needed := slots * self.bytes_per_slot(words, resources)):
                self._memory = np.empty(needed // 8, np.int64)
            plain, bits, amounts, _ = np.split(
                self._memory, cells * np.cumsum((_PLAIN_ARRAYS, words, resources))
            )
            cost, least, level_start, parent, signature = plain.reshape(-1, self._size, slots)
            self._labels = Labels(
                cost.view(np.float64),
                least.view(np.float64),
                level_start,
                parent,
                signature.view(np.uint64),
                bits.view(np.uint64).reshape(self._size, slots, words),
                amounts.reshape(self._size, slots, resources),
                np.zeros(self._size, np.int64),
            )
        return self._labels

    def enlarged(self, slots: int) -> Labels:
        old, self._memory = self._labels, np.empty(0, np.int64)
        new = self.empty(slots, *self._shape[1:])
        for source, target in zip(old[:-1], new[:-1], strict=True):
            for vertex, count in enumerate(old.filled.tolist()):
                target[vertex, :count] = source[vertex, :count]
        new.filled[:] = old.filled
        return new

    def as_completions(self, limit: int) -> Completions:
        completions = Completions(self._labels, limit, (max(limit, 0) // BUCKETS).bit_length(), *self._index)
        _index_by_amount(completions)
        return completions


NO_COMPLETIONS = Completions(Store(1).empty(1, 1, 1), -1, 0, np.empty((1, 1)), np.empty((1, 1), np.int64))


@lean_kernel
def _index_by_amount(completions: Completions) -> None:
    labels, least, reach = completions.labels, completions.least, completions.reach
    buckets = (completions.limit >> completions.shift) + 1
    for vertex in range(1, len(labels.filled)):
        for bucket in range(buckets):
            least[vertex, bucket], reach[vertex, bucket] = np.inf, 0
        for slot in range(labels.filled[vertex]):
            bucket = labels.amounts[vertex, slot, 0] >> completions.shift
            least[vertex, bucket] = min(least[vertex, bucket], labels.cost[vertex, slot])
            reach[vertex, bucket] = slot + 1
        for bucket in range(1, buckets):
            least[vertex, bucket] = min(least[vertex, bucket], least[vertex, bucket - 1])
            reach[vertex, bucket] = max(reach[vertex, bucket], reach[vertex, bucket - 1])


@lean_inline
def cheapest_completion(completions: Completions, head: Index, room: int) -> float:
    """A quick lower bound on the cost from entering `head` to the end, with `room` of the first resource."""
    if room > completions.limit:
        return -math.inf
    return float(completions.least[head, np.uint64(room >> completions.shift)])


@lean_inline
def completion_below(
    completions: Completions,
    cuts: CutStates,
    totals: Ints,
    bits: Words,
    head: Index,
    amounts: Ints,
    allowance: float,
) -> float:
    """The cost of some way to go on by `head` and end for less than `allowance`, or infinity.

    `bits` are the path's before `head`, and `amounts` at it. Each elementary way to go on is dominated by a
    label at `head`, which then passes these tests too. Past the limit the answer is `allowance`.
    """
    room, labels = totals[0] - amounts[0], completions.labels
    if room > completions.limit:
        return allowance
    memory_words = len(bits) - len(cuts.bias)
    left = completions.reach[head, np.uint64(room >> completions.shift)]
    while left:
        slot = np.uint64(left - 1)
        cost = labels.cost[head, slot]
        if cost >= allowance:
            if labels.least[head, slot] >= allowance:
                break
            left = labels.level_start[head, slot]
            continue
        left -= 1
        clash = cut_states.NONE
        for word in range(memory_words):
            clash |= bits[word] & labels.bits[head, slot, word]
        for resource in range(labels.amounts.shape[2]):
            clash |= np.uint64(labels.amounts[head, slot, resource] > totals[resource] - amounts[resource])
        if clash == 0:
            for word in range(len(cuts.bias)):
                place = np.uint64(memory_words + word)
                kept = bits[place] & cuts.kept[head, word]
                cost += cut_states.penalty(
                    cuts, word, cut_states.add(cuts, word, kept, labels.bits[head, slot, place])[1]
                )
                if cost >= allowance:
                    break
            if cost < allowance:
                return float(cost)
    return math.inf


@lean_kernel
def best_by_end(labels: Labels, limits: Limits, end_costs: Floats, costs: Floats, places: Ints) -> None:
    """Fill arrays over [vertex, rank] with the cheapest paths that can end there, below the costs given."""
    last, scratch = costs.shape[1] - 1, labels.amounts[CANDIDATES, 1]
    for vertex in range(1, len(labels.filled)):
        for slot in range(labels.filled[vertex] - 1, -1, -1):
            if labels.least[vertex, slot] + end_costs[vertex] >= costs[vertex, last]:
                break
            cost, rank = labels.cost[vertex, slot] + end_costs[vertex], last
            if cost >= costs[vertex, last]:
                continue
            if consume(limits, labels.amounts[vertex, slot], np.uint64(vertex), np.uint64(0), scratch) < 0:
                while rank and costs[vertex, rank - 1] > cost:
                    costs[vertex, rank] = costs[vertex, rank - 1]
                    places[vertex, rank] = places[vertex, rank - 1]
                    rank -= 1
                costs[vertex, rank], places[vertex, rank] = cost, slot << VERTEX_BITS | vertex


@lean_kernel
def trace(parents: Ints, places: Ints, paths: Walks) -> int:
    """Write the labels' paths, in the order in which they grew. Returns the longest's length."""
    longest = 1
    for row in range(len(places)):
        place, length = places[row], 0
        while place:
            place, length = parents[place & VERTEX_MASK, place >> VERTEX_BITS], length + 1
        place, longest = places[row], max(longest, length)
        for stop in range(paths.shape[1] - 1, -1, -1):
            paths[row, stop] = END
            if stop < length:
                paths[row, stop] = place & VERTEX_MASK
                place = parents[place & VERTEX_MASK, place >> VERTEX_BITS]
    return longest
