"""Random tiny instances under every mix of rules, and brute force for them that uses no solver code."""

import math
from functools import cache

import numpy as np

import vrpb_or as vr

from support import best_partition, random_instance


def tiny_variant(seed, customers=None):
    """Times may be asymmetric, non-metric or zero, and windows may have no width."""
    rng = np.random.default_rng([seed, 1])
    base = random_instance(seed, customers or int(rng.integers(1, 8)))
    size, distances = base.num_customers + 1, base.distances.copy()
    more = {"order": str(rng.choice(["strict", "mixed"])), "open_routes": bool(rng.random() < 0.3)}
    if rng.random() < 0.15:
        distances[rng.random((size, size)) < 0.15] = math.inf
    if rng.random() < 0.3:
        more["route_cost"] = float(rng.choice([0.5, 20, 300]))
    if rng.random() < 0.35:
        round_trip = (base.distances[0] + base.distances[:, 0]).max()
        more["max_length"] = float(round_trip * rng.choice([0.9, 1, 1.2, 1.6]))
    if rng.random() < 0.6:
        travel = base.distances
        if rng.random() < 0.4:
            travel = more["durations"] = rng.integers(0, 60, (size, size)) * (rng.random((size, size)) < 0.8)
        earliest = travel[0] + rng.integers(-30, 120, size).clip(0)
        latest = earliest + rng.choice([0, 10, 60, 200, math.inf], size)
        earliest[0], latest[0] = 0, rng.choice([300, 400, math.inf])
        more["time_windows"] = np.column_stack((earliest, latest))
        more["service_times"] = [None, 5, rng.integers(0, 15, size) * (np.arange(size) > 0)][rng.integers(3)]
    has_matrix = base.matrix is not None or np.isinf(distances).any()
    return vr.Instance(
        quantities=base.quantities,
        is_backhaul=base.is_backhaul,
        capacity=base.rules.capacity,
        vehicles=base.rules.vehicles + int(rng.integers(2)),
        fleet=base.rules.fleet,
        rounding=base.rules.rounding,
        allow_backhaul_only=base.rules.allow_backhaul_only,
        coordinates=base.coordinates,
        distances=distances if has_matrix else None,
        name=f"variant-{seed}",
        **more,
    )


@cache
def feasible_routes(instance):
    """Every feasible route as a tuple, with its cost."""
    rules, n = instance.rules, instance.num_customers
    distance, travel = instance.distances.tolist(), instance.travel_times.tolist()
    windows = [(0, math.inf)] * (n + 1) if instance.time_windows is None else instance.time_windows.tolist()
    service = [0] * (n + 1) if instance.service_times is None else instance.service_times.tolist()
    loads, is_backhaul, found = instance.loads.tolist(), instance.is_backhaul.tolist(), {}

    def step(at, to, length, clock):
        length, clock = length + distance[at][to], max(clock + service[at] + travel[at][to], windows[to][0])
        limits = (
            (length, math.inf if rules.max_length is None else rules.max_length),
            (clock, windows[to][1]),
        )
        return (
            (length, clock)
            if all(x < math.inf and x <= most + min(1e-9 * abs(most), 1e-5) for x, most in limits)
            else None
        )

    def fits(route):
        on_board = [sum(loads[c] for c in route if not is_backhaul[c])]
        for c in route:
            on_board.append(on_board[-1] + (loads[c] if is_backhaul[c] else -loads[c]))
        return max(on_board) <= instance.load_limit

    def grow(route, length, clock):
        at = route[-1] if route else 0
        if route and (rules.allow_backhaul_only or not all(is_backhaul[c] for c in route)):
            home = (length, clock) if rules.open_routes else step(at, 0, length, clock)
            if home:
                found[route] = home[0] + rules.route_cost
        for to in range(1, n + 1):
            in_order = rules.order == "mixed" or is_backhaul[to] or not is_backhaul[at]
            if to not in route and in_order and fits((*route, to)) and (state := step(at, to, length, clock)):
                grow((*route, to), *state)

    grow((), 0.0, windows[0][0])
    return found


def variant_optimum(instance):
    """The optimum, or None if there is no solution."""
    by_set = {}
    for route, cost in feasible_routes(instance).items():
        mask = sum(1 << c for c in route)
        by_set[mask] = min(cost, by_set.get(mask, math.inf))
    optimum = best_partition(instance, by_set)
    return None if optimum == math.inf else optimum
