"""The states of rank-1 cuts along a path, sixteen to a machine word.

A rank-1 cut gives each of its members a weight below its denominator. Along a path, the cut's state adds
the weights and is cleared at every customer outside the cut's memory. Each time that it reaches the
denominator it wraps, and the path's coefficient grows by one. A state has four bits, and with
denominators up to 8 no sum leaves them, so one addition advances sixteen cuts.
"""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vrpb_or.arrays import Floats, Ints, Words
from vrpb_or.runtime.jit import lean_inline, lean_kernel

Index: TypeAlias = int | np.uint64  # unsigned, it spares Numba the test for a negative index
Small: TypeAlias = NDArray[np.int8]

PER_WORD = 16
TOP_BITS = np.uint64(0x8888_8888_8888_8888)
NONE = np.uint64(0)
ONE = np.uint64(1)
_BYTE = np.uint64(255)


@dataclass(frozen=True)
class Rank1Cut:
    """Valid since each member is visited once: the Chvátal-Gomory rounding of their cover rows.

    All members lie on one side. `memory` lists customers, the members among them; None stands for all.
    Forgetting only lowers coefficients, so any memory is valid.
    """

    members: tuple[int, ...]
    weights: tuple[int, ...]
    denominator: int
    memory: tuple[int, ...] | None

    @property
    def lower(self) -> float:
        return -np.inf

    @property
    def upper(self) -> float:
        return sum(self.weights) // self.denominator


class CutStates(NamedTuple):
    """Some cuts, packed for a set of vertices. Cut c has bits 4 (c % 16) and up of word c // 16."""

    weights: Words  # [vertex, word]
    kept: Words  # [vertex, word]: 15 where the vertex is in the cut's memory
    denominators: Words
    bias: Words  # 8 - denominator: adding it sets a state's top bit just when it wraps
    penalties: Floats  # [word, 512]: what eight cuts' wraps add to the reduced cost, for each half of a word


def pack(
    weights: Small, memories: Small, denominators: Ints, chosen: Ints, penalties: Floats, nodes: Ints
) -> CutStates:
    """The states of the `chosen` rows of these arrays over [row, node], with `nodes` as the vertices."""
    words = -(-len(chosen) // PER_WORD)
    by_vertex, by_word = np.zeros((2, len(nodes), words), np.uint64), np.zeros((2, words), np.uint64)
    cuts = CutStates(by_vertex[0], by_vertex[1], by_word[0], by_word[1], np.zeros((words, 512)))
    if words:
        _pack(weights, memories, denominators, chosen, penalties, nodes, cuts)
    return cuts


@lean_kernel
def _pack(
    weights: Small,
    memories: Small,
    denominators: Ints,
    chosen: Ints,
    penalties: Floats,
    nodes: Ints,
    cuts: CutStates,
) -> None:
    for place in range(len(chosen)):
        row, word, field = chosen[place], place // PER_WORD, place % PER_WORD
        shift = np.uint64(4 * field)
        cuts.denominators[word] |= np.uint64(denominators[row]) << shift
        cuts.bias[word] |= np.uint64(8 - denominators[row]) << shift
        for vertex in range(1, len(nodes)):
            cuts.weights[vertex, word] |= np.uint64(weights[row, nodes[vertex]]) << shift
            cuts.kept[vertex, word] |= np.uint64(15 * memories[row, nodes[vertex]]) << shift
        bit = 4 * (field % 4) + field // 4  # where `penalty` folds this field to
        for byte in range(256):
            cuts.penalties[word, 256 * (bit // 8) + byte] += penalties[row] * (byte >> bit % 8 & 1)


@lean_inline
def add(cuts: CutStates, word: Index, state: np.uint64, amounts: np.uint64) -> tuple[np.uint64, np.uint64]:
    """The states after the addition, and the top bits of those that wrapped."""
    total = state + amounts
    wrapped = (total + cuts.bias[word]) & TOP_BITS
    return total - (cuts.denominators[word] & (wrapped - (wrapped >> np.uint64(3)) | wrapped)), wrapped


@lean_inline
def enter(cuts: CutStates, word: Index, state: np.uint64, head: Index) -> tuple[np.uint64, np.uint64]:
    return add(cuts, word, state & cuts.kept[head, word], cuts.weights[head, word])


@lean_inline
def ahead(state: np.uint64, other: np.uint64) -> np.uint64:
    """The top bits of the states that are higher in `state` than in `other`."""
    return ~((other | TOP_BITS) - state) & TOP_BITS


@lean_inline
def penalty(cuts: CutStates, word: Index, flags: np.uint64) -> float:
    """The sum over the cuts whose top bit is set, by two look-ups and no branch."""
    flags = flags >> np.uint64(3) | flags >> np.uint64(33)
    flags |= flags >> np.uint64(15)
    upper = np.uint64(256) + (flags >> np.uint64(8) & _BYTE)
    return float(cuts.penalties[word, flags & _BYTE] + cuts.penalties[word, upper])
