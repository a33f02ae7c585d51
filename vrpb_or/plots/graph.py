"""Routes as a NetworkX graph."""

from itertools import compress, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from vrpb_or.checker import check
from vrpb_or.errors import InputError
from vrpb_or.instance import Instance, kind_of
from vrpb_or.solution import Routes, SolutionLike, as_routes, stated_types, with_types
from vrpb_or.values.quantities import plain_number

if TYPE_CHECKING:
    import networkx as nx


def known_routes(instance: Instance, routes: SolutionLike) -> Routes:
    """Those that are not empty, with their types. They may break rules, but not name unknown customers."""
    routes = as_routes(routes)
    verdict = check(instance, routes)
    for violation in verdict.violations:
        if violation.rule == "unknown_customer":
            raise InputError(violation.message)
    types = verdict.vehicle_types and list(compress(verdict.vehicle_types, routes))
    return with_types([route for route in routes if route], types)


def beside_types(routes: Routes) -> list[tuple[list[int], int]]:
    """Each route with the index of its type, which is 0 unless it carries one."""
    return list(zip(routes, stated_types(routes) or [0] * len(routes), strict=True))


def depot_of(instance: Instance, vehicle_type: int) -> int:
    return instance.depots[instance.vehicle_types[vehicle_type].depot]


def route_arcs(instance: Instance, route: list[int], vehicle_type: int = 0) -> list[tuple[int, int]]:
    depot = depot_of(instance, vehicle_type)
    return list(pairwise([depot, *route, *[depot] * (not instance.rules.open_routes)])) if route else []


def arc_kind(instance: Instance, tail: int, head: int) -> str:
    """`delivery`, `interface` (from a linehaul to a backhaul), `pickup`, or `misordered`.

    In mixed order an arc has the kind of the customer that it leads to, or home from.
    """
    tail, head = (node if node <= instance.num_customers else 0 for node in (tail, head))
    if instance.rules.order == "mixed":
        return "pickup" if instance.is_backhaul[head or tail] else "delivery"
    from_backhaul, to_backhaul = instance.is_backhaul[tail], instance.is_backhaul[head]
    if from_backhaul:
        return "pickup" if to_backhaul or head == 0 else "misordered"
    if to_backhaul:
        return "interface" if tail else "pickup"
    return "delivery"


def to_networkx(instance: Instance, routes: SolutionLike) -> "nx.DiGraph[int]":
    """Feasible routes as a directed graph on the instance's nodes.

    Nodes have `kind` (depot, linehaul or backhaul), `quantity` and, with coordinates, `x` and `y`. Arcs have
    `weight` (the cost), `route` (from 1) and `kind` (delivery, interface or pickup). An arc that leaves the
    depot carries the cost of its route, and an open route has no arc home. If some customers have both
    quantities, nodes have `delivery` and `pickup` for `quantity`. Arcs have any `vehicle_type` too.
    """
    import networkx as nx

    routes = as_routes(routes)
    verdict = check(instance, routes)
    verdict.require_feasible()
    graph: nx.DiGraph[int] = nx.DiGraph(name=instance.name)
    for node, (delivery, pickup) in enumerate(zip(instance.deliveries, instance.pickups, strict=True)):
        facts: dict[str, Any] = {"kind": kind_of(instance, node)}
        if instance.has_both_quantities:
            facts |= {"delivery": plain_number(delivery), "pickup": plain_number(pickup)}
        else:
            facts["quantity"] = plain_number(delivery or pickup)
        if instance.coordinates is not None:
            facts["x"], facts["y"] = instance.coordinates[node].tolist()
        graph.add_node(node, **facts)
    for number, (route, index) in enumerate(beside_types(with_types(routes, verdict.vehicle_types)), 1):
        vehicle, arcs = instance.vehicle_types[index], route_arcs(instance, route, index)
        costs = vehicle.distance_cost * instance.arc_costs(*np.array(arcs, np.int64).reshape(-1, 2).T)
        costs[:1] += instance.rules.route_cost + vehicle.fixed_cost
        facts = {"route": number} | ({"vehicle_type": index} if verdict.vehicle_types else {})
        for (tail, head), cost in zip(arcs, costs.tolist(), strict=True):
            graph.add_edge(tail, head, weight=cost, **facts, kind=arc_kind(instance, tail, head))
    return graph
