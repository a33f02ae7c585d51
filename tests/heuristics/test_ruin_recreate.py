import math

import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.heuristics.ruin_recreate import RuinRecreate
from vrpb_or.runtime.budget import Budget

from support import brute_force, random_instance
from variants import feasible_routes, tiny_variant, variant_optimum


def found_cost(instance, steps=3000):
    routes = RuinRecreate(instance, 0).search([], steps, 1.0, Budget())
    assert routes is None or vr.check(instance, routes).feasible
    return vr.check(instance, routes).cost if routes else math.inf


def test_keeps_every_rule_and_nearly_always_finds_the_optimum_of_a_tiny_instance():
    instances = [random_instance(seed) for seed in range(120)]
    assert sum(found_cost(instance) == pytest.approx(brute_force(instance)) for instance in instances) >= 117


def test_so_too_under_every_mix_of_further_rules():
    optima = {instance: variant_optimum(instance) for instance in map(tiny_variant, range(250))}
    solvable = {instance: optimum for instance, optimum in optima.items() if optimum is not None}
    hits = sum(found_cost(instance) == pytest.approx(optimum) for instance, optimum in solvable.items())
    assert hits >= 0.97 * len(solvable) > 100
    assert all(found_cost(instance, 200) == math.inf for instance in optima.keys() - solvable.keys())


def test_good_routes_are_feasible_distinct_and_hold_the_best_sets():
    for instance in map(tiny_variant, range(60)):
        search = RuinRecreate(instance, 0)
        best, good = search.search([], 1000, 1.0, Budget()), search.good_routes(1000)
        sets = {frozenset(route) for route in good}
        assert len(sets) == len(good) and set(map(tuple, good)) <= feasible_routes(instance).keys()
        assert set(map(frozenset, best or [])) <= sets


@pytest.mark.parametrize("in_matrix", [False, True])
def test_a_large_route_cost_puts_vehicles_first_and_distance_second(in_matrix):
    drawn = vr.generate(30, 10, vehicles=6, seed=1)
    distances = drawn.distances.copy()
    distances[0] += 1e9 * in_matrix
    instance = vr.Instance(
        quantities=drawn.quantities,
        is_backhaul=drawn.is_backhaul,
        capacity=math.ceil(sum(np.array(drawn.quantities)[drawn.linehauls]) / 5 * 1.01),
        distances=distances,
        route_cost=1e9 * (not in_matrix),
    )
    with_five = found_cost(instance.with_rules(vehicles=5), 20_000) - 5e9
    assert found_cost(instance, 30_000) - 5e9 == pytest.approx(with_five, rel=0.03)


def test_the_method_counts_its_steps():
    result = vr.solve(vr.generate(10, 5), "ruin-recreate", steps=1000)
    assert (result.status, result.details["steps"]) == ("feasible", 1000)


def test_the_arcs_of_good_routes_guide_a_short_search_to_them():
    instance = vr.generate(60, 30, route_length=6).with_rules(fleet="free")
    good, flows = RuinRecreate(instance, 0).search([], 40_000, 1.0, Budget()), np.zeros((91, 91))
    for route in good:
        flows[[0, *route], [*route, 0]] = 1
    guided = [RuinRecreate(instance, seed).follow([], flows, 2000, 0.4, Budget()) for seed in range(1, 6)]
    plain = [RuinRecreate(instance, seed).search([], 2000, 0.4, Budget()) for seed in range(1, 6)]
    assert all(vr.check(instance, routes) for routes in guided)
    assert sum(vr.check(instance, r).cost for r in guided) < sum(vr.check(instance, r).cost for r in plain)


@pytest.mark.parametrize("order", ["strict", "mixed"])
def test_crosses_of_poor_solutions_give_better_ones_that_keep_the_rules(order):
    instance = vr.generate(60, 30, route_length=6).with_rules(fleet="free", order=order)
    search = RuinRecreate(instance, 0)
    first = min(vr.check(instance, search.search([], 400, 1.0, Budget())).cost for _ in range(6))
    for _ in range(50):
        stops = [stop for route in search.population.cross().routes for stop in route]
        assert len(stops) == len(set(stops))
    assert vr.check(instance, search.breed(20_000, Budget())).cost < first
    for member in search.population.members:
        verdict = vr.check(instance, member.routes)
        assert verdict.feasible and verdict.cost == pytest.approx(member.cost)


@pytest.mark.parametrize("order", ["strict", "mixed"])
def test_a_search_keeps_to_a_count_of_routes_that_it_would_not_choose(order):
    instance = vr.generate(20, 10, route_length=6).with_rules(fleet="free", order=order)
    search = RuinRecreate(instance, 0)
    count = len(search.search([], 4000, 1.0, Budget())) + 2
    routes = search.search([], 4000, 1.0, Budget(), count=count)
    assert len(routes) == count and vr.check(instance, routes).feasible


def test_a_solution_that_is_met_again_takes_no_second_place():
    search = RuinRecreate(vr.generate(20, 10), 0)
    routes = search.search([], 1000, 1.0, Budget())
    search.population.add([[], *routes[::-1]])
    assert len(search.population.members) == 1
