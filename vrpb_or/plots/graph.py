"""Routes as a NetworkX graph."""

from typing import TYPE_CHECKING, Any

from vrpb_or.checker import check
from vrpb_or.errors import InputError
from vrpb_or.instance import Instance, kind_of
from vrpb_or.solution import Routes, RoutesLike, as_routes, driven_arcs
from vrpb_or.values.quantities import plain_number

if TYPE_CHECKING:
    import networkx as nx


def known_routes(instance: Instance, routes: RoutesLike) -> Routes:
    """The routes that are not empty. They may break rules, but not name customers that do not exist."""
    routes = as_routes(routes)
    for violation in check(instance, routes).violations:
        if violation.rule == "unknown_customer":
            raise InputError(violation.message)
    return [route for route in routes if route]


def route_arcs(instance: Instance, route: list[int]) -> list[tuple[int, int]]:
    tails, heads = driven_arcs(instance, [route])
    return list(zip(tails.tolist(), heads.tolist(), strict=True))


def arc_kind(instance: Instance, tail: int, head: int) -> str:
    """`delivery`, `interface` (from a linehaul to a backhaul), `pickup`, or `misordered`.

    In mixed order an arc has the kind of the customer that it leads to, or home from.
    """
    if instance.rules.order == "mixed":
        return "pickup" if instance.is_backhaul[head or tail] else "delivery"
    from_backhaul, to_backhaul = instance.is_backhaul[tail], instance.is_backhaul[head]
    if from_backhaul:
        return "pickup" if to_backhaul or head == 0 else "misordered"
    if to_backhaul:
        return "interface" if tail else "pickup"
    return "delivery"


def to_networkx(instance: Instance, routes: RoutesLike) -> "nx.DiGraph[int]":
    """Feasible routes as a directed graph on the nodes 0 to n.

    Nodes have `kind` (depot, linehaul or backhaul), `quantity` and, with coordinates, `x` and `y`. Arcs have
    `weight` (the cost), `route` (from 1) and `kind` (delivery, interface or pickup). An arc that leaves the
    depot carries the cost of its route, and an open route has no arc home.
    """
    import networkx as nx

    routes = as_routes(routes)
    check(instance, routes).require_feasible()
    graph: nx.DiGraph[int] = nx.DiGraph(name=instance.name)
    for node, amount in enumerate(instance.quantities):
        facts: dict[str, Any] = {"kind": kind_of(instance, node), "quantity": plain_number(amount)}
        if instance.coordinates is not None:
            facts["x"], facts["y"] = instance.coordinates[node].tolist()
        graph.add_node(node, **facts)
    for number, route in enumerate(routes, 1):
        lengths = instance.arc_costs(*driven_arcs(instance, [route])).tolist()
        for (tail, head), length in zip(route_arcs(instance, route), lengths, strict=True):
            cost = length if tail else length + instance.rules.route_cost
            graph.add_edge(tail, head, weight=cost, route=number, kind=arc_kind(instance, tail, head))
    return graph
