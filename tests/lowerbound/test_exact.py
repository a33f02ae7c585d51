"""Branch-cut-and-price against brute force and published optima."""

import math
from collections import Counter
from functools import cache

import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.heuristics.ruin_recreate import RuinRecreate
from vrpb_or.lowerbound.combine import recombine
from vrpb_or.lowerbound.early.start import first_routes
from vrpb_or.lowerbound.exact import branch_cut_and_price
from vrpb_or.lowerbound.parameters import EffortParameters, Techniques
from vrpb_or.lowerbound.search.branching import Brancher
from vrpb_or.problem.feasibility import plain_infeasibility
from vrpb_or.runtime.budget import Budget

import long_runs
from long_runs import prove
from support import (
    CASES,
    REFERENCE,
    brute_force,
    needs_shared,
    over_rows,
    random_instance,
    read_benchmark,
    read_case,
)


def assert_solved(instance, result, optimum, tolerance=1e-6):
    if optimum == math.inf:
        assert (result.status, result.routes, result.lower_bound) == ("infeasible", None, None)
        return
    assert result.status == "optimal"
    assert result.cost == result.lower_bound == pytest.approx(optimum, abs=tolerance)
    verdict = vr.check(instance, result.routes)
    assert verdict.feasible and verdict.cost == result.cost


@pytest.mark.parametrize("first", range(0, 400, 50))
def test_agrees_with_brute_force(first):
    for seed in range(first, first + 50):
        instance = random_instance(seed)
        assert_solved(instance, vr.solve_exact(instance, seed=seed), brute_force(instance))


@cache
def fractional_cases():
    """Tiny instances whose LP lies below the optimum, with that optimum."""
    instances = (random_instance(seed, customers=8) for seed in range(1000, 1200))
    pairs = ((i, brute_force(i)) for i in instances if not plain_infeasibility(i))
    return [(i, optimum) for i, optimum in pairs if (vr.lower_bound(i).value or math.inf) < optimum - 1]


BARE = {"capacity_cuts": False, "rank1_cuts": False, "fixing": False, "heuristics": False}


@pytest.mark.parametrize(
    ("changes", "counter"),
    [
        ({}, "nodes"),
        ({"capacity_cuts": True}, "capacity_cuts"),
        ({"rank1_cuts": True}, "rank1_cuts"),
        ({"fixing": True, "most_paths": 0, "heuristics": True}, "arcs_fixed"),
        ({"fixing": True, "heuristics": True}, "paths_enumerated"),
        ({"fixing": True, "rank1_cuts": True, "capacity_cuts": True}, "paths_enumerated"),
    ],
)
def test_each_technique_acts_and_keeps_the_optimum(changes, counter):
    totals = Counter()
    for instance, optimum in fractional_cases():
        result = prove(instance, BARE | changes)
        assert_solved(instance, result, optimum)
        totals[counter] += result.details[counter] > (counter == "nodes")
    assert totals[counter] >= 6


@pytest.mark.parametrize("technique", vars(Techniques()))
def test_the_optimum_stands_without_any_one_technique(technique):
    for instance, optimum in [*fractional_cases()[:10], *long_runs.fractional_cases()[:10]]:
        assert_solved(instance, prove(instance, {technique: False}), optimum)


def test_a_far_depot_is_branched_on_by_its_number_of_routes(monkeypatch):
    choices, costly_fleet = [], Brancher._costly_fleet
    monkeypatch.setattr(Brancher, "_costly_fleet", lambda *a: choices.append(costly_fleet(*a)) or choices[-1])
    for seed in range(30):
        rng = np.random.default_rng(seed)
        instance = vr.Instance(
            quantities=[0, *rng.integers(20, 60, 8).tolist()],
            is_backhaul=[False] * 7 + [True] * 2,
            capacity=93,
            coordinates=[(-200, -200), *rng.uniform(0, 100, (8, 2))],
        )
        techniques = BARE | {"heuristics": True}
        assert_solved(instance, prove(instance, techniques), brute_force(instance))
    assert sum(choice is not None for choice in choices) >= 5


def test_branch_and_cut_keeps_the_optimum_and_certifies_it(tmp_path, tune):
    tune(arcs_from=0, heuristics=False)
    nodes = 0
    for instance, optimum in fractional_cases():
        result = branch_cut_and_price(instance, Budget(), certificate=tmp_path / "proof.json")
        assert_solved(instance, result, optimum)
        assert result.message is None or optimum == math.inf
        assert vr.verify(instance, tmp_path / "proof.json").valid
        nodes += result.details["nodes"] - 1
    assert nodes


def test_cuts_that_slow_pricing_are_rolled_back(tune):
    tune(rollback_work=0)
    rollbacks = 0
    for instance, optimum in fractional_cases():
        result = prove(instance, BARE | {"rank1_cuts": True})
        assert_solved(instance, result, optimum)
        rollbacks += result.details["rollbacks"]
    assert rollbacks >= 5


def test_combining_good_routes_keeps_the_optimum(monkeypatch, tune):
    found = []

    def spy(instance, *arguments):
        found.append(vr.check(instance, routes := recombine(instance, *arguments)).feasible)
        return routes

    tune(first_combining=0, heuristics_share=100, routes_per_effort=1e9)
    monkeypatch.setattr("vrpb_or.lowerbound.search.incumbent.recombine", spy)
    for instance, optimum in fractional_cases():
        assert_solved(instance, vr.solve_exact(instance), optimum)
    assert len(found) >= 5 and all(found)


def test_the_schedule_of_large_instances_keeps_the_optimum(tune):
    tune(large=0, sparse_degree=1)
    for instance, optimum in fractional_cases():
        assert_solved(instance, vr.solve_exact(instance), optimum)


def test_first_routes_are_found_where_two_vehicles_must_be_full():
    instance = vr.generate(24, 6, route_length=12, clustered=True, seed=119)
    routes = first_routes(
        instance, Budget(), RuinRecreate(instance, 0), EffortParameters(), are_reported=True
    )
    assert vr.check(instance, routes).feasible


@pytest.mark.parametrize("seed", range(6))
def test_all_techniques_agree_with_plain_branching_at_a_larger_size(seed):
    instance = random_instance(2000 + seed, customers=18)
    if plain_infeasibility(instance):
        instance = instance.with_rules(fleet="free", allow_backhaul_only=True)
    plain = prove(instance, BARE | {"capacity_cuts": True})
    assert_solved(instance, vr.solve_exact(instance), plain.cost or math.inf)


def test_a_cutoff_tells_nothing_better_from_something_better():
    for instance, optimum in [case for case in fractional_cases() if case[1] < math.inf][:15]:
        below = vr.solve_exact(instance, upper_bound=optimum - 0.5)
        assert (below.status, below.routes) == ("cutoff", None) or below.cost == pytest.approx(optimum)
        assert optimum - 0.5 <= below.lower_bound <= optimum + 1e-9
        assert_solved(instance, vr.solve_exact(instance, upper_bound=optimum + 0.5), optimum)


def test_a_cutoff_far_below_the_optimum_is_proved_and_an_unfinished_one_is_not():
    instance = vr.generate(20, 10, seed=3)
    optimum = vr.solve_exact(instance).cost
    assert vr.solve_exact(instance, upper_bound=0.9 * optimum).status == "cutoff"
    assert vr.solve_exact(instance, upper_bound=0.9 * optimum, time_limit=0).status == "time_limit"


def test_a_target_gap_ends_the_search_early():
    instance = vr.generate(30, 10, clustered=True, seed=4)
    optimum, result = vr.solve_exact(instance).cost, vr.solve_exact(instance, target_gap=20)
    assert result.status == "gap_reached"
    assert result.lower_bound <= optimum <= result.cost + 1e-6
    assert result.gap_percent <= 20


def test_a_start_is_kept_and_a_bad_one_is_refused():
    instance = vr.generate(20, 10, seed=5)
    start = vr.solve(instance)
    assert vr.solve_exact(instance, start=start.routes, time_limit=0).cost <= start.cost
    with pytest.raises(vr.InputError, match="is on no route"):
        vr.solve_exact(instance, start=start.routes[1:])


def test_infeasibility_that_only_the_packing_causes():
    """The loads sum to three full vehicles, and the LP can split them so, but no partition exists."""
    loads = [0, 14, 14, 14, 14, 8, 8, 8, 7, 3]
    points = np.random.default_rng(0).uniform(0, 100, (len(loads), 2))
    instance = vr.Instance(
        quantities=loads, is_backhaul=[False] * 10, capacity=30, vehicles=3, coordinates=points
    )
    assert plain_infeasibility(instance) is None
    assert brute_force(instance) == math.inf
    assert_solved(instance, vr.solve_exact(instance), math.inf)


def test_arcs_that_a_huge_cost_forbids_do_not_blur_the_optimum():
    for seed in range(20):
        base = random_instance(seed, customers=7)
        distances = np.where(np.random.default_rng(seed).random((8, 8)) < 0.3, 1e9, base.distances)
        instance = vr.Instance(
            quantities=base.quantities,
            is_backhaul=base.is_backhaul,
            capacity=base.rules.capacity,
            distances=distances,
        )
        optimum = brute_force(instance)
        assert_solved(instance, vr.solve_exact(instance), optimum, tolerance=1e-6 + 2e-9 * min(optimum, 1e12))


def test_the_same_seed_gives_the_same_run():
    instance = vr.generate(25, 10, clustered=True, seed=6)
    first, second = (vr.solve_exact(instance, seed=1) for _ in range(2))
    assert (first.routes, first.details["simplex_iterations"]) == (
        second.routes,
        second.details["simplex_iterations"],
    )


@over_rows(CASES)
def test_edge_cases(row):
    instance, optimum = read_case(row)
    assert_solved(instance, vr.solve_exact(instance), optimum, tolerance=1e-4)


@over_rows([r for r in REFERENCE if int(r["linehauls"]) + int(r["backhauls"]) <= 50])
def test_published_optima(row):
    instance = read_benchmark(row["file"])
    assert_solved(instance, vr.solve_exact(instance), float(row["best_known"]), tolerance=0.01)


@needs_shared
def test_cuts_close_most_of_the_gap():
    instance = read_benchmark("gj/C2.vrpb")
    lp, cuts = (vr.lower_bound(instance, level).value for level in ("lp", "cuts"))
    assert lp < 0.97 * 215020.23 < 0.995 * 215020.23 < cuts < 215020.24
