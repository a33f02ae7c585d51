"""The arrays that ruin and recreate works on, and what a route in them costs."""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, Words
from ..jit import lean_inline, lean_kernel
from ..solution import Routes


class Setting(NamedTuple):
    """What stays fixed during a search. `side` is 0 for a linehaul and 1 for a backhaul."""

    distances: Floats
    loads: Ints
    side: Ints
    nearest: Ints  # [customer, rank], the customer itself included
    capacity: int
    fixed_fleet: bool
    needs_delivery: bool
    fault_price: float  # for a route that is empty, or has no delivery, against the rules


class Plan(NamedTuple):
    """Routes with their two sides apart, so that whole pickup paths can change routes."""

    stops: Ints  # [route, side, position]
    sizes: Ints  # [route, side]
    load: Ints  # [route, side]
    length: Floats  # [route]

    def routes(self) -> Routes:
        """The routes that are not empty."""
        return [
            stops[0, :deliveries].tolist() + stops[1, :pickups].tolist()
            for stops, (deliveries, pickups) in zip(self.stops, self.sizes.tolist(), strict=True)
            if deliveries + pickups
        ]


class Scratch(NamedTuple):
    route_of: Ints  # [customer]
    removed: Ints  # the customers that wait to be inserted
    keys: Floats  # beside `removed`: the lowest goes first
    touched: Bools  # [route]: changed in this step
    random: Words


def make_plan(setting: Setting, routes: Routes, slots: int) -> Plan:
    """A plan with room for `slots` routes. Its loads and lengths are left to `measure`."""
    larger_side = np.bincount(setting.side[1:]).max()
    plan = Plan(
        stops=np.zeros((slots, 2, larger_side), np.int64),
        sizes=np.zeros((slots, 2), np.int64),
        load=np.zeros((slots, 2), np.int64),
        length=np.zeros(slots),
    )
    for route, customers in enumerate(routes):
        for customer in customers:
            side = setting.side[customer]
            plan.stops[route, side, plan.sizes[route, side]] = customer
            plan.sizes[route, side] += 1
    return plan


@lean_kernel
def measure(setting: Setting, plan: Plan, route: int) -> None:
    """Bring the route's loads and length up to date."""
    length, before = 0.0, np.int64(0)
    for side in range(2):
        plan.load[route, side] = 0
        for position in range(plan.sizes[route, side]):
            stop = plan.stops[route, side, position]
            length += setting.distances[before, stop]
            plan.load[route, side] += setting.loads[stop]
            before = stop
    plan.length[route] = length + setting.distances[before, 0]


@lean_kernel
def copy_route(source: Plan, target: Plan, route: int, route_of: Ints) -> None:
    target.length[route] = source.length[route]
    for side in range(2):
        target.sizes[route, side] = source.sizes[route, side]
        target.load[route, side] = source.load[route, side]
        for position in range(source.sizes[route, side]):
            target.stops[route, side, position] = source.stops[route, side, position]
            route_of[source.stops[route, side, position]] = route


@lean_inline
def penalty(setting: Setting, plan: Plan, route: int, price: float) -> float:
    """Zero exactly if the route keeps the rules. `price` is for a unit of overload."""
    overload = max(0, plan.load[route, 0] - setting.capacity) + max(0, plan.load[route, 1] - setting.capacity)
    faults = fault(setting, plan.sizes[route, 0], plan.sizes[route, 1])
    return float(price * overload + setting.fault_price * faults)


@lean_inline
def fault(setting: Setting, deliveries: int, pickups: int) -> int:
    """1 if the rules forbid a vehicle with these numbers of customers, and else 0."""
    return int(deliveries == 0 and (setting.needs_delivery if pickups else setting.fixed_fleet))


@lean_inline
def last_delivery(plan: Plan, route: int) -> int:
    return int(plan.stops[route, 0, plan.sizes[route, 0] - 1]) if plan.sizes[route, 0] else 0


@lean_inline
def first_pickup(plan: Plan, route: int) -> int:
    return int(plan.stops[route, 1, 0]) if plan.sizes[route, 1] else 0
