"""Files with several depots, vehicle types and customers that have both quantities."""

import json
import re
import warnings

import numpy as np
import pytest
from fleets import tiny_fleet

import vrpb_or as vr
from vrpb_or.features import FEATURES
from vrpb_or.io.writers import instance_bytes, losses, read_back

from fleet_samples import CORDEAU, FLEET_INSTANCES, FLEET_SOLUTIONS, HFVRP, MDVRP, POINTS, depots, fleet
from samples import edited, refusal, saved

pytestmark = pytest.mark.filterwarnings("ignore::vrpb_or.errors.InputWarning")

SERVED = CORDEAU.replace("0 12", "40 12").replace("4 0 5", "4 2 5")
TIMED = re.sub(r"(?m)^(\d+( \d+){5,})$", r"\1 0 90", CORDEAU).replace("2 2 3 2", "6 2 3 2")
TEXTS = {name: text for name, (text, _) in FLEET_INSTANCES.items()} | {"timed": TIMED}


def assert_same(actual, expected):
    for row in FEATURES:
        assert row.kind == "label" or np.array_equal(row.value(actual), row.value(expected)), row.name


@pytest.mark.parametrize("layout", FLEET_INSTANCES)
def test_each_layout_is_known_by_its_content(tmp_path, layout):
    text, expected = FLEET_INSTANCES[layout]
    assert_same(vr.read(saved(tmp_path, text)), expected)
    assert "a solution is needed" in refusal(vr.read_solution, saved(tmp_path, text))


def test_a_duration_is_a_length_or_the_depots_closing_time(tmp_path):
    assert vr.read(saved(tmp_path, CORDEAU.replace("0 12", "40 12"))).rules.max_length == 40
    assert vr.read(saved(tmp_path, SERVED)).time_windows[:, 1].tolist() == [40, *[np.inf] * 3, 40]
    implied = vr.read(saved(tmp_path, TIMED.replace("0 12", "90 12")))
    assert implied.rules.max_length is None and implied.time_windows.tolist() == [[0, 90]] * 5


def test_depots_that_differ_are_vehicle_types(tmp_path):
    expected = (vr.VehicleType(12, 2, 0), vr.VehicleType(9, 2, 1))
    assert vr.read(saved(tmp_path, edited(CORDEAU, "12\n1", "9\n1"))).rules.vehicle_types == expected
    uneven = vr.read(saved(tmp_path, edited(MDVRP, "3 2\n", "3 1\n")))
    assert uneven.rules.vehicle_types == (vr.VehicleType(12, 3, 0), vr.VehicleType(12, 1, 1))


def test_hundredths_are_divided_with_a_warning_and_only_under_their_type(tmp_path):
    with pytest.warns(vr.InputWarning, match="divided by 100"):
        vr.read(saved(tmp_path, HFVRP))
    plain = vr.read(saved(tmp_path, HFVRP.replace("HFVRP", "CVRP")))
    assert (plain.vehicle_types[1].distance_cost, plain.rules.rounding) == (150, "nearest")


def test_a_batch_has_its_depots_first(tmp_path):
    shares = np.float32([[5, 7, 9]]) / 30
    arrays = {"locs": [[POINTS[0], (20, 0), *POINTS[1:]]], "num_depots": [[2]], "vehicle_capacity": [[1]]}
    np.savez(tmp_path / "a.npz", demand_linehaul=shares, **arrays)
    np.savez(tmp_path / "b.npz", actions=[[1, 2, 3, 0, 4, 0, 0]])
    instance = vr.read(tmp_path / "a.npz")
    assert_same(instance, depots(capacity=30, vehicles=None, fleet="free", allow_backhaul_only=True))
    routes = vr.read_solution(tmp_path / "b.npz", instance)
    assert (routes, routes.vehicle_types) == ([[1, 2], [3]], [1, 0])


@pytest.mark.parametrize(
    ("layout", "old", "new", "message"),
    [
        ("cordeau", "2 2 3 2", "1 2 3 2", "line 1: .* a periodic problem"),
        ("cordeau", "12\n0 12", "12\n50 12", "line 3: .* differ between vehicles are not supported"),
        ("cordeau", "5 1 2 1 2", "5 1 1 1", "line 4: .* only some of the depots"),
        ("cordeau", "5 20 0 0 0 0 0\n", "", r"line 7: the file ends .*\(line 1 counts 2 depots\)"),
        ("cordeau", "2 6 8 0 7 1 2 1 2\n", "", "line 5: .* 2 belongs here"),
        ("cordeau", "5 20 0 0 0", "5 20 0 0 30", "line 8: .* a depot's capacity is not supported"),
        ("timed", "0 12\n0 12", "80 12\n80 12", "line 2: .* duration, which is not supported under time"),
        ("nodes-then-types", "1.5 0 1", "1.5 1 1", "line 8: a least number of vehicles"),
        ("nodes-then-types", "2 6 8 7", "2 6 8", "line 4: expected 'id x y demand'"),
        ("nodes-then-types", "9\n2\n", "9\n1\n", "line 8: expected the end of the file"),
        ("fleet-mix", "2 9 10.0", "2 0 10.0", "line 4: a capacity must be above 0"),
        ("types-then-nodes", "5 2.5", "5 -2.5", "line 6: a pickup must not be negative"),
        ("hfvrp", "VEHICLES: 3", "VEHICLES: 4", "line 16: CAPACITY_SECTION has 3 vehicles"),
        ("hfvrp", "1 9\n2 9\n3 15", "1 9 1\n2 9 1\n3 15 2", "line 17: .* a second kind of load"),
        ("mdvrp", "CAPACITY: 12", "CAPACITY: 12 8", "line 5: .* a second kind of load"),
        ("mdvrp", "4 2\n", "4 3\n", "line 23: a vehicle's depot must be a node in DEPOT_SECTION"),
        ("mdvrp", "EOF", "DEPOT_CAPACITY_SECTION\n1 9\n2 9", "line 27: .* a depot's capacity"),
        ("fleet-json", '"fixed_cost": 10', '"depot": 1', "vehicle type 0: there is no depot 1"),
        ("fleet-json", '"capacity": 9', '"capacity": [9, 2]', "vehicle type 0: .* a second kind of load"),
        ("fleet-json", '"x": 0', '"capacity": 9, "x": 0', "the depot .* a depot's capacity"),
        ("fleet-json", '"mixed"', '"strict"', "customer 1: .* needs --order mixed"),
    ],
)
def test_refusals_name_the_place_and_what_we_lack(tmp_path, layout, old, new, message):
    assert re.match(message, refusal(vr.read, saved(tmp_path, edited(TEXTS[layout], old, new))))


def test_a_capacity_cannot_replace_those_of_types(tmp_path):
    assert "--capacity does not apply" in refusal(vr.read, saved(tmp_path, HFVRP), capacity=20)


@pytest.mark.parametrize("extension", ["json", "vrp"])
def test_any_instance_comes_back_whole(tmp_path, extension):
    named = [vr.VehicleType(9.5, name="small van"), vr.VehicleType(12, 1, 1, name="Lkw 7,5 t")]
    plain = [
        depots(),
        depots(vehicles=None),
        depots(fleet="exact"),
        depots(fleet="free"),
        depots(service_times=3),
    ]
    typed = depots(capacity=None, vehicles=None, vehicle_types=named)
    for instance in [typed, *plain, *map(tiny_fleet, range(60))]:
        vr.write(instance, tmp_path / f"a.{extension}")
        assert_same(vr.read(tmp_path / f"a.{extension}"), instance)


def test_only_the_new_rules_need_the_fourth_version():
    for instance in (depots(), fleet(), FLEET_INSTANCES["fleet-json"][1]):
        assert json.loads(instance_bytes(instance, "json", as_quantities=True))["version"] == 4
        assert b"VRPB_OR_VERSION : 4" in instance_bytes(instance, "vrplib", as_quantities=True)


def test_other_writers_refuse_and_a_loss_is_noticed(tmp_path):
    both = FLEET_INSTANCES["fleet-json"][1]
    with pytest.raises(vr.InputError, match="xml cannot take several depots"):
        vr.write(depots(), tmp_path / "a.xml", allow_loss=True)
    with pytest.raises(vr.InputError, match="'nodes' cannot take customers with both"):
        vr.write(both, tmp_path / "a.vrp", dialect="nodes")
    assert not list(tmp_path.iterdir())
    with pytest.warns(vr.InputWarning, match="PyVRP will read another problem, without .*vehicle types"):
        vr.write(both, tmp_path / "a.vrp")
    data = instance_bytes(both, "json", as_quantities=True)
    assert list(losses(both, read_back(both, data.replace(b"1.5", b"1.6")))) == ["the vehicle types"]
    assert list(losses(both, read_back(both, data.replace(b"2.5", b"2")))) == [
        "the customers with both a delivery and a pickup"
    ]


@pytest.mark.parametrize("layout", FLEET_SOLUTIONS)
def test_a_solution_keeps_its_types(tmp_path, layout):
    path = saved(tmp_path, FLEET_SOLUTIONS[layout])
    with warnings.catch_warnings(action="error"):
        routes = vr.read_solution(path, depots())
    assert (routes, routes.vehicle_types) == ([[1, 2], [3]], [1, 0])
    assert vr.check(depots(), routes).cost == pytest.approx(79.82, abs=0.01)
    assert "an instance is needed" in refusal(vr.read, path) or layout == "json"


def test_a_route_for_every_vehicle_names_the_types_and_pyvrp_counts_the_depots(tmp_path):
    path = saved(tmp_path, "Route #1: 4\nRoute #2:\nRoute #3: 2 3\nRoute #4:\n")
    routes = vr.read_solution(path, depots())
    assert (routes, routes.vehicle_types) == ([[3], [], [1, 2], []], [0, 0, 1, 1])
    plain = vr.read_solution(saved(tmp_path, "Route #1: 3\nRoute #2: 1 2\n"), depots())
    assert vr.check(depots(), plain).vehicle_types == [1, 0]


@pytest.mark.parametrize("name", ["a.sol", "a.json"])
def test_written_solutions_keep_their_types(tmp_path, name):
    vr.write_solution([[1, 2], [], [3]], tmp_path / name, vehicle_types=np.array([1, 1, 0]))
    vr.write_solution(vr.read_solution(tmp_path / name), tmp_path / name)
    assert vr.read_solution(tmp_path / name, depots()).vehicle_types == [1, 1, 0]
    with pytest.raises(vr.InputError, match="has 1 entries, but there are 2 routes"):
        vr.write_solution([[1, 2], [3]], tmp_path / name, vehicle_types=[0])


def test_a_stated_cost_is_compared_under_the_stated_types(tmp_path):
    with pytest.warns(vr.InputWarning, match="the stated cost is 100 times what they cost"):
        vr.read_solution(saved(tmp_path, FLEET_SOLUTIONS["sol"].replace("79.82", "7982")), depots())


@pytest.mark.parametrize(
    ("layout", "old", "new", "message"),
    [
        ("res", "2 1 38", "3 1 38", "line 2: there is no depot 3"),
        ("res", "0 3 0", "0 3", "line 3: a route must start and end at its depot"),
        ("typed", "Route: 0 3 0\n", "", "line 6: no route follows"),
        ("sol", "1 0", "1", "line 3: there are 1 vehicle types for 2 routes"),
        ("json", "[1, 0]", "[1, 2]", "route 2: its vehicle type has the index 2"),
    ],
)
def test_bad_solutions(tmp_path, layout, old, new, message):
    path = saved(tmp_path, edited(FLEET_SOLUTIONS[layout], old, new))
    assert re.match(message, refusal(vr.read_solution, path, instance=depots()))
