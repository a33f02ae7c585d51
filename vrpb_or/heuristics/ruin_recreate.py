"""Ruin and recreate by string removals, under simulated annealing.

After Christiaens and Vanden Berghe (2020), with overloads priced instead of forbidden, and a move that
trades pickup paths between routes. It gives the exact solver its upper bounds: it keeps every fleet
rule, and can start from the incomplete routes that rounding an LP solution leaves.
"""

import math

import numpy as np

from ..budget import Budget
from ..feasibility import route_count_range
from ..instance import Instance
from ..jit import lean_kernel
from ..solution import Routes
from ..xorshift import new_state, uniform
from .ruin_recreate_moves import recreate, ruin, trade_pickups
from .ruin_recreate_plan import Plan, Scratch, Setting, copy_route, make_plan, measure, penalty

NEIGHBOURS = 100  # the reach of a ruin
TYPICAL_NEIGHBOURS = 5  # the median arc to this many is a typical arc
LAST_HEAT = 0.02  # temperatures are shares of a typical arc
STEPS_PER_CALL = 200  # between updates of the temperature and of the price of overloads

# The price of overloads is steered so that about this share of the steps end feasible.
FEASIBLE_SHARE = 0.4
STEEP_RISE, RISE, FALL = 3.0, 1.25, 0.85
FAIR_PRICE = 4  # of a mean load too much, in typical arcs
# In fair prices: its range, and the most that one search hands on to the next.
LOWEST_PRICE, HIGHEST_PRICE, HIGHEST_FIRST_PRICE = 0.02, 1e12, 100


class RuinRecreate:
    """Searches on one instance. The random state and the price of overloads carry over between them."""

    def __init__(self, instance: Instance, seed: int) -> None:
        distances, nodes = instance.distances.copy(), instance.num_customers + 1
        round_trips = distances + distances.T
        nearest = 1 + np.argsort(round_trips[:, 1:], axis=1, kind="stable")[:, :NEIGHBOURS]
        self._setting = Setting(
            distances=distances,
            loads=instance.loads.copy(),
            side=instance.is_backhaul.astype(np.int64),
            nearest=nearest,
            capacity=instance.load_limit,
            fixed_fleet=instance.rules.fleet == "exact",
            needs_delivery=not instance.rules.allow_backhaul_only,
            fault_price=4 * nodes * float(distances.max()) + 1,  # above the length of any plan
        )
        self._slots = route_count_range(instance)[1]
        self._scratch = Scratch(
            route_of=np.zeros(nodes, np.int64),
            removed=np.zeros(nodes, np.int64),
            keys=np.zeros(nodes),
            touched=np.zeros(self._slots, np.bool_),
            random=new_state(seed),
        )
        short_trips = np.take_along_axis(round_trips, nearest[:, :TYPICAL_NEIGHBOURS], axis=1)
        self._typical_arc = float(np.median(short_trips)) / 2 or 1.0
        self._fair_price = FAIR_PRICE * self._typical_arc / max(1.0, float(instance.loads[1:].mean()))
        self._price = self._fair_price

    def search(
        self, start: Routes, steps: int, heat: float, budget: Budget, seconds: float = math.inf
    ) -> Routes | None:
        """The best feasible routes met while cooling from `heat`, over `steps` or `seconds`.

        `start` may leave customers out.
        """
        setting, scratch = self._setting, self._scratch
        current, trial, best = (make_plan(setting, routes, self._slots) for routes in (start, start, []))
        best.length[0] = math.inf
        missing = sorted(set(range(1, len(setting.loads))).difference(*start))
        scratch.removed[: len(missing)] = missing
        _complete(setting, current, trial, scratch, len(missing), self._price)
        calls, began = math.ceil(steps / STEPS_PER_CALL), budget.elapsed
        for call in range(calls):
            spent = budget.elapsed - began
            if budget.stop_reason or spent >= seconds:
                break
            progress = max(call / calls, spent / seconds)
            temperature = self._typical_arc * heat * (LAST_HEAT / heat) ** progress
            self._steer_price(_anneal(setting, current, trial, best, scratch, temperature, self._price))
        self._price = min(self._price, HIGHEST_FIRST_PRICE * self._fair_price)
        return None if best.length[0] == math.inf else best.routes()

    def _steer_price(self, feasible_steps: int) -> None:
        if feasible_steps >= FEASIBLE_SHARE * STEPS_PER_CALL:
            factor = FALL
        else:
            factor = RISE if feasible_steps else STEEP_RISE
        wanted = self._price * factor / self._fair_price
        self._price = self._fair_price * min(HIGHEST_PRICE, max(LOWEST_PRICE, wanted))


@lean_kernel
def _complete(
    setting: Setting, current: Plan, trial: Plan, scratch: Scratch, missing: int, price: float
) -> None:
    """Insert the customers that the start left out, and make the two plans equal."""
    for route in range(len(trial.length)):
        measure(setting, trial, route)
    recreate(setting, trial, scratch, missing, price)
    for route in range(len(trial.length)):
        measure(setting, trial, route)
        copy_route(trial, current, route, scratch.route_of)
        scratch.touched[route] = False


@lean_kernel
def _anneal(
    setting: Setting,
    current: Plan,
    trial: Plan,
    best: Plan,
    scratch: Scratch,
    temperature: float,
    price: float,
) -> int:
    """Take some steps, and count those after which the current plan was feasible."""
    routes, feasible_steps = len(current.length), 0
    for _ in range(STEPS_PER_CALL):
        recreate(setting, trial, scratch, ruin(setting, trial, scratch), price)
        trade_pickups(setting, trial, scratch)
        change = 0.0
        for route in range(routes):
            if scratch.touched[route]:
                measure(setting, trial, route)
                change += trial.length[route] - current.length[route]
                change += penalty(setting, trial, route, price) - penalty(setting, current, route, price)
        accepted = change < -temperature * np.log(uniform(scratch.random))
        length = penalties = best_length = 0.0
        for route in range(routes):
            if scratch.touched[route]:
                scratch.touched[route] = False
                if accepted:
                    copy_route(trial, current, route, scratch.route_of)
                else:
                    copy_route(current, trial, route, scratch.route_of)
            length += current.length[route]
            penalties += penalty(setting, current, route, price)
            best_length += best.length[route]
        if penalties == 0:
            feasible_steps += 1
            if length < best_length:
                for route in range(routes):
                    copy_route(current, best, route, scratch.route_of)
    return feasible_steps
