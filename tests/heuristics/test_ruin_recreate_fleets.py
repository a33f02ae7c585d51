"""Ruin and recreate with depots, vehicle types and both quantities."""

import pytest
from fleets import fleet_optimum, tiny_fleet

import vrpb_or as vr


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
