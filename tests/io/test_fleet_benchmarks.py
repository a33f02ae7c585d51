"""The public sets with both quantities, depots and vehicle types: each solution checks at its cost."""

import re

import numpy as np
import pytest

import vrpb_or as vr

from support import SHARED, needs_shared, shared_rows

pytestmark = [needs_shared, pytest.mark.filterwarnings("ignore::vrpb_or.InputWarning")]
BENCHMARKS = SHARED / "benchmarks"
ROUNDED_ARC = 0.0005  # LKH and RouteFinder's solvers round each arc to thousandths


def checked(instance, path):
    routes = vr.read_solution(path, instance)
    return vr.check(instance, routes), ROUNDED_ARC * (instance.num_customers + len(routes))


def test_tours_with_both_quantities():
    tours = sorted(BENCHMARKS.glob("simultaneous/*/*.tour"))
    for tour in tours:
        name, stated = tour.stem.rsplit(".", 1)
        instance = vr.read(next(tour.parent.glob(f"{name}.vrp*")))
        verdict, margin = checked(instance, tour)
        cost = pytest.approx(int(stated) / 1000, abs=margin) if instance.matrix is None else int(stated)
        assert (verdict.violations, verdict.cost) == ((), cost), tour
    assert len(tours) == 198


def test_solutions_with_depots_and_vehicle_types():
    paths = sorted([*BENCHMARKS.glob("depots/*/*.res"), *BENCHMARKS.glob("fleets/*/*.sol")])
    for path in paths:
        instance = vr.read(next(f for end in ("", ".vrp", ".dat") if (f := path.with_suffix(end)).exists()))
        stated = float(re.search(r"(?:\A\s*|[Cc]ost:\s*)([\d.]+)", path.read_text())[1])
        stated /= 100_000 if stated > 1e8 else 1
        verdict, _ = checked(instance, path)
        assert (verdict.violations, verdict.cost) == ((), pytest.approx(stated, abs=0.02)), path
    assert len(paths) == 33 + 22 + 28


def test_batches_with_depots():
    feasible = 0
    for path in sorted(BENCHMARKS.glob("depots/routefinder/*0.npz")):
        solutions = path.with_name(f"{path.stem}_sol_pyvrp.npz")
        for instance, cost in zip(vr.read_all(path), np.load(solutions)["costs"], strict=True):
            verdict, margin = checked(instance, solutions)
            assert verdict.cost == pytest.approx(-cost, abs=margin), instance.name
            assert all(found.rule == "time_window" and found.excess < 0.002 for found in verdict.violations)
            assert instance.rules.capacity == 30 + instance.num_customers // 5
            feasible += verdict.feasible
    assert feasible == 624


def test_files_without_solutions():
    rows = [row for row in shared_rows("benchmarks/fleets/reference.csv") if row["file"].startswith("golden")]
    for row in rows:
        instance = vr.read(BENCHMARKS / "fleets" / row["file"])
        assert instance.num_customers == int(row["customers"]) and not instance.is_coupled
        assert len(instance.vehicle_types) >= 3
    assert len(rows) == 52
