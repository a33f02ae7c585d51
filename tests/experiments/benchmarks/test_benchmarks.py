"""The benchmarks' arithmetic, and that they run."""

import sys
from importlib.util import find_spec

import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.experiments.benchmarks.cases import read_cases
from vrpb_or.experiments.benchmarks.exact.pricing import record_lines, replay_lines
from vrpb_or.experiments.benchmarks.exact.vrpsolver import time_vrpsolver
from vrpb_or.experiments.benchmarks.installs import InstallRun, comparison_lines
from vrpb_or.experiments.benchmarks.timings import Timing, ratio


def test_the_ratio_counts_only_what_both_proved():
    ours = [Timing(1, True, 5), Timing(1, True, 5), Timing(9, True, 5)]
    theirs = [Timing(2, True, 5), Timing(8, True, 5), Timing(1, False, None)]
    assert ratio(ours, theirs) == (pytest.approx(0.25), 2)


@pytest.mark.parametrize(
    ("bound", "cost", "agreement"), [(100, 100, "equal"), (90, 102, "+2.00%"), (101, 101, "CONFLICT")]
)
def test_a_bound_above_the_best_known_cost_is_a_conflict(bound, cost, agreement):
    assert InstallRun("time_limit", 100.0, lower_bound=bound, cost=cost).agreement == agreement


def test_two_installs_are_compared_on_a_file_with_routes_beside_it(tmp_path):
    instance = vr.generate(6, 3)
    vr.write(instance, tmp_path / "i.vrpb")
    vr.write_solution(vr.solve_exact(instance).routes, tmp_path / "i.sol")
    _, ours, theirs, *summary = comparison_lines(
        read_cases([tmp_path / "i.vrpb"]), sys.executable, "exact", 30, {"seed": 1}
    )
    assert (ours[2], ours[7]) == (theirs[2], theirs[7]) == ("optimal", "equal")
    assert summary[-1] == "The two agree on the value in 1 of those 1."
    with pytest.raises(vr.InputError, match="not a program"):
        next(comparison_lines([], str(tmp_path / "none"), "exact", 30, {}))


def test_a_technique_is_switched_off_in_this_install_alone(tmp_path):
    vr.write(vr.generate(20, 10, seed=3), tmp_path / "i.vrpb")
    cases, options = read_cases([tmp_path / "i.vrpb"]), {"parameters": {"heuristics": False}}
    _, without, usual, *_ = comparison_lines(cases, None, "exact", 30, options)
    assert without[4] == usual[4] and without[-1].split(",")[-1] != usual[-1].split(",")[-1]
    with pytest.raises(vr.InputError, match="rank1_cuts"):
        next(comparison_lines(cases, None, "exact", 30, {"parameters": {"rank_one": False}}))


def test_recorded_searches_have_the_same_minimum_when_replayed(tmp_path):
    vr.write(vr.generate(25, 10, order="mixed", route_length=5, seed=1), tmp_path / "i.json")
    with pytest.raises(vr.InputError, match="no recording"):
        next(replay_lines(tmp_path))
    _, (_, _, kept) = record_lines(read_cases([tmp_path / "i.json"]), tmp_path / "recorded", 60)
    _, *searches, total = replay_lines(tmp_path / "recorded")
    assert kept and [search[2] for search in searches] == ["same"] * kept and "mixed order" in total


@pytest.mark.skipif(not find_spec("VRPSolverEasy"), reason="the extra vrpsolver is not installed")
def test_vrpsolver_keeps_to_windows_that_bar_the_short_way_round():
    instance = vr.Instance(
        quantities=[0, 1, 1, 1],
        is_backhaul=[0, 0, 0, 0],
        capacity=3,
        coordinates=np.array([(0, 0), (0, 10), (10, 10), (10, 0)]),
        time_windows=[(5, 200), (50, 70), (0, 25), (0, 200)],
        service_times=2,
    )
    timing = time_vrpsolver(instance, 1000, 10, sys.executable)
    assert timing.proved and timing.cost == pytest.approx(20 + 20 * 2**0.5)
