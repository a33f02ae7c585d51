"""Steps 4 and 5, iteration and convergence: new radials from the clusters, until they rest (3.5)."""

import math
from dataclasses import dataclass

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.heuristics.lhbh.clustering import cluster
from vrpb_or.heuristics.lhbh.initialization import locate, seed_radials
from vrpb_or.heuristics.lhbh.options import LhbhOptions
from vrpb_or.heuristics.lhbh.routing import Sequenced, sequence
from vrpb_or.heuristics.lhbh.vehicles import Garage, Vehicles
from vrpb_or.heuristics.repair.mending import Mender
from vrpb_or.heuristics.routes.drivers import cheapest_types, cost_with
from vrpb_or.heuristics.routes.problem import make_problem, problem_of_type
from vrpb_or.heuristics.routes.tours import Tours, make_tours
from vrpb_or.instance import Instance
from vrpb_or.runtime.budget import Budget
from vrpb_or.solution import Routes, TypedRoutes


@dataclass(frozen=True)
class Pass:
    """What one pass through steps 2 and 3 made of its radials."""

    radials: Floats
    vehicles: Vehicles  # those of the radials
    routes: Routes
    types: list[int]  # the cheapest for the routes
    cost: float
    before_opt: TypedRoutes


class LhbhSearch:
    """Runs of the five steps on one instance. They share what they have already worked out."""

    def __init__(self, instance: Instance, options: LhbhOptions, budget: Budget) -> None:
        self.instance, self.options, self.budget = instance, options, budget
        self.problem, self.garage = make_problem(instance), Garage(instance)
        self.mender = Mender(instance)
        self.best: Pass | None = None
        self.passes = 0
        self._seen: set[bytes] = set()
        self._sequenced: dict[tuple[int, tuple[int, ...]], Sequenced] = {}

    def run(self, vehicles: Vehicles, radials: Floats | None = None, *, last_resort: bool = False) -> float:
        """The paper's algorithm from these radials, or evenly spaced ones. Returns the least cost met.

        As a `last_resort`, the first clusters are made to fit by any means.
        """
        problem, options, budget = self.problem, self.options, self.budget
        least, radials = math.inf, vehicles.evenly_spaced() if radials is None else radials
        if options.relocate:
            radials = seed_radials(problem, vehicles, radials, budget)  # 1. initialization
        for _ in range(options.iterations):
            if budget.stop_reason and self.passes:
                break
            # 5. convergence: radials at rest, or met in an earlier run, would only repeat themselves.
            key = np.sort(radials + 2 * math.tau * np.array(vehicles.types)).tobytes()
            if key in self._seen and not last_resort:
                break
            self._seen.add(key)
            self.passes += 1
            # 2. clustering
            tours = cluster(problem, vehicles, radials, options, budget, self.mender, last_resort=last_resort)
            if tours is None:
                break
            latest = self._route(tours, vehicles, radials, last_resort)  # 3. routing
            least, last_resort = min(least, latest.cost), False
            if latest.cost < (self.best.cost if self.best else math.inf):
                self.best = latest
                budget.report(latest.routes)
            vehicles, radials = self._reseed(tours, latest)  # 4. iteration
        return least

    def _route(self, tours: Tours, vehicles: Vehicles, radials: Floats, last_resort: bool) -> Pass:
        """The cost is inf if a barred arc remains."""
        typed = zip(tours.types.tolist(), tours.routes(), strict=True)
        clusters = [
            (kind, tuple(route if tours.profile else sorted(route))) for kind, route in typed if route
        ]
        for kind, members in clusters:
            if (kind, members) not in self._sequenced:
                own, plane = problem_of_type(self.problem, kind), self.garage.planes[kind]
                self._sequenced[kind, members] = sequence(own, plane, list(members), self.budget)
        made = [self._sequenced[key] for key in clusters]
        routes = [each.route for each in made]
        before_opt = TypedRoutes((each.before_opt for each in made), (kind for kind, _ in clusters))
        types = cheapest_types(self.instance, self.problem, routes)
        if self.options.repair and (types is None or self.mender.costs.has_huge_arc(routes)):
            routes = self.mender.without_huge_arcs(self.problem, routes, self.budget, thorough=last_resort)
            types = cheapest_types(self.instance, self.problem, routes)
        cost = math.inf if types is None else cost_with(self.instance, self.problem, routes, types)
        return Pass(radials, vehicles, routes, types or [], cost, before_opt)

    def _reseed(self, tours: Tours, latest: Pass) -> tuple[Vehicles, Floats]:
        """Where there are types, each route also hands the vehicle that is cheapest for it to its radial."""
        vehicles, radials = latest.vehicles, latest.radials.copy()
        if self.problem.fleet:
            if latest.types:
                tours = make_tours(self.problem, latest.routes, latest.types)
            vehicles, radials = self.garage.vehicles(tours.types.tolist()), np.zeros(len(tours.types))
        membership = tours.route_of == np.arange(len(radials))[:, None]
        locate(vehicles.angle, vehicles.radius, vehicles.depots, membership.astype(np.float64), radials)
        return vehicles, radials
