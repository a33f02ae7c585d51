"""The method ``ortools``: the routing solver of OR-Tools with guided local search."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from vrpb_or.assignment import route_limits
from vrpb_or.checker import check, types_in
from vrpb_or.errors import require_whole
from vrpb_or.heuristics import Attempt
from vrpb_or.heuristics.external.integer_costs import (
    NEVER,
    forbidden_arcs,
    scaled_costs,
    scaled_lengths,
    scaled_times,
)
from vrpb_or.heuristics.lhbh import lhbh
from vrpb_or.heuristics.routes.drivers import checked_cost
from vrpb_or.instance import Instance
from vrpb_or.problem.feasibility import route_count_range
from vrpb_or.runtime.budget import Budget
from vrpb_or.solution import Routes, RoutesLike, as_routes

DEFAULT_SECONDS_PER_CUSTOMER = 0.02
SPARE_VEHICLES = 3  # of each type beyond the start's, where the fleet is not fixed
LONGEST_SECONDS = 1e8  # the solver's clock overflows some way beyond


def ortools_routing(
    instance: Instance,
    budget: Budget,
    seed: int,
    *,
    solutions: int | None = None,
    start: RoutesLike | None = None,
) -> Attempt:
    """Search from `start`, by default LHBH's routes, and never return worse ones.

    It runs to the time limit, or for 0.02 s a customer if there is none, and stops sooner once it
    has passed through `solutions` solutions.
    """
    if solutions is not None:
        solutions = require_whole("solutions", solutions, 1)
    if start is None:
        known = lhbh(instance, budget, seed).routes
    else:
        check(instance, given := as_routes(start)).require_feasible()
        known = [route for route in given if route]
        budget.report(known)
    if budget.stop_reason:
        return Attempt(known)
    starts = _routes_by_vehicle(instance, known)
    manager, model = _routing_model(instance, [kind for kind, _ in starts])
    least = math.inf

    def at_solution() -> None:
        """Being back in Python is also what lets the Ctrl-C handler run."""
        nonlocal least
        if budget.trail and (value := model.CostVar().Min()) < least:
            least, routes = value, _routes_of(manager, model, lambda variable: variable.Value())
            budget.trail.note(value, lambda: routes)
        if budget.stop_reason:
            model.CancelSearch()

    model.AddAtSolutionCallback(at_solution)
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    if solutions is not None:
        parameters.solution_limit = min(solutions, 2**62)
    parameters.time_limit.FromMilliseconds(_milliseconds(instance, budget))
    model.CloseModelWithParameters(parameters)
    initial = None
    if known:
        initial = model.ReadAssignmentFromRoutes([list(map(manager.NodeToIndex, r)) for _, r in starts], True)
    parameters.time_limit.FromMilliseconds(_milliseconds(instance, budget))  # what the setting up has left
    found = model.SolveFromAssignmentWithParameters(initial, parameters)
    candidates = [routes for routes in (known, found and _routes_of(manager, model, found.Value)) if routes]
    costs = [(checked_cost(instance, routes), place) for place, routes in enumerate(candidates)]
    cost, place = min(costs, default=(math.inf, 0))
    return Attempt(
        candidates[place] if cost < math.inf else None, {"start_cost": costs[0][0] if known else None}
    )


def _routes_by_vehicle(instance: Instance, known: Routes | None) -> list[tuple[int, list[int]]]:
    """The type of each vehicle that the solver gets, and its route at the start."""
    types = known and (types_in(check(instance, known)))
    vehicles, most = list(zip(types or [], known or [], strict=True)), route_count_range(instance)[1]
    for kind, (_, count) in enumerate(route_limits(instance)):
        spare = min(count, most) - (types or []).count(kind)
        vehicles += [(kind, [])] * (min(spare, SPARE_VEHICLES) if known else spare)
    return vehicles


def _milliseconds(instance: Instance, budget: Budget) -> int:
    default = DEFAULT_SECONDS_PER_CUSTOMER * instance.num_customers
    return 1 + int(1000 * (default if budget.limit == math.inf else min(budget.remaining, LONGEST_SECONDS)))


def _routing_model(instance: Instance, types: list[int]) -> tuple[Any, Any]:
    """`types` has that of each vehicle."""
    homes = [instance.depots[instance.vehicle_types[kind].depot] for kind in types]
    manager = pywrapcp.RoutingIndexManager(len(instance.deliveries), len(types), homes, homes)
    model = pywrapcp.RoutingModel(manager)
    costs, (rates, fixed) = scaled_costs(instance)
    by_rate = {rate: model.RegisterTransitMatrix((rate * costs).tolist()) for rate in sorted(set(rates))}
    for vehicle, kind in enumerate(types):
        model.SetArcCostEvaluatorOfVehicle(by_rate[rates[kind]], vehicle)
        model.SetFixedCostOfVehicle(fixed[kind], vehicle)
    capacities = instance.load_limits[types].tolist()
    for name, side in zip(("delivered", "picked up"), instance.side_loads.tolist(), strict=True):
        model.AddDimensionWithVehicleCapacity(
            model.RegisterUnaryTransitVector(side), 0, capacities, True, name
        )
    if instance.rules.order == "mixed":
        _add_mixed_order(instance, model, capacities)
    if instance.rules.max_length is not None:
        lengths, limit, _ = scaled_lengths(instance)
        model.AddDimension(model.RegisterTransitMatrix(lengths.tolist()), 0, limit, True, "length")
    if instance.is_timed:
        _add_windows(instance, manager, model)
    _bar_arcs(instance, manager, model, homes)
    limits = route_limits(instance)
    for vehicle, kind in enumerate(types):
        if limits[kind][0]:
            model.NextVar(model.Start(vehicle)).RemoveValue(model.End(vehicle))
    return manager, model


def _bar_arcs(instance: Instance, manager: Any, model: Any, homes: list[int]) -> None:
    forbidden = forbidden_arcs(instance)
    entered = [[] if node in homes else [manager.NodeToIndex(node)] for node in range(len(forbidden))]
    for vehicle, home in enumerate(homes):
        entered[home].append(model.End(vehicle))
    for idle in sorted(set(instance.depots) - set(homes)):  # the solver takes it for a customer
        model.AddDisjunction(entered[idle], 0)
    for index in range(model.Size()):
        heads = np.flatnonzero(forbidden[manager.IndexToNode(index)]).tolist()
        model.NextVar(index).RemoveValues([entry for head in heads for entry in entered[head]])


def _add_mixed_order(instance: Instance, model: Any, capacities: list[int]) -> None:
    changes = model.RegisterUnaryTransitVector((instance.side_loads[1] - instance.side_loads[0]).tolist())
    model.AddDimensionWithVehicleCapacity(changes, 0, capacities, False, "aboard")
    stops = np.bincount(instance.linehauls, minlength=len(instance.deliveries)).tolist()
    model.AddDimension(model.RegisterUnaryTransitVector(stops), 0, len(stops), True, "deliveries")
    aboard, delivered, deliveries = map(model.GetDimensionOrDie, ("aboard", "delivered", "deliveries"))
    for vehicle in range(model.vehicles()):
        start, end = model.Start(vehicle), model.End(vehicle)
        model.solver().Add(aboard.CumulVar(start) == delivered.CumulVar(end))
        if not instance.rules.allow_backhaul_only:
            model.solver().Add(deliveries.CumulVar(end) >= model.ActiveVehicleVar(vehicle))


def _add_windows(instance: Instance, manager: Any, model: Any) -> None:
    times = scaled_times(instance)
    np.fill_diagonal(times.arcs, 0)
    model.AddDimension(model.RegisterTransitMatrix(times.arcs.tolist()), NEVER, NEVER, False, "time")
    clock = model.GetDimensionOrDie("time")
    for index in range(model.Size() + model.vehicles()):
        node = manager.IndexToNode(index)
        clock.CumulVar(index).SetRange(times.earliest[node], times.latest[node])


def _routes_of(manager: Any, model: Any, value_of: Callable[[Any], int]) -> Routes:
    routes = []
    for vehicle in range(model.vehicles()):
        route, index = [], model.Start(vehicle)
        while not model.IsEnd(index := value_of(model.NextVar(index))):
            route.append(manager.IndexToNode(index))
        routes.append(route)
    return [route for route in routes if route]
