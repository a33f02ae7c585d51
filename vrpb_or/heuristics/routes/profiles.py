"""Windows, the length limit and the load on board, for kernels that edit routes.

The classic problem has no profile. A kernel that tests its argument `profile` against None is then compiled
with none of this in it.

Lateness is the time warp of Nagata, Bräysy and Dullaert (2010): a late vehicle is put back to the latest
time, so that each delay counts once, and an insertion can be judged in constant time.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from vrpb_or.arrays import Floats, Ints, sparse_zeros
from vrpb_or.heuristics.routes.problem import Problem, quantities
from vrpb_or.runtime.jit import lean_helper, lean_inline, lean_kernel

Index: TypeAlias = np.uint64  # an unsigned index spares Numba its test for a negative one
OVERLOAD, LATENESS, OVERLENGTH, LENGTH = range(4)  # the columns of a route's totals
EXCESSES = 3  # the columns before LENGTH
_START, _LATE_SO_FAR, _LATEST_START, _LATE_FROM_HERE = range(4)  # the columns of `clock`
_FULLEST_SO_FAR, _FULLEST_FROM_HERE = range(2)  # the columns of `fullest`


class Profile(NamedTuple):
    """The times and the loads along each route, as `trace` found them."""

    clock: Floats  # [route, position, column]
    fullest: Ints  # [route, position, column]
    totals: Floats  # [route, column]; the overload is that on board in mixed order


def make_profile(problem: Problem, routes: int) -> Profile | None:
    if problem.coupling is None:
        return None
    positions = len(problem.loads) + 1
    return Profile(
        clock=sparse_zeros((routes, positions if problem.coupling.timed else 0, 4)),
        fullest=sparse_zeros((routes, positions if problem.mixed else 0, 2), np.int64),
        totals=np.zeros((routes, 4)),
    )


@lean_helper
def trace(problem: Problem, profile: Profile, route: int, walk: Ints, size: int) -> bool:
    """Follow `walk`: the depot, `size` customers and the depot. True if it keeps the limits.

    Here and in `excess_with`, the problem is the one that the route's type sees.
    """
    limits: Any = problem.coupling  # never None beside a profile
    overload = lateness = length = 0.0
    if problem.mixed:
        fullest, aboard = profile.fullest, 0
        for position in range(1, size + 1):
            aboard += quantities(problem.loads, problem.side, problem.also, np.uint64(walk[position]))[0]
        most = aboard
        for position in range(size + 1):
            delivery, pickup = quantities(
                problem.loads, problem.side, problem.also, np.uint64(walk[position])
            )
            fullest[route, position, _FULLEST_FROM_HERE] = aboard = aboard + pickup - delivery
            fullest[route, position, _FULLEST_SO_FAR] = most = max(most, aboard)
        for position in range(size, -1, -1):
            aboard = max(aboard, fullest[route, position, _FULLEST_FROM_HERE])
            fullest[route, position, _FULLEST_FROM_HERE] = aboard
        overload = float(max(0, most - problem.capacity))
    clock = profile.clock
    if limits.timed and size:
        time, late = limits.latest[0], 0.0
        for position in range(size + 1, 0, -1):
            clock[route, position, _LATEST_START], clock[route, position, _LATE_FROM_HERE] = time, late
            node = walk[position - 1]
            time = min(time - limits.times[node, walk[position]], limits.latest[node])
            late += max(0.0, limits.earliest[node] - time)
            time = max(time, limits.earliest[node])
        time = limits.earliest[0]
        for position in range(size + 1):
            clock[route, position, _START], clock[route, position, _LATE_SO_FAR] = time, lateness
            node = walk[position + 1]
            time = max(time + limits.times[walk[position], node], limits.earliest[node])
            lateness += max(0.0, time - limits.latest[node])
            time = min(time, limits.latest[node])
    elif limits.timed:
        clock[route, 0, _START], clock[route, 0, _LATE_SO_FAR] = limits.earliest[0], 0.0
        clock[route, 1, _LATEST_START], clock[route, 1, _LATE_FROM_HERE] = limits.latest[0], 0.0
    if limits.max_length < np.inf:
        for position in range(size + 1):
            length += limits.lengths[walk[position], walk[position + 1]]
    totals = profile.totals
    totals[route, OVERLOAD], totals[route, LATENESS], totals[route, LENGTH] = overload, lateness, length
    totals[route, OVERLENGTH] = max(0.0, length - limits.max_length)
    kept: bool = overload + lateness + totals[route, OVERLENGTH] == 0
    return kept


@lean_inline
def excess_with(
    problem: Problem, profile: Profile | None, route: int, at: int, before: Index, node: Index, after: Index
) -> tuple[float, float, float]:
    """The overload, lateness and overlength of a traced route, were `node` inserted at position `at`."""
    overload = lateness = overlength = 0.0
    if profile is None:
        return overload, lateness, overlength
    limits: Any = problem.coupling  # never None beside a profile
    if problem.mixed:
        delivery, pickup = quantities(problem.loads, problem.side, problem.also, node)
        early = profile.fullest[route, at - 1, _FULLEST_SO_FAR] + delivery
        later = profile.fullest[route, at - 1, _FULLEST_FROM_HERE] + pickup
        overload = float(max(0, max(early, later) - problem.capacity))
    if limits.timed:
        clock, latest = profile.clock, limits.latest[node]
        start = clock[route, at - 1, _START] + limits.times[before, node]
        start = max(start, limits.earliest[node])
        onward = min(start, latest) + limits.times[node, after]
        lateness = clock[route, at - 1, _LATE_SO_FAR] + clock[route, at, _LATE_FROM_HERE]
        lateness += max(0.0, start - latest) + max(0.0, onward - clock[route, at, _LATEST_START])
    if limits.max_length < np.inf:
        d = limits.lengths
        length = profile.totals[route, LENGTH] + d[before, node] + d[node, after] - d[before, after]
        overlength = max(0.0, length - limits.max_length)
    return overload, lateness, overlength


def limits_test(problem: Problem) -> Callable[[Sequence[int]], bool]:
    """A function that says whether a route keeps the limits."""
    if (profile := make_profile(problem, 1)) is None:
        return lambda route: True
    return lambda route: _trace_walk(problem, profile, np.array([0, *route, 0], np.int64))


@lean_kernel
def _trace_walk(problem: Problem, profile: Profile, walk: Ints) -> bool:
    return trace(problem, profile, 0, walk, len(walk) - 2)
