"""The method ``ortools``: the routing solver of OR-Tools with guided local search."""

import math
from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from vrpb_or.checker import check
from vrpb_or.errors import require_whole
from vrpb_or.heuristics import Attempt
from vrpb_or.heuristics.external.integer_costs import NEVER, scaled_costs, scaled_lengths, scaled_times
from vrpb_or.heuristics.lhbh import lhbh
from vrpb_or.instance import Instance
from vrpb_or.problem.arcs import allowed_arcs
from vrpb_or.problem.feasibility import route_count_range
from vrpb_or.runtime.budget import Budget
from vrpb_or.solution import Routes, RoutesLike, as_routes, routes_cost

DEFAULT_SECONDS_PER_CUSTOMER = 0.02
SPARE_VEHICLES = 3  # beyond the start's, where the fleet is not fixed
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
        known = [route for route in as_routes(start) if route]
        check(instance, known).require_feasible()
    if budget.stop_reason:
        return Attempt(known)
    most = route_count_range(instance)[1]
    manager, model = _routing_model(instance, min(most, len(known) + SPARE_VEHICLES) if known else most)
    # Being back in Python is also what lets the Ctrl-C handler run.
    model.AddAtSolutionCallback(lambda: model.CancelSearch() if budget.stop_reason else None)

    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    if solutions is not None:
        parameters.solution_limit = min(solutions, 2**62)
    parameters.time_limit.FromMilliseconds(_milliseconds(instance, budget))
    model.CloseModelWithParameters(parameters)
    initial = None
    if known:
        initial = model.ReadAssignmentFromRoutes([list(map(manager.NodeToIndex, r)) for r in known], True)
    parameters.time_limit.FromMilliseconds(_milliseconds(instance, budget))  # what the setting up has left
    found = model.SolveFromAssignmentWithParameters(initial, parameters)
    candidates = [routes for routes in (known, found and _routes_of(manager, model, found)) if routes]
    candidates = [routes for routes in candidates if check(instance, routes)]  # rounded times can deceive
    best = min(candidates, key=lambda routes: routes_cost(instance, routes), default=None)
    return Attempt(best, {"start_cost": routes_cost(instance, known) if known else None})


def _milliseconds(instance: Instance, budget: Budget) -> int:
    default = DEFAULT_SECONDS_PER_CUSTOMER * instance.num_customers
    return 1 + int(1000 * (default if budget.limit == math.inf else min(budget.remaining, LONGEST_SECONDS)))


def _routing_model(instance: Instance, vehicles: int) -> tuple[Any, Any]:
    manager = pywrapcp.RoutingIndexManager(instance.num_customers + 1, vehicles, 0)
    model = pywrapcp.RoutingModel(manager)
    costs, route_cost = scaled_costs(instance)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(costs.tolist()))
    model.SetFixedCostOfAllVehicles(route_cost)
    for name, on_side in (("delivered", ~instance.is_backhaul), ("picked up", instance.is_backhaul)):
        loads = model.RegisterUnaryTransitVector((instance.loads * on_side).tolist())
        model.AddDimension(loads, 0, instance.load_limit, True, name)
    if instance.rules.order == "mixed":
        _add_mixed_order(instance, model)
    if instance.rules.max_length is not None:
        lengths, limit, _ = scaled_lengths(instance)
        model.AddDimension(model.RegisterTransitMatrix(lengths.tolist()), 0, limit, True, "length")
    if instance.is_timed:
        _add_windows(instance, manager, model)
    forbidden, ends = ~allowed_arcs(instance), [model.End(vehicle) for vehicle in range(vehicles)]
    np.fill_diagonal(forbidden, False)  # the solver has its own use for loops
    for index in range(model.Size()):
        heads = np.flatnonzero(forbidden[manager.IndexToNode(index)]).tolist()
        barred = [manager.NodeToIndex(head) for head in heads if head]
        model.NextVar(index).RemoveValues(barred + ends if 0 in heads else barred)
    if instance.rules.fleet == "exact":
        for vehicle in range(vehicles):
            model.NextVar(model.Start(vehicle)).RemoveValue(model.End(vehicle))
    return manager, model


def _add_mixed_order(instance: Instance, model: Any) -> None:
    changes = np.where(instance.is_backhaul, instance.loads, -instance.loads)
    model.AddDimension(
        model.RegisterUnaryTransitVector(changes.tolist()), 0, instance.load_limit, False, "aboard"
    )
    stops = [0, *(~instance.is_backhaul[1:]).astype(int).tolist()]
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


def _routes_of(manager: Any, model: Any, assignment: Any) -> Routes:
    routes = []
    for vehicle in range(model.vehicles()):
        route, index = [], model.Start(vehicle)
        while not model.IsEnd(index := assignment.Value(model.NextVar(index))):
            route.append(manager.IndexToNode(index))
        routes.append(route)
    return [route for route in routes if route]
