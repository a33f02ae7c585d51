"""Labels of the opposite direction, which bound the cost of finishing a path."""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from vrpb_or.arrays import Ints, Words
from vrpb_or.lowerbound.labeling.labels import ANY, Labels, cost_key, label_at, locate, span
from vrpb_or.lowerbound.labeling.limits import Limits, reach_left
from vrpb_or.lowerbound.master import cut_states
from vrpb_or.lowerbound.master.cut_states import CutStates, Index
from vrpb_or.runtime.jit import lean_inline, lean_kernel
from vrpb_or.runtime.vectors import match, weigh_ahead


class Completions(NamedTuple):
    """They stand for all elementary paths whose `reach` is at most `limit`; a negative limit means none.

    Those beyond `forgets_from` have forgotten visits and cuts, so they only bound the costs of such paths.
    """

    labels: Labels
    limit: float
    forgets_from: float = math.inf


@lean_kernel
def fill_grid(labels: Labels, low: Ints) -> None:
    """Give each cell the least cost of all labels in it or below, so that they can serve as completions."""
    cells = labels.grid.shape[1]
    for vertex in range(1, len(labels.filled)):
        grid, end = labels.grid[vertex], cells
        for cell in range(cells):
            grid[cell] = math.inf
        for slot in range(labels.filled[vertex]):
            label = label_at(labels, np.uint64(vertex), slot)
            at = locate(labels.scales, np.uint64(vertex), labels.amounts[label], low, 1)[1]
            grid[at] = min(grid[at], labels.cost[label])
        for resource in range(len(labels.scales.cells) - 1, -1, -1):
            stride = labels.scales.cells[resource, 1]
            for first in range(0, cells, end):
                for cell in range(np.uint64(first), np.uint64(first + end - stride)):
                    above = cell + np.uint64(stride)
                    grid[above] = min(grid[above], grid[cell])
            end = stride


@lean_inline
def cheapest_completion(completions: Completions, limits: Limits, head: Index, amounts: Ints) -> float:
    """A quick lower bound on the cost from `head`, reached with these amounts, to the end."""
    if completions.limit < 0:
        return -math.inf
    if reach_left(limits, amounts) > completions.limit:
        return -math.inf
    labels = completions.labels
    return float(labels.grid[head, locate(labels.scales, head, amounts, limits.high, -1)[1]])


@lean_inline
def completion_below(
    completions: Completions,
    limits: Limits,
    cuts: CutStates,
    head: Index,
    amounts: Ints,
    memory: Words,
    signature: int,
    room: Words,
    allowance: float,
) -> tuple[float, np.uint64, int]:
    """Some way to go on by `head` and end below the `allowance`: its cost or infinity, its label, the work.

    The memory is the path's before `head`, and `room` is what its cuts' states can take without wrapping.
    Each elementary way to go on is dominated by a label at `head`, which then passes these tests too.
    """
    labels, work = completions.labels, 0
    filled, guards = labels.filled[head], labels.scales.guards
    query = cost_key(allowance), locate(labels.scales, head, amounts, limits.high, -1)[0], signature, ANY
    for group in range((filled - 1) >> 8, -1, -1):
        blocks = match(labels.summaries[head, np.uint64(group)], query, guards)
        blocks &= span(0, ((filled + 15) >> 4) - 16 * group)
        while blocks:
            place = 63 - leading_zeros(blocks)
            blocks, place = blocks ^ 1 << place, 16 * group + place
            block, work = labels.blocks[head, np.uint64(place)], work + 3
            lanes = match(labels.keys[block], query, guards) & span(0, filled - 16 * place)
            while lanes:
                lane = 63 - leading_zeros(lanes)
                lanes, label = lanes ^ 1 << lane, np.uint64(16 * np.int64(block) + lane)
                cost, work = labels.cost[label], work + 6 + len(room)
                if len(room):
                    cost += weigh_ahead(labels.states[label], room, cuts.penalties)
                if cost >= allowance:
                    continue
                clash = cut_states.NONE
                for word in range(len(memory)):
                    clash |= memory[word] & labels.memory[label, word]
                for resource in range(labels.amounts.shape[1]):
                    clash |= np.uint64(
                        labels.amounts[label, resource] > limits.totals[resource] - amounts[resource]
                    )
                if not clash:
                    return float(cost), label, work
    return math.inf, np.uint64(0), work
