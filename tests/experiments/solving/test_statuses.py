"""On extreme costs, no status contradicts the numbers beside it or the optimum."""

import math
import os

import numpy as np
import pytest
from awkward import awkward_instance

import vrpb_or as vr

from support import ROOT
from variants import tiny_variant, variant_optimum

COUNT = int(os.environ.get("VRPB_TEST_INSTANCES", 240))


def extreme_instance(seed):
    """Huge costs of several sizes, whose digits overlap so that no tier parts them, under any rules."""
    rng = np.random.default_rng([seed, 2])
    if seed % 3 == 0:
        return awkward_instance(seed, 2 + seed % 5)
    base = tiny_variant(seed, 3 + seed % 4)
    distances = base.distances.copy()
    for size in 10.0 ** rng.choice(np.arange(3, 14), rng.integers(1, 5)):
        distances[rng.random(distances.shape) < rng.choice([0.2, 0.5, 0.9])] += size
    timing = {"time_windows": base.time_windows, "service_times": base.service_times}
    rules = {"max_length": None, "route_cost": rng.choice([0, 0, 1e5, 1e8, 1e12])}
    return vr.Instance(
        quantities=base.quantities,
        is_backhaul=base.is_backhaul,
        distances=distances,
        durations=base.travel_times,
        **vars(base.rules) | timing | rules,
    )


def contradiction(result, optimum, target_gap, upper_bound, tolerance):
    status, cost, bound = result.status, result.cost, result.lower_bound
    if optimum is None or status == "infeasible":
        return None if optimum is None and status in ("infeasible", "cutoff") else "feasibility"
    if bound > optimum * (1 + tolerance):
        return "a bound above the optimum"
    is_true = {
        "optimal": lambda: bound == cost,
        "gap_reached": lambda: result.gap_percent <= target_gap,
        "cutoff": lambda: cost is None and bound >= upper_bound,
        "numerical_trouble": lambda: (
            cost is None or (bound < cost * (1 - 2e-9) and result.gap_percent > target_gap)
        ),
    }
    return None if is_true[status]() else status


@pytest.mark.parametrize(
    ("engine", "share", "tolerance"), [("bcp", 1, 2e-9), ("mip", 8, 1e-7), ("cpsat", 8, 1e-7)]
)
def test_no_status_contradicts_its_numbers(engine, share, tolerance):
    faults, statuses = {}, set()
    for seed in range(COUNT // share):
        instance, rng = extreme_instance(seed), np.random.default_rng(seed)
        optimum = variant_optimum(instance)
        near = (optimum or 1e6) * rng.choice([0.7, 1 - 1e-6, 1, 1 + 1e-6, 2])
        for gap, ceiling in ((0, None), (rng.choice([1e-6, 0.1, 1, 30]), None), (0, near)):
            result = vr.solve_exact(instance, engine=engine, target_gap=gap, upper_bound=ceiling)
            statuses.add(result.status)
            if fault := contradiction(result, optimum, gap, ceiling, tolerance):
                faults[seed, gap, ceiling] = fault, result.cost, result.lower_bound, optimum
    assert not faults
    assert {"optimal", "cutoff", "infeasible"} <= statuses


@pytest.mark.parametrize("target_gap", [0.001, 1, 10, 40])
def test_a_target_gap_holds_at_the_edge_of_a_huge_route_cost(target_gap):
    instance = vr.read(ROOT / "examples" / "example30.vrpb", fleet="free", route_cost=1e8)
    result = vr.solve_exact(instance, target_gap=target_gap)
    assert result.status in ("gap_reached", "optimal") and result.gap_percent <= target_gap
    assert math.floor(result.cost / 1e8) == 4
