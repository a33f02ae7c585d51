"""What holds for every method, against brute force and the benchmark files."""

import math
import signal
from functools import cache
from statistics import fmean

import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.experiments.solving.methods import METHODS
from vrpb_or.runtime.budget import Budget

from support import (
    CASES,
    REFERENCE,
    brute_force,
    needs_shared,
    random_instance,
    read_benchmark,
    read_case,
    shared_rows,
)

# Those that search until they are stopped get a short run.
BRIEF = {"pyvrp": {"iterations": 20}, "ortools": {"solutions": 2}, "ruin-recreate": {"steps": 4000}}
every_method = pytest.mark.parametrize("method", METHODS)


def run(instance, method, **options):
    return vr.solve(instance, method, **BRIEF.get(method, {}), **options)


@cache
def tiny(seed):
    instance = random_instance(seed)
    return instance, brute_force(instance)


def assert_answers(method, instance, optimum):
    result = run(instance, method)
    if optimum == math.inf:
        assert result.status in ("infeasible", "not_found"), instance
        assert result.routes is None
    else:
        assert result.status == "feasible", instance
        assert result.cost >= optimum * (1 - 1e-6)


@every_method
def test_routes_come_back_exactly_where_there_are_any(method):
    for seed in range(60):
        assert_answers(method, *tiny(seed))


@needs_shared
@every_method
def test_awkward_cases(method):
    for row in CASES:
        assert_answers(method, *read_case(row))


@every_method
def test_a_packing_with_no_room_to_spare(method):
    rng = np.random.default_rng(0)
    pairs = rng.integers(250, 370, (8, 2))
    amounts = rng.permutation([*pairs.ravel(), *(1000 - pairs.sum(axis=1))]).tolist()
    instance = vr.Instance(
        quantities=[0, *amounts, 10, 20],
        is_backhaul=[False] * 25 + [True] * 2,
        coordinates=rng.uniform(0, 100, (27, 2)),
        capacity=1000,
        vehicles=8,
    )
    options = {"assignment_seconds": 0.2} if method.startswith("rvr") else {}
    assert run(instance, method, **options).status == "feasible"


@every_method
def test_huge_quantities_and_arcs_that_are_barred_by_their_cost(method):
    drawn = vr.generate(14, 6, vehicles=3)
    distances = np.where(np.random.default_rng(0).random((21, 21)) < 0.05, 1e15, drawn.distances)
    instance = vr.Instance(
        quantities=[0, *(amount * 10**13 + c for c, amount in enumerate(drawn.quantities[1:]))],
        is_backhaul=drawn.is_backhaul,
        distances=distances,
        capacity=drawn.rules.capacity * 10**13,
        vehicles=3,
    )
    assert run(instance, method, improve=True).cost < 1e6


@every_method
def test_a_seed_gives_the_same_routes_in_silence(method, capfd):
    instance = vr.generate(20, 10, route_length=5)
    assert run(instance, method, seed=4).routes == run(instance, method, seed=4).routes
    assert capfd.readouterr() == ("", "")


@every_method
def test_no_time_gives_checked_routes_or_says_why_not(method):
    result = vr.solve(vr.generate(60, 30), method, time_limit=0)
    assert result.status == "feasible" or "time ran out" in result.message


@every_method
def test_ctrl_c_ends_a_run_that_would_go_on(method):
    endless = {
        "lhbh": {"restarts": 10**9},
        "pyvrp": {"iterations": 10**9},
        "ruin-recreate": {"steps": 10**12},
    }
    with Budget():
        signal.raise_signal(signal.SIGINT)
        result = vr.solve(vr.generate(60, 30), method, time_limit=10**6, **endless.get(method, {}))
    assert result.status == "interrupted"


@pytest.mark.parametrize("method", BRIEF)
def test_searches_improve_on_a_start_and_refuse_a_broken_one(method):
    instance = vr.generate(20, 10, vehicles=5)
    start = vr.solve(instance, "spcfill")
    assert run(instance, method, start=start.routes).cost < start.cost
    with pytest.raises(vr.InputError, match="on no route"):
        run(instance, method, start=start.routes[1:])


def test_pyvrp_on_a_large_instance_with_no_time_returns_its_own_start():
    instance = vr.generate(700, 350, route_length=30).with_rules(fleet="free")
    result = vr.solve(instance, "pyvrp", time_limit=0)
    assert result.routes == vr.solve(instance, "sweep", starts=1, time_limit=0).routes
    assert result.status == "feasible"


def test_pyvrp_keeps_an_exact_fleet_by_itself():
    result = vr.solve(vr.generate(20, 10, capacity=9000, vehicles=6), "pyvrp", iterations=100)
    assert (len(result.routes), result.details["repaired"]) == (6, [])


@cache
def on_gj(method):
    rows = [row for row in REFERENCE if row["file"].startswith("gj/")]
    return {row["file"][3:5]: run(read_benchmark(row["file"]), method).cost for row in rows}


def percent_above_table_3(method):
    return [
        100
        * (fmean(c for name, c in on_gj(method).items() if name[0] in row["groups"]) / float(row[method]) - 1)
        for row in shared_rows("paper/table3.csv")
        if row[method]
    ]


@needs_shared
@pytest.mark.parametrize("method", [name for name in METHODS if name != "ortools"])
def test_all_gj_files_are_solved(method):
    assert len(on_gj(method)) == 62
    assert None not in on_gj(method).values()


@needs_shared
@pytest.mark.parametrize(
    ("method", "allowed"), [("lhbh", 0), ("cw", 2), ("rvr", 0), ("rvrbst", 0), ("spcfill", 0)]
)
def test_mean_cost_against_table_3(method, allowed):
    assert fmean(percent_above_table_3(method)) <= allowed


@needs_shared
def test_lhbh_is_near_the_paper_on_every_row():
    assert max(percent_above_table_3("lhbh")) <= 2


@needs_shared
def test_lhbh_solves_the_tv_files():
    for row in REFERENCE:
        if row["file"].startswith("tv/"):
            assert 1 <= vr.solve(read_benchmark(row["file"])).cost / float(row["best_known"]) < 1.12
