"""However a run ends, its bound is valid and its status is honest. The clock is replaced by a count."""

import itertools
import os
import signal

import highspy
import pytest

import vrpb_or as vr
from vrpb_or.lowerbound import solver
from vrpb_or.runtime.budget import Budget, Stopped

from support import brute_force, random_instance


@pytest.fixture(scope="module")
def solved():
    instance = vr.generate(24, 10, clustered=True, route_length=5, seed=11)
    return instance, vr.lower_bound(instance).value, vr.solve_exact(instance).cost


def stop_after(monkeypatch, looks):
    counter = itertools.count()
    monkeypatch.setattr(
        Budget, "stop_reason", property(lambda _: vr.Status.TIME_LIMIT if next(counter) >= looks else None)
    )


def stop_at_once(relaxation):
    raise Stopped(vr.Status.TIME_LIMIT)


@pytest.mark.parametrize("looks", [0, 3, 10, 20, 40, 70, 110, 160, 250])
def test_a_stop_at_any_point_leaves_a_certified_bound(solved, looks, monkeypatch, tmp_path):
    instance, lobnd, optimum = solved
    for run, limit in ((vr.lower_bound, lobnd), (vr.solve_exact, optimum)):
        stop_after(monkeypatch, looks)
        result = run(instance, certificate=tmp_path / "proof.json")
        assert 0 < result.lower_bound <= limit * (1 + 1e-9)
        assert result.status == "time_limit" or result.lower_bound == pytest.approx(limit, rel=1e-8)
        monkeypatch.undo()
        verdict = vr.verify(instance, tmp_path / "proof.json")
        assert verdict.valid and verdict.lower_bound == pytest.approx(result.lower_bound, rel=1e-6)
    stop_after(monkeypatch, looks)
    result = vr.solve_exact(instance)
    assert result.lower_bound <= optimum * (1 + 1e-9)
    assert result.routes is None or vr.check(instance, result.routes).cost == result.cost


def test_ctrl_c_returns_the_bound_so_far(solved):
    instance, lobnd, _ = solved
    sent = []

    def interrupt(moment):
        if not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    bound = vr.lower_bound(instance, progress=interrupt)
    assert (bound.status, bound.kind) == ("interrupted", "lagrangian")
    assert 0 < bound.value < lobnd
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert vr.lower_bound(instance).status == "converged"


def test_a_full_label_pool_gives_no_bound_of_its_own(solved):
    instance, lobnd, _ = solved
    bound = vr.lower_bound(instance, memory_limit=5e-5)
    assert bound.status == "memory_limit"
    assert 0 < bound.value < lobnd


@pytest.mark.parametrize(("failures", "status"), [(1, "optimal"), (10**9, "numerical_trouble")])
def test_a_failing_lp_solver_is_retried_and_never_trusted(solved, monkeypatch, failures, status):
    instance, _, optimum = solved
    calls, true_status = itertools.count(), highspy.Highs.getModelStatus

    def flaky(highs):
        return (
            highspy.HighsModelStatus.kSolveError if 0 <= next(calls) - 20 < failures else true_status(highs)
        )

    monkeypatch.setattr(highspy.Highs, "getModelStatus", flaky)
    result = vr.solve_exact(instance)
    assert result.status == status
    assert result.lower_bound <= optimum * (1 + 1e-9)
    assert status != "optimal" or result.cost == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(60))
def test_the_early_bounds_are_valid_and_certified(seed, monkeypatch, tune, tmp_path):
    instance = random_instance(seed)
    tune(ascent_steps=150, **{"large" if seed % 2 else "long_path": 0})
    monkeypatch.setattr(solver, "generate_columns", stop_at_once)
    bound = vr.lower_bound(instance, certificate=tmp_path / "proof.json")
    assert vr.verify(instance, tmp_path / "proof.json").valid
    assert (bound.value or 0) <= brute_force(instance) + 1e-9
    assert bound.status == "infeasible" or bound.kind == "lagrangian"


def test_the_ascent_comes_near_lobnd(solved, tune):
    instance, lobnd, _ = solved
    tune(large=1)
    history = vr.lower_bound(instance).history
    assert (
        0.9 * lobnd < max(moment.lower_bound for moment in history if moment.stage == "lagrangian") <= lobnd
    )


def test_lobnd_is_the_lp_even_where_an_early_bound_passes_it(solved, tune):
    instance, lobnd, optimum = solved
    tune(long_path=0)
    bound = vr.lower_bound(instance)
    assert (bound.kind, bound.value) == ("lp", pytest.approx(lobnd))
    assert 1.001 * lobnd < bound.history[-1].lower_bound <= optimum


@pytest.mark.parametrize(("vehicles", "share"), [(1, 0.97), (2, 0.95)])
def test_long_routes_get_a_close_bound_before_any_pricing(monkeypatch, vehicles, share):
    instance = vr.generate(40, 10, vehicles=vehicles)
    cost = vr.solve(instance, "pyvrp", iterations=300).cost
    monkeypatch.setattr(solver, "generate_columns", stop_at_once)
    assert share * cost < vr.lower_bound(instance).value <= cost


def test_a_large_run_whose_time_is_up_builds_no_pricer():
    instance = vr.generate(900, 400, time_windows=True).with_rules(fleet="free")
    run = solver.build_solver(instance, Budget(0), solver.Options(proves=True))
    run.prove()
    assert run.stopped.status == "time_limit" and run.bound > 0
    assert "labelers" not in vars(run.run.paths) and not len(run.root.master.walks)
