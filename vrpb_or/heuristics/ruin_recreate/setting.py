"""What stays fixed during a search, and the scale of its costs."""

from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.heuristics.routes.costs import costs_of, short_arc
from vrpb_or.instance import Instance

NEIGHBOURS = 100  # the reach of a ruin
# In round trips. A dearer route would push the prices of excess so high that the search could not move.
HIGHEST_ROUTE_COST = 4


class Setting(NamedTuple):
    """`side` is 0 for a linehaul and 1 for a backhaul."""

    distances: Floats
    arrivals: Floats  # the transpose, so that an insertion reads only two rows
    loads: Ints
    side: Ints
    nearest: Ints  # [customer, rank], the customer itself included
    capacity: int
    mixed: bool
    fixed_fleet: bool
    needs_delivery: bool
    route_cost: float  # what the search charges for a route
    full_route_cost: float  # what counts for the best plan
    fault_price: float  # of a barred arc, or a route that is empty or has no delivery against the rules
    typical_arc: float  # of a good solution


def make_setting(instance: Instance, fewest_routes: int) -> Setting:
    costs, rules = costs_of(instance), instance.rules
    distances, route_cost = costs.lengths.copy(), costs.route_cost
    round_trips = distances + distances.T
    short, trips = short_arc(distances), round_trips[0, 1:]
    usual_trips = trips[trips <= 2 * costs.ordinary]
    round_trip = float(np.median(usual_trips)) if len(usual_trips) else short
    return Setting(
        distances=distances,
        arrivals=distances if np.array_equal(distances, distances.T) else distances.T.copy(),
        loads=instance.loads.copy(),
        side=instance.is_backhaul.astype(np.int64),
        nearest=1 + np.argsort(round_trips[:, 1:], axis=1, kind="stable")[:, :NEIGHBOURS],
        capacity=instance.load_limit,
        mixed=rules.order == "mixed",
        fixed_fleet=rules.fleet == "exact",
        needs_delivery=not rules.allow_backhaul_only,
        route_cost=min(route_cost, HIGHEST_ROUTE_COST * max(short, round_trip)),
        full_route_cost=route_cost,
        fault_price=costs.barred,
        typical_arc=short + round_trip * fewest_routes / len(distances),
    )
