"""The method ``pyvrp``: PyVRP's iterated local search, under our rules."""

import math
import warnings
from typing import Any

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning

from vrpb_or.assignment import route_limits
from vrpb_or.checker import check, types_in
from vrpb_or.errors import require_whole
from vrpb_or.heuristics import Attempt
from vrpb_or.heuristics.external.integer_costs import (
    TYPICAL_COST,
    forbidden_arcs,
    scaled_costs,
    scaled_lengths,
    scaled_times,
)
from vrpb_or.heuristics.repair.fleet import repair, repair_note
from vrpb_or.heuristics.repair.mending import Mender
from vrpb_or.heuristics.rivals.sweep import sweep
from vrpb_or.heuristics.routes.costs import costs_of
from vrpb_or.heuristics.routes.drivers import checked_cost
from vrpb_or.instance import Instance, has_free_sides
from vrpb_or.problem.feasibility import route_count_range
from vrpb_or.runtime.budget import Budget
from vrpb_or.solution import Routes, RoutesLike, as_routes

DEFAULT_ITERATIONS = 5000  # where there is no time limit
FORBIDDEN_COST = 2**43  # of an arc that the rules bar
# PyVRP's descent from random routes cannot be stopped, and takes seconds beyond this many customers.
RANDOM_START_UP_TO = 1000
# The range of the penalty of a mean load too much, in typical arcs. The search starts midway.
LOAD_PENALTIES = (0.01, 100.0)
# In longest round trips. Above it, PyVRP's highest penalty could not keep it from overloading a vehicle.
HIGHEST_ROUTE_COST = 2
FIXED_COST_PENALTY = 4  # with types, a mean load too much can cost this many of the dearest vehicle
FIRST_DESCENT_SECONDS = 6e-7  # for each squared customer: from random routes, and nothing can stop it


class _Watcher(pyvrp.IteratedLocalSearchCallbacks):
    """Tells the budget's trail of each best solution that PyVRP takes for feasible."""

    def __init__(self, instance: Instance, budget: Budget) -> None:
        self._instance, self._trail = instance, budget.trail

    def on_start(self, ils: pyvrp.IteratedLocalSearch) -> None:
        self.on_best(ils.initial_solution)

    def on_best(self, best: pyvrp.Solution) -> None:
        if self._trail and best.is_feasible():
            value = best.distance_cost() + best.fixed_vehicle_cost()
            self._trail.note(value, lambda: _routes_of(self._instance, best))


def pyvrp_search(
    instance: Instance,
    budget: Budget,
    seed: int,
    *,
    iterations: int | None = None,
    start: RoutesLike | None = None,
) -> Attempt:
    """Search for `iterations`: by default until the time limit, or 5000 if there is none.

    The answer is never worse than `start`, which must keep the rules.
    """
    if iterations is None:
        allowed = DEFAULT_ITERATIONS if budget.limit == math.inf else math.inf
    else:
        allowed = require_whole("iterations", iterations)
    known = None
    if start is not None:
        check(instance, given := as_routes(start)).require_feasible()
        known = [route for route in given if route]
    elif allowed == math.inf and instance.num_customers > RANDOM_START_UP_TO:
        known = _quick_routes(instance, budget, seed)
        if budget.stop_reason:
            return Attempt(known, {"iterations": 0, "repaired": []})
        if known is None and budget.remaining < FIRST_DESCENT_SECONDS * instance.num_customers**2:
            return Attempt(None, {"iterations": 0, "repaired": []}, "the time is too short for PyVRP's start")
    budget.report(known)
    # One range of penalties serves load, time and length, so under limits loads are scaled like the others.
    mean_load = max(1.0, float(instance.side_loads.max(axis=0)[1 : instance.num_customers + 1].mean()))
    unit = TYPICAL_COST / mean_load
    load_scale = max(1, int(unit)) if instance.is_coupled else 1
    data = _problem_data(instance, load_scale)
    initial = _solution_of(instance, data, known) if known else None

    asked = 0

    def stop(best_cost: int) -> bool:
        nonlocal asked
        asked += 1
        return asked > allowed or budget.stop_reason is not None

    lowest, highest = (rate * unit / load_scale for rate in LOAD_PENALTIES)
    if instance.is_coupled:
        highest = max(highest, LOAD_PENALTIES[1])
    if instance.has_types:
        rates = [kind.unit_distance_cost for kind in data.vehicle_types()]
        dearest = max(kind.fixed_cost for kind in data.vehicle_types())
        lowest *= min(rates)
        highest = max(highest * max(rates), FIXED_COST_PENALTY * dearest / mean_load / load_scale)
    penalty = pyvrp.PenaltyParams(min_penalty=lowest, max_penalty=highest)
    watched = pyvrp.IteratedLocalSearchParams(callbacks=_Watcher(instance, budget))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PenaltyBoundWarning)
        result = pyvrp.solve(
            data,
            stop,
            seed=seed % 2**32,
            collect_stats=False,
            params=pyvrp.SolveParams(ils=watched, penalty=penalty),
            initial_solution=initial,
        )
    routes, broken = repair(instance, _routes_of(instance, result.best), budget)
    if known and (routes is None or checked_cost(instance, known) < checked_cost(instance, routes)):
        routes, broken = known, []
    return Attempt(routes, {"iterations": result.num_iterations, "repaired": broken}, repair_note(broken))


def _quick_routes(instance: Instance, budget: Budget, seed: int) -> Routes | None:
    if has_free_sides(instance):
        return sweep(instance, budget, seed, starts=1).routes
    routes = Mender(instance).mend([], budget, thorough=False)
    return routes and [route for route in routes if route]


def _problem_data(instance: Instance, load_scale: int) -> pyvrp.ProblemData:
    rules, kinds = instance.rules, instance.vehicle_types
    limits: dict[str, Any] = {}
    costs: Any
    if rules.max_length is None:
        costs, (rates, fixed) = scaled_costs(instance)
    else:
        costs, limits["max_distance"], (rates, fixed) = scaled_lengths(instance)
    if fixed[0] and not instance.has_types:
        longest = costs.max(where=costs_of(instance).lengths <= costs_of(instance).ordinary, initial=1)
        fixed = [min(fixed[0], 2 * HIGHEST_ROUTE_COST * int(longest))]
    forbidden, customers = forbidden_arcs(instance), slice(1, instance.num_customers + 1)
    if rules.fleet == "exact" and rules.max_length is None and len(set(rates)) == 1:
        # PyVRP only caps the fleet. Under a toll above what splitting a route at an arc can cost,
        # the best solution uses every vehicle, and all that do so pay the same tolls. A type without a count
        # pays the toll that it saves. A toll would count as length and vary with the rate,
        # so under a length limit or several rates the repair fills the fleet.
        usable, depots = np.where(forbidden & instance.has_types, 0, costs), list(instance.depots)
        toll = int(usable[depots].max() + usable[:, depots].max() + 1)
        costs[customers, customers] += toll
        fixed = [cost + toll * rates[0] * (not kind.count) for cost, kind in zip(fixed, kinds, strict=True)]
    costs[forbidden] = FORBIDDEN_COST // max(rates)
    np.fill_diagonal(costs, 0)

    durations: Any = np.zeros_like(costs)
    hours: list[dict[str, Any]] = [{} for _ in costs]
    if instance.is_timed:
        durations, earliest, latest = scaled_times(instance)
        np.fill_diagonal(durations, 0)
        hours = [{"tw_early": first, "tw_late": last} for first, last in zip(earliest, latest, strict=True)]
    # PyVRP limits the load on board, which with deliveries first is our limit on each side.
    deliveries, pickups = (instance.side_loads * load_scale).tolist()
    clients = [
        pyvrp.Client(node, delivery=[deliveries[node]], pickup=[pickups[node]], **hours[node])
        for node in range(1, instance.num_customers + 1)
    ]
    most = route_count_range(instance)[1]
    fleet = [
        pyvrp.VehicleType(
            min(count, most),
            capacity=[int(instance.load_limits[index]) * load_scale],
            start_depot=kind.depot,
            end_depot=kind.depot,
            fixed_cost=fixed[index],
            unit_distance_cost=rates[index],
            **hours[instance.depots[kind.depot]],
            **limits,
        )
        for index, (kind, (_, count)) in enumerate(zip(kinds, route_limits(instance), strict=True))
    ]
    places = [pyvrp.Location(0, 0) for _ in costs]
    return pyvrp.ProblemData(
        places, clients, list(map(pyvrp.Depot, instance.depots)), fleet, [costs], [durations]
    )


def _solution_of(instance: Instance, data: pyvrp.ProblemData, routes: Routes) -> pyvrp.Solution:
    typed = zip(routes, types_in(check(instance, routes)), strict=True)
    return pyvrp.Solution(data, [pyvrp.Route(data, [c - 1 for c in route], kind) for route, kind in typed])


def _routes_of(instance: Instance, solution: pyvrp.Solution) -> Routes:
    routes = [[stop.idx + 1 for stop in route if stop.is_client()] for route in solution.routes()]
    if instance.rules.order == "mixed":
        return routes
    return [sorted(route, key=instance.is_backhaul.item) for route in routes]
