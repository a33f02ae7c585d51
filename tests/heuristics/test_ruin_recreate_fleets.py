"""Ruin and recreate with depots, vehicle types and both quantities."""

import pytest
from fleets import fleet_optimum, tiny_fleet

import vrpb_or as vr
from vrpb_or.heuristics import ruin_recreate_method as method
from vrpb_or.heuristics.ruin_recreate.population import Population


def test_it_finds_nearly_every_tiny_optimum():
    found = []
    for instance in map(tiny_fleet, range(200)):
        result, optimum = vr.solve(instance, "ruin-recreate", steps=3000), fleet_optimum(instance)
        assert result.status != "rejected", result.message
        if optimum is None:
            assert result.routes is None
        else:
            assert result.cost is None or result.cost >= optimum - 1e-9
            found.append(result.cost == pytest.approx(optimum))
    assert sum(found) >= 0.97 * len(found) > 100


def test_a_run_with_time_to_spare_crosses_its_searches_and_keeps_the_rules(monkeypatch):
    crossed, cross = [], Population.cross
    monkeypatch.setattr(Population, "cross", lambda self: crossed.append(1) or cross(self))
    monkeypatch.setattr(method, "MOST_STEPS_PER_CUBE", 0)
    monkeypatch.setattr(method, "DEFAULT_STEPS_PER_CUSTOMER", 100)
    instance = vr.generate(40, 20, seed=1, num_depots=3)
    start = vr.solve(instance, "lhbh")
    result = vr.solve(instance, "ruin-recreate", time_limit=1000, start=start.routes)
    assert crossed
    assert vr.check(instance, result.routes).cost == result.cost <= start.cost
