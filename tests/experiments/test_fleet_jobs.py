"""Gaps, studies, validation and commands with depots, vehicle types and both quantities."""

import contextlib
import json
import sqlite3
import sys
from dataclasses import replace

import pytest
from fleets import fleet_optimum, tiny_fleet

import vrpb_or as vr
from vrpb_or.experiments import validation
from vrpb_or.experiments.study.definition import StudyInstance, instance_key
from vrpb_or.experiments.study.rechecking import recheck
from vrpb_or.experiments.study.store import open_store
from vrpb_or.experiments.validation.stress import stress_cases

from support import vrpb, vrpb_json

VAN, TRUCK = vr.VehicleType(5, 2, name="van"), vr.VehicleType(9, 1, 1, fixed_cost=100, distance_cost=2)
ROUTES, CHEAPEST, DEARER = [[1, 2], [3]], 4 + 18, 4 + 104  # by two vans, or by a van and the truck
OPTIMUM = CHEAPEST - 2  # the customers 2 and 3 share a van


def line(**changes):
    """Customers at 1, 2 and 9 on a line, and depots at 0 and 10."""
    given = {"deliveries": [0, 4, 1, 3, 0], "pickups": [0, 1, 4, 0, 0], "order": "mixed", "num_depots": 2}
    given |= {"coordinates": [(x, 0) for x in (0, 1, 2, 9, 10)], "vehicle_types": [VAN, TRUCK]}
    return vr.Instance(**given | {"name": "line"} | changes)


def with_truck(instance):
    return {"routes": [[1, 2], [], [3]], "vehicle_types": [0, 0, 1]}


@pytest.mark.parametrize(
    ("answer", "status", "cost", "types"),
    [
        (ROUTES, "feasible", CHEAPEST, [0, 0]),
        (with_truck(None), "feasible", DEARER, [0, 1]),
        ({"routes": ROUTES, "vehicle_types": None}, "feasible", CHEAPEST, [0, 0]),
        ({"routes": None}, "not_found", None, None),
        *(({"routes": ROUTES, "vehicle_types": t}, "rejected", None, None) for t in ([1, 1], [0], [0, 2])),
    ],
)
def test_what_a_function_may_return(answer, status, cost, types):
    result = vr.solve(line(), lambda instance: answer)
    assert (result.status, result.cost, result.vehicle_types) == (status, cost, types)


@pytest.mark.parametrize("fault", [{"vehicle_types": 1}, {"types": [0, 1]}])
def test_a_malformed_dict_is_not_taken_for_plain_routes(fault):
    with pytest.raises(vr.InputError, match="vehicle_types"):
        vr.solve(line(), lambda instance: {"routes": ROUTES} | fault)


@pytest.mark.filterwarnings("ignore:.*PyVRP will read another problem")
def test_a_program_a_folder_and_a_result_state_their_types(tmp_path):
    vr.write_solution(ROUTES, tmp_path / "line.sol", vehicle_types=[0, 1])
    texts = (tmp_path / "line.sol").read_text(), json.dumps(with_truck(None))
    programs = [vr.Program([sys.executable, "-c", f"print({text!r})", "{instance}"]) for text in texts]
    for method in (*programs, tmp_path, lambda instance: vr.solve(instance, with_truck)):
        assert vr.solve(line(), method).cost == DEARER


def test_gap_keeps_stated_types():
    report = vr.gap(line(), [with_truck], solutions={"plain": ROUTES, "typed": with_truck(None)})
    assert [row.cost for row in report.results] == [DEARER, CHEAPEST, DEARER]
    content = report.to_dict()
    assert (content["optimum"], content["best_vehicle_types"]) == (OPTIMUM, [0, 0])
    assert content["results"][0]["vehicle_types"] == [0, 1]
    assert "3  (type 1 at depot 1)" in str(report)


def test_savings_are_those_of_brute_force():
    compared = 0
    for instance in (tiny_fleet(seed, 4, both=True) for seed in range(10)):
        saved, size = vr.backhauling_savings(instance), len(instance.pickups)
        senders = [c for c in range(1, 5) if instance.pickups[c] or instance.is_backhaul[c]]
        as_deliveries = {"deliveries": instance.pickups, "pickups": [0] * size, "fleet": "free"}
        pickups = vr.Instance(
            **instance._arguments() | {"quantities": None, "is_backhaul": None} | as_deliveries
        )
        assert saved.combined.cost == pytest.approx(fleet_optimum(instance))
        assert saved.pickups.cost == pytest.approx(fleet_optimum(pickups.subset(senders)))
        compared += saved.percent is not None
    assert compared >= 3


def test_a_study_stores_and_rechecks_the_types(tmp_path):
    instance, database = line(max_length=17), tmp_path / "study.sqlite"  # a van cannot reach customer 3
    overdrawn = {"name": "vans", "method": lambda instance: {"routes": ROUTES, "vehicle_types": [0, 0]}}
    study = {"instances": [line(), instance.with_rules(fleet="free")], "methods": [with_truck, overdrawn]}
    study["instances"][1] = {"instance": study["instances"][1], "group": "limited"}
    vr.run_study(study, database, workers=1)
    report = vr.read_study(database)
    assert [row["cost"] for row in report.rows("runs")] == [DEARER, CHEAPEST, DEARER, None]
    assert [(row["fleet"], row["vehicles"]) for row in report.rows("paper")[:2]] == [
        ("at-most", 3),
        ("free", None),
    ]
    with contextlib.closing(sqlite3.connect(database)) as connection, connection:
        stored = connection.execute("SELECT details FROM runs WHERE cost = ?", (DEARER,)).fetchall()
        assert [json.loads(details)["vehicle_types"] for (details,) in stored] == [[0, 1]] * 2
        connection.execute("DELETE FROM checked")
        connection.execute("UPDATE runs SET details = ?", (json.dumps({"vehicle_types": [0, 0]}),))
    limited = instance.with_rules(fleet="free")
    with open_store(database) as store:
        faults = recheck(store.unchecked_routes(), [StudyInstance("", limited, instance_key(limited))])
    assert sum("over the limit" in str(fault) for fault in faults.values()) == 1


def test_a_study_key_follows_every_value_but_the_names():
    others = [{"capacity": 6}, {"count": 3}, {"depot": 1}, {"fixed_cost": 1}, {"distance_cost": 3}]
    instances = [line(vehicle_types=[replace(VAN, **change), TRUCK]) for change in [{}, *others]]
    instances += [line(pickups=[0, 1, 3, 0, 0]), line(deliveries=[0, 4, 2, 3, 0])]
    assert len(set(map(instance_key, instances))) == len(instances)
    assert instance_key(line(vehicle_types=[replace(VAN, name="car"), TRUCK])) == instance_key(line())


def first_fit(instance, fault=None):
    """Fills one vehicle after another, the largest first. It gives up where that does not do."""
    kinds, waiting = instance.vehicle_types, [*instance.linehauls, *instance.backhauls]
    routes, types = [], []

    def fits(route, kind):
        net = [instance.pickups[c] - instance.deliveries[c] for c in route]
        sides = [sum(side[c] for c in route) for side in (instance.deliveries, instance.pickups)]
        peak = max(sides[0] + sum(net[:stop]) for stop in range(len(route) + 1))
        load = max(sides) if fault == "weighs only the ends" else peak
        return load <= kinds[0 if fault == "one capacity" else kind].capacity

    for kind in sorted(range(len(kinds)), key=lambda kind: -kinds[kind].capacity):
        for _ in range(len(waiting) if fault == "ignores the counts" else kinds[kind].count or len(waiting)):
            route = []
            for customer in waiting:
                route += [customer] * fits([*route, customer], kind)
            waiting = [customer for customer in waiting if customer not in route]
            routes, types = [*routes, route], [*types, kind]
    return None if waiting else {"routes": routes, "vehicle_types": types}


@pytest.fixture
def validate(pool, monkeypatch):
    monkeypatch.setattr(validation, "local_workers", lambda count: contextlib.nullcontext(pool))
    return vr.validate


ROOMY = line(vehicle_types=[replace(VAN, capacity=20), replace(TRUCK, capacity=20)], allow_backhaul_only=True)


@pytest.mark.parametrize(
    ("fault", "rule"),
    [
        ("weighs only the ends", "load_on_board"),
        ("one capacity", "load_on_board"),
        ("ignores the counts", "fleet"),
    ],
)
def test_only_the_awkward_cases_show_a_fault_which_is_shrunk(validate, fault, rule, tmp_path):
    report = validate(first_fit, instances=[ROOMY], options={"fault": fault})
    assert report.feasible_share == 1 and list(report.faults) == [rule]
    report.save(tmp_path, worst=0)
    small = vr.read(tmp_path / f"small-{rule}.vrpb")
    assert small.num_customers <= 4 and len(small.vehicle_types) <= 2
    assert vr.check(small, vr.read_solution(tmp_path / f"small-{rule}.sol", small)).violations[0].rule == rule


def test_shrinking_drops_types_and_depots(validate):
    drawn = {"num_depots": 3, "vehicle_types": 2, "both_quantities": 0.5}
    report = validate(lambda instance: [], count=1, customers=[8], stress=False, **drawn)
    assert len(report.trials[0].instance.vehicle_types) == 6
    small = report.shrunk["missing_customer"].instance
    assert (small.num_customers, small.depots, len(small.vehicle_types)) == (1, (0,), 1)


@pytest.mark.parametrize("method", [first_fit, "lhbh"])
def test_a_correct_method_passes(validate, method):
    report = validate(method, instances=[ROOMY])
    assert report.passes()
    assert {"equal-quantities", "depots-together", "twin-types"} <= {
        t.instance.name for t in report.stress if t.routes
    }


def test_awkward_cases_have_a_solution_and_no_rule_that_the_model_lacks():
    for seed in range(30):
        model = tiny_fleet(seed)
        for instance, routes in stress_cases(model, seed, awkward=True, asymmetric=False):
            assert vr.check(instance, routes).feasible
            assert instance.has_both_quantities <= model.has_both_quantities
            assert model.rules.num_depots > 1 or instance.depots == (0,)
            assert model.rules.vehicle_types or not instance.rules.vehicle_types


def test_the_dispatcher_refuses_depots():
    with pytest.raises(vr.UnsupportedRuleError, match="the dispatcher cannot take several depots"):
        vr.dispatch(line())


def test_commands_print_and_write_the_types(tmp_path):
    vr.write(line(), instance := tmp_path / "line.json")
    vr.write_solution(ROUTES, given := tmp_path / "line.sol", vehicle_types=[0, 1])
    solved = vrpb("solve", instance, "-m", tmp_path, "-o", tmp_path / "again.json")
    assert "vehicle_types: 0 1" in solved.stdout
    assert vrpb_json("check", instance, tmp_path / "again.json")["cost"] == DEARER
    assert "Route 2 (type 1 at depot 1): length 2" in vrpb("check", instance, given).stdout
