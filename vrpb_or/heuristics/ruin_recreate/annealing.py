"""The steps of the search, and which of them are accepted."""

import numpy as np

from vrpb_or.heuristics.routes.limits import Limits, trace
from vrpb_or.heuristics.ruin_recreate.moves import recreate, ruin
from vrpb_or.heuristics.ruin_recreate.plan import (
    BROKEN,
    IN_USE,
    RESOURCES,
    Plan,
    Scratch,
    copy_route,
    faults_of,
    measure,
    size_of,
)
from vrpb_or.heuristics.ruin_recreate.pool import REACH, Pool, remember
from vrpb_or.heuristics.ruin_recreate.relinking import relink, trade_pickups
from vrpb_or.heuristics.ruin_recreate.setting import Setting
from vrpb_or.runtime.jit import lean_inline, lean_kernel
from vrpb_or.runtime.xorshift import uniform

RELINK_CHANCE = 0.3
# Now and then prices count this many times over, so that a route is opened where no other has room.
STERN, STERN_CHANCE = 1e6, 0.1


@lean_kernel
def anneal(
    setting: Setting,
    limits: Limits | None,
    current: Plan,
    trial: Plan,
    best: Plan,
    pool: Pool,
    scratch: Scratch,
    steps: int,
    temperature: float,
    missing: int,
) -> None:
    """Take some steps. If `missing` is not negative, the first one completes the stops in `trial`."""
    customers = len(setting.loads) - 1
    for _ in range(steps):
        removed, sternness = missing, STERN
        if missing >= 0:
            for route in range(len(trial.length)):
                measure(setting, limits, trial, route)
                scratch.touched[route] = route < scratch.state[IN_USE]
        else:
            centre = 1 + int(uniform(scratch.random) * customers)
            if uniform(scratch.random) < RELINK_CHANCE:
                relink(setting, limits, trial, scratch, centre)
            removed = ruin(setting, limits, trial, scratch, centre)
            if uniform(scratch.random) > STERN_CHANCE:
                sternness = 1.0
        recreate(setting, limits, trial, scratch, removed, sternness, None)
        if limits is None:
            trade_pickups(setting, trial, scratch)

        change, faults = 0.0, 0
        for route in range(scratch.state[IN_USE]):
            if scratch.touched[route]:
                measure(setting, limits, trial, route)
                change += trial.length[route] - current.length[route]
                change += setting.route_cost * (
                    min(1, size_of(trial, route)) - min(1, size_of(current, route))
                )
                for resource in range(RESOURCES):
                    change += scratch.prices[resource] * (
                        trial.excess[route, resource] - current.excess[route, resource]
                    )
                faults += faults_of(setting, trial, route) - faults_of(setting, current, route)
        change += faults * setting.fault_price
        accepted = missing >= 0 or change < -temperature * np.log(uniform(scratch.random))
        source, target = (trial, current) if accepted else (current, trial)
        for route in range(scratch.state[IN_USE]):
            if scratch.touched[route]:
                copy_route(source, target, route, scratch.route_of)
                if limits is not None and not accepted:
                    trace(limits, route, trial.stops[route], size_of(trial, route))
        if accepted and (change != 0 or missing >= 0):
            scratch.state[BROKEN] = _take_stock(setting, current, best, pool, scratch)
        for route in range(scratch.state[IN_USE]):
            scratch.touched[route] = False
        for resource in range(RESOURCES):
            scratch.state[resource] += 1 - (scratch.state[BROKEN] >> resource & 1)
        missing = -1


@lean_inline
def _take_stock(setting: Setting, current: Plan, best: Plan, pool: Pool, scratch: Scratch) -> int:
    """Keep the plan if it is the best, and its new routes. Returns a bit for each resource in excess."""
    broken, faults, length, best_length, penalty, count, best_count = 0, 0, 0.0, 0.0, 0.0, 0, 0
    for route in range(scratch.state[IN_USE]):
        for resource in range(RESOURCES):
            broken |= (current.excess[route, resource] > 0) << resource
            penalty += scratch.prices[resource] * current.excess[route, resource]
        faults += faults_of(setting, current, route)
        length, best_length = length + current.length[route], best_length + best.length[route]
        count, best_count = count + (size_of(current, route) > 0), best_count + (size_of(best, route) > 0)
    if faults or length >= setting.fault_price:
        return broken
    above_best = length - best_length + setting.full_route_cost * (count - best_count)
    is_best = broken == 0 and (best_count == 0 or above_best < 0)
    # A plan with an excess may be shorter than the best, but does not rank above it.
    worth = length + setting.full_route_cost * count + (0.0 if is_best else max(penalty, -above_best))
    for route in range(scratch.state[IN_USE]):
        if is_best:
            copy_route(current, best, route, scratch.route_of)
        if is_best or (scratch.touched[route] and above_best + penalty < REACH * length):
            remember(pool, current, route, worth)
    return broken
