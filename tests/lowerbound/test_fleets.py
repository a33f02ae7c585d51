"""Bounds and proofs with depots, vehicle types and both quantities."""

import json
from dataclasses import replace

import numpy as np
import pytest
from fleets import fleet_optimum, tiny_fleet, typed_routes
from scipy.optimize import linprog

import vrpb_or as vr
from vrpb_or.assignment import route_limits
from vrpb_or.lowerbound.master.rows import TypeRow
from vrpb_or.lowerbound.parameters import tuned
from vrpb_or.lowerbound.search.nodes import NodeState
from vrpb_or.runtime.budget import Stopped

from support import SHARED

BARE = {"heuristics": False, "capacity_cuts": False, "rank1_cuts": False}


def all_columns(instance):
    kinds = range(len(instance.vehicle_types))
    return [(route, kind, cost) for kind in kinds for route, cost in typed_routes(instance, kind).items()]


@pytest.mark.parametrize(
    "settings", [{}, BARE, BARE | {"fixing": False}, {"heuristics": False, "enumeration": False}]
)
def test_the_optimum_is_that_of_brute_force(settings):
    for instance in map(tiny_fleet, range(100 * len(settings), 100 * len(settings) + 120)):
        with tuned(**settings):
            result, optimum = vr.solve_exact(instance), fleet_optimum(instance)
        assert result.status == ("infeasible" if optimum is None else "optimal"), instance.name
        if optimum is not None:
            assert result.cost == pytest.approx(optimum), instance.name
            assert vr.check(instance, result.routes, result.vehicle_types).cost == result.cost
            assert all(moment.lower_bound <= optimum + 1e-6 for moment in result.history)


@pytest.mark.parametrize("huge", [1e6, 1e10])
def test_a_huge_route_cost_hides_no_distance(huge, tmp_path):
    shrunk, path = 0, tmp_path / "proof.json"
    for seed in range(700, 740):
        instance = tiny_fleet(seed, types=3).with_rules(route_cost=huge)
        result, optimum = vr.solve_exact(instance, certificate=path), fleet_optimum(instance)
        assert result.cost == (optimum and pytest.approx(optimum, rel=0, abs=1e-3)), instance.name
        verdict = vr.verify(instance, path)
        assert verdict.valid and verdict.optimal == (optimum is not None), instance.name
        assert optimum is None or verdict.lower_bound <= optimum + 1e-4
        shrunk += "tiers" in json.loads(path.read_text())
    assert shrunk > 10


def test_branches_on_types_keep_the_optimum(monkeypatch):
    branches, restore = [], NodeState.restore
    monkeypatch.setattr(NodeState, "restore", lambda *given: branches.append(given[2]) or restore(*given))
    for instance in (tiny_fleet(seed, 6, types=3) for seed in range(1000, 1080)):
        with tuned(**BARE, fixing=False, strong_branching=False):
            assert vr.solve_exact(instance).cost == pytest.approx(fleet_optimum(instance)), instance.name
    assert any(isinstance(row, TypeRow) and row.tails == (0,) for row in branches)


def test_lobnd_is_the_lp_over_all_routes_and_its_duals_price_them():
    for instance in map(tiny_fleet, range(500, 580)):
        if fleet_optimum(instance) is None:
            continue
        columns, types = all_columns(instance), len(instance.vehicle_types)
        covers = [[c in route for route, _, _ in columns] for c in range(1, instance.num_customers + 1)]
        counts = np.array([[kind == k for _, kind, _ in columns] for k in range(types)], float)
        fewest, most = np.array(route_limits(instance)).T
        lp = linprog(
            [cost for *_, cost in columns],
            np.vstack((counts, -counts)),
            [*most, *-fewest],
            covers,
            [1] * len(covers),
        )
        bound = vr.lower_bound(instance)
        assert bound.value == pytest.approx(lp.fun, abs=1e-5), instance.name
        assert sum(column.weight * column.cost for column in bound.columns) == pytest.approx(lp.fun, abs=1e-5)
        assert vr.price(instance, bound.duals)[0].reduced_cost > -1e-5
        assert bound.value - 1e-5 <= vr.lower_bound(instance, "cuts").value <= fleet_optimum(instance) + 1e-6


def test_price_and_combine_agree_with_the_list_of_all_routes():
    for seed in range(600, 650):
        instance = tiny_fleet(seed, 4)
        columns, types = all_columns(instance), len(instance.vehicle_types)
        duals = np.random.default_rng(seed).uniform(-20, 80, types + 4)
        reduced = {(r, k): cost - duals[k] - sum(duals[types - 1 + c] for c in r) for r, k, cost in columns}
        found = vr.price(instance, duals, 5)
        assert [p.reduced_cost for p in found[:1]] == pytest.approx(sorted(reduced.values())[:1])
        assert all(p.reduced_cost == pytest.approx(reduced[tuple(p.route), p.vehicle_type]) for p in found)
        assert vr.combine(instance, {route for route, _, _ in columns}).cost == pytest.approx(
            fleet_optimum(instance)
        )


@pytest.mark.parametrize(("customers", "seed"), [(15, 0), (25, 1), (40, 2)])
def test_identical_types_and_depots_at_one_place_give_the_plain_optimum(customers, seed):
    rng = np.random.default_rng(seed)
    points, loads = (
        rng.integers(0, 100, (customers + 1, 2)).tolist(),
        [0, *rng.integers(1, 10, customers).tolist()],
    )
    kinds, kind = [False, *(rng.random(customers) < 0.3)], vr.VehicleType(25, count=customers // 6)
    plain = vr.Instance(
        coordinates=points,
        quantities=loads,
        is_backhaul=kinds,
        vehicle_types=[replace(kind, count=3 * kind.count)],
    )
    typed = vr.Instance(
        coordinates=[*points, points[0]],
        quantities=[*loads, 0],
        is_backhaul=[*kinds, False],
        num_depots=2,
        vehicle_types=[kind, kind, replace(kind, depot=1)],
    )
    result = vr.solve_exact(typed)
    assert result.status == "optimal" and result.cost == pytest.approx(vr.solve_exact(plain).cost)


def test_a_checkpoint_and_workers_reach_the_optimum(tmp_path, monkeypatch):
    def stop(*_):
        raise Stopped(vr.Status.TIME_LIMIT)

    rng = np.random.default_rng(3)
    instance = vr.Instance(
        coordinates=rng.integers(0, 100, (22, 2)),
        deliveries=[0, *rng.integers(1, 10, 20).tolist(), 0],
        pickups=[0, *rng.integers(1, 10, 20).tolist(), 0],
        order="mixed",
        num_depots=2,
        vehicle_types=[
            vr.VehicleType(17, 3, 0, 20),
            vr.VehicleType(30, 2, 1, 70, 1.2),
            vr.VehicleType(11, None, 1),
        ],
    )
    optimum, path = vr.solve_exact(instance).cost, tmp_path / "proof.checkpoint"
    with tuned(**BARE, fixing=False):
        with monkeypatch.context() as patch:
            patch.setattr(NodeState, "restore", stop)
            assert vr.solve_exact(instance, checkpoint=path).status == "time_limit"
        resumed = vr.solve_exact(instance, checkpoint=path, workers=2)
    assert (
        resumed.status == "optimal" and resumed.details["resumed"] and resumed.cost == pytest.approx(optimum)
    )


def test_the_shared_cases_are_reproduced():
    if not (path := SHARED / "cases" / "fleets.json").exists():
        pytest.skip("the shared cases are absent")
    for case in json.loads(path.read_text()):
        result = vr.solve_exact(vr.Instance(**case["keywords"]))
        assert result.status == ("infeasible" if case["optimum"] is None else "optimal"), case["name"]
        assert result.cost == pytest.approx(case["optimum"]), case["name"]
