"""Finding room for everyone in a fleet that is nearly too small.

Christiaens and Vanden Berghe's fleet minimization: no limit is broken, and customers with no place wait.
A step is accepted if it leaves fewer waiting, or ones that have waited less so far.
"""

from vrpb_or.arrays import Ints
from vrpb_or.heuristics.routes.limits import Limits, trace
from vrpb_or.heuristics.ruin_recreate.moves import NO_ROUTE, recreate, ruin
from vrpb_or.heuristics.ruin_recreate.plan import (
    IN_USE,
    Plan,
    Scratch,
    copy_route,
    faults_of,
    is_within_limits,
    measure,
    size_of,
)
from vrpb_or.heuristics.ruin_recreate.setting import Setting
from vrpb_or.runtime.jit import lean_kernel
from vrpb_or.runtime.xorshift import uniform

UNYIELDING = 1e30  # times the prices


@lean_kernel
def squeeze(
    setting: Setting,
    limits: Limits | None,
    current: Plan,
    trial: Plan,
    scratch: Scratch,
    waiting: Ints,
    waits: Ints,
    count: int,
    steps: int,
) -> int:
    """Take steps from the stops in `trial` while some of the first `count` in `waiting` have no place.

    Returns how many still wait. `waits` counts each customer's steps without a place.
    """
    scratch.state[IN_USE] = slots = len(trial.length)
    for route in range(slots):
        measure(setting, limits, trial, route)
        copy_route(trial, current, route, scratch.route_of)
    for _ in range(steps):
        for place in range(count):
            scratch.route_of[waiting[place]] = NO_ROUTE
            waits[waiting[place]] += 1
        removed = ruin(setting, limits, trial, scratch, 1 + int(uniform(scratch.random) * (len(waits) - 1)))
        waited = 0
        for place in range(count):
            scratch.removed[removed + place] = waiting[place]
            waited += waits[waiting[place]]
        left = recreate(setting, limits, trial, scratch, removed + count, UNYIELDING, waits)
        first_left = len(waits) - left
        for place in range(first_left, len(waits)):
            waited -= waits[scratch.removed[place]]

        accepted, faults = left < count or waited >= 0, 0
        for route in range(slots):
            if scratch.touched[route]:
                measure(setting, limits, trial, route)
                accepted &= is_within_limits(trial, route) and trial.length[route] < setting.fault_price
                faults += faults_of(setting, trial, route) - faults_of(setting, current, route)
        accepted &= faults <= 0
        source, target = (trial, current) if accepted else (current, trial)
        for route in range(slots):
            if scratch.touched[route]:
                scratch.touched[route] = False
                copy_route(source, target, route, scratch.route_of)
                if limits is not None and not accepted:
                    trace(limits, route, trial.stops[route], size_of(trial, route))
        if accepted:
            count = left
            for place in range(count):
                waiting[place] = scratch.removed[first_left + place]
        if count == 0:
            break
    return count
