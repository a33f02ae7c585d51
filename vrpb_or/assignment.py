"""Giving each route a type of vehicle at least cost, within the fleet's counts."""

from collections.abc import Sequence

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.instance import Instance
from vrpb_or.runtime.budget import off_the_clock


def route_limits(instance: Instance) -> list[tuple[int, int]]:
    """The fewest and the most routes of each type. Without a count, each customer may have its own."""
    fleet, limits = instance.rules.fleet, []
    for kind in instance.vehicle_types:
        if fleet == "free" or kind.count is None:
            limits.append((0, instance.num_customers))
        else:
            limits.append((kind.count if fleet == "exact" else 0, kind.count))
    return limits


def keeps_limits(types: Sequence[int], limits: Sequence[tuple[int, int]]) -> bool:
    return all(fewest <= types.count(kind) <= most for kind, (fewest, most) in enumerate(limits))


def cheapest_assignment(costs: Floats, limits: Sequence[tuple[int, int]]) -> list[int] | None:
    """For `costs` over [route, type], with inf where a type cannot drive a route. None if there is no way."""
    routes = len(costs)
    cheapest: list[int] = costs.argmin(axis=1).tolist()
    if np.isinf(costs.min(axis=1)).any() or sum(fewest for fewest, _ in limits) > routes:
        return None
    if keeps_limits(cheapest, limits):
        return cheapest
    vehicles = [(k, n < fewest) for k, (fewest, most) in enumerate(limits) for n in range(min(most, routes))]
    if len(vehicles) < routes:
        return None
    types, is_required = map(np.array, zip(*vehicles, strict=True))
    # A spare row takes each vehicle that stays at home, which a required one may not.
    spare = np.tile(np.where(is_required, np.inf, 0), ((len(types) - routes) * bool(is_required.any()), 1))
    with off_the_clock():
        from scipy.optimize import linear_sum_assignment
    try:
        _, chosen = linear_sum_assignment(np.vstack((costs[:, types], spare)))
    except ValueError:  # every assignment has an infinite cost
        return None
    assigned: list[int] = types[chosen[:routes]].tolist()
    return assigned
