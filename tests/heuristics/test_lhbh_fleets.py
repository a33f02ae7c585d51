"""LHBH, the rivals and the exchanges on depots, vehicle types and both quantities."""

from itertools import combinations, permutations, product

import numpy as np
import pytest
from fleets import fleet_optimum, tiny_fleet

import vrpb_or as vr
from vrpb_or.heuristics.lhbh.vehicles import Garage
from vrpb_or.heuristics.rivals.insertion import insert_pickups
from vrpb_or.heuristics.rivals.min_current_schilling import assign_triples, ward_clusters
from vrpb_or.heuristics.routes.problem import make_problem
from vrpb_or.heuristics.routes.tours import make_tours
from vrpb_or.runtime.budget import Budget


def assert_answers(instances, method, **options):
    """Nothing is rejected or below the optimum, and nearly all that can be solved is."""
    solvable = solved = 0
    for instance in instances:
        optimum, result = fleet_optimum(instance), vr.solve(instance, method, **options)
        assert result.status != "rejected", instance
        if result.routes is not None:
            assert result.cost >= optimum - 1e-6, instance
        solvable, solved = solvable + (optimum is not None), solved + (result.routes is not None)
    assert solved >= 0.95 * solvable > 5


def two_towns(**fleet):
    """Six customers around the depot at x = 0, and three around that at x = 100."""
    around = [(0, 5), (4, 3), (4, -3), (0, -5), (-4, -3), (-4, 3), (100, 5), (104, -3), (96, -3)]
    return vr.Instance(
        deliveries=[0, *[2] * 9, 0],
        pickups=[0] * 11,
        coordinates=[(0, 0), *around, (100, 0)],
        num_depots=2,
        **fleet,
    )


def test_lhbh_against_brute_force():
    assert_answers(map(tiny_fleet, range(80)), "lhbh", restarts=3, improve=True)


def test_insertion_against_brute_force():
    assert_answers((tiny_fleet(seed, both=True, depots=1, types=1) for seed in range(30)), "insertion")


def test_min_current_schilling_against_brute_force():
    def drawn(seed):
        like = tiny_fleet(seed, both=False, depots=2 + seed % 2)
        kept = {
            key: getattr(like.rules, key)
            for key in ("fleet", "allow_backhaul_only", "open_routes", "num_depots")
        }
        quantities = {"deliveries": like.deliveries, "pickups": like.pickups}
        return vr.Instance(
            distances=like.distances, capacity=12, vehicles=1 + seed % 3 // 2, **quantities, **kept
        )

    assert_answers(map(drawn, range(40)), "min-current-schilling")


@pytest.mark.parametrize("method", ["lhbh", "min-current-schilling"])
def test_each_town_is_served_from_its_own_depot(method):
    result = vr.solve(two_towns(capacity=6), method)
    assert all(
        (min(route) > 6) == (max(route) > 6) == kind
        for route, kind in zip(result.routes, result.vehicle_types, strict=True)
    )


def test_vehicles_follow_the_loads_and_the_price_of_a_unit():
    dear, cheap = vr.VehicleType(6, fixed_cost=90), vr.VehicleType(6, 1, fixed_cost=10)
    garage = Garage(two_towns(vehicle_types=[dear, cheap, vr.VehicleType(6, depot=1)]))
    assert garage.fewest() == 3
    assert [garage.first(count).types for count in (1, 2, 3)] == [[1], [1, 2], [0, 1, 2]]
    assert np.degrees(garage.first(3).evenly_spaced()).tolist() == [0, 180, 0]


def test_the_papers_steps_alone_take_a_mixed_fleet():
    instance = two_towns(vehicle_types=[vr.VehicleType(4, 1), vr.VehicleType(8, 1), vr.VehicleType(6, 1, 1)])
    result = vr.solve(instance, restarts=0, repair=False)
    assert sorted(zip(result.vehicle_types, map(len, result.routes), strict=True)) == [(0, 2), (1, 4), (2, 3)]
    assert sorted(result.details["radial_types"]) == [0, 1, 2]


def test_exchanges_move_customers_to_the_nearer_depot():
    instance, start = two_towns(capacity=12, vehicles=1), [[1, 2, 3, 4, 5, 7], [6, 8, 9]]
    assert sorted(map(sorted, vr.improve(instance, start).routes)) == [[1, 2, 3, 4, 5, 6], [7, 8, 9]]


@pytest.mark.parametrize("method", ["cw", "rvr", "rvrbst", "spcfill", "sweep", "route-first", "insertion"])
def test_other_rivals_refuse_depots(method):
    with pytest.raises(vr.UnsupportedRuleError, match=r"several depots.*min-current-schilling"):
        vr.solve(two_towns(capacity=6), method)


@pytest.mark.parametrize("seed", range(5))
def test_the_chain_of_neighbours_gives_wards_clusters(seed):
    rng = np.random.default_rng(seed)
    points, loads = rng.random(14) + 1j * rng.random(14), rng.integers(1, 9, 14)
    clusters = [[customer] for customer in range(14)]

    def spread(members):
        return np.var(points[members]) * len(members)

    while pairs := [(a, b) for a, b in combinations(clusters, 2) if loads[a + b].sum() <= 20]:
        a, b = min(pairs, key=lambda pair: spread(pair[0] + pair[1]) - spread(pair[0]) - spread(pair[1]))
        clusters = [cluster for cluster in clusters if cluster not in (a, b)] + [a + b]
    assert sorted(map(sorted, ward_clusters(points, loads, list(range(14)), 20))) == sorted(
        map(sorted, clusters)
    )


def test_triples_are_optimal_without_limits_and_keep_those_given():
    costs, rows = np.random.default_rng(0).random((4, 4, 2)), range(4)
    choices = product(permutations(rows), product(range(2), repeat=4))
    least = min(costs[rows, partners, depots].sum() for partners, depots in choices)
    assert costs[rows, *assign_triples(costs, [(0, 4)] * 2)].sum() == pytest.approx(least)
    assert sorted(assign_triples(costs, [(0, 1), (0, 3)])[1]) == [0, 1, 1, 1]


@pytest.mark.parametrize(("toll", "route"), [(0.0, [1, 3, 2]), (50.0, [1, 2, 3])])
def test_a_penalty_puts_off_a_pickup(toll, route):
    places = [(0, 0), (10, 0), (0, 10), (5, 5)]
    instance = vr.Instance(
        deliveries=[0, 1, 1, 0], pickups=[0, 0, 0, 1], coordinates=places, capacity=2, order="mixed"
    )
    problem = make_problem(instance)
    tours = make_tours(problem, [[1, 2]])
    assert insert_pickups(problem, tours, np.array([3]), np.array([0, toll, toll, 0]), Budget()) == []
    assert tours.routes() == [route]
