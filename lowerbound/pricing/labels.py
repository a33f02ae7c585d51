"""Labels: partial paths, stored by the vertex at which they stand."""

from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Floats, Ints, Words
from vrpb_or.jit import lean_inline, lean_kernel
from vrpb_or.lowerbound.cuts import states as rank1
from vrpb_or.lowerbound.cuts.states import CutStates
from vrpb_or.lowerbound.master.walks import END, Walks

LOAD_BUCKETS = 128
VERTEX_BITS = 16  # a parent is its slot shifted by this, plus its vertex
VERTEX_MASK = (1 << VERTEX_BITS) - 1


class Labels(NamedTuple):
    """Arrays over [vertex, slot]. A vertex's labels lie level after level, each from dearest to cheapest.

    The depot has the empty path in slot 0; its other slots hold the candidates for the current level.
    """

    cost: Floats
    least: Floats  # the least cost in this slot and all before it
    load: Ints
    parent: Ints
    signature: Words  # the memory's words OR-ed together, for a quick first test
    bits: Words  # [vertex, slot, word]: the ng-memory, then the counters of the cuts
    filled: Ints  # [vertex]: the slots in use


class Completions(NamedTuple):
    """Labels of the opposite direction, which bound the cost of finishing a path.

    They stand for all elementary paths of load up to `load_limit`; a negative limit means none.
    """

    labels: Labels
    load_limit: int
    load_shift: int  # a load's bucket is the load shifted right by this
    least: Floats  # [vertex, bucket]: the least cost of the labels in this bucket or lower
    reach: Ints  # [vertex, bucket]: those labels all lie before this slot


def allocate(size: int, slots: int, words: int) -> Labels:
    shape = (size, slots)
    return Labels(
        np.empty(shape),
        np.empty(shape),
        np.empty(shape, np.int64),
        np.empty(shape, np.int64),
        np.empty(shape, np.uint64),
        np.empty((size, slots, words), np.uint64),
        np.zeros(size, np.int64),
    )


def bytes_needed(size: int, slots: int, words: int) -> int:
    return 8 * size * slots * (5 + words)


def enlarged(labels: Labels, slots: int) -> Labels:
    size, _, words = labels.bits.shape
    larger = allocate(size, slots, words)
    for old, new in zip(labels[:-1], larger[:-1], strict=True):
        for vertex, count in enumerate(labels.filled.tolist()):
            new[vertex, :count] = old[vertex, :count]
    larger.filled[:] = labels.filled
    return larger


def cheapest(labels: Labels) -> Floats:
    """The least cost of a label at each vertex; infinite at the depot, and where there is none."""
    costs = np.where(
        labels.filled > 0, labels.least[np.arange(len(labels.filled)), labels.filled - 1], np.inf
    )
    costs[0] = np.inf
    return costs


def as_completions(labels: Labels, load_limit: int) -> Completions:
    shape = (len(labels.filled), LOAD_BUCKETS)
    shift = (max(load_limit, 0) // LOAD_BUCKETS).bit_length()
    completions = Completions(labels, load_limit, shift, np.empty(shape), np.empty(shape, np.int64))
    _index_by_load(completions)
    return completions


NO_COMPLETIONS = Completions(allocate(1, 1, 1), -1, 0, np.empty((1, 1)), np.empty((1, 1), np.int64))


@lean_kernel
def _index_by_load(completions: Completions) -> None:
    labels, least, reach = completions.labels, completions.least, completions.reach
    for vertex in range(1, len(labels.filled)):
        for bucket in range(LOAD_BUCKETS):
            least[vertex, bucket], reach[vertex, bucket] = np.inf, 0
        for slot in range(labels.filled[vertex]):
            bucket = labels.load[vertex, slot] >> completions.load_shift
            least[vertex, bucket] = min(least[vertex, bucket], labels.cost[vertex, slot])
            reach[vertex, bucket] = slot + 1
        for bucket in range(1, LOAD_BUCKETS):
            least[vertex, bucket] = min(least[vertex, bucket], least[vertex, bucket - 1])
            reach[vertex, bucket] = max(reach[vertex, bucket], reach[vertex, bucket - 1])


@lean_inline
def cheapest_completion(completions: Completions, head: int, room: int) -> float:
    """A quick lower bound on the cost from entering `head` to the end, with `room` left for loads."""
    if room > completions.load_limit:
        return -np.inf
    return float(completions.least[head, room >> completions.load_shift])


@lean_inline
def can_complete(
    completions: Completions,
    counters: CutStates,
    bits: Words,
    tail: int,
    head: int,
    room: int,
    allowance: float,
) -> bool:
    """Whether a path at `tail`, with these `bits`, might go on by `head` and end for less than `allowance`.

    Each elementary way to go on is dominated by a label at `head`, which then passes these tests too.
    """
    if room > completions.load_limit:
        return True
    labels = completions.labels
    memory_words = len(bits) - len(counters.bias)
    slot = completions.reach[head, room >> completions.load_shift] - 1
    while slot >= 0 and labels.least[head, slot] < allowance:
        clash = rank1.NONE
        for word in range(memory_words):
            clash |= bits[word] & labels.bits[head, slot, word]
        cost = labels.cost[head, slot]
        if (clash == 0) & (cost < allowance) & (labels.load[head, slot] <= room):
            for word in range(len(counters.bias)):
                state = rank1.remembered(counters, word, bits[memory_words + word], tail, head)
                _, wrapped = rank1.add(counters, word, state, labels.bits[head, slot, memory_words + word])
                cost += rank1.penalty(counters, word, wrapped)
                if cost >= allowance:
                    break
            if cost < allowance:
                return True
        slot -= 1
    return False


@lean_kernel
def list_labels(labels: Labels, end_costs: Floats, costs: Floats, places: Ints) -> None:
    """Fill in every label's cost as a finished path, and its place, coded like a parent."""
    row = 0
    for vertex in range(1, len(labels.filled)):
        for slot in range(labels.filled[vertex]):
            costs[row], places[row] = (
                labels.cost[vertex, slot] + end_costs[vertex],
                slot << VERTEX_BITS | vertex,
            )
            row += 1


@lean_kernel
def trace(labels: Labels, places: Ints, paths: Walks) -> int:
    """Write the labels' paths, in the order in which they grew. Returns the longest's length."""
    longest = 1
    for row in range(len(places)):
        vertex, slot, length = places[row] & VERTEX_MASK, places[row] >> VERTEX_BITS, 0
        while vertex:
            paths[row, length] = vertex
            parent = labels.parent[vertex, slot]
            vertex, slot, length = parent & VERTEX_MASK, parent >> VERTEX_BITS, length + 1
        for place in range(length // 2):
            paths[row, place], paths[row, length - 1 - place] = (
                paths[row, length - 1 - place],
                paths[row, place],
            )
        for place in range(length, paths.shape[1]):
            paths[row, place] = END
        longest = max(longest, length)
    return longest
