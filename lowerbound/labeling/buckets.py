"""Dominance within a bucket, which is one vertex at one level, and what a finished bucket is summed up by.

A label that remembers nothing but its own vertex is a champion: it dominates every path that arrives with no
less of each resource and costs more, whatever that remembers. While labels grow, their grid holds the
champions, so that one look-up dismisses most candidates, and often a whole bucket along an arc.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from vrpb_or.arrays import Floats, Ints
from vrpb_or.lowerbound.labeling.labels import Labels, Query, keys_of, label_at, set_keys, span
from vrpb_or.lowerbound.labeling.limits import Limits, reach
from vrpb_or.lowerbound.master import cut_states
from vrpb_or.lowerbound.master.cut_states import CutStates, Index
from vrpb_or.runtime.jit import lean_inline
from vrpb_or.runtime.vectors import match, weigh_ahead


class Buckets(NamedTuple):
    end: Ints  # [level + 1, vertex]: the slot after the bucket's labels
    least: Floats  # [level, vertex]: the least cost in the bucket
    lightest: Ints  # [level, vertex, resource]: the least amounts in the bucket
    cheapest: Floats  # [vertex]: the least cost at any level so far

    @classmethod
    def empty(cls, levels: int, size: int, resources: int) -> "Buckets":
        ends, lightest = np.zeros((levels + 1, size), np.int64), np.empty((levels, size, resources), np.int64)
        buckets = cls(ends, np.full((levels, size), math.inf), lightest, np.empty(size))
        buckets.end[1:, 0], buckets.least[0, 0] = 1, 0.0  # level 0 holds the empty path
        return buckets


@lean_inline
def is_dominated(
    labels: Labels, cuts: CutStates, vertex: Index, new: Index, own: Query, first: int, end: int
) -> tuple[bool, int]:
    """Whether a label in these slots dominates the `new` one, whose keys are `own`; and the work."""
    query, guards, work = (own[0], own[1], ~own[2], own[3]), labels.scales.guards, 0
    for group in range((end - 1) >> 8, (first >> 8) - 1, -1):
        blocks = match(labels.summaries[vertex, np.uint64(group)], query, guards)
        blocks &= span((first >> 4) - 16 * group, ((end + 15) >> 4) - 16 * group)
        while blocks:
            place = 63 - leading_zeros(blocks)
            blocks, place = blocks ^ 1 << place, 16 * group + place
            block, work = labels.blocks[vertex, np.uint64(place)], work + 3
            lanes = match(labels.keys[block], query, guards) & span(first - 16 * place, end - 16 * place)
            while lanes:
                lane = 63 - leading_zeros(lanes)
                lanes, work = lanes ^ 1 << lane, work + 6 + len(cuts.bias)
                if _dominates(labels, cuts, np.uint64(16 * np.int64(block) + lane), new):
                    return True, work
    return False, work


@lean_inline
def _dominates(labels: Labels, cuts: CutStates, label: Index, new: Index) -> bool:
    """Whether every way to finish the `new` label also finishes this one, at no higher cost.

    The label must have used no more and remember no more. Where the state of a cut is ahead, it can wrap
    once more than the new one's, and no more than once, so the label must be cheaper by those penalties.
    """
    cost = labels.cost[label]
    if len(cuts.bias):
        cost += weigh_ahead(labels.states[label], labels.states[new], cuts.penalties)
    if cost > labels.cost[new]:
        return False
    extra = cut_states.NONE
    for resource in range(len(labels.scales.cells)):
        extra |= np.uint64(labels.amounts[label, resource] > labels.amounts[new, resource])
    for word in range(labels.memory.shape[1]):
        extra |= labels.memory[label, word] & ~labels.memory[new, word]
    return not extra


@lean_inline
def close(
    buckets: Buckets,
    labels: Labels,
    cuts: CutStates,
    limits: Limits,
    level: int,
    vertex: Index,
    end: int,
    most: float,
    slope: float,
) -> int:
    """Keep the labels that rank at most so high, and that no later one dominates. Returns the work."""
    first = kept = labels.filled[vertex]
    least, lightest, work = math.inf, buckets.lightest[level, vertex], 0
    for slot in range(first, end):
        label = label_at(labels, vertex, slot)
        cost, own = labels.cost[label], keys_of(labels, label)
        if cost + slope * reach(limits, labels.amounts[label]) > most:
            continue
        if slot + 1 < end:
            is_beaten, more = is_dominated(labels, cuts, vertex, label, own, slot + 1, end)
            work += 10 + more
            if is_beaten:
                continue
        for resource in range(labels.amounts.shape[1]):
            amount = labels.amounts[label, resource]
            lightest[resource] = min(lightest[resource], amount) if kept > first else amount
        if own[2] == 0:
            _crown(labels, cuts, limits.low, vertex, label)
        if kept < slot:
            _move(labels, label, label_at(labels, vertex, kept))
            set_keys(labels, vertex, kept, own)
        least, kept = min(least, cost), kept + 1
    labels.filled[vertex], buckets.least[level, vertex] = kept, least
    buckets.cheapest[vertex] = min(buckets.cheapest[vertex], least)
    return int(work + 20 * (kept - first))


@lean_inline
def _move(labels: Labels, source: Index, target: Index) -> None:
    labels.cost[target], labels.parent[target] = labels.cost[source], labels.parent[source]
    for resource in range(labels.amounts.shape[1]):
        labels.amounts[target, resource] = labels.amounts[source, resource]
    for word in range(labels.memory.shape[1]):
        labels.memory[target, word] = labels.memory[source, word]
    for word in range(labels.states.shape[1]):
        labels.states[target, word] = labels.states[source, word]


@lean_inline
def _crown(labels: Labels, cuts: CutStates, low: Ints, vertex: Index, label: Index) -> None:
    """Enter a champion in the cells whose amounts are all at least its own.

    They hold the cost from which it beats a path before that pays the cuts' penalties at the vertex. A path
    whose state ends below the vertex's weight has just wrapped, and so pays that penalty anyway.
    """
    for word in range(labels.memory.shape[1]):
        own_bit = np.uint64(word == vertex >> np.uint64(6)) << (vertex & np.uint64(63))
        if labels.memory[label, word] != own_bit:
            return
    cost, scales, grid = labels.cost[label], labels.scales, labels.grid[vertex]
    if len(cuts.bias):
        cost += weigh_ahead(labels.states[label], cuts.weights[vertex], cuts.penalties)
    corner, end = 0, len(grid)
    for resource in range(len(scales.cells) - 1, -1, -1):
        below = labels.amounts[label, resource] - low[vertex, resource] - 1
        if below >= 0:
            place = (int(below * scales.factors[vertex, resource]) >> scales.cells[resource, 0]) + 1
            if place * scales.cells[resource, 1] >= end:
                return
            corner += place * scales.cells[resource, 1]
        end = scales.cells[resource, 1]
    row = scales.cells[1, 1] if len(scales.cells) > 1 else len(grid)
    layer = scales.cells[2, 1] if len(scales.cells) > 2 else len(grid)
    if grid[corner] > cost:
        for first in range(corner, len(grid), row):
            if first & layer - 1 >= corner & layer - 1 and grid[first] > cost:
                for cell in range(np.uint64(first), np.uint64((first | row - 1) + 1)):
                    grid[cell] = cost if cost < grid[cell] else grid[cell]
