"""What keeps awkward instances of a few dozen customers quick."""

import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.lowerbound import policies
from vrpb_or.lowerbound.master.box import Box
from vrpb_or.lowerbound.parameters import tuned

from support import brute_force
from variants import tiny_variant, variant_optimum


@pytest.mark.parametrize(
    ("usual", "changed"),
    [
        ({"first_neighbours": 4, "elementary_sides": False}, {"elementary_sides": True}),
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


def test_a_narrowed_box_keeps_the_optimum_and_lobnd(tmp_path, tune, monkeypatch):
    calls, narrowed, path = [], Box.narrowed, tmp_path / "proof.json"
    monkeypatch.setattr(Box, "narrowed", lambda box, factor: calls.append(factor) or narrowed(box, factor))
    monkeypatch.setattr(policies, "_STANDSTILL", 1.0)
    tune(box_width=20.0)
    for instance in (tiny_variant(seed, customers=7) for seed in range(3000, 3020)):
        if (optimum := variant_optimum(instance)) is not None:
            with tuned(narrowed_box=False):
                lobnd = vr.lower_bound(instance).value
            assert vr.lower_bound(instance).value == pytest.approx(lobnd, rel=1e-7, abs=1e-6)
            assert vr.solve_exact(instance, certificate=path).cost == pytest.approx(optimum)
            assert vr.verify(instance, path).optimal
    assert calls


def test_a_hastened_box_keeps_the_optimum(tmp_path, tune, monkeypatch):
    """With a far depot, the duals have far to go after a branch on the number of routes."""
    factors, at_least, path = [], Box.at_least, tmp_path / "proof.json"
    monkeypatch.setattr(Box, "at_least", lambda box, factor: factors.append(factor) or at_least(box, factor))
    tune(
        crawling_passes=0,
        heuristic_pricing=False,
        capacity_cuts=False,
        elementary_sides=False,
        heuristics=False,
    )
    for rng in map(np.random.default_rng, range(6)):
        instance = vr.Instance(
            coordinates=[(900, 900), *rng.uniform(0, 100, (9, 2)).tolist()],
            quantities=[0, *rng.integers(0, 12, 9).tolist()],
            is_backhaul=[False] * 10,
            capacity=22,
            fleet="free",
        )
        assert vr.solve_exact(instance, certificate=path).cost == pytest.approx(brute_force(instance))
        assert vr.verify(instance, path).optimal
    assert max(factors) > 1
