"""The counters of rank-1 cuts, sixteen to a machine word.

A rank-1 cut gives each of its members a weight below its denominator. Along a path, the cut's counter
adds the weights and is cleared on every arc outside the cut's memory. Each time that it reaches the
denominator it wraps, and the path's coefficient grows by one. A counter has four bits, and with
denominators up to 8 no sum leaves them, so one addition advances sixteen cuts.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from vrpb_or.arrays import Bools, Floats, Ints, Words
from vrpb_or.jit import lean_inline, lean_kernel

Vertex: TypeAlias = int | np.uint64  # unsigned, it spares Numba the test for a negative index

PER_WORD = 16
MOST_MEMBERS = 8
TOP_BITS = np.uint64(0x8888_8888_8888_8888)
NONE = np.uint64(0)
ONE = np.uint64(1)


@dataclass(frozen=True)
class Rank1Cut:
    """Valid since each member is visited once: the Chvátal-Gomory rounding of their cover rows.

    All members lie on one side. `memory` lists edges, each remembered in both directions; None
    remembers every arc. Forgetting only lowers coefficients, so any memory is valid.
    """

    members: tuple[int, ...]
    weights: tuple[int, ...]
    denominator: int
    memory: tuple[tuple[int, int], ...] | None

    @property
    def lower(self) -> float:
        return -np.inf

    @property
    def upper(self) -> float:
        return sum(self.weights) // self.denominator


class CutArrays(NamedTuple):
    members: Ints  # [cut, MOST_MEMBERS], padded with the depot at weight 0
    weights: Ints
    denominators: Ints
    remembers_all: Bools
    first_edge: Ints
    edges: Ints  # [edge, 2]


class CutStates(NamedTuple):
    """Some cuts, packed for a set of vertices. Cut c has bits 4 (c % 16) and up of word c // 16."""

    weights: Words  # [vertex, word]
    kept_on_arc: Words  # [vertex, vertex, word]: 15 where the cut remembers the arc
    kept_always: Words
    denominators: Words
    bias: Words  # 8 - denominator: adding it sets a counter's top bit just when it wraps
    penalties: Floats  # what a wrap adds to the reduced cost; never negative


def cut_arrays(cuts: Sequence[Rank1Cut]) -> CutArrays:
    def padded(rows: list[tuple[int, ...]]) -> Ints:
        return np.array([row + (0,) * (MOST_MEMBERS - len(row)) for row in rows], np.int64).reshape(
            -1, MOST_MEMBERS
        )

    memories = [cut.memory or () for cut in cuts]
    return CutArrays(
        padded([cut.members for cut in cuts]),
        padded([cut.weights for cut in cuts]),
        np.array([cut.denominator for cut in cuts], np.int64),
        np.array([cut.memory is None for cut in cuts], np.bool_),
        np.cumsum([0, *map(len, memories)]),
        np.array([end for memory in memories for edge in memory for end in edge], np.int64).reshape(-1, 2),
    )


def pack(cuts: CutArrays, chosen: Ints, penalties: Floats, nodes: Ints) -> CutStates:
    """The counters of the `chosen` cuts, whose members are all among `nodes`, the vertices."""
    size, words = len(nodes), -(-len(chosen) // PER_WORD)
    per_word = np.zeros((3, words), np.uint64)
    counters = CutStates(
        np.zeros((size, words), np.uint64),
        np.zeros((size, size, words), np.uint64),
        per_word[0],
        per_word[1],
        per_word[2],
        penalties,
    )
    if words:
        vertex_of = np.zeros(nodes[-1] + 1, np.int64)
        vertex_of[nodes] = np.arange(size)
        _pack(cuts, chosen, vertex_of, counters)
    return counters


@lean_kernel
def _pack(cuts: CutArrays, chosen: Ints, vertex_of: Ints, counters: CutStates) -> None:
    for place in range(len(chosen)):
        cut, word, shift = chosen[place], place // PER_WORD, np.uint64(4 * (place % PER_WORD))
        field = np.uint64(15) << shift
        counters.denominators[word] |= np.uint64(cuts.denominators[cut]) << shift
        counters.bias[word] |= np.uint64(8 - cuts.denominators[cut]) << shift
        if cuts.remembers_all[cut]:
            counters.kept_always[word] |= field
        for k in range(MOST_MEMBERS):
            counters.weights[vertex_of[cuts.members[cut, k]], word] |= (
                np.uint64(cuts.weights[cut, k]) << shift
            )
        for edge in range(cuts.first_edge[cut], cuts.first_edge[cut + 1]):
            a, b = vertex_of[cuts.edges[edge, 0]], vertex_of[cuts.edges[edge, 1]]
            counters.kept_on_arc[a, b, word] |= field
            counters.kept_on_arc[b, a, word] |= field


@lean_inline
def remembered(counters: CutStates, word: int, state: np.uint64, tail: Vertex, head: Vertex) -> np.uint64:
    return np.uint64(state & (counters.kept_on_arc[tail, head, word] | counters.kept_always[word]))


@lean_inline
def add(counters: CutStates, word: int, state: np.uint64, amounts: np.uint64) -> tuple[np.uint64, np.uint64]:
    """The counters after the addition, and the top bits of those that wrapped."""
    total = state + amounts
    wrapped = (total + counters.bias[word]) & TOP_BITS
    return total - (counters.denominators[word] & (wrapped - (wrapped >> np.uint64(3)) | wrapped)), wrapped


@lean_inline
def ahead(state: np.uint64, other: np.uint64) -> np.uint64:
    """The top bits of the counters that are higher in `state` than in `other`."""
    return ~((other | TOP_BITS) - state) & TOP_BITS


@lean_inline
def lowest_cut(word: int, flags: np.uint64) -> int:
    return word * PER_WORD + (int(np.int64(trailing_zeros(flags))) >> 2)


@lean_inline
def penalty(counters: CutStates, word: int, flags: np.uint64) -> float:
    total = 0.0
    while flags:
        total += counters.penalties[np.uint64(lowest_cut(word, flags))]
        flags &= flags - ONE
    return total
