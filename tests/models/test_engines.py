"""The engines against brute force, and what their statuses may claim."""

import math
import os
import signal
import subprocess
import sys
import tempfile
import threading
from functools import cache

import numpy as np
import pulp
import pytest

import vrpb_or as vr
from vrpb_or.models import milp
from vrpb_or.models.search import Answer, Goal, search
from vrpb_or.runtime.budget import Budget
from vrpb_or.runtime.libraries import require_library

from support import CASES, brute_force, needs_shared, random_instance, read_case

HAS_CBC = bool({"PULP_CBC_CMD", "COIN_CMD"} & set(pulp.listSolvers(onlyAvailable=True)))
SETTINGS = {
    "mip": {"engine": "mip"},
    "three-index": {"engine": "mip", "formulation": "three-index"},
    "cpsat": {"engine": "cpsat"},
    "cbc": {"engine": "mip", "solver": "cbc"},
}
no_cbc = pytest.mark.skipif(not HAS_CBC, reason="PuLP finds no CBC here")
every_setting = pytest.mark.parametrize(
    "setting",
    [pytest.param(s, id=name, marks=[no_cbc] if name == "cbc" else []) for name, s in SETTINGS.items()],
)
both_engines = pytest.mark.parametrize("engine", ["mip", "cpsat"])


@cache
def tiny(seed):
    instance = random_instance(seed)
    return instance, brute_force(instance)


def assert_proves(instance, optimum, **setting):
    result = vr.solve_exact(instance, **setting)
    if optimum == math.inf:
        assert (result.status, result.routes, result.lower_bound) == ("infeasible", None, None), instance
    else:
        assert result.status == "optimal", instance
        assert result.cost == result.lower_bound == pytest.approx(optimum, rel=1e-6)


@every_setting
def test_random_tiny_instances(setting):
    for seed in range(30):
        assert_proves(*tiny(seed), **setting)


def test_the_three_engines_agree_beyond_brute_force():
    for seed in range(6):
        instance = random_instance(seed, customers=11)
        assert_proves(instance, vr.solve_exact(instance).cost or math.inf, engine="mip")
        assert_proves(instance, vr.solve_exact(instance).cost or math.inf, engine="cpsat")


@needs_shared
@pytest.mark.parametrize("engine", ["bcp", "mip", "cpsat"])
def test_awkward_cases(engine):
    for row in CASES:
        assert_proves(*read_case(row), engine=engine)


@every_setting
def test_an_overload_by_one_part_in_a_trillion_is_not_accepted(setting):
    instance = vr.Instance(
        quantities=[0, 10**12 + 1, 10**12, 10**12, 5, 0],
        is_backhaul=[0, 0, 0, 0, 1, 1],
        coordinates=[(0, 0), (9, 0), (9, 1), (-9, 0), (1, 1), (2, 2)],
        capacity=2 * 10**12,
    )
    assert_proves(instance, brute_force(instance), **setting)


@every_setting
@pytest.mark.parametrize("unit", [1e-250, 1e-9, 1e11])
def test_any_scale_of_costs_with_barred_arcs(setting, unit):
    rng = np.random.default_rng(1)
    distances = np.where(rng.random((8, 8)) < 0.2, 1e15, unit * rng.random((8, 8)))
    instance = vr.Instance(
        quantities=[0, *[1] * 7], is_backhaul=[0] * 6 + [1, 1], distances=distances, capacity=3
    )
    result = vr.solve_exact(instance, **setting)
    assert (result.status, result.cost / brute_force(instance)) == ("optimal", pytest.approx(1))


def test_the_bound_from_rounded_costs_is_below_the_true_optimum():
    for instance, optimum in map(tiny, range(15)):
        if optimum < math.inf:
            answer = pytest.importorskip("vrpb_or.models.cpsat").CpSatEngine(instance).run(Goal(), Budget())
            assert optimum * (1 - 1e-7) <= answer.bound <= optimum


@every_setting
def test_an_optimum_just_under_the_upper_bound_is_found_on_a_sparse_graph(setting):
    # CP-SAT's presolve calls this model infeasible.
    rng, nodes = np.random.default_rng(40), np.arange(19)
    is_open = rng.random((19, 19)) < 0.16
    is_open[nodes, np.roll(nodes, -1)] = True
    instance = vr.Instance(
        quantities=[0] + [1] * 18,
        is_backhaul=[0] * 15 + [1] * 4,
        distances=np.where(is_open, rng.uniform(1, 100, (19, 19)), 1e5),
        capacity=18,
        vehicles=2,
        fleet="at-most",
    )
    optimum = vr.solve_exact(instance).cost
    assert_proves(instance, optimum, upper_bound=optimum + 0.02, **setting)


@every_setting
def test_an_upper_bound_is_beaten_or_proved_unbeatable(setting):
    instance = vr.generate(5, 3, capacity=1300)
    optimum = brute_force(instance)
    assert_proves(instance, optimum, upper_bound=optimum + 1, **setting)
    for limit in (optimum - 1, optimum / 2):
        result = vr.solve_exact(instance, upper_bound=limit, **setting)
        assert (result.status, result.routes, result.lower_bound) == ("cutoff", None, limit)


@both_engines
@pytest.mark.parametrize("seconds", [0, 0.4])
def test_a_time_limit_is_never_called_optimal(engine, seconds):
    instance = vr.generate(shape="G1", clustered=True)
    result = vr.solve_exact(instance, engine=engine, time_limit=seconds)
    assert result.status == "time_limit"
    assert 0 < result.lower_bound < vr.solve(instance).cost


@no_cbc
def test_cbc_at_its_time_limit_is_not_called_optimal():
    result = vr.solve_exact(vr.generate(shape="D1", clustered=True), engine="mip", solver="cbc", time_limit=1)
    assert result.status == "time_limit"
    assert result.lower_bound < result.cost


@both_engines
def test_ctrl_c_inside_the_solver_keeps_routes_and_bound(engine):
    require_library(engine)  # a skip must come before the signal is on its way
    instance = vr.generate(shape="G1", clustered=True)
    start = vr.solve(instance).routes
    with Budget():
        threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
        result = vr.solve_exact(instance, engine=engine, start=start)
    assert result.status == "interrupted"
    assert result.lower_bound < result.cost


@both_engines
def test_a_target_gap_ends_the_search(engine):
    result = vr.solve_exact(vr.generate(shape="A1"), engine=engine, target_gap=40)
    assert result.status == "gap_reached"
    assert 0 < result.gap_percent <= 40


def test_a_solver_that_gives_up_proves_nothing():
    class GivesUp:
        def run(self, goal, budget):
            return Answer(None, 0.0, False)

    instance = vr.generate(4, 2)
    result = search(instance, "mip", GivesUp(), Goal(), Budget(), vr.solve(instance).routes)
    assert result.status == "numerical_trouble"
    assert result.lower_bound < brute_force(instance)


@pytest.mark.parametrize("excess", [1.0, math.inf])
def test_a_proof_that_known_routes_refute_is_not_believed(excess):
    instance = vr.generate(5, 3, capacity=1300)
    known = vr.solve(instance, "spcfill")

    class Mistaken:
        def run(self, goal, budget):
            return Answer(None, known.cost + excess, True)

    result = search(instance, "mip", Mistaken(), Goal(), Budget(), known.routes)
    assert (result.status, result.cost) == ("numerical_trouble", known.cost)
    assert result.lower_bound < brute_force(instance)


def test_ctrl_c_ends_a_solver_program_that_ignores_it(tmp_path, monkeypatch):
    deaf = tmp_path / "cbc"
    deaf.write_text('#!/bin/sh\ntrap "" INT\nsleep 0.2\nkill -INT $PPID\nexec sleep 600\n')
    deaf.chmod(0o755)
    monkeypatch.setattr(milp, "solver_class", lambda name: lambda: pulp.COIN_CMD(path=str(deaf), msg=False))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    result = vr.solve_exact(vr.generate(shape="A1"), engine="mip", solver="cbc")
    assert result.status == "interrupted"
    assert 0 < result.lower_bound < result.cost
    assert list(tmp_path.iterdir()) == [deaf]


def test_highs_runs_after_the_user_has_set_its_threads():
    script = (
        "import highspy, vrpb_or as vr\n"
        "h = highspy.Highs(); h.silent(); h.setOptionValue('threads', 2); h.addVariable(); h.run()\n"
        "print(vr.build_model(vr.generate(4, 2)).solve().status)"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "optimal\n"
    )


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ({"engine": "mip", "solver": "abacus"}, "PuLP finds no solver 'abacus'"),
        ({"engine": "mip", "formulation": "four-index"}, "the formulation must be"),
        ({"engine": "cpsat", "solver": "cbc"}, "not for cpsat"),
    ],
)
def test_bad_settings_are_named(setting, cause):
    with pytest.raises(vr.InputError, match=cause):
        vr.solve_exact(vr.generate(4, 2), **setting)
