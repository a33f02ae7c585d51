"""What keeps awkward instances of a few dozen customers quick."""

import pytest

import vrpb_or as vr
from vrpb_or.lowerbound.parameters import tuned

from variants import tiny_variant, variant_optimum


@pytest.mark.parametrize(
    ("usual", "changed"),
    [
        ({"first_neighbours": 4, "elementary_sides": False}, {"elementary_sides": True}),
        (
            {"box_width": 0.002, "heuristic_pricing": False, "crawling_passes": 0, "hastened_box": False},
            {"hastened_box": True},
        ),
        ({"capacity_cuts": False, "gap_to_branch": 1e9}, {"gap_to_branch": 0.0}),
        ({"capacity_cuts": False, "small": 0}, {"small": 10_000}),
    ],
)
def test_each_changes_the_work_and_neither_lobnd_nor_the_optimum(usual, changed, tmp_path):
    acted, path = 0, tmp_path / "proof.json"
    for instance in (tiny_variant(seed, customers=7) for seed in range(3000, 3020)):
        if (optimum := variant_optimum(instance)) is None:
            continue
        with tuned(**usual):
            lobnd, before = vr.lower_bound(instance).value, vr.solve_exact(instance, certificate=path)
        with tuned(**usual | changed):
            assert vr.lower_bound(instance).value == pytest.approx(lobnd, rel=1e-7, abs=1e-6)
            after = vr.solve_exact(instance, certificate=path)
        assert after.cost == pytest.approx(optimum) and vr.verify(instance, path).optimal
        acted += any(after.details[key] != before.details[key] for key in ("nodes", "simplex_iterations"))
    assert acted
