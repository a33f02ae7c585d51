"""The labeling kernel: resource-constrained shortest ng-paths from the depot, in one direction.

Labels grow level by level. Entering a vertex raises the level by its step, which is its load in coarse
units and at least 1. So a level's labels depend on earlier levels alone, even with zero quantities, and
no array is sized by the capacity. Loads themselves stay exact.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints, Words
from vrpb_or.jit import lean_inline, lean_kernel
from vrpb_or.lowerbound.cuts import states as rank1
from vrpb_or.lowerbound.cuts.states import CutStates
from vrpb_or.lowerbound.pricing.labels import (
    VERTEX_BITS,
    Completions,
    Labels,
    can_complete,
    cheapest_completion,
)

WORK_PER_CALL = 10_000_000  # some tens of milliseconds


class Outcome(IntEnum):
    DONE = 0
    PAUSED = 1  # call again
    FULL = 2  # call again with more room


class Task(NamedTuple):
    """The arcs into vertex v are first_arc[v] to first_arc[v + 1]."""

    first_arc: Ints
    tails: Ints
    arc_costs: Floats
    loads: Ints
    steps: Ints
    neighbours: Words  # [vertex, word]: what a label still remembers on entering the vertex
    capacity: int
    load_limit: int  # no label gets heavier
    threshold: float  # labels that provably cannot end below this are dropped
    beam: int  # the most labels per vertex and level; 0 for no limit, which is exact


class Cursor(NamedTuple):
    """Where the kernel stands between calls."""

    place: Ints  # level, vertex, arc, the last level with a label, work done
    level_end: Ints  # [level, vertex]: the slot after the level's labels
    order: Ints  # scratch, as long as a vertex has slots
    used: Bools  # [tail, head]: arcs on which some label passed the completion test

    @property
    def work(self) -> int:
        return int(self.place[-1])


@lean_kernel
def extend(
    task: Task, counters: CutStates, completions: Completions, labels: Labels, cursor: Cursor
) -> Outcome:
    level, head, arc, last_level, work = (
        cursor.place[0], cursor.place[1], cursor.place[2], cursor.place[3], cursor.place[4]
    )  # fmt: skip
    size, slots = labels.cost.shape
    longest_step = 1
    for vertex in range(1, size):
        longest_step = max(longest_step, task.steps[vertex])
    pause_at = work + WORK_PER_CALL
    outcome = Outcome.DONE
    while level < len(cursor.level_end) and level <= last_level + longest_step:
        source = level - task.steps[head]
        if 0 <= source <= last_level:
            while arc < task.first_arc[head + 1]:
                tail = task.tails[arc]
                first = cursor.level_end[source - 1, tail] if source else 0
                end = cursor.level_end[source, tail]
                if first < end:
                    if labels.filled[0] + end - first > slots:
                        outcome = Outcome.FULL
                        break
                    work += _propose(task, counters, completions, labels, cursor, arc, head, first, end)
                arc += 1
                if work > pause_at:
                    outcome = Outcome.PAUSED
                    break
            if labels.filled[head] + labels.filled[0] > slots:
                outcome = Outcome.FULL
            if outcome != Outcome.DONE:
                break
            if labels.filled[0] > 1:
                work += _accept(task, counters, labels, cursor.order, head)
                last_level = level
        cursor.level_end[level, head] = labels.filled[head]
        head += 1
        if head == size:
            cursor.level_end[level, 0] = 1
            level, head = level + 1, 1
        arc = task.first_arc[head]
    cursor.place[0], cursor.place[1], cursor.place[2] = level, head, arc
    cursor.place[3], cursor.place[4] = last_level, work
    return outcome


@lean_inline
def _propose(
    task: Task,
    counters: CutStates,
    completions: Completions,
    labels: Labels,
    cursor: Cursor,
    arc: int,
    head: int,
    first: int,
    end: int,
) -> int:
    """Extend the tail's labels in slots `first` to `end` along the arc. Survivors become candidates."""
    tail, memory_words = task.tails[arc], task.neighbours.shape[1]
    head_word, head_bit = head >> 6, rank1.ONE << np.uint64(head & 63)
    work, to_beat = 0, np.inf
    if task.beam == 1:  # greedy: only the cost counts
        if labels.filled[0] > 1:
            to_beat = labels.cost[0, labels.filled[0] - 1]
        elif labels.filled[head]:
            to_beat = labels.least[head, labels.filled[head] - 1]
    for slot in range(end - 1, first - 1, -1):
        work += 1
        cost = labels.cost[tail, slot] + task.arc_costs[arc]
        if cost >= to_beat:
            break
        load, room = labels.load[tail, slot] + task.loads[head], task.capacity - labels.load[tail, slot]
        if load > task.load_limit or labels.bits[tail, slot, head_word] & head_bit:
            continue
        allowance = task.threshold - cost
        if cheapest_completion(completions, head, room) >= allowance:
            continue

        new, signature = labels.filled[0], head_bit
        for word in range(memory_words):
            labels.bits[0, new, word] = labels.bits[tail, slot, word] & task.neighbours[head, word]
            signature |= labels.bits[0, new, word]
        labels.bits[0, new, head_word] |= head_bit
        for word in range(len(counters.bias)):
            state = rank1.remembered(counters, word, labels.bits[tail, slot, memory_words + word], tail, head)
            state, wrapped = rank1.add(counters, word, state, counters.weights[head, word])
            labels.bits[0, new, memory_words + word] = state
            cost += rank1.penalty(counters, word, wrapped)
        if cost >= to_beat:
            continue
        labels.cost[0, new], labels.load[0, new], labels.signature[0, new] = cost, load, signature
        labels.parent[0, new] = slot << VERTEX_BITS | tail

        work += 8
        if not can_complete(completions, counters, labels.bits[tail, slot], tail, head, room, allowance):
            continue
        cursor.used[tail, head] = True
        other = labels.filled[head] - 1
        while other >= 0 and labels.least[head, other] <= cost:
            if _dominates(counters, labels, head, other, new, cost, signature):
                break
            other -= 1
        else:
            labels.filled[0] += 1
        work += labels.filled[head] - other
    return work


@lean_inline
def _dominates(
    counters: CutStates, labels: Labels, vertex: int, slot: int, new: int, cost: float, signature: np.uint64
) -> bool:
    """Whether every way to finish candidate `new` also finishes this label, at no higher cost.

    The label must be no heavier and remember no more. Where its counter is ahead, the cut can wrap
    once more than the candidate's, and no more than once, so it must be cheaper by those penalties.
    """
    v, s, n = np.uint64(vertex), np.uint64(slot), np.uint64(new)
    slack = cost - labels.cost[v, s]
    if (slack < 0) | (labels.signature[v, s] & ~signature != 0):
        return False
    memory_words = labels.bits.shape[2] - len(counters.bias)
    for word in range(len(counters.bias)):
        place = np.uint64(memory_words + word)
        slack -= rank1.penalty(
            counters, word, rank1.ahead(labels.bits[v, s, place], labels.bits[0, n, place])
        )
        if slack < 0:
            return False
    for word in range(memory_words):
        if labels.bits[v, s, word] & ~labels.bits[0, n, word]:
            return False
    return bool(labels.load[v, s] <= labels.load[0, n])


@lean_inline
def _accept(task: Task, counters: CutStates, labels: Labels, order: Ints, head: int) -> int:
    """Move the candidates that no cheaper candidate dominates to `head`."""
    candidates, kept = labels.filled[0] - 1, 0
    _sort_candidates(labels, order, candidates)
    for place in range(candidates):
        new = order[place]
        for earlier in range(kept):
            if _dominates(
                counters, labels, 0, order[earlier], new, labels.cost[0, new], labels.signature[0, new]
            ):
                break
        else:
            order[kept] = new
            kept += 1
            if kept == task.beam:
                break
    for place in range(kept - 1, -1, -1):
        new, slot = order[place], labels.filled[head]
        cost = labels.cost[0, new]
        labels.cost[head, slot] = cost
        labels.least[head, slot] = min(cost, labels.least[head, slot - 1]) if slot else cost
        labels.load[head, slot] = labels.load[0, new]
        labels.parent[head, slot] = labels.parent[0, new]
        labels.signature[head, slot] = labels.signature[0, new]
        for word in range(labels.bits.shape[2]):
            labels.bits[head, slot, word] = labels.bits[0, new, word]
        labels.filled[head] += 1
    labels.filled[0] = 1
    return int(candidates * (8 + kept // 2))


@lean_inline
def _sort_candidates(labels: Labels, order: Ints, count: int) -> None:
    """Shell sort by cost: most lists are short, and Numba's own sorts allocate."""
    for place in range(count):
        order[place] = place + 1
    stride = 1
    while stride < count // 9:
        stride = 3 * stride + 1
    while stride:
        for start in range(stride, count):
            slot, place = order[start], start
            while place >= stride and labels.cost[0, order[place - stride]] > labels.cost[0, slot]:
                order[place] = order[place - stride]
                place -= stride
            order[place] = slot
        stride //= 3
