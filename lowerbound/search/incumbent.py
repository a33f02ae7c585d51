"""The best routes known to an exact run, and the search for better ones."""

import math

import numpy as np

from vrpb_or.budget import off_the_clock
from vrpb_or.checker import check
from vrpb_or.heuristics.ruin_recreate import RuinRecreate
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.lp import LpSolution
from vrpb_or.lowerbound.relaxation import Run
from vrpb_or.solution import Routes

_HEAT = 0.2  # low enough to stay near the LP's routes
# Shares of the run's effort.
_SHARE, _SHARE_UNDER_CUTOFF, _RIVALS_SHARE = 0.2, 0.05, 0.03
_EFFORT_PER_STEP, _EFFORT_PER_PYVRP_ITERATION = 5e-6, 5e-4
_LEAST_STEPS_PER_CUSTOMER = 20
_EFFORT_BEFORE_RIVALS = 20.0


class Incumbent:
    """Keeps the run's cutoff at the lowest bound from which a node cannot beat these routes."""

    def __init__(self, run: Run, search: RuinRecreate, upper_bound: float | None, target_gap: float) -> None:
        self.routes: Routes | None = None
        self.cost = self.optimal_from = (
            math.inf
        )  # the latter is the scaled bound that proves the routes optimal
        self._shrunk_cost = math.inf
        self._effort_spent, self._rivals_due = 0.0, _EFFORT_BEFORE_RIVALS
        self._run, self._target_gap = run, target_gap
        self._search = search
        if upper_bound is not None:
            run.cutoff = min(run.cutoff, self.cutoff_below(upper_bound))

    def cutoff_below(self, cost: float) -> float:
        """The scaled bound that rules out every solution whose true cost is less than `cost`."""
        return self._cutoff(self._run.network.tiers.lower(cost))

    def _cutoff(self, shrunk_cost: float) -> float:
        network = self._run.network
        cutoff = shrunk_cost * (1 - tolerances.OPTIMALITY)
        if network.has_whole_costs and shrunk_cost < math.inf:
            cutoff = min(cutoff, math.ceil(shrunk_cost) - 1 + 2 * tolerances.WHOLE_COST)
        return cutoff * network.scale

    def offer(self, routes: Routes | None) -> None:
        run = self._run
        if routes is None or (shrunk_cost := run.network.tiers.cost_of(routes)) >= self._shrunk_cost:
            return
        verdict = check(run.network.instance, routes)
        if verdict.feasible and verdict.cost is not None:
            self.routes, self.cost = [route for route in routes if route], verdict.cost
            self._shrunk_cost, self.optimal_from = shrunk_cost, self._cutoff(shrunk_cost)
            run.cutoff = min(run.cutoff, self.optimal_from)
            if self._target_gap:
                close_enough = self.cost / (1 + self._target_gap / 100) * (1 + 2 * tolerances.OPTIMALITY)
                run.cutoff = min(run.cutoff, self.cutoff_below(close_enough))

    def round(self, solution: LpSolution, *, improve: bool) -> None:
        """Take the LP's heaviest disjoint paths; with `improve`, give the heuristics their turn."""
        routes, effort = self.rounded(solution), self._run.statistics.effort
        if sum(map(len, routes)) == solution.size - 1:
            self.offer(routes)
        if not improve:
            return
        with self._run.statistics.timing("heuristics"):
            # A cutoff that the user gave and that no routes have beaten is likely to be a good one.
            share = (
                _SHARE if self.optimal_from <= self._run.cutoff or not self.routes else _SHARE_UNDER_CUTOFF
            )
            steps = int(share * (effort - self._effort_spent) / _EFFORT_PER_STEP)
            if steps > _LEAST_STEPS_PER_CUSTOMER * solution.size:
                self._effort_spent = effort
                self.offer(self._search.search(routes, steps, _HEAT, self._run.budget))
            if effort > self._rivals_due and self._run.budget.remaining > _EFFORT_BEFORE_RIVALS:
                self._rivals_due *= 4
                self._ask_rivals(effort)

    def _ask_rivals(self, effort: float) -> None:
        """In a long run, methods that search differently are worth their start-up."""
        with off_the_clock():
            from vrpb_or.heuristics.lhbh import lhbh
            from vrpb_or.heuristics.pyvrp_search import pyvrp_search

        instance, budget, seed = self._run.network.instance, self._run.budget, int(effort)
        if start := lhbh(instance, budget, seed).routes:
            self.offer(
                self._search.search(start, int(_RIVALS_SHARE * effort / _EFFORT_PER_STEP), _HEAT, budget)
            )
        iterations = int(_RIVALS_SHARE * effort / _EFFORT_PER_PYVRP_ITERATION)
        self.offer(pyvrp_search(instance, budget, seed, iterations=iterations, start=self.routes).routes)

    @property
    def backlog(self) -> float:
        """The effort of which the heuristics have not had their share. Below 0, they have had more."""
        return self._run.statistics.effort - self._effort_spent

    def take_over(self, backlog: float) -> None:
        """Go on from effort that was spent in another process."""
        self._effort_spent = self._run.statistics.effort - backlog
        while self._rivals_due < self._run.statistics.effort:
            self._rivals_due *= 4

    def excuse(self, effort: float, steps: int) -> None:
        """A worker has given the heuristics their share of this effort, and so many steps besides."""
        self._effort_spent += min(effort, max(0.0, self.backlog)) + steps * _EFFORT_PER_STEP / _SHARE

    def rounded(self, solution: LpSolution) -> Routes:
        network = self._run.network
        deliveries, pickups = {}, {}
        seen: set[int] = set()
        for walk in walks.to_lists(solution.walks[np.argsort(-solution.weights, kind="stable")]):
            stops = [node for node in walk if node]
            is_delivery = walk[0] == 0 and not network.is_pickup[walk[1]]
            is_path = is_delivery or network.is_pickup[walk[0]]
            if is_path and len(set(stops) - seen) == len(stops):
                seen.update(stops)
                if is_delivery:
                    deliveries[stops[-1]] = stops
                else:
                    pickups[stops[0]] = stops
        routes = []
        for last, stops in deliveries.items():
            first = max((0, *pickups), key=lambda node: solution.flows[last, node])
            routes.append(stops + pickups.pop(first, []))
        return [*routes, *pickups.values()][: network.most_routes]
