"""The verifier, part 3 of 5: the cheapest tour on one side, in integers.

Vertex 0 is the depot. ``costs[0, v]`` starts a path at v and ``costs[v, 0]`` ends it there, so a path is a
tour. Both functions return a number that is at most 0, and at most the cost of every elementary tour.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vrpb_or.arrays import Bools, Ints
from vrpb_or.jit import lean_kernel
from vrpb_or.lowerbound.certificates.entries import require
from vrpb_or.lowerbound.certificates.problem import NO_ARC, Side

Bytes: TypeAlias = NDArray[np.uint8]

MOST_LABEL_BYTES = 2**30
NEVER = 2**61  # the penalty for visiting a customer that is still remembered


class Counters(NamedTuple):
    """A counter adds the weight of each stop, is cleared on arcs that it does not keep, and costs its
    penalty whenever it reaches its denominator, from which it then starts again.

    A rank-1 cut is such a counter. So is the ng-rule: a customer's has weight 1 on that customer,
    denominator 2 and the penalty NEVER, and is kept on entering the vertices that remember the customer.
    """

    weights: Bytes  # [vertex, counter]
    denominators: Bytes
    penalties: Ints
    kept_into: Callable[[int], Bools]  # for a head: [tail, counter]


class Labels(NamedTuple):
    vertex: Ints
    cost: Ints
    load: Ints
    state: Bytes  # [label, counter]


def cheapest_q_tour(side: Side, capacity: int, costs: Ints, grid: int) -> int:
    """Over walks that never go straight back, with loads rounded down to `grid` units a vehicle.

    A stop with no unit gets one, and the vehicle gets room for as many of those as a path can have.
    """
    units = [load * grid // capacity for load in side.loads.tolist()]
    room = grid + min(units[1:].count(0), side.most_stops)
    best, second = np.full((2, room + 1, len(costs)), NO_ARC, np.int64)
    best[:, 0] = second[:, 0] = 0
    steps, before, into = np.maximum(1, units), np.zeros_like(best), np.ascontiguousarray(costs.T)
    for load in range(1, room + 1):
        _q_step(into, steps, load, best, second, before)
    return min(0, *(int(a) + int(b) for a, b in zip(best[room], costs[:, 0], strict=True)))


@lean_kernel
def _q_step(into: Ints, steps: Ints, load: int, best: Ints, second: Ints, before: Ints) -> None:
    """`best` is the cheapest walk of at most this load, `second` the best not from `before`."""
    for head in range(1, len(into)):
        rest = load - steps[head]
        if rest < 0:
            continue
        for tail in range(len(into)):
            start = second[rest, tail] if before[rest, tail] == head else best[rest, tail]
            if start == NO_ARC or into[head, tail] == NO_ARC:
                continue
            cost = start + into[head, tail]
            if cost < best[load, head]:
                second[load, head], best[load, head], before[load, head] = best[load, head], cost, tail
            elif cost < second[load, head]:
                second[load, head] = cost


def cheapest_ng_tour(side: Side, capacity: int, costs: Ints, counters: Counters) -> int:
    """Over ng-tours. Every tour has a first arc on which its load passes half the capacity, or it never does.

    So we label the parts before such arcs outward, and the parts after them inward, and join the two.
    """
    outward = _label(side, costs, counters, capacity // 2, last_stop_counts=True)
    inward = _label(side, costs.T, counters, capacity - capacity // 2 - 1, last_stop_counts=False)
    before = _joined(outward)
    least = min(0, int((before.cost + costs[before.vertex, 0]).min()))
    for head in range(1, len(costs)):
        kept, live = _live(counters, head)
        crosses = (before.load + side.loads[head] > capacity // 2) & (costs[before.vertex, head] != NO_ARC)
        first = _along(before, crosses, costs[:, head], kept, live)
        after = _only(inward[head], np.argsort(inward[head].cost), live)
        least = _cheapest_join(
            first, after, counters.denominators[live], counters.penalties[live], capacity, least
        )
    return least


def _label(
    side: Side, costs: Ints, counters: Counters, limit: int, *, last_stop_counts: bool
) -> list[Labels]:
    """By vertex, labels that dominate all paths whose load (maybe less the last stop's) is within `limit`.

    Round k makes the paths of k stops, and no elementary path has more than `most_stops`.
    """
    zero, width = np.zeros(1, np.int64), len(counters.penalties)
    newest = Labels(zero, zero, zero, np.zeros((1, width), np.uint8))
    labels = [newest, *(_only(newest, zero[:0]) for _ in range(1, len(costs)))]
    for _ in range(side.most_stops):
        made = [_only(newest, zero[:0])]
        for head in range(1, len(costs) if len(newest.cost) else 0):
            kept, live = _live(counters, head)
            fits = newest.load + last_stop_counts * side.loads[head] <= limit
            new = _along(newest, fits & (costs[newest.vertex, head] != NO_ARC), costs[:, head], kept, live)
            new.load[:] += side.loads[head]
            _arrive(new, counters.weights[head, live], counters.denominators[live], counters.penalties[live])
            new = _only(new, np.argsort(new.cost)[: (new.cost < NEVER).sum()])
            old = _only(labels[head], np.argsort(labels[head].cost), live)
            survivors = np.zeros(len(new.cost), np.int64)
            new = _only(new, survivors[: _undominated(new, old, counters.penalties[live], survivors)])
            state = np.zeros((len(new.cost), width), np.uint8)
            state[:, live] = new.state
            made.append(Labels(np.full(len(state), head), new.cost, new.load, state))
            labels[head] = _joined([labels[head], made[-1]])
            too_many = sum(len(part.cost) for part in labels) * (width + 24) > MOST_LABEL_BYTES
            require(not too_many, "its pricing problem is too large for the verifier")
        newest = _joined(made)
    return labels


def _live(counters: Counters, head: int) -> tuple[Bools, Ints]:
    """The counters that can be above zero at `head`, dearest first, and the tails that keep them."""
    kept = counters.kept_into(head)
    live = np.flatnonzero(kept.any(axis=0) | (counters.weights[head] > 0))
    live = live[np.argsort(-counters.penalties[live], kind="stable")]
    return kept[:, live], live


def _along(labels: Labels, chosen: Bools, costs_into: Ints, kept: Bools, live: Ints) -> Labels:
    """The chosen labels as they are on the arc into a head, before its load and weights count."""
    vertex, cost, load, state = _only(labels, np.flatnonzero(chosen), live)
    return Labels(vertex, cost + costs_into[vertex], load, state * kept[vertex])


def _only(labels: Labels, rows: Ints, columns: Ints | None = None) -> Labels:
    state = labels.state[rows] if columns is None else labels.state.take(rows, axis=0).take(columns, axis=1)
    return Labels(labels.vertex[rows], labels.cost[rows], labels.load[rows], state)


def _joined(parts: list[Labels]) -> Labels:
    return Labels(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


@lean_kernel
def _arrive(labels: Labels, weights: Bytes, denominators: Bytes, penalties: Ints) -> None:
    for k in range(len(weights)):
        for label in range(len(labels.cost) if weights[k] else 0):
            labels.state[label, k] += weights[k]
            if labels.state[label, k] >= denominators[k]:
                labels.state[label, k] -= denominators[k]
                is_barred = penalties[k] == NEVER or labels.cost[label] == NEVER
                labels.cost[label] = NEVER if is_barred else labels.cost[label] + penalties[k]


@lean_kernel
def _dominates(a: Labels, i: int, b: Labels, j: int, penalties: Ints) -> bool:
    """Label i can go wherever j can, and a counter that is ahead wraps at most once more."""
    slack = b.cost[j] - a.cost[i]
    if a.load[i] > b.load[j]:
        return False
    for k in range(len(penalties)):
        if a.state[i, k] > b.state[j, k]:
            slack -= penalties[k]
            if slack < 0 or penalties[k] == NEVER:
                return False
    return bool(slack >= 0)


@lean_kernel
def _undominated(new: Labels, old: Labels, penalties: Ints, survivors: Ints) -> int:
    """List the new labels that no old one, and no cheaper survivor, dominates. Both come sorted by cost."""
    count = 0
    for j in range(len(new.cost)):
        dominated, i = False, 0
        while not dominated and i < len(old.cost) and old.cost[i] <= new.cost[j]:
            dominated, i = _dominates(old, i, new, j, penalties), i + 1
        i = 0
        while not dominated and i < count:
            dominated, i = _dominates(new, survivors[i], new, j, penalties), i + 1
        if not dominated:
            survivors[count] = j
            count += 1
    return count


@lean_kernel
def _cheapest_join(
    first: Labels, after: Labels, denominators: Bytes, penalties: Ints, capacity: int, least: int
) -> int:
    """The cheapest tour from a label of each kind, if it is below `least`. `after` comes sorted by cost."""
    for i in range(len(first.cost)):
        for j in range(len(after.cost)):
            cost = first.cost[i] + after.cost[j]
            if cost >= least:
                break
            if first.load[i] + after.load[j] <= capacity:
                for k in range(len(penalties)):
                    if cost < least and first.state[i, k] + after.state[j, k] >= denominators[k]:
                        cost = least if penalties[k] == NEVER else cost + penalties[k]
                least = min(least, cost)
    return least
