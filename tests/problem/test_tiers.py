import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from awkward import awkward_instance

import vrpb_or as vr
from vrpb_or.problem.arcs import arc_lengths
from vrpb_or.problem.tiers import shrink, unshrunk

from support import random_instance


def random_tours(instance, rng):
    """Routes with the right order of kinds and the right number, whatever their loads."""
    rules, size = instance.rules, instance.num_customers
    most = size if rules.fleet == "free" else min(size, rules.vehicles)
    count = most if rules.fleet == "exact" else rng.integers(1, most + 1)
    cuts = np.sort(rng.choice(np.arange(1, size), count - 1, replace=False))
    parts = np.split(rng.permutation(size) + 1, cuts)
    return [sorted(part.tolist(), key=lambda stop: instance.is_backhaul[stop]) for part in parts]


def exact_cost(instance, routes):
    lengths = arc_lengths(instance)
    travel = sum(Fraction(lengths[arc]) for route in routes for arc in pairwise([0, *route, 0]))
    return travel + len(routes) * Fraction(instance.rules.route_cost)


def test_shrinking_keeps_the_order_of_solutions_and_lifts_back_to_their_costs():
    rng, shrunk_instances = np.random.default_rng(0), 0
    for seed in range(300):
        instance = awkward_instance(seed)
        tiers = shrink(instance)
        shrunk_instances += not tiers.is_identity
        assert tiers.costs.min() >= 0
        assert np.array_equal(np.isinf(tiers.costs), np.isinf(unshrunk(instance).costs))
        tours = [random_tours(instance, rng) for _ in range(12)]
        pairs = sorted(
            (tiers.cost_of(r), exact_cost(instance, r)) for r in tours if tiers.cost_of(r) < math.inf
        )
        for (_, cheaper), (_, dearer) in pairwise(pairs):
            assert cheaper <= dearer + Fraction(1, 10**6), seed
        for shrunk, true in pairs:
            assert tiers.lift(shrunk) == pytest.approx(float(true), rel=1e-15, abs=1e-6), seed
            assert tiers.lift(tiers.lower(float(true))) >= float(true), seed
            assert tiers.lift(tiers.lower(float(true)) * (1 - 1e-9) - 1e-9) <= float(true) or shrunk < 1e-6, (
                seed
            )
        lifted = [tiers.lift(bound) for bound in np.linspace(0, pairs[-1][0] if pairs else 1, 20)]
        assert lifted == sorted(lifted), seed
    assert shrunk_instances > 150


def test_a_bound_just_short_of_a_tier_keeps_the_constants_below_it():
    distances = [[0, 1e12, 1e12], [1e12, 0, 10.5], [1e15, 10.5, 0]]
    instance = vr.Instance(
        quantities=[0, 1, 1], is_backhaul=[0] * 3, capacity=2, vehicles=2, distances=distances, route_cost=1e6
    )
    tiers, cost = shrink(instance), 1e15 + 3e12 + 2e6
    assert tiers.lift(tiers.cost_of([[1], [2]]) * (1 - 1e-9)) == cost == tiers.lift(tiers.lower(cost))


def test_ordinary_costs_stay_as_they_are():
    assert all(shrink(random_instance(seed, 8)).is_identity for seed in range(200))


@pytest.mark.parametrize("fleet", ["exact", "at-most", "free"])
@pytest.mark.parametrize(
    ("bars", "route_cost", "remote"),
    [([1e15], 0, 0), ([], 1e9, 0), ([1e6, 1e12], 0, 0), ([1e9, 2e9], 0, 0), ([1e15], 1e9, 0), ([], 0, 3e8)],
)
def test_huge_costs_come_down(fleet, bars, route_cost, remote):
    rng = np.random.default_rng(1)
    distances = rng.integers(1, 100, (13, 13)).astype(float)
    distances[5] += remote
    distances[:, 5] += remote
    for bar in bars:
        distances[rng.random((13, 13)) < 0.2] = bar
    instance = vr.Instance(
        quantities=[0] + [1] * 12,
        is_backhaul=[False] * 13,
        capacity=5,
        distances=distances,
        vehicles=3,
        fleet=fleet,
        route_cost=route_cost,
    )
    costs = shrink(instance).costs
    costs = costs[np.isfinite(costs)]
    assert costs.max() < 1e5
    assert (costs % 1 == 0).all()
