"""Enumeration of one side's elementary paths whose reduced cost lies within a gap.

Of two paths through the same customers to the same end, only the shorter is kept, in true distance:
swapping it in improves any solution. Ties go by the order of the vertices, the same in every node of the
tree, so that one fixed optimal solution is never dropped anywhere.
"""

from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Floats, Ints, Words
from vrpb_or.budget import Budget
from vrpb_or.jit import lean_inline, lean_kernel
from vrpb_or.lowerbound.cuts import states as rank1
from vrpb_or.lowerbound.cuts.states import CutStates
from vrpb_or.lowerbound.master.walks import END, Walks
from vrpb_or.lowerbound.network import Side
from vrpb_or.lowerbound.pricing.graph import SideGraph, adjacency
from vrpb_or.lowerbound.pricing.labeling import Outcome
from vrpb_or.lowerbound.pricing.labels import Completions, can_complete, cheapest_completion

_PATHS_PER_CALL = 5000


class _Task(NamedTuple):
    first_arc: Ints  # by tail
    heads: Ints
    arc_costs: Floats
    distances: Floats
    loads: Ints
    vertex_keys: Ints  # random; a set's key is their XOR
    capacity: int
    gap: float


class _Partials(NamedTuple):
    """Partial paths in order of their number of stops, so that none is replaced after it was extended."""

    cost: Floats
    distance: Floats
    load: Ints
    vertex: Ints
    parent: Ints
    key: Ints
    bits: Words  # the visited set, then the counters
    table: Ints  # open addressing by set and end vertex; 0 is free
    place: Ints  # the next path to extend, and the number of paths


def bytes_per_path(side: Side, counter_words: int) -> int:
    return 8 * (10 + len(side.nodes) // 64 + 1 + counter_words) + 2 * side.most_stops


def enumerate_paths(
    side: Side,
    graph: SideGraph,
    distances: Floats,
    completions: Completions,
    gap: float,
    most: int,
    budget: Budget,
) -> Walks | None:
    """The paths as outward vertices, or None if that takes more than `most` partial paths."""
    size = len(side.nodes)
    keys = np.random.default_rng(0).integers(0, 2**62, size)
    task = _Task(*adjacency(graph.costs), distances, side.loads, keys, side.capacity, gap)
    room = most + size
    partials = _Partials(
        np.zeros(room),
        np.zeros(room),
        np.zeros(room, np.int64),
        np.zeros(room, np.int64),
        np.zeros(room, np.int64),
        np.zeros(room, np.int64),
        np.zeros((room, completions.labels.bits.shape[2]), np.uint64),
        np.zeros(1 << (room + room // 2).bit_length(), np.int64),
        np.array([0, 1], np.int64),
    )
    while (outcome := _extend(task, graph.counters, completions, partials)) == Outcome.PAUSED:
        budget.check()
    if outcome == Outcome.FULL:
        return None
    count = partials.place[1]
    costs = partials.cost[1:count] + graph.costs[partials.vertex[1:count], 0]
    ends = 1 + np.flatnonzero(costs < gap)
    stops = int(np.bitwise_count(partials.bits[count - 1, : -(-size // 64)]).sum())
    paths = np.full((len(ends), max(1, stops)), END, np.int16)
    _trace(partials, ends, paths)
    return paths


@lean_kernel
def _extend(task: _Task, counters: CutStates, completions: Completions, partials: _Partials) -> Outcome:
    set_words = partials.bits.shape[1] - len(counters.bias)
    for _ in range(_PATHS_PER_CALL):
        path = partials.place[0]
        if path == partials.place[1]:
            return Outcome.DONE
        if partials.place[1] + len(task.loads) > len(partials.cost):
            return Outcome.FULL
        partials.place[0] += 1
        tail, room = partials.vertex[path], task.capacity - partials.load[path]
        for arc in range(task.first_arc[tail], task.first_arc[tail + 1]):
            head, cost = task.heads[arc], partials.cost[path] + task.arc_costs[arc]
            head_bit = rank1.ONE << np.uint64(head & 63)
            if head == 0 or task.loads[head] > room or partials.bits[path, head >> 6] & head_bit:
                continue
            if cheapest_completion(completions, head, room) >= task.gap - cost:
                continue
            if not can_complete(
                completions, counters, partials.bits[path], tail, head, room, task.gap - cost
            ):
                continue
            new = _claim(task, partials, path, head, set_words)
            if new == 0:
                continue
            for word in range(len(counters.bias)):
                state = rank1.remembered(counters, word, partials.bits[path, set_words + word], tail, head)
                state, wrapped = rank1.add(counters, word, state, counters.weights[head, word])
                partials.bits[new, set_words + word] = state
                cost += rank1.penalty(counters, word, wrapped)
            partials.cost[new] = cost
    return Outcome.PAUSED


@lean_inline
def _claim(task: _Task, partials: _Partials, path: int, head: int, set_words: int) -> int:
    """The place for `path` extended to `head`: a new one, or a longer twin's; 0 if the twin is better."""
    new, key = partials.place[1], partials.key[path] ^ task.vertex_keys[head]
    distance = partials.distance[path] + task.distances[partials.vertex[path], head]
    for word in range(set_words):
        partials.bits[new, word] = partials.bits[path, word]
    partials.bits[new, head >> 6] |= rank1.ONE << np.uint64(head & 63)
    cell = (key + (task.vertex_keys[head] >> 20)) & (len(partials.table) - 1)
    while partials.table[cell]:
        twin = partials.table[cell]
        same = partials.key[twin] == key and partials.vertex[twin] == head
        for word in range(set_words):
            same = same and partials.bits[twin, word] == partials.bits[new, word]
        if same:
            if distance > partials.distance[twin]:
                return 0
            if distance == partials.distance[twin] and _comes_first(partials, partials.parent[twin], path):
                return 0
            partials.distance[twin], partials.parent[twin] = distance, path
            return int(twin)
        cell = (cell + 1) & (len(partials.table) - 1)
    partials.table[cell] = new
    partials.place[1] += 1
    partials.distance[new], partials.parent[new], partials.vertex[new] = distance, path, head
    partials.load[new], partials.key[new] = partials.load[path] + task.loads[head], key
    return int(new)


@lean_inline
def _comes_first(partials: _Partials, path: int, other: int) -> bool:
    while path and partials.vertex[path] == partials.vertex[other]:
        path, other = partials.parent[path], partials.parent[other]
    return bool(partials.vertex[path] < partials.vertex[other])


@lean_kernel
def _trace(partials: _Partials, ends: Ints, paths: Walks) -> None:
    for row in range(len(ends)):
        path, stops = ends[row], 0
        while path:
            path, stops = partials.parent[path], stops + 1
        path = ends[row]
        for place in range(stops - 1, -1, -1):
            paths[row, place] = partials.vertex[path]
            path = partials.parent[path]
