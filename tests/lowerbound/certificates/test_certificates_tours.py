"""The verifier's search for the cheapest route, against listing every route."""

from itertools import pairwise

import numpy as np
from fleets import fleet_optimum, tiny_fleet, typed_routes

from vrpb_or.lowerbound.certificates.verifier import tours
from vrpb_or.lowerbound.certificates.verifier.problem import NO_ARC, PlainProblem
from vrpb_or.lowerbound.certificates.verifier.tours import Rank1, TourRules, cheapest_ng_tour
from vrpb_or.problem.feasibility import plain_infeasibility

from variants import feasible_routes, tiny_variant, variant_optimum


def random_cuts(rng, size):
    for _ in range(rng.integers(0, 5) if size > 3 else 0):
        customers = (rng.choice(size - 1, 3, replace=False) + 1).tolist()
        denominator = int(rng.integers(2, 5))
        memory = [[a, b] for a in range(1, size) for b in range(1, a) if rng.random() < 0.7]
        weights = rng.integers(1, denominator, 3).tolist()
        yield Rank1(
            customers, weights, denominator, np.array(memory, int).reshape(-1, 2), int(rng.integers(1, 60))
        )


def reduced_cost(route, costs, cuts):
    total = sum(int(costs[arc]) for arc in pairwise((0, *route, 0)))
    for cut in cuts:
        state, weights = 0, dict(zip(cut.customers, cut.weights, strict=True))
        for arc in pairwise((0, *route)):
            state = state * (sorted(arc, reverse=True) in cut.memory.tolist()) + weights.get(arc[1], 0)
            wraps, state = divmod(state, cut.denominator)
            total += wraps * cut.penalty
    return total


def test_the_cheapest_route_is_found_under_every_mix_of_rules(monkeypatch):
    for seed in range(400):
        instance, rng = tiny_variant(seed), np.random.default_rng(seed)
        [vehicle] = PlainProblem(instance).vehicles
        size, limits = vehicle.size, TourRules.of_routes(vehicle)
        costs = np.where(vehicle.arcs, rng.integers(-70, 50, (size, size)), NO_ARC)
        cuts = list(random_cuts(rng, size))
        least = min([0, *(reduced_cost(route, costs, cuts) for route in feasible_routes(instance))])
        costs[~vehicle.drivable_arcs] = NO_ARC
        monkeypatch.setattr(tours, "_tightest", lambda limits, by=seed % 3: by)
        monkeypatch.setattr(tours, "_LEAST_BATCH", 1)
        everyone, some = np.ones((size, size), bool), rng.random((size, size)) < 0.5
        assert cheapest_ng_tour(limits, costs, everyone, cuts, lambda least: None) == least, seed
        assert cheapest_ng_tour(limits, costs, some, cuts, lambda least: None) <= least, seed


def test_each_types_cheapest_route_is_found_from_its_own_depot(monkeypatch):
    monkeypatch.setattr(tours, "_LEAST_BATCH", 1)
    for seed in range(200):
        instance, rng = tiny_fleet(seed), np.random.default_rng(seed)
        monkeypatch.setattr(tours, "_tightest", lambda limits, by=seed % 3: by)
        for index, vehicle in enumerate(PlainProblem(instance).vehicles):
            costs, cuts = rng.integers(-70, 50, vehicle.arcs.shape), list(random_cuts(rng, vehicle.size))
            least = min([0, *(reduced_cost(route, costs, cuts) for route in typed_routes(instance, index))])
            costs[~vehicle.drivable_arcs] = NO_ARC
            limits, everyone = TourRules.of_routes(vehicle), np.ones_like(vehicle.arcs)
            assert cheapest_ng_tour(limits, costs, everyone, cuts, lambda least: None) == least, seed


def test_the_verifier_sees_what_the_solver_calls_plainly_infeasible_with_types():
    instances = list(map(tiny_fleet, range(400)))
    seen = {instance for instance in instances if PlainProblem(instance).is_plainly_infeasible()}
    named = set(filter(plain_infeasibility, instances))
    assert len(named) > 20 and named <= seen
    assert all(fleet_optimum(instance) is None for instance in seen)


def test_what_is_plainly_infeasible_has_no_solution():
    plain = [
        instance
        for instance in map(tiny_variant, range(400))
        if PlainProblem(instance).is_plainly_infeasible()
    ]
    assert len(plain) > 20
    assert all(variant_optimum(instance) is None for instance in plain)
