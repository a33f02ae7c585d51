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
from vrpb_or.runtime.vectors import weigh_ahead

Index: TypeAlias = int | np.uint64  # unsigned, it spares Numba the test for a negative index
Small: TypeAlias = NDArray[np.int8]

PER_WORD = 16
TOP_BITS = np.uint64(0x8888_8888_8888_8888)
NONE = np.uint64(0)
ONE = np.uint64(1)
_SEVENS = np.uint64(0x7777_7777_7777_7777)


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

    weights: Words  # [vertex, word]; the depot's are 0
    kept: Words  # [vertex, word]: 15 where the vertex is in the cut's memory
    denominators: Words
    bias: Words  # 8 - denominator: adding it sets a state's top bit just when it wraps
    penalties: Floats  # [word, cut]: what a wrap adds to the reduced cost

    def first(self, words: int) -> "CutStates":
        by_vertex = self.weights[:, :words].copy(), self.kept[:, :words].copy()
        return CutStates(*by_vertex, self.denominators[:words], self.bias[:words], self.penalties[:words])


def pack(
    weights: Small, memories: Small, denominators: Ints, chosen: Ints, penalties: Floats, nodes: Ints
) -> CutStates:
    """The states of the `chosen` rows of these arrays over [row, node], with `nodes` as the vertices."""
    words = -(-len(chosen) // PER_WORD)
    by_vertex, by_word = np.zeros((2, len(nodes), words), np.uint64), np.zeros((2, words), np.uint64)
    cuts = CutStates(by_vertex[0], by_vertex[1], by_word[0], by_word[1], np.zeros((words, PER_WORD)))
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
        cuts.penalties[word, field] = penalties[row]


@lean_inline
def advance(cuts: CutStates, word: Index, state: np.uint64, head: Index) -> tuple[np.uint64, np.uint64]:
    """One word's states on entering `head`, and the top bits of those that wrapped."""
    total = (state & cuts.kept[head, word]) + cuts.weights[head, word]
    wrapped = (total + cuts.bias[word]) & TOP_BITS
    return total - (cuts.denominators[word] & (wrapped - (wrapped >> np.uint64(3)) | wrapped)), wrapped


@lean_inline
def enter(cuts: CutStates, before: Words, head: Index, after: Words) -> float:
    """Write the states at `head`. Returns the penalties: a state has wrapped if it is below head's weight."""
    for word in range(len(after)):
        after[word] = advance(cuts, word, before[word], head)[0]
    return float(weigh_ahead(cuts.weights[head], after, cuts.penalties))


@lean_inline
def room_left(cuts: CutStates, before: Words, head: Index, room: Words) -> None:
    """Write what each state can take from `head` on without wrapping."""
    for word in range(len(room)):
        room[word] = _SEVENS - cuts.bias[word] - (before[word] & cuts.kept[head, word])
