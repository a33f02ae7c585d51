"""Cooling, mending, and the search for fewer routes."""

import math

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.heuristics.routes.costs import costs_of
from vrpb_or.heuristics.routes.limits import limits_of
from vrpb_or.heuristics.ruin_recreate.pool import make_pool
from vrpb_or.heuristics.ruin_recreate.prices import Prices
from vrpb_or.heuristics.ruin_recreate.setting import make_setting
from vrpb_or.heuristics.ruin_recreate.walk import Shared, Walk
from vrpb_or.instance import Instance
from vrpb_or.problem.feasibility import route_count_range
from vrpb_or.runtime.budget import Budget
from vrpb_or.runtime.xorshift import new_state
from vrpb_or.solution import Routes

# Temperatures are shares of a typical arc.
LAST_HEAT, POLISHING_HEAT, MENDING_HEAT, PACKING_HEAT = 0.02, 0.05, 0.1, 0.5
STEPS_PER_CALL, STEPS_PER_MENDING_CALL = 200, 20  # between updates of the temperature and the prices
HIGHEST_FIRST_PRICE = 100  # in fair prices: the most that one search hands on to the next
GUIDANCE, GUIDED_SHARE = 0.5, 0.7  # the surcharge on an arc with no flow, in typical arcs; and of the steps
FLEET_SHARE = 0.35  # of a search, for doing without routes that cost more than any detour


class RuinRecreate:
    """Searches on one instance. The random state, the prices and the good routes carry over between them."""

    def __init__(self, instance: Instance, seed: int) -> None:
        self.steps_taken = 0
        self._fewest, self._most = route_count_range(instance)
        self._costs, self._setting = costs_of(instance), make_setting(instance, self._fewest)
        pool, prices = make_pool(instance.num_customers + 1), Prices(instance, self._setting)
        self._shared = Shared(self._setting, limits_of(instance), pool, prices, new_state(seed))

    def search(
        self,
        start: Routes,
        steps: int,
        heat: float,
        budget: Budget,
        seconds: float = math.inf,
        *,
        most_routes: int | None = None,
    ) -> Routes | None:
        """The best feasible routes met while cooling from `heat`, over `steps` or `seconds`.

        `start` may leave customers out and break any rule, but must not name a customer twice.
        """
        if self._fewest > self._most:
            return None
        slots = self._most if most_routes is None else min(self._most, max(self._fewest, most_routes))
        ends, last_step = budget.elapsed + seconds, self.steps_taken + steps
        if self._setting.full_route_cost > self._setting.route_cost:
            own_budget = Budget(max(0.0, min(budget.remaining, FLEET_SHARE * seconds)))
            if fewest := self._fewest_routes(start, int(FLEET_SHARE * steps), own_budget):
                start, slots = fewest, len(fewest)
        return self._cool(self._shared, start, slots, last_step - self.steps_taken, heat, budget, ends)

    def follow(self, start: Routes, flows: Floats, steps: int, heat: float, budget: Budget) -> Routes | None:
        """As `search`, but at first an arc costs more the less flow an LP solution has on it.

        The LP knows how the loads pack and where routes divide, which no local move can see.
        """
        setting, last_step = self._setting, self.steps_taken + steps
        distances = setting.distances + GUIDANCE * setting.typical_arc * (1 - np.sqrt(np.clip(flows, 0, 1)))
        np.fill_diagonal(distances, 0)
        guided = self._shared._replace(
            setting=setting._replace(distances=distances, arrivals=distances.T.copy()),
            pool=make_pool(len(distances), places=1),  # these costs would spoil the order of the good routes
        )
        found = self._cool(guided, start, self._most, int(GUIDED_SHARE * steps), heat, budget, math.inf)
        return self.search(found or start, last_step - self.steps_taken, POLISHING_HEAT, budget)

    def mend(self, start: Routes, slots: int, steps: int, budget: Budget) -> Routes | None:
        """The first feasible routes near `start`: one for each of `slots` vehicles, some perhaps empty.

        It goes on while they use an arc that a huge number bars, but gives such routes if it finds no others.
        """
        return self._first_feasible(start, slots, steps, budget, MENDING_HEAT, STEPS_PER_MENDING_CALL)

    def good_routes(self, count: int) -> Routes:
        """Up to `count` feasible routes from plans within 1% of the best, those of the better plans first.

        No two serve the same set of customers.
        """
        return self._shared.pool.routes(count)

    def _cool(
        self, shared: Shared, start: Routes, slots: int, steps: int, heat: float, budget: Budget, ends: float
    ) -> Routes | None:
        calls, began = math.ceil(steps / STEPS_PER_CALL), budget.elapsed
        shared.prices.restart(HIGHEST_FIRST_PRICE)
        walk = Walk(shared, start, slots)
        for call in range(calls):
            if budget.stop_reason or (now := budget.elapsed) >= ends:
                break
            progress = max(call / calls, (now - began) / (ends - began))
            walk.advance(heat * (LAST_HEAT / heat) ** progress, STEPS_PER_CALL)
            self.steps_taken += STEPS_PER_CALL
        return [route for route in walk.best.routes() if route] or None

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
        self._shared.prices.restart(1)
        walk, last_step = Walk(self._shared, start, slots), self.steps_taken + steps
        while True:
            routes = walk.best.routes() if walk.best.sizes.any() else None
            is_done = routes is not None and walk.is_settled and not self._costs.has_dear_arc(routes)
            if is_done or self.steps_taken >= last_step or budget.stop_reason:
                return routes
            walk.advance(heat, stride)
            self.steps_taken += stride
