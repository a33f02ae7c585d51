"""What we write for LKH-3, vrplib and PyVRP means there what it means here, or draws a warning."""

import itertools
import math
import sys

import numpy as np
import pytest
import pyvrp

import vrpb_or as vr

from samples import assert_same, small

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

POINTS = [(0, 0), (3, 5), (8, 7), (9, 1), (4, -6)]
WINDOWS = [(0, 60), (0, 14), (5, 30), (0, 40), (0, 25)]
OPEN_ENDED = [(0, math.inf), (0, 14), (5, math.inf), (0, math.inf), (0, 25)]
# It runs in a process of its own, since pyvrp.read can abort.
PYVRP_PROGRAM = """
import sys, pyvrp, pyvrp.stop
data = pyvrp.read(sys.argv[1], round_func="exact")
best = pyvrp.solve(data, pyvrp.stop.MaxIterations(50), display=False).best
for number, route in enumerate(best.routes(), 1):
    print("Route #%d:" % number, *(stop.idx + 1 for stop in route if stop.is_client()))
"""


def near(**changes):
    return small(**{"coordinates": POINTS, "quantities": [0, 5, 3, 4, 7], "fleet": "at-most"} | changes)


@pytest.mark.parametrize("changes", [{"time_windows": WINDOWS, "service_times": 2}, {"max_length": 25}])
def test_pyvrp_accepts_the_routes_that_we_accept(tmp_path, changes):
    instance, path = near(**changes), tmp_path / "a.vrp"
    vr.write(instance, path)
    assert_same(vr.read(path), instance)
    data, verdicts = pyvrp.read(path, round_func="exact"), set()
    for order, cut in itertools.product(itertools.permutations([1, 2, 3, 4]), [1, 2]):
        routes = [list(order[:cut]), list(order[cut:])]
        vr.write_solution(routes, tmp_path / "a.sol")
        theirs, ours = pyvrp.read_solution(tmp_path / "a.sol", data), vr.check(instance, routes)
        assert theirs.is_feasible() == ours.feasible
        assert not ours.feasible or theirs.distance() / 1000 == pytest.approx(ours.cost, abs=0.01)
        verdicts.add(ours.feasible)
    assert verdicts == {True, False}


def test_a_program_that_uses_pyvrp_solves_an_instance_with_open_ended_windows():
    instance = near(time_windows=OPEN_ENDED, service_times=2)
    result = vr.solve(instance, vr.Program([sys.executable, "-c", PYVRP_PROGRAM, "{instance}"]))
    assert result.routes and vr.check(instance, result.routes).feasible, result.message


def test_a_program_is_warned_of_a_rule_that_pyvrp_ignores():
    program = vr.Program([sys.executable, "-S", "-c", "print('Route #1: 4 1 2 3')", "{instance}"])
    with pytest.warns(vr.InputWarning, match="without open routes"):
        vr.solve(near(open_routes=True), program)


def test_lkh_gets_one_service_time_and_its_own_way_to_cut_to_one_decimal(tmp_path):
    changes = {"fleet": "exact", "allow_backhaul_only": True, "rounding": "one-decimal"}
    instance, path = near(time_windows=WINDOWS, service_times=2, **changes), tmp_path / "a.vrp"
    vr.write(instance, path, dialect="nodes")
    lines = path.read_text().splitlines()
    assert {"SERVICE_TIME : 2", "SCALE : 10", "EDGE_WEIGHT_TYPE : FLOOR_2D"} <= set(lines)
    assert "SERVICE_TIME_SECTION" not in lines
    assert_same(vr.read(path), instance)


@pytest.mark.parametrize(
    ("dialect", "changes", "words"),
    [
        ("nodes", {"time_windows": WINDOWS, "service_times": [0, 1, 2, 3, 4]}, "drop the service times"),
        ("nodes", {"max_length": 25}, "LKH-3 does not know VEHICLES_MAX_DISTANCE"),
        ("quantities", {"time_windows": OPEN_ENDED}, "abort on a latest time of inf"),
        ("quantities", {"time_windows": WINDOWS, "speed": 2}, "without a speed"),
        ("quantities", {"time_windows": WINDOWS, "service_times": [1] * 5}, "the depot's service time"),
        ("quantities", {"allow_backhaul_only": True}, "without backhaul-only routes"),
        ("quantities", {"order": "mixed"}, "the ban on backhaul-only routes"),
        ("quantities", {"distances": np.full((5, 5), 10.5), "rounding": "up"}, "the rounding of the matrix"),
    ],
)
def test_what_they_would_misread_draws_a_warning(tmp_path, dialect, changes, words):
    instance = near(**{"fleet": "exact"} | changes)
    with pytest.warns(vr.InputWarning) as caught:
        vr.write(instance, tmp_path / "a.vrp", dialect=dialect)
    assert words in " ".join(str(warning.message) for warning in caught)
    assert_same(vr.read(tmp_path / "a.vrp"), instance)
