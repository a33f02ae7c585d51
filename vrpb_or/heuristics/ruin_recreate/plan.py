"""The arrays that ruin and recreate works on, and what a route in them costs."""

from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints, Words
from vrpb_or.heuristics.routes.limits import OVERLOAD, Limits, trace
from vrpb_or.heuristics.ruin_recreate.setting import Setting
from vrpb_or.runtime.jit import lean_inline
from vrpb_or.solution import Routes

RESOURCES = 3  # load, time and length, in the order of the limits' totals
# A search's state holds, for each resource, the steps that ended with no excess of it. Then comes a bit for
# each resource that is in excess, and the number of routes from which on all are empty.
BROKEN, IN_USE = RESOURCES, RESOURCES + 1


class Plan(NamedTuple):
    stops: Ints  # [route, position]: the depot, the customers, the depot, then unused cells
    legs: Floats  # [route, position]: the distance to the next stop
    sizes: Ints  # [route, side]
    load: Ints  # [route, side]
    length: Floats  # [route]
    excess: Floats  # [route, resource]

    def routes(self) -> Routes:
        """Every route, the empty ones too."""
        return [
            self.stops[k, 1 : 1 + size].tolist() for k, size in enumerate(self.sizes.sum(axis=1).tolist())
        ]


class Scratch(NamedTuple):
    route_of: Ints  # [customer]
    removed: Ints  # the customers that wait to be inserted
    keys: Floats  # beside `removed`: the lowest goes first
    touched: Bools  # [route]: changed in this step
    prices: Floats  # [resource]: of a unit of excess
    state: Ints
    random: Words


def make_plan(nodes: int, slots: int) -> Plan:
    """A plan of `slots` empty routes."""
    return Plan(
        stops=np.zeros((slots, nodes + 1), np.int64),
        legs=np.zeros((slots, nodes + 1)),
        sizes=np.zeros((slots, 2), np.int64),
        load=np.zeros((slots, 2), np.int64),
        length=np.zeros(slots),
        excess=np.zeros((slots, RESOURCES)),
    )


@lean_inline
def measure(setting: Setting, limits: Limits | None, plan: Plan, route: int) -> None:
    """Bring everything about the route up to date with its stops."""
    length, size = 0.0, int(np.int64(0))  # a literal 0 would compile each callee a second time
    pickups = load = picked_up = size
    before = np.uint64(0)
    while True:
        stop = np.uint64(plan.stops[route, size + 1])
        plan.legs[route, size] = leg = setting.distances[before, stop]
        length += leg
        if stop == 0:
            break
        side, amount = setting.side[stop], setting.loads[stop]
        size, pickups, load, picked_up = size + 1, pickups + side, load + amount, picked_up + side * amount
        before = stop
    plan.sizes[route, 0], plan.sizes[route, 1] = size - pickups, pickups
    plan.load[route, 0], plan.load[route, 1] = load - picked_up, picked_up
    plan.length[route] = length
    plan.excess[route, OVERLOAD] = overload(setting, load - picked_up, picked_up)
    if limits is not None:
        trace(limits, route, plan.stops[route], size)
        for resource in range(1, RESOURCES):
            plan.excess[route, resource] = limits.totals[route, resource]
        plan.excess[route, OVERLOAD] += limits.totals[route, OVERLOAD]


@lean_inline
def copy_route(source: Plan, target: Plan, route: int, route_of: Ints) -> None:
    target.length[route] = source.length[route]
    for side in range(2):
        target.sizes[route, side] = source.sizes[route, side]
        target.load[route, side] = source.load[route, side]
    for resource in range(RESOURCES):
        target.excess[route, resource] = source.excess[route, resource]
    for position in range(size_of(source, route) + 2):
        target.stops[route, position] = stop = source.stops[route, position]
        target.legs[route, position] = source.legs[route, position]
        route_of[np.uint64(stop)] = route


@lean_inline
def size_of(plan: Plan, route: int) -> int:
    size: int = plan.sizes[route, 0] + plan.sizes[route, 1]
    return size


@lean_inline
def overload(setting: Setting, delivered: int, picked_up: int) -> int:
    return max(0, delivered - setting.capacity) + max(0, picked_up - setting.capacity)


@lean_inline
def fault(setting: Setting, deliveries: int, pickups: int) -> int:
    """1 if the rules forbid a vehicle with these numbers of customers, and else 0."""
    return int(deliveries == 0 and (setting.needs_delivery if pickups else setting.fixed_fleet))


@lean_inline
def faults_of(setting: Setting, plan: Plan, route: int) -> int:
    return fault(setting, plan.sizes[route, 0], plan.sizes[route, 1])


@lean_inline
def is_within_limits(plan: Plan, route: int) -> bool:
    within: bool = plan.excess[route, 0] + plan.excess[route, 1] + plan.excess[route, 2] == 0
    return within
