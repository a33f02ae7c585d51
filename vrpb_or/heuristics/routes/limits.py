"""Windows, the length limit and the load on board, for kernels that edit routes.

A kernel takes `limits` as an argument of its own and tests it against None. Numba then compiles one version
for the classic problem, with none of this in it, and one for the other rules.

Lateness is the time warp of Nagata, Bräysy and Dullaert (2010): a late vehicle is put back to the latest
time, so that each delay counts once, and an insertion can be judged in constant time.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.instance import Instance
from vrpb_or.problem.arcs import arc_lengths, arc_times, windows
from vrpb_or.rules import with_slack
from vrpb_or.runtime.jit import lean_inline, lean_kernel

Node: TypeAlias = np.uint64  # an unsigned index spares Numba its test for a negative one
OVERLOAD, LATENESS, OVERLENGTH, LENGTH = range(4)  # the columns of `totals`
_START, _LATE_SO_FAR, _LATEST_START, _LATE_FROM_HERE = range(4)
_FULLEST_SO_FAR, _FULLEST_FROM_HERE = range(2)


class Limits(NamedTuple):
    """The limits, and what `trace` has found out about each route. Barred arcs are left to the costs."""

    timed: bool
    mixed: bool
    times: Floats
    earliest: Floats
    latest: Floats
    lengths: Floats
    max_length: float
    change: Ints  # of the load on board at each node
    capacity: int
    clock: Floats  # [route, position, the four times above]
    fullest: Ints  # [route, position, the two loads above]
    totals: Floats  # [route, column]

    def for_routes(self, count: int) -> "Limits":
        """The same limits, with room to trace this many routes."""
        positions = len(self.change) + 1
        return self._replace(
            clock=np.zeros((count, positions if self.timed else 0, 4)),
            fullest=np.zeros((count, positions if self.mixed else 0, 2), np.int64),
            totals=np.zeros((count, 4)),
        )

    def are_kept(self) -> bool:
        """By every traced route."""
        return not self.totals[:, :LENGTH].any()

    def copy(self) -> "Limits":
        return self._replace(clock=self.clock.copy(), fullest=self.fullest.copy(), totals=self.totals.copy())


def limits_of(instance: Instance) -> Limits | None:
    """Limits with room for one route, or None if the instance has none."""
    if not instance.is_coupled:
        return None
    rules, unused = instance.rules, np.zeros((0, 0))
    earliest, latest = windows(instance)
    longest = np.inf if rules.max_length is None else rules.max_length
    return Limits(
        timed=instance.is_timed,
        mixed=rules.order == "mixed",
        times=np.nan_to_num(arc_times(instance), posinf=0) if instance.is_timed else unused,
        earliest=earliest,
        latest=(latest + with_slack(latest)) / 2,  # half of the slack is left for rounding
        lengths=unused if longest == np.inf else np.nan_to_num(arc_lengths(instance), posinf=0),
        max_length=(longest + with_slack(longest)) / 2,
        change=np.where(instance.is_backhaul, instance.loads, -instance.loads),
        capacity=instance.load_limit,
        clock=unused,
        fullest=unused.astype(np.int64),
        totals=unused,
    ).for_routes(1)


@lean_kernel
def trace(limits: Limits, route: int, walk: Ints, size: int) -> bool:
    """Follow `walk`: the depot, `size` customers and the depot. True if it keeps the limits."""
    overload = lateness = length = 0.0
    if limits.mixed:
        fullest, aboard = limits.fullest, 0
        for position in range(1, size + 1):
            aboard -= min(0, limits.change[walk[position]])
        most = aboard
        for position in range(size + 1):
            aboard += limits.change[walk[position]]
            fullest[route, position, _FULLEST_SO_FAR] = most = max(most, aboard)
        most = aboard
        for position in range(size, -1, -1):
            fullest[route, position, _FULLEST_FROM_HERE] = most = max(most, aboard)
            aboard -= limits.change[walk[position]]
        overload = float(max(0, most - limits.capacity))
    if limits.timed and size:
        clock, time, late = limits.clock, limits.latest[0], 0.0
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
        limits.clock[route, 0, _START], limits.clock[route, 0, _LATE_SO_FAR] = limits.earliest[0], 0.0
        limits.clock[route, 1, _LATEST_START], limits.clock[route, 1, _LATE_FROM_HERE] = limits.latest[0], 0.0
    if limits.max_length < np.inf:
        for position in range(size + 1):
            length += limits.lengths[walk[position], walk[position + 1]]
    totals = limits.totals
    totals[route, OVERLOAD], totals[route, LATENESS], totals[route, LENGTH] = overload, lateness, length
    totals[route, OVERLENGTH] = max(0.0, length - limits.max_length)
    kept: bool = overload + lateness + totals[route, OVERLENGTH] == 0
    return kept


@lean_inline
def excess_with(
    limits: Limits, route: int, position: int, before: Node, customer: Node, after: Node
) -> tuple[float, float, float]:
    """The overload, lateness and overlength of a traced route, were the customer to take this position."""
    overload = lateness = overlength = 0.0
    if limits.mixed:
        change, fullest = limits.change[customer], limits.fullest
        early = fullest[route, position - 1, _FULLEST_SO_FAR] - min(0, change)
        later = fullest[route, position - 1, _FULLEST_FROM_HERE] + max(0, change)
        overload = float(max(0, max(early, later) - limits.capacity))
    if limits.timed:
        clock, latest = limits.clock, limits.latest[customer]
        start = clock[route, position - 1, _START] + limits.times[before, customer]
        start = max(start, limits.earliest[customer])
        onward = min(start, latest) + limits.times[customer, after]
        lateness = clock[route, position - 1, _LATE_SO_FAR] + clock[route, position, _LATE_FROM_HERE]
        lateness += max(0.0, start - latest) + max(0.0, onward - clock[route, position, _LATEST_START])
    if limits.max_length < np.inf:
        d = limits.lengths
        length = limits.totals[route, LENGTH] + d[before, customer] + d[customer, after] - d[before, after]
        overlength = max(0.0, length - limits.max_length)
    return overload, lateness, overlength


def keeps_limits(limits: Limits | None, route: list[int]) -> bool:
    return limits is None or trace(limits, 0, np.array([0, *route, 0], np.int64), len(route))
