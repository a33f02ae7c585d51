"""Repairs by ruin and recreate, for what moving loads cannot mend: limits, and barred arcs."""

import math
from functools import cached_property

from vrpb_or.heuristics.routes.costs import costs_of
from vrpb_or.heuristics.routes.drivers import cheapest_cost, cheapest_types, improve_each
from vrpb_or.heuristics.routes.problem import Problem
from vrpb_or.heuristics.ruin_recreate import RuinRecreate
from vrpb_or.instance import Instance
from vrpb_or.problem.feasibility import route_count_range
from vrpb_or.runtime.budget import Budget
from vrpb_or.solution import Routes

QUICK_STEPS = 4  # for each customer
THOROUGH_STEPS = 1000  # for each customer, where the search is the last resort
FURTHER_THOROUGH_STEPS = 5000  # on top of those, so that small instances get enough


class Mender:
    """Stops at the first feasible routes, so that they stay those of the method that asked."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.costs = instance, costs_of(instance)

    @cached_property
    def _search(self) -> RuinRecreate:
        return RuinRecreate(self.instance, 0)

    def mend(
        self, routes: Routes, budget: Budget, *, thorough: bool, slots: int | None = None
    ) -> Routes | None:
        """A feasible route, or an empty one, for each of `slots` vehicles: by default the whole fleet."""
        customers = self.instance.num_customers
        steps = THOROUGH_STEPS * customers + FURTHER_THOROUGH_STEPS if thorough else QUICK_STEPS * customers
        return self._search.mend(routes, slots or route_count_range(self.instance)[1], steps, budget)

    def without_huge_arcs(
        self, problem: Problem, routes: Routes, budget: Budget, *, thorough: bool = False
    ) -> Routes:
        """Routes that avoid what `inf` or a huge number bars, if some are found, and else these."""
        instance = self.instance
        # An arc at one depot may be barred while that at another is not.
        is_barred = problem.fleet is not None and cheapest_types(instance, problem, routes) is None
        is_wanted = is_barred or self.costs.has_huge_arc(routes)
        mended = self.mend(routes, budget, thorough=thorough) if is_wanted else None
        if not mended:
            return routes
        mended, cost = (
            improve_each(instance, problem, mended, budget),
            cheapest_cost(instance, problem, routes),
        )
        return mended if cost == math.inf or cheapest_cost(instance, problem, mended) < cost else routes
