"""Labels: partial paths, in blocks of sixteen that stand at one vertex.

Each label has four coarse keys, by which one vector operation tells which of a block's labels are worth an
exact test. A block's summary has the weakest of their keys, so sixteen blocks are sifted in the same way.
The keys only ever rise with what they stand for, so a label that passes the exact test passes them too.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from vrpb_or.arrays import Floats, Ints, Words
from vrpb_or.lowerbound.labeling.limits import Limits, consume
from vrpb_or.lowerbound.master.cut_states import ONE, Index, Small
from vrpb_or.lowerbound.master.walks import END, Walks
from vrpb_or.runtime.jit import lean_inline, lean_kernel

Keys: TypeAlias = NDArray[np.int32]
Query: TypeAlias = tuple[int, int, int, int]

# The keys: the cost, the packed amounts, the memory within the vertex's neighbourhood, and the cost with the
# penalties of all cuts whose state is not 0.
COST, AMOUNTS, SIGNATURE, BURDEN = range(4)
ANY = 2**31 - 1  # in a query, it lets every cost and all amounts pass
SIGNATURE_BITS = 32
_KEYS_PER_COST = 16.0
_FOUR, _FIFTEEN, _SIX = np.uint64(4), np.uint64(15), np.uint64(6)


class Memories(NamedTuple):
    """The ng-neighbourhoods of a side."""

    masks: Words  # [vertex, word]: what a label still remembers on entering the vertex
    places: Small  # [vertex, other]: the other's bit in a signature, or SIGNATURE_BITS for none


class Scales(NamedTuple):
    """How the amounts that count in dominance become a key, and a cell of the `grid`."""

    factors: Floats  # [vertex, resource]: from an amount above the vertex's least to its part of the key
    cells: Ints  # [resource]: the shift from that part to its place in the grid, and the stride of that place
    width: int  # the bits of each part, its guard included
    guards: int


class Labels(NamedTuple):
    """A label's number is 16 times its block plus its lane. Label 0 is the empty path at the depot.

    A vertex counts its own labels in slots, level after level.
    """

    keys: Keys  # [block, key, lane]
    vertex: Ints  # [block]
    cost: Floats
    parent: Ints
    amounts: Ints  # [label, resource]
    memory: Words  # [label, word]
    states: Words  # [label, word]: of the rank-1 cuts
    blocks: Words  # [vertex, slot // 16]; 0 where there is none yet
    summaries: Keys  # [vertex, slot // 256, key, block]
    filled: Ints  # [vertex]: the slots in use
    grid: Floats  # [vertex, cell]: the least cost of certain labels whose amounts are no greater
    scales: Scales


@lean_inline
def label_at(labels: Labels, vertex: Index, slot: int) -> np.uint64:
    at = np.uint64(slot)
    label: np.uint64 = labels.blocks[vertex, at >> _FOUR] << _FOUR | at & _FIFTEEN
    return label


@lean_inline
def span(first: int, end: int) -> int:
    """The lanes from `first` up to `end`, either of which may lie beyond the block."""
    return (1 << min(end, 16)) - (1 << max(first, 0))


@lean_inline
def cost_key(cost: float) -> int:
    return int(min(max(cost * _KEYS_PER_COST, -2e9), 2e9))


@lean_inline
def locate(scales: Scales, vertex: Index, amounts: Ints, origins: Ints, sign: int) -> tuple[int, np.uint64]:
    """The key and the cell of how far the amounts lie above the origins, or with a `sign` of -1 below."""
    key = int(sign * (amounts[0] - origins[vertex, 0]) * scales.factors[vertex, 0])
    cell, count = key >> scales.cells[0, 0], scales.factors.shape[1]
    if count > 1:
        part = int(sign * (amounts[1] - origins[vertex, 1]) * scales.factors[vertex, 1])
        key, cell = key | part << scales.width, cell + (part >> scales.cells[1, 0]) * scales.cells[1, 1]
        resource = 2
        while resource < count:
            part = int(
                sign * (amounts[resource] - origins[vertex, resource]) * scales.factors[vertex, resource]
            )
            key |= part << resource * scales.width
            cell += (part >> scales.cells[resource, 0]) * scales.cells[resource, 1]
            resource += 1
    return key, np.uint64(cell)


@lean_inline
def signature_of(memories: Memories, memory: Words, vertex: Index, mask: Words) -> int:
    """The first neighbours of the vertex that are in this memory and this mask."""
    signature = 0
    for word in range(len(memory)):
        bits = memory[word] & mask[word]
        while bits:
            other = np.uint64(word) << _SIX | trailing_zeros(bits)
            signature, bits = signature | 1 << memories.places[vertex, other], bits & bits - ONE
    return signature & (1 << SIGNATURE_BITS) - 1


@lean_inline
def keys_of(labels: Labels, label: Index) -> Query:
    keys, lane = labels.keys[label >> _FOUR], label & _FIFTEEN
    return np.int64(keys[0, lane]), np.int64(keys[1, lane]), np.int64(keys[2, lane]), np.int64(keys[3, lane])  # type: ignore[return-value]


@lean_inline
def set_keys(labels: Labels, vertex: Index, slot: int, own: Query) -> None:
    """Those of the label in this slot, and of its block's summary."""
    at, (cost, amounts, signature, burden) = np.uint64(slot), own
    keys, lane = labels.keys[labels.blocks[vertex, at >> _FOUR]], at & _FIFTEEN
    keys[COST, lane], keys[AMOUNTS, lane], keys[SIGNATURE, lane], keys[BURDEN, lane] = own
    summary, block = labels.summaries[vertex, at >> np.uint64(8)], at >> _FOUR & _FIFTEEN
    if lane:
        guards, others = labels.scales.guards, int(summary[AMOUNTS, block])
        is_greater = ((amounts | guards) - others) & guards
        parts = is_greater - (is_greater >> labels.scales.width - 1)
        cost, amounts = min(cost, summary[COST, block]), others & parts | amounts & ~parts
        signature, burden = signature & summary[SIGNATURE, block], min(burden, summary[BURDEN, block])
    summary[COST, block], summary[AMOUNTS, block] = cost, amounts
    summary[SIGNATURE, block], summary[BURDEN, block] = signature, burden


@lean_kernel
def best_by_end(
    labels: Labels, limits: Limits, end_costs: Floats, scratch: Ints, costs: Floats, places: Ints
) -> None:
    """Fill arrays over [vertex, rank] with the cheapest paths that can end there, below the costs given."""
    last = costs.shape[1] - 1
    for vertex in range(1, len(labels.filled)):
        for slot in range(labels.filled[vertex] - 1, -1, -1):
            label = label_at(labels, np.uint64(vertex), slot)
            cost, rank = labels.cost[label] + end_costs[vertex], last
            if cost >= costs[vertex, last]:
                continue
            if consume(limits, labels.amounts[label], np.uint64(vertex), np.uint64(0), scratch) < 0:
                while rank and costs[vertex, rank - 1] > cost:
                    costs[vertex, rank] = costs[vertex, rank - 1]
                    places[vertex, rank] = places[vertex, rank - 1]
                    rank -= 1
                costs[vertex, rank], places[vertex, rank] = cost, label


@lean_kernel
def trace(parents: Ints, vertices: Ints, shift: int, ends: Ints, paths: Walks) -> int:
    """Write the paths to these ends, in the order in which they grew. Returns the longest's length.

    An end's vertex is found under its number shifted right.
    """
    longest = 1
    for row in range(len(ends)):
        label, length = ends[row], 0
        while label:
            label, length = parents[label], length + 1
        label, longest = ends[row], max(longest, length)
        for stop in range(paths.shape[1] - 1, -1, -1):
            paths[row, stop] = END
            if stop < length:
                paths[row, stop], label = vertices[label >> shift], parents[label]
    return longest
