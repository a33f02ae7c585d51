"""Patching delivery routes and pickup routes together by a minimum-cost matching (4.2)."""

from typing import NamedTuple

import networkx as nx
import numpy as np

from ..arrays import Floats, Ints
from ..budget import Budget
from ..instance import Instance
from ..solution import Routes
from .paths import cheapest_insertion_path, improve_path

# The network simplex is exact only on integers, so the largest saving becomes this one.
LARGEST_WEIGHT = 2**50


class _Orders(NamedTuple):
    """Ways to drive one side of a route, each from the depot to a candidate interface point."""

    paths: list[list[int]]
    lengths: Floats
    interfaces: Ints


def pair_routes(
    instance: Instance, deliveries: Routes, pickups: Routes, budget: Budget, *, every_link: bool = False
) -> Routes:
    """As many pairs as there can be, at the least total cost, followed by the routes left over.

    A pair is joined by the best of the four links between their ends. With `every_link`, any two
    customers may form the link, and both sides are sequenced again for it.
    """
    if not deliveries or not pickups:
        return deliveries + pickups
    d = instance.distances
    # A pickup path is a delivery path of the transposed matrix, driven backwards.
    transposed = np.ascontiguousarray(d.T)
    transposed.flags.writeable = False
    fronts = [_orders(d, route, every_link, budget) for route in deliveries]
    backs = [_orders(transposed, route[::-1], every_link, budget) for route in pickups]
    fronts_alone = [float((front.lengths + d[front.interfaces, 0]).min()) for front in fronts]
    backs_alone = [float((back.lengths + d[0, back.interfaces]).min()) for back in backs]

    def joined_costs(front: _Orders, back: _Orders) -> Floats:
        return front.lengths[:, None] + d[front.interfaces[:, None], back.interfaces] + back.lengths

    together = np.array([[joined_costs(front, back).min() for back in backs] for front in fronts])
    partners = cheapest_matching(together - np.add.outer(fronts_alone, backs_alone))
    routes = list(deliveries)
    for i, j in partners.items():
        front, back = divmod(int(joined_costs(fronts[i], backs[j]).argmin()), len(backs[j].paths))
        routes[i] = fronts[i].paths[front] + backs[j].paths[back][::-1]
    return routes + [route for j, route in enumerate(pickups) if j not in partners.values()]


def _orders(d: Floats, route: list[int], every_link: bool, budget: Budget) -> _Orders:
    paths = [route, route[::-1]]
    for interface in route if every_link else ():
        if budget.stop_reason:
            break
        path = np.array([0, *(customer for customer in route if customer != interface), interface], np.int64)
        cheapest_insertion_path(d, path[1:-1], d[0].copy(), d[:, interface].copy())
        improve_path(d, path, budget)
        paths.append(path[1:].tolist())
    lengths = [d[[0, *path[:-1]], path].sum() for path in paths]
    return _Orders(paths, np.array(lengths), np.array([path[-1] for path in paths]))


def cheapest_matching(costs: Floats) -> dict[int, int]:
    """The column of each matched row, in a largest matching of least cost."""
    rows, columns = costs.shape
    if rows > columns:
        return {row: column for column, row in cheapest_matching(costs.T).items()}
    weights = np.rint(costs / (np.abs(costs).max() or 1.0) * LARGEST_WEIGHT).astype(np.int64).tolist()
    graph = nx.DiGraph()
    graph.add_nodes_from(range(rows), demand=-1)
    graph.add_node("sink", demand=rows)
    for column in range(columns):
        graph.add_edge(rows + column, "sink", capacity=1)
        graph.add_weighted_edges_from((row, rows + column, weights[row][column]) for row in range(rows))
    flow = nx.min_cost_flow(graph)
    return {row: node - rows for row in range(rows) for node, amount in flow[row].items() if amount}
