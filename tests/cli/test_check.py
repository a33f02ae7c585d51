import pytest

import vrpb_or as vr

from samples import INSTANCES, ROUTES, SOLUTIONS, saved, small
from support import vrpb, vrpb_json


@pytest.fixture
def instance(tmp_path):
    return saved(tmp_path, INSTANCES["nodes"], "small.vrpb")


def test_a_feasible_tour(instance, tmp_path):
    assert vrpb_json("check", instance, saved(tmp_path, SOLUTIONS["tour"])) == {
        "schema_version": 1,
        "instance": "small",
        "rules": small().rules.to_dict(),
        "seconds": 0,
        "feasible": True,
        "cost": vr.check(small(), ROUTES).cost,
        "violations": [],
        "published": None,
    }


def test_every_broken_rule_is_printed_with_the_true_cost(instance, tmp_path):
    run = vrpb("check", instance, saved(tmp_path, "Route #1: 3 1 2\nCost: 5"))
    assert run.returncode == 1
    assert f"Feasible  no\nCost      {vr.check(small(), [[3, 1, 2]]).cost:.2f}\n" in run.stdout
    assert [line for line in run.stdout.splitlines() if line.startswith("- ")] == [
        "- customer 4 is on no route",
        "- the number of routes is 1, but must be exactly 2",
        "- route 1 delivers to 1 after the pickup at 3",
    ]
    assert run.stderr.startswith("warning: ") and "states a cost of 5" in run.stderr


def test_the_rule_options(instance, tmp_path):
    options = "--fleet at-most --vehicles 3 --capacity 1200.5 --rounding floor --allow-backhaul-only"
    solution = saved(tmp_path, "Route #1: 1 2 4\nRoute #2: 3")
    answer = vrpb_json("check", instance, solution, *options.split(), status=1)
    assert list(answer["rules"].values()) == ["at-most", 3, 1200.5, "floor", True]
    assert [violation["rule"] for violation in answer["violations"]] == ["delivery_capacity"]


def test_bad_input_is_one_line_on_standard_error(instance, tmp_path):
    solution = saved(tmp_path, "Route #1: 1 two")
    run = vrpb("check", instance, solution, "--json")
    assert (run.returncode, run.stdout) == (2, "")
    assert run.stderr == f"error: {solution}: line 1: a customer must be a whole number, not 'two'\n"


def test_schedules_on_request(instance, tmp_path):
    solution = saved(tmp_path, SOLUTIONS["tour"])
    lines = vrpb("check", instance, solution, "--schedules").stdout.splitlines()
    first = vr.check(small(), ROUTES).schedules[0]
    title = f"Route 1: length {first.length:.2f}, delivers {first.delivered}, picks up {first.picked_up}"
    assert lines[lines.index(title) + 1].split()[:5] == ["Stop", "Kind", "Arrives", "Starts", "Leaves"]
    assert vrpb_json("check", instance, solution, "--schedules")["schedules"][0] == first.to_dict()


def test_names_and_clock_times_are_printed_and_the_routes_still_read_as_a_solution(tmp_path):
    rows = "id,name,type,x,y,demand,window\nW,Works,depot,0,0,0,8:00-26:00\nK7,Kiosk,L,30,0,1,23:45-25:00\n"
    table = saved(tmp_path, rows, "stops.csv"), "--capacity", "1", "--speed", "60"
    printed = vrpb("solve", *table).stdout
    assert printed.endswith("Route #1: 1\n  # Works > Kiosk > Works\n")
    lines = [line.split() for line in vrpb("check", *table, saved(tmp_path, printed)).stdout.splitlines()]
    assert lines[-2] == ["1", "K7", "Kiosk", "linehaul", "23:45", "25:00", "8:30", "23:45", "23:45", "0"]
    assert lines[-1][-2] == "24:15"
