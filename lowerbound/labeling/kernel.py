"""The labeling kernel: resource-constrained shortest ng-paths from the depot, in one direction.

Labels grow level by level. An arc raises the level by its step, which is its use of the first resource in
coarse units and at least 1. So a level's labels depend on earlier levels alone, even with zero quantities,
and no array is sized by the capacity. The amounts themselves stay exact. Threads can share a level by heads.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from vrpb_or.arrays import Bools, Floats, Ints, Words
from vrpb_or.lowerbound.labeling import labels as store
from vrpb_or.lowerbound.labeling.buckets import Buckets, close, is_dominated
from vrpb_or.lowerbound.labeling.completions import Completions, cheapest_completion, completion_below
from vrpb_or.lowerbound.labeling.labels import ANY, Labels, Memories, cost_key, locate
from vrpb_or.lowerbound.labeling.limits import Limits, consume, reach, reach_left
from vrpb_or.lowerbound.master import cut_states
from vrpb_or.lowerbound.master.cut_states import ONE, CutStates, Index
from vrpb_or.runtime.atomics import count_up, read
from vrpb_or.runtime.jit import lean_inline, lean_kernel
from vrpb_or.runtime.vectors import match, weigh_ahead

TICKS_PER_WORK = 4  # the kernel counts in ticks of about two nanoseconds
_PIECE = 4  # heads of one level, which a thread takes at a time
_MOST_SPINS = 2_000_000  # of a thread that waits for the other, which may have lost its core
LEVEL, HEAD, TICKS = range(3)  # the entries of `Cursor.place`; the head is 0 between pieces
# The entries of `Cursor.tally`, spread over cache lines. The first two count pieces.
_TAKEN, _FINISHED, LAST_LEVEL, HALTED, _BLOCKS, TALLY_SIZE = 0, 8, 16, 17, 24, 32


class Halt(IntEnum):
    DONE = 0
    PAUSED = 1  # call again
    FULL = 2  # call again with more room in all
    CROWDED = 3  # call again with more room at each vertex


class Arcs(NamedTuple):
    """The arcs into vertex v are first[v] to first[v + 1]. One more entry holds the longest step."""

    first: Ints
    tails: Words
    costs: Floats
    steps: Ints
    opening: Ints  # [vertex]: the level of its least amount, to which a path that comes earlier is raised


class Task(NamedTuple):
    memories: Memories
    short_masks: Words  # in place of the memories' own, for labels that forget
    limit: float  # no label gets a greater `reach`
    threshold: float  # labels that provably cannot end below this are dropped
    beam: int  # the most labels in a bucket; 0 for no limit, which is exact
    margin: float  # by which a label may cost more than its vertex's cheapest; only infinity is exact
    marks_arcs: bool = False  # whether `Cursor.used` must be complete
    slope: float = 0.0  # a beam ranks labels by their cost plus so much for each unit of their reach
    forgets_from: float = math.inf  # beyond this reach, labels keep few visits and one word of cuts


class Cursor(NamedTuple):
    """Where one thread stands between calls. The fields from `tally` on are those of all threads."""

    place: Ints
    costs: Floats  # scratch for the beam, from 1 on
    room: Words  # scratch for the states of cuts
    tally: Ints
    used: Bools  # [head, tail]: arcs on which some label passed the completion test
    join_costs: Floats  # [head]: the cheapest whole path that was joined from two labels there
    joins: Ints  # [outward or inward, head]: those labels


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
    ticks: int,
) -> Halt:
    """Go on for about so many ticks. Threads take the pieces in turn, and each waits for the level before."""
    place, tally, size = cursor.place, cursor.tally, len(labels.filled)
    if not read(tally, _BLOCKS):
        _start(arcs, limits, labels, buckets, tally)
    longest_step, pause_at, pieces = arcs.first[size + 1], place[TICKS] + ticks, (size - 1) // _PIECE + 1
    halt = Halt.PAUSED
    while halt == Halt.PAUSED and place[TICKS] <= pause_at:
        if not place[HEAD]:
            if read(tally, HALTED):
                break
            piece = count_up(tally, _TAKEN)
            place[LEVEL], place[HEAD] = piece // pieces + 1, max(1, piece % pieces * _PIECE)
        level = place[LEVEL]
        if not _await(tally, (level - 1) * pieces):
            break
        if level >= len(buckets.least) or level > tally[LAST_LEVEL] + longest_step:
            halt = Halt.DONE
            break
        stop = min(size, (place[HEAD] // _PIECE + 1) * _PIECE)
        while place[HEAD] < stop and place[TICKS] <= pause_at:
            head = np.uint64(place[HEAD])
            buckets.least[level, head] = math.inf
            if level >= arcs.opening[head]:
                end, most = _propose(
                    task, arcs, limits, cuts, completions, labels, buckets, cursor, level, head
                )
                if end < 0:
                    halt = Halt.FULL if read(tally, _BLOCKS) > len(labels.keys) else Halt.CROWDED
                    break
                if end > labels.filled[head]:
                    place[TICKS] += close(buckets, labels, cuts, limits, level, head, end, most, task.slope)
                    if tally[LAST_LEVEL] < level:
                        tally[LAST_LEVEL] = level
            buckets.end[level + 1, head] = labels.filled[head]
            place[HEAD] += 1
        if place[HEAD] >= stop:
            place[HEAD] = 0
            count_up(tally, _FINISHED)
    count_up(tally, HALTED)
    return halt


@lean_inline
def _await(tally: Ints, pieces: int) -> bool:
    """Whether so many pieces were finished before the other thread halted."""
    for _ in range(_MOST_SPINS):
        if read(tally, _FINISHED) >= pieces:
            return True
        if read(tally, HALTED):
            break
    return False


@lean_inline
def _start(arcs: Arcs, limits: Limits, labels: Labels, buckets: Buckets, tally: Ints) -> None:
    for vertex in range(len(labels.filled)):
        labels.filled[vertex], buckets.cheapest[vertex] = vertex == 0, math.inf
        tally[LAST_LEVEL] = max(tally[LAST_LEVEL], arcs.opening[vertex])
        for cell in range(labels.grid.shape[1]):
            labels.grid[vertex, cell] = math.inf
    for word in range(labels.memory.shape[1]):
        labels.memory[0, word] = 0
    for word in range(labels.states.shape[1]):
        labels.states[0, word] = 0
    for resource in range(labels.amounts.shape[1]):
        labels.amounts[0, resource] = buckets.lightest[0, 0, resource] = limits.low[0, resource]
    for key in range(4):
        labels.keys[0, key, 0] = 0
    labels.cost[0], tally[_BLOCKS] = 0.0, 1


@lean_inline
def _reserve(labels: Labels, tally: Ints, vertex: Index, slot: int) -> np.uint64:
    """The label in this slot, or 0 if there is no room for it."""
    at = np.uint64(slot >> 4)
    if slot >> 4 == labels.blocks.shape[1]:
        return np.uint64(0)
    if not labels.blocks[vertex, at]:
        block = count_up(tally, _BLOCKS)
        if block >= len(labels.keys):
            return np.uint64(0)
        labels.blocks[vertex, at], labels.vertex[block] = block, vertex
    return store.label_at(labels, vertex, slot)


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
) -> tuple[int, float]:
    """Extend labels into one bucket, behind the vertex's earlier ones, unless those dominate them.

    Returns the slot after the last, or -1 if there is no room; and the rank up to which the beam has room.
    """
    head_word, head_bit = head >> np.uint64(6), ONE << (head & np.uint64(63))
    end, is_opening = labels.filled[head], level == max(1, arcs.opening[head])
    to_beat, ticks = buckets.cheapest[head] + task.margin, 0
    new, last_rank = _reserve(labels, cursor.tally, head, end), math.inf
    if not new:
        return -1, to_beat
    for arc in range(np.uint64(arcs.first[head]), np.uint64(arcs.first[head + ONE])):
        tail, source, arc_cost = arcs.tails[arc], level - arcs.steps[arc], arcs.costs[arc]
        if source < 0:
            continue
        at, bound, amounts = np.uint64(source), to_beat, labels.amounts[new]
        if not is_opening:
            # The bucket's least cost and amounts together stand for all of its labels.
            cheapest = buckets.least[at, tail] + arc_cost
            if cheapest >= bound:
                continue
            ticks += 4
            if consume(limits, buckets.lightest[at, tail], tail, head, amounts) >= 0:
                continue
            if not task.marks_arcs or cursor.used[head, tail]:
                bound = min(bound, labels.grid[head, locate(labels.scales, head, amounts, limits.low, 1)[1]])
            if cheapest >= bound:
                continue
            reached = reach(limits, amounts)
            bound = min(bound, last_rank - task.slope * reached)
            bound = min(bound, task.threshold - cheapest_completion(completions, limits, head, amounts))
            if cheapest >= bound or reached > task.limit:
                continue
        begin, stop = 0 if is_opening else buckets.end[at, tail], buckets.end[at + ONE, tail]
        query = cost_key(bound - arc_cost) + 1, ANY, 1 << task.memories.places[tail, head], ANY
        for place in range(begin >> 4, (stop + 15) >> 4):
            block, ticks = labels.blocks[tail, np.uint64(place)], ticks + 6
            lanes = match(labels.keys[block], query, 0) & store.span(begin - 16 * place, stop - 16 * place)
            while lanes:
                old, lanes = np.uint64(16 * np.int64(block) + trailing_zeros(lanes)), lanes & lanes - 1
                cost, amounts, ticks = labels.cost[old] + arc_cost, labels.amounts[new], ticks + 7
                if cost >= to_beat or consume(limits, labels.amounts[old], tail, head, amounts) >= 0:
                    continue
                amounts_key, cell = locate(labels.scales, head, amounts, limits.low, 1)
                if cost >= labels.grid[head, cell] and (not task.marks_arcs or cursor.used[head, tail]):
                    continue
                allowance, rest = (
                    task.threshold - cost,
                    cheapest_completion(completions, limits, head, amounts),
                )
                reached = reach(limits, amounts)
                most = min(to_beat, last_rank - task.slope * reached)
                if rest >= allowance or reached > task.limit or cost >= most:
                    continue
                memory, before = labels.memory[old], labels.states[old]
                if memory[head_word] & head_bit:
                    continue
                forgets = reached > task.forgets_from
                mask = task.short_masks[head] if forgets else task.memories.masks[head]
                signature = store.signature_of(task.memories, memory, head, mask)
                ticks += 25 + 4 * len(before)
                if rest > -math.inf:
                    cut_states.room_left(cuts, before, head, cursor.room)
                    rest, other, more = completion_below(
                        completions, limits, cuts, head, amounts, memory, signature, cursor.room, allowance
                    )
                    ticks += more
                    if rest >= allowance:
                        continue
                    is_cheapest = cost + rest < cursor.join_costs[head]
                    if is_cheapest and reach_left(limits, amounts) <= completions.forgets_from:
                        cursor.join_costs[head] = cost + rest
                        cursor.joins[0, head], cursor.joins[1, head] = old, other
                if task.marks_arcs:
                    cursor.used[head, tail] = True

                burden = cost
                if len(before):
                    cost += cut_states.enter(cuts, before, head, labels.states[new])
                    for word in range(1, len(before) if forgets else 0):
                        labels.states[new, word] = 0
                    burden = cost + weigh_ahead(labels.states[new], cuts.weights[0], cuts.penalties)
                    if cost >= most:
                        continue
                for word in range(len(memory)):
                    labels.memory[new, word] = memory[word] & mask[word]
                labels.memory[new, head_word] |= head_bit
                labels.cost[new], own = cost, (cost_key(cost), amounts_key, signature, cost_key(burden))
                is_beaten, more = is_dominated(labels, cuts, head, new, own, 0, end)
                ticks += more
                if is_beaten:
                    continue
                labels.parent[new] = old
                store.set_keys(labels, head, end, own)
                end, ticks = end + 1, ticks + 15
                if task.beam:
                    last_rank = _rank(
                        cursor.costs, task.beam, end - labels.filled[head], cost + task.slope * reached
                    )
                new = _reserve(labels, cursor.tally, head, end)
                if not new:
                    return -1, to_beat
    cursor.place[TICKS] += ticks + (arcs.first[head + ONE] - arcs.first[head])
    return end, last_rank


@lean_inline
def _rank(costs: Floats, beam: int, count: int, cost: float) -> float:
    """Sort the bucket's newest cost among its cheapest few. Returns their last, once there are enough."""
    place = min(count, beam)
    while place > 1 and costs[place - 1] > cost:
        costs[place], place = costs[place - 1], place - 1
    costs[place] = cost
    return float(costs[beam]) if count >= beam else math.inf
