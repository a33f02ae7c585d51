"""Tiny instances with the costs of everyday modelling: shared sites, huge bars and huge route costs."""

import numpy as np

import vrpb_or as vr

from support import random_instance

BARS = [1e6, 999999, 1e9, 2**31 - 1, 1e12, 1e15, np.inf]
ROUTE_COSTS = [1e3, 1e6, 2.5e8, 1e9]


def is_optimum(value, optimum):
    """To the last digits that a float of this size has, and far closer than anything is printed."""
    return abs(value - optimum) <= 1e-4 + 8 * np.spacing(optimum)


def awkward_instance(seed, customers=None):
    plain, rng = random_instance(seed, customers), np.random.default_rng([seed, 1])
    size = plain.num_customers + 1
    sites = rng.integers(0, size // 2 + 1, size) if rng.random() < 0.5 else np.arange(size)
    distances = plain.distances[np.ix_(sites, sites)]
    distances[rng.random((size, size)) < rng.choice([0, 0, 0.3])] = 0
    route_cost = rng.choice(ROUTE_COSTS) if rng.random() < 0.5 else 0
    if rng.random() < 0.5:
        distances[0] += route_cost
        route_cost = 0
    for bar in rng.choice(BARS, rng.choice([0, 1, 1, 1, 2])):
        distances[rng.random((size, size)) < rng.choice([0.05, 0.3, 0.6])] = bar
    return vr.Instance(
        quantities=plain.quantities,
        is_backhaul=plain.is_backhaul,
        distances=distances,
        name=f"awkward-{seed}",
        **vars(plain.rules) | {"route_cost": route_cost, "open_routes": rng.random() < 0.15},
    )
