"""Gurobi, CPLEX and SCIP from their pip packages, where those are installed."""

import importlib.util
import json
import subprocess
import sys

import numpy as np
import pulp
import pytest
from awkward import awkward_instance, is_optimum

import vrpb_or as vr
from vrpb_or.models import milp

from support import vrpb_json
from variants import tiny_variant, variant_optimum

PACKAGES = {"GUROBI": "gurobipy", "CPLEX": "cplex", "SCIP": "pyscipopt"}


@pytest.fixture(params=PACKAGES)
def solver(request):
    if importlib.util.find_spec(PACKAGES[request.param]) is None:
        pytest.skip(f"{PACKAGES[request.param]} is not installed")
    return request.param


def hard_and_small():
    """It takes these solvers many seconds, and fits their free licences."""
    rng = np.random.default_rng(3)
    return vr.Instance(
        quantities=[0, *rng.integers(20, 45, 19).tolist()],
        is_backhaul=[0] * 20,
        capacity=100,
        coordinates=[(-300, 0), *rng.uniform(0, 100, (19, 2))],
    )


def test_optima_agree_with_brute_force(solver):
    for instance in (draw(seed, 6) for draw in (tiny_variant, awkward_instance) for seed in range(15)):
        result, optimum = vr.solve_exact(instance, engine="mip", solver=solver), variant_optimum(instance)
        assert result.status == ("infeasible" if optimum is None else "optimal"), instance
        assert optimum is None or is_optimum(result.cost, optimum), instance


def test_a_default_gap_is_not_taken_for_a_proof(solver):
    """All solutions lie within 1e-4 of each other, and no constant or tier can be taken out."""
    for seed in range(4):
        rng = np.random.default_rng(seed)
        sides = np.arange(9) % 2
        distances = rng.uniform(0, 100, (9, 9)) + np.outer(sides, 1 - sides) * rng.uniform(
            1e6, 1.0001e6, (9, 9)
        )
        instance = vr.Instance(quantities=[0] + [1] * 8, is_backhaul=[0] * 9, capacity=4, distances=distances)
        result = vr.build_model(instance).solve(solver)
        assert result.status == "optimal" and is_optimum(result.cost, variant_optimum(instance))


def test_a_time_limit_keeps_the_solvers_routes(solver):
    result = vr.build_model(hard_and_small()).solve(solver, time_limit=1)
    assert result.status == "time_limit"
    assert 0 < result.lower_bound < result.cost


def test_no_banner_spoils_the_json(solver, tmp_path):
    vr.write(vr.generate(4, 2), tmp_path / "small.vrpb")
    assert (
        vrpb_json("exact", tmp_path / "small.vrpb", "--engine", "mip", "--solver", solver)["status"]
        == "optimal"
    )


def test_ctrl_c_inside_the_solver_is_an_interruption(solver, tmp_path):
    vr.write(hard_and_small(), tmp_path / "hard.json")
    script = f"""
import json, os, signal, subprocess, pulp, vrpb_or as vr
signal.signal(signal.SIGINT, signal.default_int_handler)
solve = pulp.LpProblem.solve
def interrupted_soon(*arguments):
    subprocess.Popen(f"sleep 1; kill -INT {{os.getpid()}}", shell=True)
    return solve(*arguments)
pulp.LpProblem.solve = interrupted_soon
result = vr.solve_exact(vr.read({str(tmp_path / "hard.json")!r}), engine="mip", solver={solver!r})
print(json.dumps(result.to_dict()))
"""
    result = json.loads(
        subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=200).stdout
    )
    assert result["status"] == "interrupted"
    assert 0 < result["lower_bound"] < result["cost"]


def test_a_solvers_own_error_becomes_a_message(monkeypatch):
    class Unlicensed(pulp.LpSolver):
        name = "UNLICENSED"

        def actualSolve(self, problem, **options):
            raise RuntimeError("the model is too large for this licence")

    monkeypatch.setattr(milp, "solver_class", lambda name: Unlicensed)
    with pytest.raises(vr.InputError, match="UNLICENSED failed: the model is too large"):
        vr.solve_exact(vr.generate(4, 2), engine="mip", solver="unlicensed")


def test_a_solver_whose_gap_cannot_be_set_proves_nothing(monkeypatch):
    class Loose(pulp.HiGHS):
        name = "LOOSE"

        def __init__(self):
            super().__init__(msg=False, gapRel=0.5, threads=1)

    monkeypatch.setattr(milp, "solver_class", lambda name: Loose)
    instance = vr.generate(5, 3, capacity=1300)
    result = vr.solve_exact(instance, engine="mip", solver="loose")
    assert result.status != "optimal" and result.lower_bound < variant_optimum(instance) <= result.cost + 1e-6
