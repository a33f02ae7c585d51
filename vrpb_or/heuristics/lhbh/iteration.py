"""Steps 4 and 5, iteration and convergence: new radials from the clusters, until they rest (3.5)."""

import math
from dataclasses import dataclass

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.heuristics.lhbh.clustering import cluster
from vrpb_or.heuristics.lhbh.initialization import locate, seed_radials
from vrpb_or.heuristics.lhbh.options import LhbhOptions
from vrpb_or.heuristics.lhbh.routing import Sequenced, sequence
from vrpb_or.heuristics.repair.mending import Mender
from vrpb_or.heuristics.routes.geometry import plane_of
from vrpb_or.heuristics.routes.problem import make_problem
from vrpb_or.heuristics.routes.tours import Tours
from vrpb_or.instance import Instance
from vrpb_or.runtime.budget import Budget
from vrpb_or.solution import Routes, routes_cost


@dataclass(frozen=True)
class Pass:
    """What one pass through steps 2 and 3 made of its radials."""

    radials: Floats
    routes: Routes
    cost: float
    before_opt: Routes


class LhbhSearch:
    """Runs of the five steps on one instance. They share what they have already worked out."""

    def __init__(self, instance: Instance, options: LhbhOptions, budget: Budget) -> None:
        self.instance, self.options, self.budget = instance, options, budget
        self.problem, self.plane = make_problem(instance), plane_of(instance)
        self.mender = Mender(instance)
        self.best: Pass | None = None
        self.passes = 0
        self._seen: set[bytes] = set()
        self._sequenced: dict[tuple[int, ...], Sequenced] = {}

    def run(self, radials: Floats, *, last_resort: bool = False) -> float:
        """The paper's algorithm from these starting radials. Returns the least cost that it met.

        As a `last_resort`, the first clusters are made to fit by any means.
        """
        problem, plane, options, budget = self.problem, self.plane, self.options, self.budget
        least = math.inf
        if options.relocate:
            radials = seed_radials(problem, plane, radials, budget)  # 1. initialization
        for _ in range(options.iterations):
            if budget.stop_reason and self.passes:
                break
            # 5. convergence: radials at rest, or met in an earlier run, would only repeat themselves.
            key = np.sort(radials).tobytes()
            if key in self._seen and not last_resort:
                break
            self._seen.add(key)
            self.passes += 1
            # 2. clustering
            tours = cluster(problem, plane, radials, options, budget, self.mender, last_resort=last_resort)
            if tours is None:
                break
            latest = self._route(tours, radials, last_resort)  # 3. routing
            least, last_resort = min(least, latest.cost), False
            if latest.cost < (self.best.cost if self.best else math.inf):
                self.best = latest
            radials = self._reseed(tours, radials)  # 4. iteration
        return least

    def _route(self, tours: Tours, radials: Floats, last_resort: bool) -> Pass:
        """The cost is inf if a barred arc remains."""
        clusters = [tuple(route if tours.profile else sorted(route)) for route in tours.routes() if route]
        for members in clusters:
            if members not in self._sequenced:
                self._sequenced[members] = sequence(self.problem, self.plane, list(members), self.budget)
        routes = [self._sequenced[members].route for members in clusters]
        before_opt = [self._sequenced[members].before_opt for members in clusters]
        if self.options.repair:
            routes = self.mender.without_huge_arcs(self.problem, routes, self.budget, thorough=last_resort)
        costs = self.mender.costs
        cost = math.inf if costs.longest_arc(routes) >= costs.barred else routes_cost(self.instance, routes)
        return Pass(radials, routes, cost, before_opt)

    def _reseed(self, tours: Tours, radials: Floats) -> Floats:
        membership = tours.route_of == np.arange(len(radials))[:, None]
        radials = radials.copy()
        locate(self.plane.angle, membership * self.plane.radius, radials)
        return radials
