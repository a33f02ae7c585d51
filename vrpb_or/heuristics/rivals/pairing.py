"""Patching delivery routes and pickup routes together by a minimum-cost matching (4.2)."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from vrpb_or.arrays import Floats, Ints
from vrpb_or.heuristics.routes.costs import costs_of, frozen
from vrpb_or.heuristics.routes.paths import shortest_tour
from vrpb_or.instance import Instance
from vrpb_or.runtime.budget import Budget
from vrpb_or.solution import Routes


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
    d = costs_of(instance).arcs
    # A pickup path is a delivery path of the transposed matrix, driven backwards.
    transposed = frozen(d.T)
    fronts = [_orders(d, route, every_link, budget) for route in deliveries]
    backs = [_orders(transposed, route[::-1], every_link, budget) for route in pickups]
    fronts_alone = [float((front.lengths + d[front.interfaces, 0]).min()) for front in fronts]
    backs_alone = [float((back.lengths + d[0, back.interfaces]).min()) for back in backs]

    every_back = _Orders(
        [path for back in backs for path in back.paths],
        np.concatenate([back.lengths for back in backs]),
        np.concatenate([back.interfaces for back in backs]),
    )
    first_of_back = np.cumsum([0, *(len(back.paths) for back in backs[:-1])])

    def joined_costs(front: _Orders, back: _Orders) -> Floats:
        return front.lengths[:, None] + d[front.interfaces[:, None], back.interfaces] + back.lengths

    by_back_order = np.array([joined_costs(front, every_back).min(axis=0) for front in fronts])
    together = np.minimum.reduceat(by_back_order, first_of_back, axis=1)
    rows, columns = linear_sum_assignment(together - np.add.outer(fronts_alone, backs_alone))
    partners = dict(zip(rows.tolist(), columns.tolist(), strict=True))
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
        others = [customer for customer in route if customer != interface]
        paths.append([*shortest_tour(d, others, budget, interface), interface])
    lengths = [d[[0, *path[:-1]], path].sum() for path in paths]
    return _Orders(paths, np.array(lengths), np.array([path[-1] for path in paths]))
