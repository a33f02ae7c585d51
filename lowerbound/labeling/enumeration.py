"""Enumeration of one side's elementary paths whose reduced cost lies within a gap.

Of two paths through the same customers to the same end, the one of lower true cost beats the other if it
has used no more of any resource: swapping it in improves any solution. Ties go by the order of the vertices,
the same in every node of the tree, so that one fixed optimal solution is never dropped anywhere.
"""

import math
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Floats, Ints, Words
from vrpb_or.lowerbound.labeling.completions import Completions, cheapest_completion, completion_below
from vrpb_or.lowerbound.labeling.graph import SideGraph, adjacency
from vrpb_or.lowerbound.labeling.kernel import Halt
from vrpb_or.lowerbound.labeling.labeler import ArcBounds
from vrpb_or.lowerbound.labeling.labels import Memories, signature_of, trace
from vrpb_or.lowerbound.labeling.limits import Limits, consume
from vrpb_or.lowerbound.master import cut_states
from vrpb_or.lowerbound.master.cut_states import CutStates
from vrpb_or.lowerbound.master.walks import END, Walks
from vrpb_or.lowerbound.network import Side
from vrpb_or.runtime.budget import Budget
from vrpb_or.runtime.hashing import set_keys
from vrpb_or.runtime.jit import lean_inline, lean_kernel

_PATHS_PER_CALL = 5000
_NEXT, _COUNT = range(2)  # the entries of `_Partials.place`


class _Listing(NamedTuple):
    first_arc: Ints  # by tail
    heads: Ints
    arc_costs: Floats
    true_costs: Floats
    vertex_keys: Ints  # random; a set's key is their XOR
    gap: float
    memories: Memories
    room: Words  # scratch for the states of cuts


class _Partials(NamedTuple):
    """Partial paths in order of their number of stops, so that none is replaced after it was extended."""

    cost: Floats
    true_cost: Floats
    ended_cost: Floats  # with the end cost; infinite if the path cannot end here
    vertex: Ints
    parent: Ints
    key: Ints
    amounts: Ints  # [path, resource]
    bits: Words  # the visited set, then the states of the cuts
    table: Ints  # open addressing by set and end vertex; 0 is free
    place: Ints


def bytes_per_path(side: Side, cut_words: int) -> int:
    return 8 * (10 + len(side.nodes) // 64 + len(side.resources) + cut_words) + side.most_stops // 2


def enumerate_paths(
    graph: SideGraph,
    limits: Limits,
    true_costs: Floats,
    bounds: ArcBounds,
    gap: float,
    most: int,
    budget: Budget,
    *,
    are_routes: bool,
) -> tuple[Walks | None, int]:
    """The paths as outward vertices, or None if that takes more than `most` partial paths, and their number.

    Of whole routes, only the best through each set of customers is listed.
    """
    size = len(graph.costs)
    task = _Listing(
        *adjacency(graph.costs), true_costs, set_keys(size), gap, bounds.memories, graph.cuts.bias.copy()
    )
    room, set_words = most + size + 1, -(-size // 64)
    partials = _Partials(
        *np.zeros((3, room)),
        *np.zeros((3, room), np.int64),
        np.zeros((room, len(limits.totals)), np.int64),
        np.zeros((room, set_words + len(graph.cuts.bias)), np.uint64),
        np.zeros(1 << (room + room // 2).bit_length(), np.int64),
        np.array([0, 1], np.int64),
    )  # type: ignore[call-arg]
    partials.amounts[0] = limits.low[0]
    while (outcome := _extend(task, limits, graph.cuts, bounds.completions, partials)) == Halt.PAUSED:
        budget.check()
    count = int(partials.place[_COUNT])
    if outcome == Halt.FULL:
        return None, count
    ends = 1 + np.flatnonzero(partials.ended_cost[1:count] < gap)
    if are_routes and len(ends):
        ends = _best_of_each_set(partials, ends, true_costs[:, 0], set_words)
    stops = int(np.bitwise_count(partials.bits[count - 1, :set_words]).sum())
    paths = np.full((len(ends), max(1, stops)), END, np.int16)
    trace(partials.parent, partials.vertex, 0, ends, paths)
    return paths, count


def _best_of_each_set(partials: _Partials, ends: Ints, ways_home: Floats, set_words: int) -> Ints:
    """Routes that tie in cost and last vertex both stay."""
    last = partials.vertex[ends]
    costs = partials.true_cost[ends] + ways_home[last]
    order = np.lexsort((last, costs, partials.key[ends]))
    ends, costs, last = ends[order], costs[order], last[order]
    sets = partials.bits[ends, :set_words]
    is_first = np.append(True, (sets[1:] != sets[:-1]).any(axis=1))
    best = np.flatnonzero(is_first)[is_first.cumsum() - 1]
    return np.sort(ends[(costs == costs[best]) & (last == last[best])])


@lean_kernel
def _extend(
    task: _Listing, limits: Limits, cuts: CutStates, completions: Completions, partials: _Partials
) -> Halt:
    set_words, place = partials.bits.shape[1] - len(cuts.bias), partials.place
    for _path in range(_PATHS_PER_CALL):
        path = np.uint64(place[_NEXT])
        if place[_NEXT] == place[_COUNT]:
            return Halt.DONE
        if place[_COUNT] + len(task.vertex_keys) >= len(partials.cost):
            return Halt.FULL
        place[_NEXT] += 1
        tail, bits = np.uint64(partials.vertex[path]), partials.bits[path]
        partials.ended_cost[path] = math.inf
        for arc in range(np.uint64(task.first_arc[tail]), np.uint64(task.first_arc[tail + cut_states.ONE])):
            head, cost = np.uint64(task.heads[arc]), partials.cost[path] + task.arc_costs[arc]
            amounts = partials.amounts[np.uint64(place[_COUNT])]
            if bits[head >> np.uint64(6)] >> (head & np.uint64(63)) & cut_states.ONE:
                continue
            if consume(limits, partials.amounts[path], tail, head, amounts) >= 0:
                continue
            if head == 0:
                partials.ended_cost[path] = cost
                continue
            allowance = task.gap - cost
            if cheapest_completion(completions, limits, head, amounts) >= allowance:
                continue
            visited, states = bits[:set_words], bits[set_words:]
            signature = signature_of(task.memories, visited, head, task.memories.masks[head])
            cut_states.room_left(cuts, states, head, task.room)
            rest, _, _ = completion_below(
                completions, limits, cuts, head, amounts, visited, signature, task.room, allowance
            )
            new = _claim(task, partials, np.int64(path), np.int64(head), set_words) if rest < allowance else 0
            if new:
                partials.cost[new] = cost + cut_states.enter(
                    cuts, states, head, partials.bits[new, set_words:]
                )
    return Halt.PAUSED


@lean_inline
def _claim(task: _Listing, partials: _Partials, path: np.int64, head: np.int64, set_words: int) -> int:
    """The place for `path` extended to `head`: a new one, or a beaten twin's; 0 if a twin beats it."""
    new, key = partials.place[_COUNT], partials.key[path] ^ task.vertex_keys[head]
    true_cost = partials.true_cost[path] + task.true_costs[partials.vertex[path], head]
    for word in range(set_words):
        partials.bits[new, word] = partials.bits[path, word]
    partials.bits[new, head >> 6] |= cut_states.ONE << np.uint64(head & 63)
    cell = (key + (task.vertex_keys[head] >> 20)) & (len(partials.table) - 1)
    while partials.table[cell]:
        twin = partials.table[cell]
        same = partials.key[twin] == key and partials.vertex[twin] == head
        for word in range(set_words):
            same = same and partials.bits[twin, word] == partials.bits[new, word]
        if same:
            is_cheaper = true_cost < partials.true_cost[twin] or (
                true_cost == partials.true_cost[twin] and _comes_first(partials, path, partials.parent[twin])
            )
            winner, loser = (new, twin) if is_cheaper else (twin, new)
            for resource in range(partials.amounts.shape[1]):
                same = same and partials.amounts[winner, resource] <= partials.amounts[loser, resource]
            if same and not is_cheaper:
                return 0
            if same:
                partials.true_cost[twin], partials.parent[twin] = true_cost, path
                for resource in range(partials.amounts.shape[1]):
                    partials.amounts[twin, resource] = partials.amounts[new, resource]
                return int(twin)
        cell = (cell + 1) & (len(partials.table) - 1)
    partials.table[cell], partials.place[_COUNT] = new, new + 1
    partials.true_cost[new] = true_cost
    partials.parent[new] = path
    partials.vertex[new] = head
    partials.key[new] = key
    return int(new)


@lean_inline
def _comes_first(partials: _Partials, path: np.int64, other: np.int64) -> bool:
    while path and partials.vertex[path] == partials.vertex[other]:
        path, other = partials.parent[path], partials.parent[other]
    return bool(partials.vertex[path] < partials.vertex[other])
