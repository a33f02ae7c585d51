"""Random tiny instances with depots, vehicle types and both quantities, and plain brute force for them."""

import math
from functools import cache

import numpy as np

import vrpb_or as vr


def tiny_fleet(seed, customers=None, *, both=None, depots=None, types=None):
    """Any mix of the rules. Costs may be asymmetric and non-metric, and arcs may be barred."""
    rng = np.random.default_rng([seed, 2])
    n, depots = customers or int(rng.integers(1, 7)), depots or int(rng.choice([1, 1, 2, 3]))
    both = rng.random() < 0.4 if both is None else both
    size, is_customer = n + depots, np.isin(np.arange(n + depots), np.arange(1, n + 1))
    deliveries, pickups = rng.integers(0, 9, (2, size)) * is_customer
    is_backhaul = rng.random(size) < 0.35
    deliveries, pickups = (
        deliveries * ~is_backhaul,
        pickups * (is_backhaul | (both & (rng.random(size) < 0.8))),
    )
    points = rng.integers(0, 60, (size, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    more = {"coordinates": points, "rounding": str(rng.choice(["none", "nearest"]))}
    if rng.random() < 0.4:
        distances = rng.integers(0, 70, (size, size)).astype(float)
        more["distances"] = np.where(rng.random((size, size)) < rng.choice([0, 0, 0.15]), math.inf, distances)
    if rng.random() < 0.25:
        more["max_length"] = float(rng.choice([90, 130, 170]))
    if rng.random() < 0.35:
        earliest = rng.integers(0, 120, size) * np.where(is_customer, 1, 0.25)
        widths = np.where(
            is_customer, rng.choice([20, 80, 200], size), rng.choice([200, 400, math.inf], size)
        )
        more["time_windows"] = np.column_stack((earliest, earliest + widths))
        more["service_times"] = [None, 5, rng.integers(0, 12, size)][rng.integers(3)]
    fleet = [
        vr.VehicleType(
            int(rng.choice([5, 9, 12, 16, 25])) if kind else int(rng.choice([9, 14, 20])),
            [None, 1, 2, 3][rng.integers(4)],
            int(rng.integers(depots)) if kind >= depots else depots - 1 - kind,
            float(rng.choice([0, 0, 15, 100.5])),
            float(rng.choice([1, 1, 1, 0.7, 2, 0])),
        )
        for kind in range(types or int(rng.integers(1, 5)))
    ]
    if types == depots == 1:
        fleet = [vr.VehicleType(fleet[0].capacity, fleet[0].count and fleet[0].count + 1)]
    return vr.Instance(
        deliveries=deliveries.tolist(),
        pickups=pickups.tolist(),
        num_depots=depots,
        vehicle_types=fleet,
        fleet=str(rng.choice(["at-most", "at-most", "at-most", "free", "exact"])),
        order="mixed" if both or rng.random() < 0.3 else "strict",
        allow_backhaul_only=bool(rng.random() < 0.7),
        open_routes=bool(rng.random() < 0.2),
        route_cost=float(rng.choice([0, 0, 0, 20])),
        name=f"fleet-{seed}",
        **more,
    )


@cache
def typed_routes(instance, index):
    """Every route that this vehicle type can drive, as a tuple, with its cost."""
    rules, kind, size = instance.rules, instance.vehicle_types[index], len(instance.deliveries)
    depot, found = instance.depots[kind.depot], {}
    distance, travel = instance.distances.tolist(), instance.travel_times.tolist()
    windows = [(0, math.inf)] * size if instance.time_windows is None else instance.time_windows.tolist()
    service = [0] * size if instance.service_times is None else instance.service_times.tolist()
    is_backhaul = instance.is_backhaul.tolist()

    def step(at, to, length, clock):
        length, clock = length + distance[at][to], max(clock + service[at] + travel[at][to], windows[to][0])
        is_kept = length <= (rules.max_length or 1e300) + 1e-9 and clock <= min(windows[to][1], 1e300) + 1e-9
        return (length, clock) if is_kept else None

    def fits(route):
        on_board = [sum(instance.deliveries[c] for c in route)]
        for c in route:
            on_board.append(on_board[-1] - instance.deliveries[c] + instance.pickups[c])
        return max(on_board) <= kind.capacity

    def grow(route, length, clock):
        at = route[-1] if route else depot
        if route and (rules.allow_backhaul_only or not all(is_backhaul[c] for c in route)):
            home = (length, clock) if rules.open_routes else step(at, depot, length, clock)
            if home:
                found[route] = kind.fixed_cost + rules.route_cost + kind.distance_cost * home[0]
        for to in range(1, instance.num_customers + 1):
            in_order = rules.order == "mixed" or is_backhaul[to] or not is_backhaul[at]
            if to not in route and in_order and (state := step(at, to, length, clock)) and fits((*route, to)):
                grow((*route, to), *state)

    grow((), 0.0, windows[depot][0])
    return found


@cache
def fleet_optimum(instance):
    """The optimum, or None if there is no solution."""
    customers, fleet, served = instance.num_customers, instance.rules.fleet, {0: 0.0}
    for index, kind in enumerate(instance.vehicle_types):
        by_set = {}
        for route, cost in typed_routes(instance, index).items():
            mask = sum(1 << c for c in route)
            by_set[mask] = min(cost, by_set.get(mask, math.inf))
        is_counted = fleet != "free" and kind.count is not None
        for _ in range(kind.count if is_counted else customers):
            after = {} if is_counted and fleet == "exact" else dict(served)
            for done, so_far in served.items():
                for mask, cost in by_set.items():
                    if not done & mask and so_far + cost < after.get(done | mask, math.inf):
                        after[done | mask] = so_far + cost
            served = after
    return served.get((2 << customers) - 2)
