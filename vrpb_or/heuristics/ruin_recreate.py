"""Ruin and recreate by string removals, under simulated annealing.

After Christiaens and Vanden Berghe (2020), with overloads priced instead of forbidden, and a move that
trades pickup paths between routes. It gives the exact solver its upper bounds: it keeps every fleet
rule, and can start from the incomplete routes that rounding an LP solution leaves.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, Words
from ..budget import Budget
from ..feasibility import route_count_range
from ..instance import Instance
from ..jit import lean_inline, lean_kernel
from ..solution import Routes
from ..xorshift import new_state, uniform

_MEAN_REMOVED = 10
_LONGEST_STRING = 10
_BLINK = 0.01  # the chance of overlooking a position
_LAST_HEAT = 0.02  # temperatures are shares of a typical arc
_STEPS_PER_CALL = 200  # between updates of the temperature and of the price of overloads
_FEASIBLE_SHARE = 0.4


class _Problem(NamedTuple):
    distances: Floats
    loads: Ints
    side: Ints
    nearest: Ints  # [customer, rank], the customer itself included
    capacity: int
    fixed_fleet: bool
    needs_delivery: bool
    fault_price: float  # for a route that is empty, or has no delivery, against the rules


class _Plan(NamedTuple):
    stops: Ints  # [route, side, position]
    sizes: Ints  # [route, side]
    load: Ints
    length: Floats  # [route]


class _Scratch(NamedTuple):
    route_of: Ints
    removed: Ints
    keys: Floats
    touched: Bools
    random: Words


class RuinRecreate:
    def __init__(self, instance: Instance, seed: int) -> None:
        distances, size = instance.distances.copy(), instance.num_customers + 1
        apart = distances + distances.T
        nearest = 1 + np.argsort(apart[:, 1:], axis=1, kind="stable")[:, :100]
        self._problem = _Problem(
            distances,
            instance.loads.copy(),
            instance.is_backhaul.astype(np.int64),
            nearest,
            instance.load_limit,
            instance.rules.fleet == "exact",
            not instance.rules.allow_backhaul_only,
            4 * size * float(distances.max()) + 1,
        )
        self._typical_arc = float(np.median(np.take_along_axis(apart, nearest[:, :5], axis=1))) / 2 or 1.0
        self._shape = (
            route_count_range(instance)[1],
            2,
            max(len(instance.linehauls), len(instance.backhauls)),
        )
        state = new_state(seed)
        indices = np.zeros((2, size), np.int64)
        self._scratch = _Scratch(
            indices[0], indices[1], np.zeros(size), np.zeros(self._shape[0], np.bool_), state
        )
        self._fair_overload_price = 4 * self._typical_arc / max(1.0, float(instance.loads[1:].mean()))
        self._overload_price = self._fair_overload_price

    def search(
        self, start: Routes, steps: int, heat: float, budget: Budget, seconds: float = np.inf
    ) -> Routes | None:
        """The best feasible routes met while cooling from `heat`, over `steps` or `seconds`.

        `start` may leave customers out.
        """
        current, trial, best = self._plan(start), self._plan(start), self._plan([])
        best.length[0] = np.inf
        missing = sorted(set(range(1, len(self._problem.loads))).difference(*start))
        self._scratch.removed[: len(missing)] = missing
        _begin(self._problem, current, trial, self._scratch, len(missing), self._overload_price)
        calls, begin = -(-steps // _STEPS_PER_CALL), budget.elapsed
        for call in range(calls):
            spent = budget.elapsed - begin
            if budget.stop_reason or spent >= seconds:
                break
            temperature = self._typical_arc * heat * (_LAST_HEAT / heat) ** max(call / calls, spent / seconds)
            feasible = _anneal(
                self._problem, current, trial, best, self._scratch, temperature, self._overload_price
            )
            change = 3.0 if not feasible else 1.25 if feasible < _FEASIBLE_SHARE * _STEPS_PER_CALL else 0.85
            relative = self._overload_price * change / self._fair_overload_price
            self._overload_price = self._fair_overload_price * min(1e12, max(0.02, relative))
        self._overload_price = min(self._overload_price, 100 * self._fair_overload_price)
        if best.length[0] == np.inf:
            return None
        sides = zip(best.stops, best.sizes.tolist(), strict=True)
        return [[*s[0, :out].tolist(), *s[1, :back].tolist()] for s, (out, back) in sides if out + back]

    def _plan(self, routes: Routes) -> _Plan:
        slots = self._shape[0]
        totals = np.zeros((2, slots, 2), np.int64)
        plan = _Plan(np.zeros(self._shape, np.int64), totals[0], totals[1], np.zeros(slots))
        for route, customers in enumerate(routes):
            for customer in customers:
                side = self._problem.side[customer]
                plan.stops[route, side, plan.sizes[route, side]] = customer
                plan.sizes[route, side] += 1
        return plan


@lean_kernel
def _begin(
    problem: _Problem, current: _Plan, trial: _Plan, scratch: _Scratch, missing: int, price: float
) -> None:
    for route in range(len(trial.length)):
        _measure(problem, trial, route)
    _recreate(problem, trial, scratch, missing, price)
    for route in range(len(trial.length)):
        _measure(problem, trial, route)
        _copy_route(trial, current, route, scratch.route_of)
        scratch.touched[route] = False


@lean_kernel
def _anneal(
    problem: _Problem,
    current: _Plan,
    trial: _Plan,
    best: _Plan,
    scratch: _Scratch,
    temperature: float,
    price: float,
) -> int:
    """Take some steps, and count those after which the current plan was feasible."""
    routes, feasible_steps = len(current.length), 0
    for _ in range(_STEPS_PER_CALL):
        _recreate(problem, trial, scratch, _ruin(problem, trial, scratch), price)
        _trade_pickups(problem, trial, scratch)
        change = 0.0
        for route in range(routes):
            if scratch.touched[route]:
                _measure(problem, trial, route)
                change += trial.length[route] - current.length[route]
                change += _penalty(problem, trial, route, price) - _penalty(problem, current, route, price)
        accepted = change < -temperature * np.log(uniform(scratch.random))
        length = penalty = record = 0.0
        for route in range(routes):
            if scratch.touched[route]:
                scratch.touched[route] = False
                _copy_route(
                    trial if accepted else current, current if accepted else trial, route, scratch.route_of
                )
            length += current.length[route]
            penalty += _penalty(problem, current, route, price)
            record += best.length[route]
        if penalty == 0:
            feasible_steps += 1
            if length < record:
                for route in range(routes):
                    _copy_route(current, best, route, scratch.route_of)
    return feasible_steps


@lean_kernel
def _ruin(problem: _Problem, plan: _Plan, scratch: _Scratch) -> int:
    """Cut a string out of each of a few routes near a random customer. Returns how many customers left."""
    customers = len(problem.loads) - 1
    paths = 0
    for route in range(len(plan.length)):
        paths += (plan.sizes[route, 0] > 0) + (plan.sizes[route, 1] > 0)
    longest = min(_LONGEST_STRING, customers / paths)
    strings = int(uniform(scratch.random) * (4 * _MEAN_REMOVED / (1 + longest) - 1)) + 1
    centre, removed = 1 + int(uniform(scratch.random) * customers), 0
    # Half the time both sides are ruined, each route's at most once; otherwise only the centre's.
    both_sides = uniform(scratch.random) < 0.5
    for rank in range(problem.nearest.shape[1]):
        customer = problem.nearest[centre, rank]
        route, side = scratch.route_of[customer], problem.side[customer]
        if route < 0 or not (both_sides or side == problem.side[centre]):
            continue
        count, position = plan.sizes[route, side], 0
        while plan.stops[route, side, position] != customer:
            position += 1
        cut, spared = min(count, int(uniform(scratch.random) * min(count, longest)) + 1), 0
        if 1 < cut < count and uniform(scratch.random) < 0.5:
            spared = 1 + int(uniform(scratch.random) * (count - cut))
        lowest, highest = max(0, position - cut - spared + 1), min(position, count - cut - spared)
        first = lowest + int(uniform(scratch.random) * (highest - lowest + 1))
        first_spared = first + 1 + int(uniform(scratch.random) * (cut - 1))
        plan.sizes[route, side] = 0
        for position in range(count):
            stop = plan.stops[route, side, position]
            scratch.route_of[stop] = -1  # until the route is copied, which ends every step
            if (
                first <= position < first + cut + spared
                and not first_spared <= position < first_spared + spared
            ):
                scratch.removed[removed] = stop
                plan.load[route, side] -= problem.loads[stop]
                removed += 1
            else:
                plan.stops[route, side, plan.sizes[route, side]] = stop
                plan.sizes[route, side] += 1
        scratch.touched[route] = True
        strings -= 1
        if strings == 0:
            break
    return removed


@lean_kernel
def _recreate(problem: _Problem, plan: _Plan, scratch: _Scratch, removed: int, price: float) -> None:
    """Insert each removed customer at least cost: in random order, or heavy, far or near ones first."""
    distances, order = problem.distances, uniform(scratch.random) * 11
    for place in range(removed):
        customer = scratch.removed[place]
        key = uniform(scratch.random) if order < 4 else -float(problem.loads[customer])
        scratch.keys[place] = key if order < 8 else distances[0, customer] * (-1 if order < 10 else 1)
    # A full reward sends the first customers to the faulty routes; a small one lets a near customer go there.
    reward = (
        problem.fault_price
        if uniform(scratch.random) < 0.3
        else uniform(scratch.random) * distances[0, scratch.removed[0]]
    )
    for left in range(removed, 0, -1):
        first = 0
        for place in range(1, left):
            if scratch.keys[place] < scratch.keys[first]:
                first = place
        customer = scratch.removed[first]
        scratch.removed[first], scratch.keys[first] = scratch.removed[left - 1], scratch.keys[left - 1]
        side, load = problem.side[customer], problem.loads[customer]
        least, best_route, best_position, tried_empty = np.inf, 0, 0, False
        for route in range(len(plan.length)):
            out, back = plan.sizes[route, 0], plan.sizes[route, 1]
            if out + back == 0:
                if tried_empty:
                    continue
                tried_empty = True
            base = price * min(load, max(0, plan.load[route, side] + load - problem.capacity))
            faults = _fault(problem, out + 1 - side, back + side) - _fault(problem, out, back)
            base += faults * (reward if left > 1 else problem.fault_price)
            if base >= least:
                continue
            count = plan.sizes[route, side]
            before = _last_delivery(plan, route) if side else 0
            last = 0 if side else _first_pickup(plan, route)
            for position in range(count + 1):
                after = plan.stops[route, side, position] if position < count else last
                a, c, b = np.uint64(before), np.uint64(customer), np.uint64(after)
                cost = base + distances[a, c] + distances[c, b] - distances[a, b]
                if cost < least and uniform(scratch.random) > _BLINK:
                    least, best_route, best_position = cost, route, position
                before = after
        for position in range(plan.sizes[best_route, side], best_position, -1):
            plan.stops[best_route, side, position] = plan.stops[best_route, side, position - 1]
        plan.stops[best_route, side, best_position] = customer
        plan.sizes[best_route, side] += 1
        plan.load[best_route, side] += load
        scratch.touched[best_route] = True


@lean_kernel
def _trade_pickups(problem: _Problem, plan: _Plan, scratch: _Scratch) -> None:
    """Give a changed route another route's whole pickup path, where that shortens the two links."""
    distances = problem.distances
    for a in range(len(plan.length)):
        if not scratch.touched[a] or plan.sizes[a, 0] == 0:
            continue
        for b in range(len(plan.length)):
            if plan.sizes[b, 0] == 0:
                continue
            out_a, back_a = _last_delivery(plan, a), _first_pickup(plan, a)
            out_b, back_b = _last_delivery(plan, b), _first_pickup(plan, b)
            if (
                distances[out_a, back_b] + distances[out_b, back_a]
                < distances[out_a, back_a] + distances[out_b, back_b]
            ):
                for place in range(max(plan.sizes[a, 1], plan.sizes[b, 1])):
                    plan.stops[a, 1, place], plan.stops[b, 1, place] = (
                        plan.stops[b, 1, place],
                        plan.stops[a, 1, place],
                    )
                plan.sizes[a, 1], plan.sizes[b, 1] = plan.sizes[b, 1], plan.sizes[a, 1]
                scratch.touched[b] = True


@lean_kernel
def _measure(problem: _Problem, plan: _Plan, route: int) -> None:
    length, before = 0.0, np.int64(0)
    for side in range(2):
        plan.load[route, side] = 0
        for position in range(plan.sizes[route, side]):
            stop = plan.stops[route, side, position]
            length += problem.distances[before, stop]
            plan.load[route, side] += problem.loads[stop]
            before = stop
    plan.length[route] = length + problem.distances[before, 0]


@lean_kernel
def _copy_route(source: _Plan, target: _Plan, route: int, route_of: Ints) -> None:
    target.length[route] = source.length[route]
    for side in range(2):
        target.sizes[route, side], target.load[route, side] = (
            source.sizes[route, side],
            source.load[route, side],
        )
        for position in range(source.sizes[route, side]):
            target.stops[route, side, position] = source.stops[route, side, position]
            route_of[source.stops[route, side, position]] = route


@lean_inline
def _penalty(problem: _Problem, plan: _Plan, route: int, price: float) -> float:
    overload = max(0, plan.load[route, 0] - problem.capacity) + max(0, plan.load[route, 1] - problem.capacity)
    return float(
        price * overload + problem.fault_price * _fault(problem, plan.sizes[route, 0], plan.sizes[route, 1])
    )


@lean_inline
def _fault(problem: _Problem, deliveries: int, pickups: int) -> int:
    return int(deliveries == 0 and (problem.needs_delivery if pickups else problem.fixed_fleet))


@lean_inline
def _last_delivery(plan: _Plan, route: int) -> int:
    return int(plan.stops[route, 0, plan.sizes[route, 0] - 1]) if plan.sizes[route, 0] else 0


@lean_inline
def _first_pickup(plan: _Plan, route: int) -> int:
    return int(plan.stops[route, 1, 0]) if plan.sizes[route, 1] else 0
