"""The best routes known to an exact run, and the search for better ones."""

import math

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.checker import check
from vrpb_or.heuristics.ruin_recreate import RuinRecreate
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.combine import recombine
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.lp import LpSolution
from vrpb_or.lowerbound.relaxation import Run
from vrpb_or.solution import Routes

_STALLED_SHARE = 0.25  # of their usual share, which the heuristics get once they have stalled
_SEARCHES_IN_VAIN = 8  # they have stalled after so many searches without a gain,
_STALLED_AFTER = 3.0  # if the run has grown by this factor since the last
_EFFORT_PER_STEP = 5e-6
_GROWTH = 0.15  # a search takes this share of all steps so far,
_STEPS_PER_CUSTOMER = (20, 500)  # within this range
_HOT, _WARM, _COOL = 1.0, 0.4, 0.25  # first temperatures
_COMBINING_NODES = 20  # of the tree in which good routes are combined
_MOST_ROUTES = 700  # that are combined


class Incumbent:
    """Keeps the run's cutoff at the lowest bound from which a node cannot beat these routes."""

    def __init__(self, run: Run, search: RuinRecreate, upper_bound: float | None, target_gap: float) -> None:
        self.routes: Routes | None = None
        self.cost = self._shrunk_cost = math.inf
        self.optimal_from = math.inf  # the scaled bound that proves the routes optimal
        self._effort_spent = self._effort_at_gain = 0.0
        self._searches = self._searches_at_gain = 0
        self._parameters = run.parameters.effort
        self._next_combining = self._parameters.first_combining if run.parameters.use.combining else math.inf
        self._run, self._target_gap = run, target_gap
        self._search = search
        if upper_bound is not None:
            run.cutoff = min(run.cutoff, self.cutoff_below(upper_bound))

    def cutoff_below(self, cost: float) -> float:
        """The scaled bound that rules out every solution whose true cost is less than `cost`."""
        return self._cutoff(self._run.network.tiers.lower(cost))

    def _cutoff(self, shrunk_cost: float, tolerance: float = tolerances.OPTIMALITY) -> float:
        network = self._run.network
        cutoff = shrunk_cost * (1 - tolerance)
        if grain := network.grain:
            # A sum of decimals may lie just above its step, and the tolerance brings it back.
            cutoff = min(cutoff, grain.least_reaching(cutoff if grain.error else shrunk_cost))
        return cutoff * network.scale

    def offer(self, routes: Routes | None) -> None:
        run = self._run
        if routes is None or (shrunk_cost := run.network.tiers.cost_of(routes)) >= self._shrunk_cost:
            return
        verdict = check(run.network.instance, routes)
        if verdict.feasible and verdict.cost is not None:
            self.routes, self.cost = [route for route in routes if route], verdict.cost
            self._shrunk_cost, self.optimal_from = shrunk_cost, self._cutoff(shrunk_cost)
            self._effort_at_gain, self._searches_at_gain = run.statistics.effort, self._searches
            run.cutoff = min(run.cutoff, self.optimal_from)
            if self._target_gap:
                # No tolerance: just below the edge of a tier, a bound lifts to a whole unit less.
                close_enough = (
                    self.cost / (1 + self._target_gap / 100) * (1 + tolerances.ROUNDING_MARGIN / 10)
                )
                run.cutoff = min(run.cutoff, self._cutoff(run.network.tiers.lower(close_enough), 0.0))

    def round(self, solution: LpSolution, *, improve: bool) -> None:
        """Take the LP's heaviest disjoint paths; with `improve`, give the heuristics their turn."""
        routes, effort = self.rounded(solution), self._run.statistics.effort
        if sum(map(len, routes)) == solution.size - 1:
            self.offer(routes)
        steps = int(self._share() * self.backlog / _EFFORT_PER_STEP)
        fewest, most = (solution.size * count for count in _STEPS_PER_CUSTOMER)
        length = min(most, max(fewest, int(_GROWTH * self._search.steps_taken)))
        if not improve or steps < length:
            return
        self._effort_spent, searches = effort, min(4, steps // length)
        with self._run.statistics.timing("heuristics"):
            for _ in range(searches):
                self.offer(self.next_search(routes, solution.flows, steps // searches))
            if effort >= self._next_combining:
                self._combine()

    def _combine(self) -> None:
        run, effort = self._run, self._run.statistics.effort
        self._next_combining = 2 * effort
        good = self._search.good_routes(min(_MOST_ROUTES, int(self._parameters.routes_per_effort * effort)))
        if self.routes and good:
            self.offer(recombine(run.network.instance, self.routes, good, run.budget, _COMBINING_NODES))

    def _share(self) -> float:
        run = self._run
        # A cutoff that the user gave and that no routes have beaten is likely to be a good one.
        is_under_cutoff = self.optimal_from > run.cutoff
        in_vain = self._searches - self._searches_at_gain >= _SEARCHES_IN_VAIN
        has_stalled = in_vain and run.statistics.effort > _STALLED_AFTER * self._effort_at_gain
        is_low = self.routes and (is_under_cutoff or has_stalled)
        return self._parameters.heuristics_share * (_STALLED_SHARE if is_low else 1)

    def next_search(self, rounded: Routes, flows: Floats, steps: int) -> Routes | None:
        """Four kinds take turns. The LP's arcs help most on short routes, and heat on long ones."""
        search, budget, turn = self._search, self._run.budget, self._searches % 4
        self._searches += 1
        if turn == 1:  # a search seldom gets rid of a route by itself
            return search.search(rounded, steps, _HOT, budget, most_routes=math.ceil(flows[0].sum() - 0.01))
        if turn == 3:
            return search.search(self.routes or rounded, steps, _COOL, budget)
        return search.follow((self.routes if turn else None) or rounded, flows, steps, _WARM, budget)

    @property
    def backlog(self) -> float:
        """The effort of which the heuristics have not had their share. Below 0, they have had more."""
        return self._run.statistics.effort - self._effort_spent

    def take_over(self, backlog: float) -> None:
        """Go on from effort that was spent in another process."""
        self._effort_spent = self._run.statistics.effort - backlog

    def credit_worker(self, effort: float, steps: int) -> None:
        """A worker has given the heuristics their share of this effort, and so many steps besides."""
        extra = steps * _EFFORT_PER_STEP / (self._parameters.heuristics_share or 1)
        self._effort_spent += min(effort, max(0.0, self.backlog)) + extra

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
