"""Cooling, the prices of excess, and the search for fewer routes."""

import math
from collections.abc import Iterator

import numpy as np

from ...budget import Budget
from ...feasibility import route_count_range
from ...instance import Instance
from ...solution import Routes
from ...xorshift import new_state
from ..costs import costs_of, short_arc
from ..limits import limits_of
from .annealing import anneal
from .plan import IN_USE, RESOURCES, Plan, Scratch, make_plan
from .pool import make_pool
from .setting import make_setting

LAST_HEAT, MENDING_HEAT, PACKING_HEAT = 0.02, 0.1, 0.5  # temperatures are shares of a typical arc
STEPS_PER_CALL, STEPS_PER_MENDING_CALL = 200, 20  # between updates of the temperature and the prices
FLEET_SHARE = 0.35  # of a search, for doing without routes that cost more than any detour

# Each price is steered so that about this share of the steps end within its limit.
FEASIBLE_SHARE = 0.3
STEEP_RISE, RISE, FALL = 3.0, 1.25, 0.85
FAIR_PRICE = 4  # in typical arcs: of a mean load too much, or of a typical arc too late or too far
# In fair prices: their range, and the most that one search hands on to the next.
LOWEST_PRICE, HIGHEST_PRICE, HIGHEST_FIRST_PRICE = 0.02, 1e12, 100


class RuinRecreate:
    """Searches on one instance. The random state, the prices and the good routes carry over between them."""

    def __init__(self, instance: Instance, seed: int) -> None:
        self.steps_taken = 0
        self._fewest, self._most = route_count_range(instance)
        self._costs, self._limits = costs_of(instance), limits_of(instance)
        self._setting = setting = make_setting(instance, self._fewest)
        self._random, self._pool = new_state(seed), make_pool(instance.num_customers + 1)
        arc = duration = setting.typical_arc
        if instance.is_timed:
            duration *= short_arc(instance.travel_times) / short_arc(self._costs.lengths)
        units = max(1.0, float(instance.loads[1:].mean())), min(duration, setting.fault_price * 1e9), arc
        self._fair_prices = [FAIR_PRICE * arc / unit for unit in units]
        self._prices = np.array(self._fair_prices)
        self._shares = FEASIBLE_SHARE ** (
            1 / (1 + instance.is_timed + (instance.rules.max_length is not None))
        )

    def search(
        self, start: Routes, steps: int, heat: float, budget: Budget, seconds: float = math.inf
    ) -> Routes | None:
        """The best feasible routes met while cooling from `heat`, over `steps` or `seconds`.

        `start` may leave customers out, and break any rule but that it names a customer at most once.
        """
        if self._fewest > self._most:
            return None
        slots, ends, last_step = self._most, budget.elapsed + seconds, self.steps_taken + steps
        if self._setting.full_route_cost > self._setting.route_cost:
            own_budget = Budget(max(0.0, min(budget.remaining, FLEET_SHARE * seconds)))
            if fewest := self._fewest_routes(start, int(FLEET_SHARE * steps), own_budget):
                start, slots = fewest, len(fewest)
        calls, began = math.ceil((last_step - self.steps_taken) / STEPS_PER_CALL), budget.elapsed
        heats = [heat]
        for call, best in enumerate(self._walk(start, slots, heats, STEPS_PER_CALL)):  # noqa: B007
            if call >= calls or budget.stop_reason or (now := budget.elapsed) >= ends:
                break
            progress = max(call / calls, (now - began) / (ends - began))
            heats[0] = heat * (LAST_HEAT / heat) ** progress
        return [route for route in best.routes() if route] or None

    def mend(self, start: Routes, slots: int, steps: int, budget: Budget) -> Routes | None:
        """The first feasible routes near `start`: one for each of `slots` vehicles, some perhaps empty.

        It goes on while they use an arc that a huge number bars, but gives such routes if it finds no others.
        """
        return self._first_feasible(start, slots, steps, budget, MENDING_HEAT, STEPS_PER_MENDING_CALL)

    def good_routes(self, count: int) -> Routes:
        """Up to `count` feasible routes from plans within 1% of the best, those of the better plans first.

        No two serve the same set of customers.
        """
        return self._pool.routes(count)

    def _fewest_routes(self, start: Routes, steps: int, budget: Budget) -> Routes | None:
        """Dissolve the shortest route, again and again, while the rest can be made feasible."""
        fewest, slots, last_step = None, self._most, self.steps_taken + steps
        while slots >= self._fewest and self.steps_taken <= last_step:
            left = last_step - self.steps_taken
            found = self._first_feasible(fewest or start, slots, left, budget, PACKING_HEAT, STEPS_PER_CALL)
            if found is None or (fewest and self._costs.longest_arc(found) > self._worth_a_route(fewest)):
                break
            fewest = [route for route in found if route]
            slots = len(fewest) - 1
        return fewest

    def _worth_a_route(self, routes: Routes) -> float:
        """A route is not worth saving by an arc that is longer than this."""
        return self._costs.longest_arc(routes) + self._setting.full_route_cost

    def _first_feasible(
        self, start: Routes, slots: int, steps: int, budget: Budget, heat: float, stride: int
    ) -> Routes | None:
        self._prices[:] = self._fair_prices
        routes = None
        for call, best in enumerate(self._walk(start, slots, [heat], stride)):
            if best.sizes.any() and not self._costs.has_dear_arc(routes := best.routes()):
                break
            if call * stride >= steps or budget.stop_reason:
                break
        return routes

    def _walk(self, start: Routes, slots: int, heats: list[float], stride: int) -> Iterator[Plan]:
        """The best plan so far: once `start` is complete, and after each `stride` steps at `heats[0]`."""
        setting, nodes = self._setting, len(self._setting.loads)
        if len(start) > slots:
            start = sorted(start, key=len, reverse=True)[:slots]
        current, trial, best = (make_plan(nodes, slots) for _ in range(3))
        for stops, route in zip(trial.stops, start, strict=False):
            stops[1 : 1 + len(route)] = route if setting.mixed else sorted(route, key=setting.side.item)
        missing = sorted(set(range(1, nodes)).difference(*start))
        self._prices = np.minimum(self._prices, HIGHEST_FIRST_PRICE * np.array(self._fair_prices))
        scratch = Scratch(
            route_of=np.zeros(nodes, np.int64),
            removed=np.array(missing + [0] * (nodes - len(missing)), np.int64),
            keys=np.zeros(nodes),
            touched=np.zeros(slots, np.bool_),
            prices=self._prices,
            state=np.zeros(IN_USE + 1, np.int64),
            random=self._random,
        )
        scratch.state[IN_USE] = slots if setting.fixed_fleet else len(start)
        limits = self._limits and self._limits.for_routes(slots)
        anneal(setting, limits, current, trial, best, self._pool, scratch, 1, 0.0, len(missing))
        while True:
            yield best
            scratch.state[:RESOURCES], temperature = 0, heats[0] * setting.typical_arc
            anneal(setting, limits, current, trial, best, self._pool, scratch, stride, temperature, -1)
            self.steps_taken += stride
            self._steer_prices(scratch.state.tolist(), stride)

    def _steer_prices(self, kept: list[int], steps: int) -> None:
        for resource, fair in enumerate(self._fair_prices):
            factor = (
                FALL if kept[resource] >= self._shares * steps else RISE if kept[resource] else STEEP_RISE
            )
            price = max(LOWEST_PRICE * fair, self._prices[resource] * factor)
            # A search that no price makes feasible is stuck, and low prices shake it loose.
            is_stuck = price > max(HIGHEST_PRICE * fair, self._setting.fault_price)
            self._prices[resource] = fair if is_stuck else price
