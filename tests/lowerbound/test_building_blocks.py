"""`price` and `combine`, against all routes listed by brute force."""

import math
from collections import Counter

import numpy as np
import pytest
from awkward import awkward_instance
from fleets import tiny_fleet, typed_routes

import vrpb_or as vr
from vrpb_or.lowerbound.combine import recombine
from vrpb_or.runtime.budget import Budget

from support import ROOT, best_partition, random_instance
from variants import feasible_routes, tiny_variant, variant_optimum

KINDS = [tiny_variant, lambda seed: random_instance(seed, 1 + seed % 6), awkward_instance]


def random_duals(instance, rng):
    """Of either sign and of any size beside the costs; some are whole, which makes ties."""
    costs = list(feasible_routes(instance).values()) or [1.0]
    size = (np.median(costs) or 1) * rng.choice([0, 0.01, 0.3, 0.5, 1, 1000])
    duals = size * rng.normal(rng.choice([-1, 0, 1, 1]), rng.choice([0.1, 1]), instance.num_customers + 1)
    return duals.round() if rng.random() < 0.3 else duals


@pytest.mark.parametrize("make", KINDS)
def test_price_gives_the_best_routes_for_any_duals(make):
    signs = Counter()
    for seed in range(150):
        instance, rng = make(seed), np.random.default_rng(seed)
        routes, duals, count = (
            feasible_routes(instance),
            random_duals(instance, rng),
            int(rng.choice([1, 4, 50])),
        )
        by_set = {}
        for route, cost in sorted(routes.items(), key=lambda item: -item[1]):
            by_set[frozenset(route)] = cost - duals[[0, *route]].sum()
        priced = vr.price(instance, duals, count=count)
        close = {"rel": 1e-12, "abs": 1e-7 + 1e-14 * np.abs(duals).sum()}
        assert [p.reduced_cost for p in priced] == pytest.approx(sorted(by_set.values())[:count], **close), (
            seed
        )
        for route, cost, reduced_cost in priced:
            assert cost == pytest.approx(routes[tuple(route)])
            assert reduced_cost == pytest.approx(cost - duals[[0, *route]].sum(), **close)
        signs[np.sign(priced[0].reduced_cost) if priced else None] += 1
    assert min(signs[1], signs[-1]) >= 20


def routes_by_type(instance):
    if instance.has_types or instance.has_both_quantities:
        return [typed_routes(instance, kind) for kind in range(len(instance.vehicle_types))]
    return [feasible_routes(instance)]


@pytest.mark.parametrize("make", [*KINDS, tiny_fleet])
def test_price_gives_the_best_routes_for_any_duals_on_arcs(make):
    """They make a dearer order the better one, cycles negative, or with a huge toll bar an arc."""
    dearer_orders = 0
    for seed in range(100):
        instance, rng = make(seed), np.random.default_rng(seed)
        routes, nodes = routes_by_type(instance), len(instance.deliveries)
        size = np.median([cost for own in routes for cost in own.values()] or [1]) or 1
        mu, pi = np.split(size * rng.normal(0, 0.3, len(routes) + instance.num_customers), [len(routes)])
        arcs = size * rng.choice([0.1, 1, 100]) * rng.normal(rng.choice([-1, 0, 1]), 1, (nodes, nodes))
        slack = 1e-7 + 1e-13 * (size + np.abs(arcs).sum())
        arcs[rng.random(arcs.shape) < rng.choice([0, 0.3])] = -1e12 * size
        least = {}
        for kind, own in enumerate(routes):
            depot = instance.depots[instance.vehicle_types[kind].depot]
            for route, cost in own.items():
                earned = (
                    mu[kind] + pi[np.array(route) - 1].sum() + arcs[[depot, *route], [*route, depot]].sum()
                )
                least[kind, frozenset(route)] = min(
                    cost - earned, least.get((kind, frozenset(route)), math.inf)
                )
        count = int(rng.choice([1, 4, 50]))
        priced = vr.price(instance, [*mu, *pi], count, arc_duals=arcs)
        expected = pytest.approx(sorted(least.values())[:count], rel=1e-12, abs=slack)
        assert [p.reduced_cost for p in priced] == expected, seed
        for p in priced:
            own = routes[p.vehicle_type]
            assert p.cost == pytest.approx(own[tuple(p.route)])
            dearer_orders += any(set(r) == set(p.route) and cost < p.cost - slack for r, cost in own.items())
    assert dearer_orders >= 20


@pytest.mark.parametrize(
    ("arcs", "cause"),
    [
        (np.zeros((30, 30)), r"31 by 31 .* not an array of shape \(30, 30\)"),
        (np.diag([math.nan] * 29, 2), r"arc dual \(0, 2\) is nan"),
        ("text", "a matrix of 31 by 31"),
    ],
)
def test_price_refuses_bad_duals_on_arcs(arcs, cause):
    with pytest.raises(vr.InputError, match=cause):
        vr.price(vr.generate(20, 10), [0] * 31, arc_duals=arcs)


def test_no_route_is_negative_under_the_duals_of_lobnd():
    instance = vr.read(ROOT / "examples" / "example30.vrpb")
    bound = vr.lower_bound(instance)
    assert vr.price(instance, bound.duals)[0].reduced_cost == pytest.approx(0, abs=1e-4)


def test_price_removes_cycles_longer_than_the_first_neighbourhoods():
    """Huge prizes draw a route through all twelve customers, and then round again if it could."""
    angles = np.linspace(0, 2 * math.pi, 13, endpoint=False)
    ring = np.column_stack((np.cos(angles), np.sin(angles)))
    instance = vr.Instance(coordinates=ring, quantities=[0] + [1] * 12, is_backhaul=[False] * 13, capacity=30)
    (best,) = vr.price(instance, [0] + [100] * 12, count=1)
    assert sorted(best.route) == list(range(1, 13))
    assert best.cost == pytest.approx(26 * math.sin(math.pi / 13))


@pytest.mark.parametrize("duals", [[1, 2], [[0] * 31], [math.nan] * 31, [math.inf] * 31, "text", None])
def test_price_refuses_bad_duals(duals):
    with pytest.raises(vr.InputError, match="dual"):
        vr.price(vr.generate(20, 10), duals)


@pytest.mark.parametrize("make", KINDS)
def test_combine_equals_brute_force_over_the_given_routes(make):
    outcomes = Counter()
    for seed in range(150):
        instance, rng = make(seed), np.random.default_rng(seed)
        routes, size = feasible_routes(instance), instance.num_customers
        given = [route for route in routes if rng.random() < (0.8 if len(route) < 3 else 30 / len(routes))]
        given += [tuple(rng.integers(1, size + 1, rng.integers(4)).tolist()) for _ in range(5)]
        by_set = {}
        for route in sorted(set(given) & set(routes), key=routes.get, reverse=True):
            by_set[sum(1 << customer for customer in route)] = routes[route]
        optimum, result = best_partition(instance, by_set), vr.combine(instance, iter(given))
        outcomes[result.status] += 1
        assert result.details["routes_left_out"] == sum(route not in routes for route in given if route)
        if optimum == math.inf:
            assert (result.status, result.routes, result.cost) == ("not_found", None, None)
            assert "no solution" in result.message
        else:
            assert result.status == "feasible" and result.cost == pytest.approx(optimum, rel=1e-12), seed
            assert all(tuple(route) in given for route in result.routes)
    assert min(outcomes["feasible"], outcomes["not_found"]) >= 5


def test_recombining_all_routes_turns_any_start_into_the_optimum():
    improved = 0
    for instance in map(tiny_variant, range(60)):
        routes = [list(route) for route in feasible_routes(instance)]
        start, optimum = vr.combine(instance, routes[::3]), variant_optimum(instance)
        if start.routes:
            found = recombine(instance, start.routes, routes, Budget(), nodes=1000)
            assert vr.check(instance, found).cost == pytest.approx(optimum)
            improved += start.cost > optimum + 1e-6
    assert improved >= 5


def test_combine_takes_columns_and_refuses_unknown_customers():
    instance = vr.read(ROOT / "examples" / "example30.vrpb")
    best = vr.solve_exact(instance)
    assert vr.combine(instance, [*vr.lower_bound(instance).columns, *best.routes]).cost == pytest.approx(
        best.cost
    )
    assert vr.combine(instance, []).status == "not_found"
    with pytest.raises(vr.InputError, match="route 2 names 31"):
        vr.combine(instance, [[1], [31]])
