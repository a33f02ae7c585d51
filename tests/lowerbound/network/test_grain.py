"""Bounds that are rounded up to whole tenths or hundredths."""

import json
import math

import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.lowerbound.parameters import tuned

from support import brute_force, random_instance

BARE = {"capacity_cuts": False, "rank1_cuts": False, "heuristics": False}


def in_steps(seed, steps_per_unit, nudge=0.0):
    """Costs of a few steps each, so that one step is much of any gap."""
    base = random_instance(seed, customers=7)
    distances = np.ceil(base.distances / 8) / steps_per_unit
    distances[1, 2] += nudge
    quantities, capacity = base.quantities, base.rules.capacity
    return vr.Instance(
        quantities=quantities,
        is_backhaul=base.is_backhaul,
        capacity=capacity,
        fleet="free",
        distances=distances,
    )


@pytest.mark.parametrize("steps_per_unit", [10, 100])
def test_the_grain_raises_bounds_and_keeps_the_optimum(steps_per_unit, tmp_path):
    raised, path = 0, tmp_path / "proof.json"
    for seed in range(40):
        instance = in_steps(seed, steps_per_unit)
        if (optimum := brute_force(instance)) == math.inf:
            continue
        with tuned(**BARE):
            bound = vr.lower_bound(instance, level="cuts", certificate=path).value
            assert bound <= optimum + 1e-12 and vr.verify(instance, path).lower_bound == pytest.approx(bound)
            result = vr.solve_exact(instance, certificate=path)
            assert (result.status, result.cost) == ("optimal", pytest.approx(optimum))
            assert vr.verify(instance, path).optimal
            assert vr.solve_exact(instance, upper_bound=optimum + 1e-6).cost == pytest.approx(optimum)
        with tuned(**BARE, decimal_grain=False):
            raised += bound > vr.lower_bound(instance, level="cuts").value + 1e-6
    assert raised >= 3


def test_one_cost_off_the_grain_ends_the_rounding(tmp_path):
    refused, path = 0, tmp_path / "proof.json"
    for seed in range(25):
        instance = in_steps(seed, 10, nudge=1e-9)
        if brute_force(instance) == math.inf:
            continue
        with tuned(**BARE):
            bound = vr.lower_bound(instance, level="cuts", certificate=path).value
        if (rounded := math.ceil(10 * bound - 1e-3) / 10) > bound + 1e-3:
            path.write_text(json.dumps(json.loads(path.read_text()) | {"lower_bound": rounded - 1e-6}))
            assert vr.verify(instance, path).valid is False
            refused += 1
    assert refused >= 3
