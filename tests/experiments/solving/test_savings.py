import math

import pytest

import vrpb_or as vr

from support import ROOT, best_partition, brute_force, vrpb_json
from variants import feasible_routes, tiny_variant, variant_optimum


def test_the_papers_extreme_case_saves_half():
    # All on one ray from the depot, with the farthest delivery and pickup at one place.
    instance = vr.Instance(
        quantities=[0, 1, 1, 1, 1, 1],
        is_backhaul=[0, 0, 0, 0, 1, 1],
        coordinates=[(x, 0) for x in (0, 2, 7, 10, 10, 4)],
        capacity=3,
    )
    savings = vr.backhauling_savings(instance)
    assert (savings.combined.cost, savings.separate_cost, savings.proved) == (20, 40, True)
    assert savings.percent == 50
    assert savings.percent_range == pytest.approx((50, 50))
    assert "50.00% (proved)" in str(savings)


@pytest.mark.parametrize("seed", range(4))
def test_plane_savings_lie_between_nothing_and_half(seed):
    instance = vr.generate(5, 3, capacity=1400, seed=seed).with_rules(fleet="free", allow_backhaul_only=True)
    savings = vr.backhauling_savings(instance)
    assert savings.combined.cost == pytest.approx(brute_force(instance))
    assert 0 <= savings.percent <= 50
    together = vr.check(instance, savings.deliveries.routes + savings.pickups.routes)
    assert together.feasible
    assert together.cost == pytest.approx(savings.separate_cost)


def test_no_pickups_save_nothing_and_no_solution_gives_no_figure():
    assert vr.backhauling_savings(vr.generate(6, 0)).percent == pytest.approx(0)
    assert vr.backhauling_savings(vr.generate(6, 3).with_rules(vehicles=1, capacity=1000)).percent is None


def test_an_unfinished_comparison_is_not_called_proved():
    savings = vr.backhauling_savings(vr.generate(shape="N1"), time_limit=0.3)
    assert not savings.proved
    assert "(proved)" not in str(savings)


def test_gap_reports_the_savings():
    report = vrpb_json("gap", ROOT / "examples" / "example30.vrpb", "--savings")
    savings = report["savings"]
    assert savings["percent"] == pytest.approx(100 * (1 - report["best_cost"] / savings["separate_cost"]))


def test_the_separate_fleets_keep_the_further_rules():
    for drawn in map(tiny_variant, range(30)):
        instance = drawn.with_rules(fleet="free", allow_backhaul_only=True)
        of_one_kind = {}
        for route, cost in feasible_routes(instance).items():
            if len(set(instance.is_backhaul[list(route)])) == 1:
                mask = sum(1 << c for c in route)
                of_one_kind[mask] = min(cost, of_one_kind.get(mask, math.inf))
        savings, separate = vr.backhauling_savings(instance), best_partition(instance, of_one_kind)
        assert savings.combined.cost == pytest.approx(variant_optimum(instance))
        assert savings.separate_cost == pytest.approx(None if separate == math.inf else separate)
