"""Paths with both ends fixed: cheapest insertion, 2-opt and 3-opt. Costs may be asymmetric."""

from functools import partial
from typing import TypeAlias

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.heuristics.routes.problem import LEAST_GAIN, Problem
from vrpb_or.heuristics.routes.profiles import Profile, make_profile, trace
from vrpb_or.runtime.budget import Budget
from vrpb_or.runtime.jit import lean_inline, lean_kernel

# Moves that a kernel tries before it lets its caller look at the budget: a few hundredths of a second.
MOVES_PER_CALL = 4_000_000
_TURN_FIRST, _TURN_SECOND, _SWAP = 1, 2, 4  # the bits of a way to put two pieces back
_WAYS = (_TURN_FIRST | _TURN_SECOND, _SWAP, _SWAP | _TURN_FIRST, _SWAP | _TURN_SECOND)
_START, _STARTS_IN_VAIN, _MOVES_MADE = range(3)  # the cells of a cursor
# What a move is tested against: the problem, room for one profile, and the route of which the path is a view.
_WholeRoute: TypeAlias = tuple[Problem, Profile, Ints]


@lean_inline
def _detour(d: Floats, from_start: Floats, to_end: Floats, before: int, node: int, after: int) -> float:
    """Here 0 stands for the path's start, or its end. The arc from start to end counts as free."""
    detour = from_start[node] if before == 0 else d[before, node]
    detour += to_end[node] if after == 0 else d[node, after]
    if before != 0:
        detour -= to_end[before] if after == 0 else d[before, after]
    elif after != 0:
        detour -= from_start[after]
    return float(detour)


def cheapest_insertion_path(d: Floats, members: Ints, from_start: Floats, to_end: Floats) -> None:
    """Order the customers in `members` in place between two ends, which need not be nodes.

    `from_start` and `to_end` give each node's distance from the one end and to the other.
    """
    _insert_all(d, members, from_start, to_end, np.empty((2, len(d)), np.int64), np.empty(len(d)))


@lean_kernel
def _insert_all(
    d: Floats, members: Ints, from_start: Floats, to_end: Floats, links: Ints, detours: Floats
) -> None:
    following, best_before = links[0], links[1]
    following[0] = newest = split = 0
    for size in range(len(members)):
        chosen = size
        for index in range(size, len(members)):
            node = members[index]
            # Only the two arcs at the newest customer are new, unless the best arc was just split.
            before, stop = split, following[newest]
            if size == 0 or best_before[node] == split:
                before, stop, best_before[node], detours[node] = 0, 0, 0, np.inf
            while True:
                detour = _detour(d, from_start, to_end, before, node, following[before])
                if detour < detours[node]:
                    detours[node], best_before[node] = detour, before
                before = following[before]
                if before == stop:
                    break
            if detours[node] < detours[members[chosen]]:
                chosen = index
        newest, members[chosen] = members[chosen], members[size]
        split = best_before[newest]
        following[newest], following[split] = following[split], newest
    node = 0
    for index in range(len(members)):
        members[index] = node = following[node]


@lean_inline
def reverse(path: Ints, first: int, last: int) -> None:
    while first < last:
        path[first], path[last] = path[last], path[first]
        first, last = first + 1, last - 1


@lean_inline
def _rearrange(path: Ints, i: int, j: int, k: int, way: int, undo: bool) -> None:
    swapped = way & _SWAP != 0  # turning the whole swaps the pieces, and turns each
    if swapped and undo:
        reverse(path, i, k)
    if (way & _TURN_FIRST != 0) != swapped:
        reverse(path, i, j)
    if (way & _TURN_SECOND != 0) != swapped:
        reverse(path, j + 1, k)
    if swapped and not undo:
        reverse(path, i, k)


@lean_inline
def _would_keep(whole: _WholeRoute, path: Ints, i: int, j: int, k: int, way: int) -> bool:
    problem, profile, walk = whole
    _rearrange(path, i, j, k, way, False)
    kept = trace(problem, profile, 0, walk, len(walk) - 2)
    _rearrange(path, i, j, k, way, True)
    return kept


@lean_kernel
def _exchange_arcs(d: Floats, path: Ints, three: bool, cursor: Ints, whole: _WholeRoute | None) -> bool:
    """Apply improving moves to `path`, and return True once there is none.

    A move cuts out the piece i..j (and for 3-opt the next piece j+1..k), and puts it back turned
    or in the other order. The pieces run from a to b and from c to e. `cursor` lets a search resume.
    """
    inner, tried = len(path) - 2, 0
    while cursor[_STARTS_IN_VAIN] < inner:
        if tried > MOVES_PER_CALL:
            return False
        i = cursor[_START] % inner + 1
        before, a = path[i - 1], path[i]
        most, best_j, best_k, best_way = 0.0, 0, 0, 0
        a_along = a_against = 0.0
        for j in range(i, inner + 1):
            b, c = path[j], path[j + 1]
            if j > i:
                a_along += d[path[j - 1], b]
                a_against += d[b, path[j - 1]]
            old = d[before, a] + a_along + d[b, c]
            gain = old * (1 - LEAST_GAIN) - (d[before, b] + a_against + d[a, c])
            if gain > most:
                is_kept = True
                if whole is not None:
                    is_kept, tried = _would_keep(whole, path, i, j, j, _TURN_FIRST), tried + len(whole[2])
                if is_kept:
                    most, best_j, best_k, best_way = gain, j, j, _TURN_FIRST
            c_along = c_against = 0.0
            for k in range(j + 1, inner + 1 if three else 0):
                e, after = path[k], path[k + 1]
                if k > j + 1:
                    c_along += d[path[k - 1], e]
                    c_against += d[e, path[k - 1]]
                new = (  # in the order of _WAYS
                    d[before, b] + a_against + d[a, e] + c_against + d[c, after],
                    d[before, c] + c_along + d[e, a] + a_along + d[b, after],
                    d[before, c] + c_along + d[e, b] + a_against + d[a, after],
                    d[before, e] + c_against + d[c, a] + a_along + d[b, after],
                )
                present = (old + c_along + d[e, after]) * (1 - LEAST_GAIN)
                if present - min(min(new[0], new[1]), min(new[2], new[3])) <= most:
                    continue
                for index in range(4):
                    is_kept = present - new[index] > most
                    if whole is not None and is_kept:
                        is_kept = _would_keep(whole, path, i, j, k, _WAYS[index])
                        tried += len(whole[2])
                    if is_kept:
                        most, best_j, best_k, best_way = present - new[index], j, k, _WAYS[index]
            tried += inner + 1 - j if three else 1
        if best_way == 0:
            cursor[_START] += 1
            cursor[_STARTS_IN_VAIN] += 1
            continue
        _rearrange(path, i, best_j, best_k, best_way, False)
        cursor[_STARTS_IN_VAIN] = 0
        cursor[_MOVES_MADE] += 1
    return True


def improve_path(
    d: Floats, path: Ints, budget: Budget, *, three_opt: bool = True, whole: _WholeRoute | None = None
) -> bool:
    """2-opt and then 3-opt in place, with both ends pinned. True if the path changed."""
    moves = 0
    for three in (False, True) if three_opt else (False,):
        if len(path) < 4:  # one stop has one order
            break
        cursor = np.zeros(3, np.int64)
        while not _exchange_arcs(d, path, three, cursor, whole) and not budget.stop_reason:
            pass
        moves += cursor[_MOVES_MADE]
    return bool(moves)


def improve_route(problem: Problem, route: list[int], budget: Budget, *, three_opt: bool = True) -> list[int]:
    """Improve the two sides in turn, each pinned to the other's interface point, until both rest.

    In mixed order the route is one path. Every move keeps the limits.
    """
    walk = np.array([0, *route, 0], np.int64)
    deliveries = len(route) - (0 if problem.mixed else sum(map(problem.side.item, route)))
    sides, turn = (walk[: deliveries + 2], walk[deliveries:]), 1
    whole = (problem, profile, walk) if (profile := make_profile(problem, 1)) else None
    improve = partial(improve_path, budget=budget, three_opt=three_opt, whole=whole)
    improve(problem.distances, sides[0])
    while not budget.stop_reason and improve(problem.distances, sides[turn]):
        turn = 1 - turn
    improved: list[int] = walk[1:-1].tolist()
    return improved


def shortest_tour(d: Floats, customers: list[int], budget: Budget, end: int = 0) -> list[int]:
    """A short order of customers of one kind, from the depot to `end`: cheapest insertion, 2-opt, 3-opt."""
    path = np.array([0, *customers, end], np.int64)
    cheapest_insertion_path(d, path[1:-1], d[0].copy(), d[:, end].copy())
    improve_path(d, path, budget)
    tour: list[int] = path[1:-1].tolist()
    return tour
