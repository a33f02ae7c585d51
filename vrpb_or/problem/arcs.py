"""The arcs that the rules let a route use, and what each adds to its cost, length and time.

Every function returns new arrays, with matrices from row to column.
They are for one depot and one type of vehicle.
"""

import numpy as np

from vrpb_or.arrays import Bools, Floats
from vrpb_or.instance import Instance


def allowed_arcs(instance: Instance) -> Bools:
    """True where some order of stops keeps the rules on kinds, and no `inf` bars the arc.

    In strict order a pickup never leads to a delivery, and the depot leads to a pickup only if
    backhaul-only routes are allowed. Loops are barred.
    """
    rules = instance.rules
    allowed: Bools = ~np.eye(instance.num_customers + 1, dtype=np.bool_)
    if rules.order == "strict":
        allowed[np.ix_(instance.backhauls, instance.linehauls)] = False
        allowed[0, instance.backhauls] = rules.allow_backhaul_only
    for matrix in (instance.matrix, instance.durations):
        if matrix is not None:
            allowed &= np.isfinite(_with_free_way_home(instance, matrix))
    return allowed


def arc_lengths(instance: Instance) -> Floats:
    return _with_free_way_home(instance, instance.distances)


def arc_costs(instance: Instance) -> Floats:
    """The lengths, with the cost of a route on the arcs that leave the depot."""
    costs = arc_lengths(instance)
    costs[0, 1:] += instance.rules.route_cost
    return costs


def arc_times(instance: Instance) -> Floats:
    """From the start of service at the tail to the arrival at the head."""
    service = 0.0 if instance.service_times is None else instance.service_times[:, None]
    times = instance.travel_times + service
    if instance.rules.open_routes:
        times[:, 0] = 0
    return times


def windows(instance: Instance) -> tuple[Floats, Floats]:
    """The earliest and the latest start of service at each node, without the checker's slack."""
    size = instance.num_customers + 1
    if instance.time_windows is None:
        return np.zeros(size), np.full(size, np.inf)
    earliest, latest = instance.time_windows.T.copy()
    if instance.rules.open_routes:
        latest[0] = np.inf
    return earliest, latest


def _with_free_way_home(instance: Instance, matrix: Floats) -> Floats:
    matrix = matrix.copy()
    if instance.rules.open_routes:
        matrix[:, 0] = 0
    return matrix
