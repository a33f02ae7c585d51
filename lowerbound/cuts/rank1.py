"""Separation of limited-memory rank-1 cuts on one side (Pecin, Pessoa, Poggi, Uchoa and Santos, 2017)."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints, Words
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.cut_states import Rank1Cut
from vrpb_or.lowerbound.master.lp import LpSolution
from vrpb_or.lowerbound.master.rows import Row
from vrpb_or.lowerbound.network import Network, Side
from vrpb_or.runtime.budget import Budget
from vrpb_or.runtime.jit import lean_inline, lean_kernel
from vrpb_or.runtime.xorshift import uniform

# Weights and denominator: the subset rows, the other undominated cuts on up to five customers, and the two on
# six that are violated most often. No right side is above 2, on which `Pool` relies.
PATTERNS = (
    ((1, 1, 1), 2),
    ((2, 1, 1, 1), 3),
    ((1, 1, 1, 1, 1), 3),
    ((1, 1, 1, 1, 1), 2),
    ((2, 2, 1, 1, 1), 4),
    ((3, 1, 1, 1, 1), 4),
    ((3, 2, 2, 1, 1), 5),
    ((2, 2, 2, 1, 1), 3),
    ((3, 3, 2, 2, 1), 4),
    ((3, 2, 1, 1, 1, 1), 5),
    ((2, 2, 1, 1, 1, 1), 3),
)
_SWEEPS = 4  # of the local search over a cut's members, at most
_DRAWS = 16  # tries to find a new member
_STARTS_PER_CUSTOMER = 2
_SIZE_POWER = 0.1  # how much more members count against a cut
_SHORTLIST = 8  # times as many cuts as are wanted get their memories worked out,
_LONG_PATH = 9  # where paths have this many stops
_CUTS_PER_CUSTOMER = 8  # in one round, which spreads the cuts over the side


class _Support(NamedTuple):
    """The fractional paths: their customers, and each customer's paths, a visit an entry."""

    weights: Floats
    first_stop: Ints
    stops: Ints
    first_visit: Ints
    visits: Ints


def separate_rank1_cuts(
    network: Network,
    side: Side,
    solution: LpSolution,
    rows: Sequence[Row],
    *,
    most: int,
    full_memory: bool,
    memory_power: float,
    random: Words,
    budget: Budget,
) -> list[Rank1Cut]:
    """Up to `most` violated cuts, found by local search from random starts."""
    fractional = solution.weights < 1 - tolerances.INTEGRALITY
    chosen = fractional & walks.on_side(solution.walks, network, side)
    if not chosen.any():
        return []
    paths = solution.walks[chosen]
    support = _support(paths, solution.weights[chosen], network.size)
    customers = np.flatnonzero(np.diff(support.first_visit))
    found, merits = [], []
    sums, scores = np.zeros(len(paths), np.int64), np.zeros(network.size)
    for rank, (weights, denominator) in enumerate(PATTERNS):
        budget.check()
        if len(weights) > len(customers):
            break
        seeds = np.tile(customers, _STARTS_PER_CUSTOMER * (3 if rank == 0 else 1))
        members, left_sides = np.zeros((len(seeds), len(weights)), np.int64), np.zeros(len(seeds))
        _search(support, np.array(weights), denominator, seeds, random, sums, scores, members, left_sides)
        right_side = sum(weights) // denominator
        violated = left_sides - right_side > tolerances.CUT_VIOLATION
        found += [(chosen, weights, denominator) for chosen in members[violated].tolist()]
        # At equal violation a cut on fewer customers, with a smaller right side, is cheaper and deeper.
        merits += (
            (left_sides[violated] - right_side) / right_side**0.5 / len(weights) ** _SIZE_POWER
        ).tolist()

    known = {(r.members, r.weights, r.denominator): r.memory for r in rows if isinstance(r, Rank1Cut)}
    shortlist: dict[Rank1Cut, float] = {}
    for place in np.argsort(merits, kind="stable")[::-1].tolist():
        chosen, weights, denominator = found[place]
        names, shares = zip(*sorted(zip(chosen, weights, strict=True)), strict=True)
        shortlist.setdefault(Rank1Cut(names, shares, denominator, None), merits[place])
        if len(shortlist) >= most * (_SHORTLIST if side.mean_stops >= _LONG_PATH else 2):
            break
    if full_memory:
        return _spread_out(shortlist, most)
    # Each customer that a cut remembers is one more at which it keeps labels from dominating.
    weighed = {}
    for cut, merit in shortlist.items():
        key = cut.members, cut.weights, cut.denominator
        memory = _memory(support, *key, known.get(key) or ())
        weighed[Rank1Cut(*key, memory)] = merit / len(memory) ** memory_power
    return _spread_out(weighed, most)


def _spread_out(merits: dict[Rank1Cut, float], most: int) -> list[Rank1Cut]:
    """The best cuts, but only so many on each customer."""
    cuts, uses = list[Rank1Cut](), Counter[int]()
    for cut in sorted(merits, key=merits.__getitem__, reverse=True):
        if len(cuts) < most and max(map(uses.__getitem__, cut.members)) < _CUTS_PER_CUSTOMER:
            cuts.append(cut)
            uses.update(cut.members)
    return cuts


def _support(paths: walks.Walks, weights: Floats, size: int) -> _Support:
    owners, places = np.nonzero(paths > 0)
    stops = paths[owners, places].astype(np.int64)
    by_customer = np.argsort(stops, kind="stable")
    first_stop = np.searchsorted(owners, np.arange(len(paths) + 1))
    first_visit = np.searchsorted(stops[by_customer], np.arange(size + 1))
    return _Support(weights, first_stop, stops, first_visit, owners[by_customer])


def _memory(
    support: _Support,
    members: tuple[int, ...],
    weights: tuple[int, ...],
    denominator: int,
    earlier: tuple[int, ...],
) -> tuple[int, ...]:
    """The customers that the LP's paths need to keep their full-memory coefficients.

    Remembering only the arcs that they use prices faster, but the next paths slip past such a cut.
    """
    weight_of = np.zeros(len(support.first_visit), np.int64)
    weight_of[list(members)] = weights
    needed = weight_of > 0
    _mark_needed(support, weight_of, denominator, needed)
    needed[list(earlier)] = True
    return tuple(np.flatnonzero(needed).tolist())


@lean_kernel
def _mark_needed(support: _Support, weight_of: Ints, denominator: int, needed: Bools) -> None:
    """Mark the customers on the shortest stretch of a path that earns its whole coefficient."""
    for path in range(len(support.weights)):
        begin, end = support.first_stop[path], support.first_stop[path + 1]
        total = 0
        for place in range(begin, end):
            total += weight_of[support.stops[place]]
        wanted = total - total % denominator
        if wanted == 0:
            continue
        best_first, best_last, first, total = begin, end - 1, begin, 0
        for last in range(begin, end):
            total += weight_of[support.stops[last]]
            while total - weight_of[support.stops[first]] >= wanted:
                total -= weight_of[support.stops[first]]
                first += 1
            if total >= wanted and last - first < best_last - best_first:
                best_first, best_last = first, last
        for place in range(best_first + 1, best_last + 1):
            needed[support.stops[place]] = True


@lean_kernel
def _search(
    support: _Support,
    weights: Ints,
    denominator: int,
    seeds: Ints,
    random: Words,
    sums: Ints,
    scores: Floats,
    members: Ints,
    left_sides: Floats,
) -> None:
    """From each seed, draw members along its paths, then replace one at a time by the best other customer.

    `sums` holds each path's weight in the current cut; `left_sides` gets each cut's value in the LP.
    """
    size = len(weights)
    for start in range(len(seeds)):
        chosen = members[start]
        for path in range(len(sums)):
            sums[path] = 0
        for k in range(size):
            chosen[k] = _draw(support, chosen, k, random) if k else seeds[start]
            _count(support, chosen[k], weights[k], sums)
        k, settled = size - 1, 0
        # Scores are only estimates on paths with cycles, so this may not settle.
        for _ in range(_SWEEPS * size):
            if settled == size:
                break
            _count(support, chosen[k], -weights[k], sums)
            for customer in range(len(scores)):
                scores[customer] = 0.0
            for path in range(len(sums)):
                if sums[path] and np.uint32(sums[path]) % np.uint32(denominator) + weights[k] >= denominator:
                    for place in range(support.first_stop[path], support.first_stop[path + 1]):
                        scores[np.uint64(support.stops[place])] += support.weights[path]
            best, top = chosen[k], scores[chosen[k]] + tolerances.INTEGRALITY if chosen[k] else 0.0
            for other in range(size):
                scores[chosen[other]] = 0.0
            for customer in range(1, len(scores)):
                if scores[customer] > top:
                    best, top = customer, scores[customer] + tolerances.INTEGRALITY
            settled = settled + 1 if best == chosen[k] else 1
            chosen[k] = best
            _count(support, best, weights[k], sums)
            k = (k - 1) % size
        for path in range(len(sums)):
            left_sides[start] += support.weights[path] * (sums[path] // denominator)
        for k in range(size):
            if chosen[k] == 0:
                left_sides[start] = 0.0


@lean_inline
def _draw(support: _Support, chosen: Ints, count: int, random: Words) -> int:
    """A new customer that shares a path with one of the first `count` chosen, or 0 if the draws find none."""
    for _ in range(_DRAWS):
        member = chosen[int(uniform(random) * count)]
        first, end = support.first_visit[member], support.first_visit[member + 1]
        if first == end:
            continue
        path = support.visits[first + int(uniform(random) * (end - first))]
        first, end = support.first_stop[path], support.first_stop[path + 1]
        customer = support.stops[first + int(uniform(random) * (end - first))]
        for k in range(count):
            if chosen[k] == customer:
                break
        else:
            return int(customer)
    return 0


@lean_inline
def _count(support: _Support, customer: int, weight: int, sums: Ints) -> None:
    for visit in range(support.first_visit[customer], support.first_visit[customer + 1]):
        sums[support.visits[visit]] += weight
