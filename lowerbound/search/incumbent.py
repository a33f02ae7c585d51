"""The best routes known to an exact run, and the search for better ones."""

import math

import numpy as np

from vrpb_or.arrays import Floats, Ints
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
_PATIENCE = 3  # a long run allows this many times those searches
_EAGER_SHARE = 2.5  # times their usual share, which they get early in a long run,
_EAGER_STEPS = 30  # up to so many steps for each squared customer
_GROWTH = 0.15  # a search takes this share of all steps so far,
_STEPS_PER_CUSTOMER = (20, 300)  # within this range
_NEARLY_WHOLE = 0.05  # for the LP's number of routes
_FEWEST_PARENTS = 4
_BREEDING_FROM = 80  # steps for each customer in one turn
_BREEDING_TURNS = (2, 3, 6, 7, 8, 10, 11, 14, 15)  # of sixteen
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
        self._hint: LpSolution | None = None  # the latest LP that was solved well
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
        routes = routes and list(routes)  # whatever types they came with, the cheapest ones count
        if routes is None or (shrunk_cost := run.network.tiers.cost_of(routes)) >= self._shrunk_cost:
            return
        verdict = check(run.network.instance, routes)
        if verdict.feasible and verdict.cost is not None:
            run.budget.report(routes)
            self._search.population.add(routes)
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
        routes, self._hint = self.rounded(solution), solution
        if sum(map(len, routes)) == solution.size - 1:
            self.offer(routes)
        if improve:
            self._take_turn()

    def catch_up(self) -> None:
        """In a long run the heuristics do not wait for an LP, which may take all of the time."""
        use = self._run.parameters.use
        if use.heuristics and use.steady_heuristics and self.backlog >= self._parameters.long_run:
            self._take_turn()

    def _take_turn(self) -> None:
        effort, hint = self._run.statistics.effort, self._hint
        steps = int(self._share() * self.backlog / self._search.step_effort)
        fewest, most = (self._run.network.size * count for count in _STEPS_PER_CUSTOMER)
        length = min(most, max(fewest, int(_GROWTH * self._search.steps_taken)))
        if steps < length:
            return
        self._effort_spent, searches = effort, min(4, steps // length)
        with self._run.statistics.timing("heuristics"):
            start, flows = (self.rounded(hint), hint.flows) if hint else ([], None)
            for _ in range(searches):
                self.search_once(start, flows, steps // searches)
            if effort >= self._next_combining:
                self._combine()

    def _combine(self) -> None:
        run, effort = self._run, self._run.statistics.effort
        self._next_combining = 2 * effort
        good = self._search.good_routes(min(_MOST_ROUTES, int(self._parameters.routes_per_effort * effort)))
        if self.routes and good:
            self.offer(recombine(run.network.instance, self.routes, good, run.budget, _COMBINING_NODES))

    def _share(self) -> float:
        run, share = self._run, self._parameters.heuristics_share
        # A cutoff that the user gave and that no routes have beaten is likely to be a good one.
        is_under_cutoff = self.optimal_from > run.cutoff
        is_long = run.parameters.use.steady_heuristics and run.statistics.effort > self._parameters.long_run
        patience = _PATIENCE if is_long else 1
        in_vain = self._searches - self._searches_at_gain >= patience * _SEARCHES_IN_VAIN
        has_stalled = in_vain and run.statistics.effort > _STALLED_AFTER * self._effort_at_gain
        if self.routes and (is_under_cutoff or has_stalled):
            return _STALLED_SHARE * share
        # Good routes pay most while fixing and enumeration are still to come.
        is_early = (
            self._search.steps_taken < _EAGER_STEPS * min(run.network.size, self._parameters.large) ** 2
        )
        return _EAGER_SHARE * share if is_long and is_early else share

    def search_once(self, rounded: Routes, flows: Floats | None, steps: int) -> None:
        """The kinds of search take turns. The LP's arcs help most on short routes, and heat on long ones."""
        search, budget, turn = self._search, self._run.budget, self._searches % 16
        self._searches += 1
        may_breed = (
            self._run.parameters.use.crossover
            and len(search.population.members) >= _FEWEST_PARENTS
            and steps >= _BREEDING_FROM * self._run.network.size
        )
        if may_breed and turn in _BREEDING_TURNS:
            self.offer(search.breed(steps, budget))
        elif turn % 4 == 1:
            self.offer(
                search.search(rounded, steps, _HOT, budget, count=self._other_count(flows, turn % 8 == 5))
            )
        elif turn % 4 == 3:
            self.offer(search.search(self.routes or rounded, steps, _COOL, budget))
        elif flows is None:
            self.offer(search.search([], steps, _HOT, budget))
        else:
            start = (self.routes if turn % 4 else None) or rounded
            routes = float(flows[0].sum())
            count = round(routes) if abs(routes - round(routes)) < _NEARLY_WHOLE else None
            self.offer(
                search.follow(start, flows, steps, _WARM, budget, count=count, by_type=self._fleet_mix())
            )

    def _fleet_mix(self) -> Ints | None:
        """The latest LP's routes of each type, rounded up. A search seldom changes its mix by itself."""
        network = self._run.network
        if self._hint is None or not network.has_types:
            return None
        return np.ceil(self._hint.routes_by_type(len(network.sides)) - _NEARLY_WHOLE).astype(np.int64)

    def _other_count(self, flows: Floats | None, is_lower: bool) -> int | None:
        """A search seldom opens or closes a route by itself, so it is told how many to try."""
        if self.routes is None:
            return None
        own = len(self.routes)
        if flows is None:
            return own - 1 if is_lower else own + 1
        routes = float(flows[0].sum())
        return math.floor(routes + _NEARLY_WHOLE) if is_lower else math.ceil(routes - _NEARLY_WHOLE)

    @property
    def backlog(self) -> float:
        """The effort of which the heuristics have not had their share. Below 0, they have had more."""
        return self._run.statistics.effort - self._effort_spent

    def take_over(self, backlog: float) -> None:
        """Go on from effort that was spent in another process."""
        self._effort_spent = self._run.statistics.effort - backlog

    def credit_worker(self, effort: float, steps: int) -> None:
        """A worker has given the heuristics their share of this effort, and so many steps besides."""
        extra = steps * self._search.step_effort / (self._parameters.heuristics_share or 1)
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
