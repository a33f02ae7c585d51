"""The labeling kernel: resource-constrained shortest ng-paths from the depot, in one direction.

Labels grow level by level. An arc raises the level by its step, which is its use of the first resource in
coarse units and at least 1. So a level's labels depend on earlier levels alone, even with zero quantities,
and no array is sized by the capacity. The amounts themselves stay exact.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints, Words
from vrpb_or.lowerbound.labeling.buckets import Buckets, beaten_from, summarise
from vrpb_or.lowerbound.labeling.labels import (
    CANDIDATES,
    VERTEX_BITS,
    Completions,
    Labels,
    cheapest_completion,
    completion_below,
)
from vrpb_or.lowerbound.labeling.limits import Limits, consume
from vrpb_or.lowerbound.master import cut_states
from vrpb_or.lowerbound.master.cut_states import ONE, CutStates, Index
from vrpb_or.runtime.jit import lean_inline, lean_kernel

WORK_PER_CALL = 3_000_000  # some tens of milliseconds
TWINS = 64
_HASH = np.uint64(0x9E37_79B9_7F4A_7C15)
# The entries of `Cursor.place`.
LEVEL, HEAD, LAST_LEVEL, WORK = range(4)


class Halt(IntEnum):
    DONE = 0
    PAUSED = 1  # call again
    FULL = 2  # call again with more room


class Arcs(NamedTuple):
    """The arcs into vertex v are first[v] to first[v + 1]."""

    first: Ints
    tails: Words
    costs: Floats
    steps: Ints
    opening: Ints  # [vertex]: the level of its least amount, to which a path that comes earlier is raised


class Task(NamedTuple):
    neighbours: Words  # [vertex, word]: what a label still remembers on entering the vertex
    limit: int  # no label gets more of the first resource
    threshold: float  # labels that provably cannot end below this are dropped
    beam: int  # the most labels in a bucket; 0 for no limit, which is exact
    margin: float  # by which a label may cost more than its vertex's cheapest; only infinity is exact
    compared: int  # how many resources, from the first, count in dominance
    marks_arcs: bool = False  # whether `Cursor.used` must be complete


class Cursor(NamedTuple):
    """Where the kernel stands between calls."""

    place: Ints
    cheapest: Floats  # [0]: the least cost of a whole path that the completions have shown
    order: Words  # scratch, as long as a vertex has slots
    twins: Words  # scratch: by the hash of a memory, the cheapest candidate with it
    used: Bools  # [head, tail]: arcs on which some label passed the completion test


@lean_kernel
def extend(
    task: Task,
    arcs: Arcs,
    limits: Limits,
    cuts: CutStates,
    completions: Completions,
    labels: Labels,
    buckets: Buckets,
    cursor: Cursor,
) -> Halt:
    place, size = cursor.place, len(labels.filled)
    if place[LEVEL] == 0:
        _start(arcs, limits, labels, buckets, cursor)
    longest_step, pause_at = 1, place[WORK] + WORK_PER_CALL
    for arc in range(arcs.first[size]):
        longest_step = max(longest_step, arcs.steps[arc])
    while place[LEVEL] < len(buckets.end) - 1 and place[LEVEL] <= place[LAST_LEVEL] + longest_step:
        level, head = place[LEVEL], np.uint64(place[HEAD])
        buckets.least[level, head] = buckets.least[level, 0] = math.inf
        if level >= arcs.opening[head]:
            count = _propose(task, arcs, limits, cuts, completions, labels, buckets, cursor, level, head)
            if count < 0 or labels.filled[head] + count > labels.cost.shape[1]:
                return Halt.FULL
            if count:
                first = labels.filled[head]
                place[WORK] += _accept(task, cuts, labels, cursor.order, count, head)
                summarise(buckets, labels, cuts, level, head, first)
                place[LAST_LEVEL] = max(level, place[LAST_LEVEL])
        buckets.end[level + 1, head] = labels.filled[head]
        place[HEAD] += 1
        if place[HEAD] == size:
            buckets.end[level + 1, 0], place[LEVEL], place[HEAD] = 1, level + 1, 1
        if place[WORK] > pause_at:
            return Halt.PAUSED
    return Halt.DONE


@lean_inline
def _start(arcs: Arcs, limits: Limits, labels: Labels, buckets: Buckets, cursor: Cursor) -> None:
    """Level 0 holds the empty path."""
    for vertex in range(len(labels.filled)):
        labels.filled[vertex] = buckets.end[1, vertex] = vertex == 0
        buckets.end[0, vertex], buckets.least[0, vertex] = 0, math.inf if vertex else 0.0
        buckets.champions[vertex] = 0
        cursor.place[LAST_LEVEL] = max(cursor.place[LAST_LEVEL], arcs.opening[vertex])
    for word in range(labels.bits.shape[2]):
        labels.bits[0, 0, word] = 0
    for resource in range(labels.amounts.shape[2]):
        labels.amounts[0, 0, resource] = buckets.lightest[0, 0, resource] = limits.low[0, resource]
    labels.cost[0, 0], cursor.place[LEVEL], cursor.place[HEAD] = 0.0, 1, 1


@lean_inline
def _propose(
    task: Task,
    arcs: Arcs,
    limits: Limits,
    cuts: CutStates,
    completions: Completions,
    labels: Labels,
    buckets: Buckets,
    cursor: Cursor,
    level: int,
    head: Index,
) -> int:
    """Extend labels into one bucket, and list the survivors in `order`. Returns how many, or -1 if full."""
    memory_words, order = task.neighbours.shape[1], cursor.order
    head_word, head_bit = head >> np.uint64(6), ONE << (head & np.uint64(63))
    low, high = limits.low[head, 0], min(limits.high[head, 0], task.limit)
    filled, is_opening = labels.filled[head], level == max(1, arcs.opening[head])
    new, count, work, to_beat, last_winner = ONE, 0, 0, math.inf, -1
    if filled:
        to_beat = labels.least[head, filled - 1] + task.margin
    for arc in range(np.uint64(arcs.first[head]), np.uint64(arcs.first[head + ONE])):
        tail, source = arcs.tails[arc], level - arcs.steps[arc]
        if source < 0:
            continue
        cheapest, beaten = buckets.least[np.uint64(source), tail] + arcs.costs[arc], math.inf
        if not is_opening:
            if cheapest >= to_beat:
                continue
            if cursor.used[head, tail] or not task.marks_arcs:
                beaten = beaten_from(buckets, labels, limits, task.compared, np.uint64(source), tail, head)
            if cheapest >= beaten:
                continue
        first = 0 if is_opening else buckets.end[np.uint64(source), tail]
        left = buckets.end[np.uint64(source + 1), tail]
        while left > first:
            left, slot, work = left - 1, np.uint64(left - 1), work + 1
            cost = labels.cost[tail, slot] + arcs.costs[arc]
            if cost >= min(to_beat, beaten):
                left = labels.level_start[tail, slot] if tail else 0
                continue
            amount = max(labels.amounts[tail, slot, 0] + limits.use[head, tail, 0], low)
            if (amount > high) | (labels.bits[tail, slot, head_word] & head_bit != 0):
                continue
            allowance = task.threshold - cost
            if cheapest_completion(completions, head, limits.totals[0] - amount) >= allowance:
                continue
            amounts = labels.amounts[CANDIDATES, new]
            amounts[0] = amount
            if len(amounts) > 1:
                overrun = consume(limits, labels.amounts[tail, slot], tail, head, amounts)
                if overrun >= 0 or amounts[0] > high:
                    continue
            if completions.limit >= 0:
                bits = labels.bits[tail, slot]
                rest = completion_below(completions, cuts, limits.totals, bits, head, amounts, allowance)
                work += 8 * (rest != allowance)
                if rest > allowance:
                    continue
                cursor.cheapest[0], cursor.used[head, tail] = min(cursor.cheapest[0], cost + rest), True

            signature = head_bit
            for word in range(memory_words):
                labels.bits[CANDIDATES, new, word] = (
                    labels.bits[tail, slot, word] & task.neighbours[head, word]
                )
                signature |= labels.bits[CANDIDATES, new, word]
            labels.bits[CANDIDATES, new, head_word] |= head_bit
            for word in range(len(cuts.bias)):
                at = np.uint64(memory_words + word)
                labels.bits[CANDIDATES, new, at], wrapped = cut_states.enter(
                    cuts, word, labels.bits[tail, slot, at], head
                )
                cost += cut_states.penalty(cuts, word, wrapped)
            work += 4 + len(cuts.bias)
            if cost >= to_beat:
                continue
            labels.cost[CANDIDATES, new], labels.signature[CANDIDATES, new] = cost, signature

            # Most candidates lose to one with the same memory, or to the label that beat the last.
            cell = (signature * _HASH) >> np.uint64(58)
            twin = cursor.twins[cell]
            if twin >= new:
                twin = CANDIDATES
            if twin and _dominates(task, cuts, labels, CANDIDATES, twin, new):
                continue
            if last_winner >= 0 and _dominates(task, cuts, labels, head, np.uint64(last_winner), new):
                continue
            winner, scanned = _find_winner(task, cuts, labels, head, new)
            work += scanned
            if winner >= 0:
                last_winner = winner
                continue
            if (
                not twin
                or cost < labels.cost[CANDIDATES, twin]
                or labels.signature[CANDIDATES, twin] != signature
            ):
                cursor.twins[cell] = new
            labels.parent[CANDIDATES, new] = left << VERTEX_BITS | np.int64(tail)
            order[count], count, new = new, count + 1, new + ONE
            if new == labels.cost.shape[1]:
                return -1
            if task.beam:  # keep only the cheapest few, in order
                _sink(labels, order, count - 1, 1)
                if count >= 2 * task.beam - 1:
                    count = 2 * task.beam - 1
                    to_beat = labels.cost[CANDIDATES, order[count - 1]]
    cursor.place[WORK] += work + (arcs.first[head + ONE] - arcs.first[head])
    return count


@lean_inline
def _find_winner(task: Task, cuts: CutStates, labels: Labels, head: Index, new: Index) -> tuple[int, int]:
    """A label at `head` that dominates the candidate, or -1, and the number of labels looked at."""
    cost, left, scanned = labels.cost[CANDIDATES, new], labels.filled[head], 0
    while left:
        slot, scanned = np.uint64(left - 1), scanned + 1
        if labels.cost[head, slot] > cost:
            if labels.least[head, slot] > cost:
                break
            left = labels.level_start[head, slot]
        elif _dominates(task, cuts, labels, head, slot, new):
            return left - 1, scanned
        else:
            left -= 1
    return -1, scanned


@lean_inline
def _dominates(task: Task, cuts: CutStates, labels: Labels, vertex: Index, slot: Index, new: Index) -> bool:
    """Whether every way to finish candidate `new` also finishes this label, at no higher cost.

    The label must have used no more and remember no more. Where the state of a cut is ahead, it can wrap
    once more than the candidate's, and no more than once, so the label must be cheaper by those penalties.
    """
    slack = labels.cost[CANDIDATES, new] - labels.cost[vertex, slot]
    if (slack < 0) | (labels.signature[vertex, slot] & ~labels.signature[CANDIDATES, new] != 0):
        return False
    for resource in range(task.compared):
        if labels.amounts[vertex, slot, resource] > labels.amounts[CANDIDATES, new, resource]:
            return False
    memory_words = task.neighbours.shape[1]
    for word in range(len(cuts.bias)):
        at = np.uint64(memory_words + word)
        slack -= cut_states.penalty(
            cuts, word, cut_states.ahead(labels.bits[vertex, slot, at], labels.bits[CANDIDATES, new, at])
        )
        if slack < 0:
            return False
    extra = cut_states.NONE
    for word in range(memory_words):
        extra |= labels.bits[vertex, slot, word] & ~labels.bits[CANDIDATES, new, word]
    return bool(extra == 0)


@lean_inline
def _accept(task: Task, cuts: CutStates, labels: Labels, order: Words, count: int, head: Index) -> int:
    """Move the candidates that no cheaper candidate dominates to `head`. Returns the work done."""
    stride = 1  # Shell sort: most lists are short, and Numba's own sorts allocate
    while stride < count // 9:
        stride = 3 * stride + 1
    while stride:
        for start in range(stride, count):
            _sink(labels, order, start, stride)
        stride //= 3
    kept = 0
    for place in range(count):
        for earlier in range(kept):
            if _dominates(task, cuts, labels, CANDIDATES, order[earlier], order[place]):
                break
        else:
            order[kept], kept = order[place], kept + 1
            if kept == task.beam:
                break
    first = labels.filled[head]
    least = labels.least[head, first - 1] if first else math.inf
    for place in range(kept):
        new, slot = order[kept - 1 - place], np.uint64(first + place)
        labels.cost[head, slot] = labels.cost[CANDIDATES, new]
        labels.least[head, slot] = min(least, labels.cost[CANDIDATES, new])
        labels.level_start[head, slot], labels.parent[head, slot] = first, labels.parent[CANDIDATES, new]
        labels.signature[head, slot] = labels.signature[CANDIDATES, new]
        for word in range(labels.bits.shape[2]):
            labels.bits[head, slot, word] = labels.bits[CANDIDATES, new, word]
        for resource in range(labels.amounts.shape[2]):
            labels.amounts[head, slot, resource] = labels.amounts[CANDIDATES, new, resource]
    labels.filled[head] = first + kept
    return int(count * (6 + kept // 2))


@lean_inline
def _sink(labels: Labels, order: Words, place: int, stride: int) -> None:
    """Move one entry of `order` towards the front, past the dearer ones."""
    new = order[place]
    while place >= stride and labels.cost[CANDIDATES, order[place - stride]] > labels.cost[CANDIDATES, new]:
        order[place] = order[place - stride]
        place -= stride
    order[place] = new
