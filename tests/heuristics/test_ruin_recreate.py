import math

import pytest

import vrpb_or as vr
from vrpb_or.budget import Budget
from vrpb_or.feasibility import plain_infeasibility
from vrpb_or.heuristics.ruin_recreate import RuinRecreate

from support import brute_force, random_instance


def test_keeps_every_rule_and_nearly_always_finds_the_optimum_of_a_tiny_instance():
    hits = []
    for instance in (random_instance(seed) for seed in range(120)):
        if plain_infeasibility(instance):
            continue
        routes, optimum = RuinRecreate(instance, 0).search([], 3000, 1.0, Budget()), brute_force(instance)
        assert routes is None or vr.check(instance, routes).feasible
        hits.append((vr.check(instance, routes).cost if routes else math.inf) == pytest.approx(optimum))
    assert sum(hits) >= 0.9 * len(hits)
