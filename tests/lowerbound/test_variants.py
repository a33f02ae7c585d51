"""Bounds and proofs under windows, mixed order, a length limit, open routes and a route cost."""

import json
import math
from collections import Counter
from functools import cache

import pytest
from scipy.optimize import linprog

import vrpb_or as vr
from vrpb_or.lowerbound.exact import branch_cut_and_price
from vrpb_or.lowerbound.solver import Options
from vrpb_or.problem.feasibility import plain_infeasibility
from vrpb_or.runtime.budget import Budget

from long_runs import prove
from support import SHARED, brute_force, needs_shared, random_instance
from variants import feasible_routes, tiny_variant, variant_optimum


def assert_solved(instance, result, optimum):
    if optimum is None:
        assert result.status == "infeasible", instance
    else:
        assert (result.status, result.cost) == ("optimal", pytest.approx(optimum, abs=1e-6)), instance
        assert vr.check(instance, result.routes).feasible


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_agrees_with_brute_force(first):
    for seed in range(first, first + 100):
        instance = tiny_variant(seed)
        assert_solved(instance, vr.solve_exact(instance, seed=seed), variant_optimum(instance))


def full_lp(instance):
    routes, rules = feasible_routes(instance), instance.rules
    covers = [[c in route for route in routes] for c in range(1, instance.num_customers + 1)]
    rows = {"A_eq": covers, "b_eq": [1] * len(covers)}
    if rules.fleet == "exact":
        rows = {"A_eq": [*covers, [1] * len(routes)], "b_eq": [*rows["b_eq"], rules.vehicles]}
    elif rules.fleet == "at-most":
        rows |= {"A_ub": [[1] * len(routes)], "b_ub": [rules.vehicles]}
    return linprog(list(routes.values()), **rows).fun


def test_lobnd_is_the_lp_over_all_routes(tune):
    for seed in range(500, 620):
        tune(first_neighbours=1 + seed % 3)
        instance = tiny_variant(seed)
        if variant_optimum(instance) is not None:
            bound = vr.lower_bound(instance)
            assert bound.value == pytest.approx(full_lp(instance), rel=1e-7, abs=1e-6), instance
            assert all(tuple(column.route) in feasible_routes(instance) for column in bound.columns)


@cache
def fractional_cases():
    instances = (tiny_variant(seed, customers=7) for seed in range(1000, 1300))
    pairs = ((i, variant_optimum(i)) for i in instances if i.is_coupled)
    return [(i, optimum) for i, optimum in pairs if optimum and vr.lower_bound(i).value < optimum - 1]


BARE = {"capacity_cuts": False, "rank1_cuts": False, "fixing": False, "heuristics": False}


@pytest.mark.parametrize(
    ("changes", "counter"),
    [
        ({}, "nodes"),
        ({"capacity_cuts": True}, "capacity_cuts"),
        ({"rank1_cuts": True}, "rank1_cuts"),
        ({"fixing": True, "most_paths": 0, "heuristics": True}, "arcs_fixed"),
        ({"fixing": True}, "paths_enumerated"),
    ],
)
def test_each_technique_acts_and_keeps_the_optimum(changes, counter):
    acted = Counter()
    for instance, optimum in fractional_cases():
        result = prove(instance, BARE | changes)
        assert_solved(instance, result, optimum)
        acted[counter] += result.details[counter] > (counter == "nodes")
    assert acted[counter] >= 5


def test_certificates_prove_the_optimum_or_that_there_is_none(tmp_path):
    infeasible = [(i, None) for i in map(tiny_variant, range(60)) if variant_optimum(i) is None]
    for instance, optimum in fractional_cases() + infeasible:
        assert_solved(instance, vr.solve_exact(instance, certificate=tmp_path / "proof.json"), optimum)
        verdict = vr.verify(instance, tmp_path / "proof.json")
        assert verdict.valid and (optimum is None or verdict.optimal), instance


def test_whole_routes_give_the_classic_optimum_too():
    for instance in map(random_instance, range(80)):
        if not plain_infeasibility(instance):
            optimum = brute_force(instance)
            result = branch_cut_and_price(instance, Budget(), Options(whole_routes=True))
            assert_solved(instance, result, None if optimum == math.inf else optimum)


@needs_shared
def test_the_cases_that_solvers_get_wrong():
    for case in json.loads((SHARED / "cases" / "variants.json").read_text()):
        instance = vr.Instance(**case["keywords"], name=case["name"])
        assert_solved(instance, vr.solve_exact(instance), case["optimum"])
