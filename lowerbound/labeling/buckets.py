"""Summaries of the buckets, by which labeling passes over most arcs without looking at their labels.

A bucket is one vertex at one level. A label that remembers nothing but its own vertex is a champion: it
dominates every path that arrives with no less of each resource and costs more, whatever that remembers.
"""

import math
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Floats, Ints, Words
from vrpb_or.lowerbound.labeling.labels import Labels
from vrpb_or.lowerbound.labeling.limits import Limits
from vrpb_or.lowerbound.master import cut_states
from vrpb_or.lowerbound.master.cut_states import CutStates, Index
from vrpb_or.runtime.jit import lean_inline

_CHAMPIONS_TRIED = 6


class Buckets(NamedTuple):
    end: Ints  # [level + 1, vertex]: the slot after the bucket's labels
    least: Floats  # [level, vertex]: the least cost in the bucket
    lightest: Ints  # [level, vertex, resource]: the least amounts in the bucket
    champions: Ints  # [vertex]: their number; each is cheaper than the one before
    champion_slot: Words  # [vertex, champion]
    champion_cost: Floats  # with the penalties of all cuts in which it may be ahead

    @classmethod
    def empty(cls, levels: int, size: int, resources: int) -> "Buckets":
        return cls(
            np.empty((levels + 1, size), np.int64),
            np.empty((levels, size)),
            np.empty((levels, size, resources), np.int64),
            np.empty(size, np.int64),
            np.empty((size, levels), np.uint64),
            np.empty((size, levels)),
        )


@lean_inline
def summarise(
    buckets: Buckets, labels: Labels, cuts: CutStates, level: int, vertex: Index, first: int
) -> None:
    """Take note of a bucket, whose labels start at slot `first`."""
    end = labels.filled[vertex]
    memory_words = labels.bits.shape[2] - len(cuts.bias)
    count = buckets.champions[vertex]
    buckets.least[level, vertex] = labels.cost[vertex, end - 1]
    for resource in range(labels.amounts.shape[2]):
        lightest = labels.amounts[vertex, first, resource]
        for slot in range(np.uint64(first), np.uint64(end)):
            lightest = min(lightest, labels.amounts[vertex, slot, resource])
        buckets.lightest[level, vertex, resource] = lightest
    best = buckets.champion_cost[vertex, count - 1] if count else math.inf
    own_bit = cut_states.ONE << (vertex & np.uint64(63))
    for slot in range(np.uint64(first), np.uint64(end)):
        if labels.signature[vertex, slot] == own_bit and labels.cost[vertex, slot] < best:
            cost, remembered = labels.cost[vertex, slot], 0
            for word in range(memory_words):
                remembered += labels.bits[vertex, slot, word] != 0
            for word in range(len(cuts.bias)):
                state = labels.bits[vertex, slot, memory_words + word]
                cost += cut_states.penalty(cuts, word, cut_states.ahead(state, cuts.weights[vertex, word]))
            if remembered == 1 and cost < best:
                best = buckets.champion_cost[vertex, count] = cost
                buckets.champion_slot[vertex, count], buckets.champions[vertex] = slot, count + 1


@lean_inline
def beaten_from(
    buckets: Buckets, labels: Labels, limits: Limits, compared: int, level: Index, tail: Index, head: Index
) -> float:
    """The cost, before the cuts' penalties at `head`, from which a champion beats any label of this bucket.

    A path whose state is below the weight of `head` has just wrapped, and so has paid that cut's penalty.
    """
    count = buckets.champions[head]
    for rank in range(count - 1, max(-1, count - 1 - _CHAMPIONS_TRIED), -1):
        slot, is_lighter = buckets.champion_slot[head, np.uint64(rank)], True
        for resource in range(compared):
            arriving = buckets.lightest[level, tail, resource] + limits.use[head, tail, resource]
            is_lighter &= labels.amounts[head, slot, resource] <= arriving
        if is_lighter:
            return float(buckets.champion_cost[head, np.uint64(rank)])
    return math.inf
