"""Repairs by ruin and recreate, for what moving loads cannot mend: limits, and barred arcs."""

from functools import cached_property

from vrpb_or.heuristics.routes.costs import costs_of
from vrpb_or.heuristics.routes.paths import improve_route
from vrpb_or.heuristics.routes.problem import Problem
from vrpb_or.heuristics.ruin_recreate import RuinRecreate
from vrpb_or.instance import Instance
from vrpb_or.problem.feasibility import route_count_range
from vrpb_or.runtime.budget import Budget
from vrpb_or.solution import Routes, routes_cost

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
        mended = self.mend(routes, budget, thorough=thorough) if self.costs.has_huge_arc(routes) else None
        if not mended:
            return routes
        mended = [improve_route(problem, route, budget) for route in mended if route]
        is_barred = self.costs.longest_arc(routes) >= self.costs.barred
        is_cheaper = routes_cost(self.instance, mended) < routes_cost(self.instance, routes)
        return mended if is_barred or is_cheaper else routes
