"""Labels, each of which stands for a path from the depot in one direction."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.lowerbound.certificates.verifier.problem import NO_ARC, Summed
from vrpb_or.runtime.jit import lean_inline, lean_kernel

Bytes: TypeAlias = NDArray[np.uint8]

# A label's whole numbers. PEAK is the most that was on board if the route ends here, GATHERED what the
# path took on, and LACKS is 1 while it has none of the stops of which a route needs one.
COST, PEAK, GATHERED, LACKS, STOPS, MEMORY = range(6)
TIME, LENGTH, LOAD = range(3)  # its two floats; and what a search can go by
KEY, PRICE, PLACE = range(3)  # an entry of the queue
QUEUED, LEAST = range(2)  # the tally
PAUSED, FULL, TOO_LONG = range(3)  # why a kernel returned
LEAST_KEY = 1e-280
_WORK_PER_CALL = 20_000_000


class Counters(NamedTuple):
    """The rank-1 cuts whose counters can be above zero at each vertex, as [vertex, place], dearest first.

    The arc ``tail * size + head`` has the rows of `carried` from its entry in `starts` to the next. Each
    names a place at the tail and one at the head, whose counter the arc carries on. It clears all others.
    """

    counts: Ints
    weights: Ints
    denominators: Ints
    penalties: Ints
    starts: Ints
    carried: Ints


class Graph(NamedTuple):
    """One direction. Backward, pickups are what is `dropped` and deliveries what is `gathered`."""

    costs: Ints
    remembers: Ints  # [vertex, word] of bits
    counters: Counters
    time: Summed
    length: Summed
    dropped: Ints
    gathered: Ints
    ends_drops: Bools  # nothing is dropped after this vertex, so the peak before it no longer matters
    is_needed: Bools
    capacity: int
    most_stops: int
    counts_stops: bool  # in dominance; if not, a path with too many stops ends the search
    by: int
    key_weights: tuple[int, int]  # by load: of the peak and of what was gathered
    key_offsets: Ints


class Labels(NamedTuple):
    """By [vertex, slot]. `queue` is a heap of the extensions that are still to be made."""

    counts: Ints
    numbers: Ints
    floats: Floats
    states: Bytes
    queue: Floats
    tally: Ints


@lean_kernel
def advance(graph: Graph, labels: Labels, most_made: int, last_key: float) -> int:
    """Make extensions in the order of their keys, keep those that are not dominated, and queue theirs."""
    counts, numbers, floats, _, queue, tally = labels
    size, work = len(counts), 0
    while most_made and tally[QUEUED] and queue[0, KEY] <= last_key and work < _WORK_PER_CALL:
        key, (tail, parent, at) = queue[0, KEY], _place(queue[0, PLACE], size)
        slot = counts[at]
        if slot == numbers.shape[1] or tally[QUEUED] + size > len(queue):
            return FULL
        _pop(queue, tally)
        if at:  # the depot's one label is there from the start
            _extend(graph, labels, tail, parent, at)
            work += slot + size
            if _is_dominated(graph, labels, at, slot):
                continue
        if numbers[at, slot, STOPS] > graph.most_stops:
            return TOO_LONG
        counts[at] += 1
        most_made -= 1
        is_last = graph.counts_stops and numbers[at, slot, STOPS] == graph.most_stops
        for head in range(1 if is_last else size):
            if graph.costs[at, head] == NO_ARC or numbers[at, slot, MEMORY + head // 64] >> (head % 64) & 1:
                continue
            peak, gathered, time, length = _step(graph, numbers, floats, at, slot, head)
            if peak > graph.capacity or time > graph.time.latest[head] or length > graph.length.latest[head]:
                continue
            cost = numbers[at, slot, COST] + graph.costs[at, head]
            if head:
                load = graph.key_weights[0] * peak + graph.key_weights[1] * gathered - graph.key_offsets[head]
                next_key = time if graph.by == TIME else length if graph.by == LENGTH else float(load)
                # Where the key stands still, shorter paths go first.
                next_key = max(next_key, key + (abs(key) + LEAST_KEY) * 1e-15)
                _push(queue, tally, next_key, float(cost), float((slot * size + at) * size + head))
            elif not numbers[at, slot, LACKS]:
                tally[LEAST] = min(tally[LEAST], cost)
    return PAUSED


@lean_kernel
def join(graph: Graph, out: Labels, back: Labels, first: int, last: int) -> int:
    """Close these entries of the forward queue with the backward labels, which come sorted by cost."""
    cuts, size = graph.counters, len(out.counts)
    for index in range(first, last):
        tail, i, head = _place(out.queue[index, PLACE], size)
        a, arc = out.numbers[tail, i], tail * size + head
        time = out.floats[tail, i, TIME] + graph.time.arcs[tail, head]
        length = out.floats[tail, i, LENGTH] + graph.length.arcs[tail, head]
        for j in range(back.counts[head]):
            b = back.numbers[head, j]
            cost = a[COST] + graph.costs[tail, head] + b[COST]
            if cost >= out.tally[LEAST]:
                break
            if (
                max(a[PEAK] + b[GATHERED], b[PEAK] + a[GATHERED]) > graph.capacity
                or time + back.floats[head, j, TIME] > 0
                or length + back.floats[head, j, LENGTH] > 0
            ):
                continue
            clash = a[LACKS] & b[LACKS]
            for word in range(MEMORY, len(a)):
                clash |= a[word] & b[word]
            if clash:
                continue
            for row in range(cuts.starts[arc], cuts.starts[arc + 1]):
                source, k = cuts.carried[row, 0], cuts.carried[row, 1]
                if (
                    int(out.states[tail, i, source]) + int(back.states[head, j, k])
                    >= cuts.denominators[head, k]
                ):
                    cost += cuts.penalties[head, k]
            if cost < out.tally[LEAST]:
                if a[STOPS] + b[STOPS] <= graph.most_stops:
                    out.tally[LEAST] = cost
                elif not graph.counts_stops:
                    return TOO_LONG
    return PAUSED


@lean_inline
def _place(code: float, size: int) -> tuple[int, int, int]:
    """The tail, the slot of the label there, and the head."""
    return int(code) // size % size, int(code) // size // size, int(code) % size


@lean_inline
def _step(
    graph: Graph, numbers: Ints, floats: Floats, tail: int, slot: int, head: int
) -> tuple[int, int, float, float]:
    """What is dropped at the head was on board all the way, and what is gathered stays from here on."""
    gathered = numbers[tail, slot, GATHERED] + graph.gathered[head]
    before = graph.capacity if graph.ends_drops[head] else numbers[tail, slot, PEAK] + graph.dropped[head]
    time = max(floats[tail, slot, TIME] + graph.time.arcs[tail, head], graph.time.earliest[head])
    return max(before, gathered), gathered, time, floats[tail, slot, LENGTH] + graph.length.arcs[tail, head]


@lean_inline
def _extend(graph: Graph, labels: Labels, tail: int, parent: int, head: int) -> None:
    """Write the extension into the head's first free slot."""
    cuts, slot = graph.counters, labels.counts[head]
    old, new, state = labels.numbers[tail, parent], labels.numbers[head, slot], labels.states[head, slot]
    new[PEAK], new[GATHERED], labels.floats[head, slot, TIME], labels.floats[head, slot, LENGTH] = _step(
        graph, labels.numbers, labels.floats, tail, parent, head
    )
    new[COST], new[STOPS] = old[COST] + graph.costs[tail, head], old[STOPS] + 1
    new[LACKS] = 0 if graph.is_needed[head] else old[LACKS]
    for word in range(len(new) - MEMORY):
        new[MEMORY + word] = old[MEMORY + word] & graph.remembers[head, word]
    new[MEMORY + head // 64] |= 1 << (head % 64)
    for k in range(cuts.counts[head]):
        state[k] = cuts.weights[head, k]
    arc = tail * len(labels.counts) + head
    for row in range(cuts.starts[arc], cuts.starts[arc + 1]):
        k = cuts.carried[row, 1]
        state[k] += labels.states[tail, parent, cuts.carried[row, 0]]
        if state[k] >= cuts.denominators[head, k]:
            state[k] -= cuts.denominators[head, k]
            new[COST] += cuts.penalties[head, k]


@lean_inline
def _is_dominated(graph: Graph, labels: Labels, at: int, slot: int) -> bool:
    """By a label that can go wherever this one can. A counter that is ahead wraps at most once more."""
    numbers, floats, states = labels.numbers[at], labels.floats[at], labels.states[at]
    for other in range(slot - 1, -1, -1):
        slack = numbers[slot, COST] - numbers[other, COST]
        if (
            (slack < 0)
            | (numbers[other, MEMORY] & ~numbers[slot, MEMORY] != 0)
            | (numbers[other, PEAK] > numbers[slot, PEAK])
            | (numbers[other, GATHERED] > numbers[slot, GATHERED])
        ):
            continue
        if (
            floats[other, TIME] > floats[slot, TIME]
            or floats[other, LENGTH] > floats[slot, LENGTH]
            or numbers[other, LACKS] > numbers[slot, LACKS]
            or (graph.counts_stops and numbers[other, STOPS] > numbers[slot, STOPS])
        ):
            continue
        for word in range(MEMORY + 1, numbers.shape[1]):
            if numbers[other, word] & ~numbers[slot, word]:
                slack = -1
        k = 0
        while slack >= 0 and k < graph.counters.counts[at]:
            if states[other, k] > states[slot, k]:
                slack -= graph.counters.penalties[at, k]
            k += 1
        if slack >= 0:
            return True
    return False


@lean_inline
def _push(queue: Floats, tally: Ints, key: float, price: float, place: float) -> None:
    hole = tally[QUEUED]
    tally[QUEUED] += 1
    _settle(queue, hole, key, price, place)


@lean_inline
def _pop(queue: Floats, tally: Ints) -> None:
    tally[QUEUED] -= 1
    hole, last = 0, tally[QUEUED]
    while 2 * hole + 1 < last:
        child = 2 * hole + 1
        if child + 1 < last and _precedes(queue[child + 1, KEY], queue[child + 1, PRICE], queue, child):
            child += 1
        for field in range(3):
            queue[hole, field] = queue[child, field]
        hole = child
    _settle(queue, hole, queue[last, KEY], queue[last, PRICE], queue[last, PLACE])


@lean_inline
def _settle(queue: Floats, hole: int, key: float, price: float, place: float) -> None:
    while hole and _precedes(key, price, queue, (hole - 1) // 2):
        for field in range(3):
            queue[hole, field] = queue[(hole - 1) // 2, field]
        hole = (hole - 1) // 2
    queue[hole, KEY], queue[hole, PRICE], queue[hole, PLACE] = key, price, place


@lean_inline
def _precedes(key: float, price: float, queue: Floats, index: int) -> bool:
    return bool(key < queue[index, KEY] or (key == queue[index, KEY] and price < queue[index, PRICE]))
