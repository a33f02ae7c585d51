import json
import math
from itertools import pairwise, permutations, product

import numpy as np
import pytest

import vrpb_or as vr

from samples import POINTS, ROUTES, small
from support import brute_force, random_instance
from variants import tiny_variant, variant_optimum


def test_a_feasible_solution_and_its_cost():
    result = vr.check(small(), ROUTES)
    assert result and result.feasible
    walk = [POINTS[node] for node in (0, 1, 4, 3, 0, 2, 0)]
    assert result.cost == pytest.approx(sum(math.dist(*arc) for arc in pairwise(walk)))
    result.require_feasible()


@pytest.mark.parametrize(
    ("changes", "routes", "expected"),
    [
        ({}, [[1, 3], [2]], [("missing_customer", None, 4)]),
        ({}, [[1, 4, 3], [2, 4]], [("repeated_customer", 2, 4)]),
        ({}, [[0, 1, 4, 3, 0], [2, 5]], [("unknown_customer", 1, 0), ("unknown_customer", 2, 5)]),
        ({}, [[1, 3, 4], [2]], [("precedence", 1, 4)]),
        ({}, [[1, 2, 4], [3]], [("backhaul_only", 2, None)]),
        ({"allow_backhaul_only": True}, [[1, 2, 4], [3]], []),
        ({}, [[1, 2, 4, 3], []], [("fleet", None, None)]),
        ({"fleet": "at-most"}, [[1, 2, 4, 3], [], []], []),
        ({"fleet": "at-most"}, [[1], [2], [4, 3]], [("fleet", None, None)]),
        ({"fleet": "free"}, [[1], [2], [4, 3]], []),
        ({"capacity": 1207}, ROUTES, []),  # each side has the whole capacity
        ({"capacity": "1206.999999999999"}, ROUTES, [("delivery_capacity", 1, None)]),
        ({"capacity": 399}, ROUTES, [("delivery_capacity", 1, None), ("pickup_capacity", 1, None)]),
        ({"quantities": [0, 0.1, 0.3, 0, 0.2], "capacity": 0.3}, ROUTES, []),
    ],
)
def test_each_rule(changes, routes, expected):
    assert [(v.rule, v.route, v.customer) for v in vr.check(small(**changes), routes).violations] == expected


def test_every_broken_rule_is_listed_at_once():
    result = vr.check(small(capacity=100), [[3, 1, 1, -1]])
    assert len({violation.rule for violation in result.violations}) == 7
    assert not result and result.cost is None
    assert json.loads(json.dumps(result.to_dict()))["feasible"] is False
    with pytest.raises(vr.InputError, match="route 1 delivers 2400, over the capacity of 100"):
        result.require_feasible()


def test_infeasible_routes_have_their_true_cost_in_the_direction_driven():
    instance = small(distances=np.arange(25).reshape(5, 5) ** 2)
    assert vr.check(instance, [[3, 1]]).cost == 3**2 + 16**2 + 5**2
    assert vr.check(instance, []).cost == 0


def test_routes_may_be_arrays_and_generators():
    assert vr.check(small(), (np.array(route) for route in ROUTES)).feasible


@pytest.mark.parametrize("routes", [None, [1, 2], [[1.5]], [["1"]], "1 2"])
def test_other_shapes_are_refused(routes):
    with pytest.raises(vr.InputError, match="lists of whole customer numbers"):
        vr.check(small(), routes)


def cheapest_that_passes(instance):
    best, n = math.inf, instance.num_customers
    for order, cuts in product(permutations(range(1, n + 1)), product([False, True], repeat=n - 1)):
        ends = [0, *(place for place, cut in enumerate(cuts, 1) if cut), n]
        if result := vr.check(instance, [order[a:b] for a, b in pairwise(ends)]):
            best = min(best, result.cost)
    return best


@pytest.mark.parametrize("seed", range(25))
def test_the_cheapest_solution_that_passes_is_the_brute_force_optimum(seed):
    instance = random_instance(seed, customers=4)
    assert cheapest_that_passes(instance) == pytest.approx(brute_force(instance))


def on_a_line(**rules):
    """Linehauls 1 and 2 at 10 and 20, and the backhaul 3 at 30."""
    given = {"quantities": [0, 4, 3, 6], "is_backhaul": [0, 0, 0, 1], "capacity": 10}
    return vr.Instance(coordinates=[(10 * x, 0) for x in range(4)], **given | rules)


ANY_TIME = (0, None)
BARRED = np.where(np.eye(4, k=1) * [0, 0, 1, 0], math.inf, 5)  # from 1 to 2


@pytest.mark.parametrize(
    ("rules", "route", "expected"),
    [
        ({"order": "mixed"}, [1, 3, 2], []),
        ({"order": "mixed"}, [3, 1, 2], [("load_on_board", 3, 3)]),
        ({"order": "mixed", "capacity": 6.5}, [1, 2, 3], [("load_on_board", 0, 0.5)]),
        ({"max_length": 60}, [1, 2, 3], []),
        ({"max_length": 25}, [1, 2, 3], [("length", 3, 35)]),
        ({"max_length": 30, "open_routes": True, "route_cost": 9}, [1, 2, 3], []),
        ({"time_windows": [ANY_TIME, (15, 15), (0, 25), ANY_TIME]}, [1, 2, 3], []),
        ({"time_windows": [ANY_TIME, (16, 16), (0, 25), ANY_TIME]}, [1, 2, 3], [("time_window", 2, 1)]),
        (
            {"time_windows": [(0, 62), *[ANY_TIME] * 3], "service_times": 1},
            [1, 2, 3],
            [("time_window", 0, 1)],
        ),
        ({"time_windows": [(0, 1), *[ANY_TIME] * 3], "open_routes": True}, [1, 2, 3], []),
        ({"distances": BARRED, "max_length": 99}, [1, 2, 3], [("barred_arc", 2, None)]),
        ({"durations": BARRED, "time_windows": [(0, 99)] * 4}, [1, 2, 3], [("barred_arc", 2, None)]),
        ({"distances": BARRED}, [2, 1, 3], []),
    ],
)
def test_each_further_rule_names_the_place_and_the_excess(rules, route, expected):
    result = vr.check(on_a_line(**rules), [[], route])
    assert [(v.rule, v.customer, v.excess) for v in result.violations] == expected
    assert all(violation.route == 2 for violation in result.violations)
    json.dumps(result.to_dict(schedules=True), allow_nan=False)


def test_the_schedule_waits_and_serves():
    instance = on_a_line(time_windows=[(2, 99), ANY_TIME, (40, 50), ANY_TIME], service_times=[1, 2, 3, 4])
    (schedule,) = vr.check(instance, [[1, 2, 3]]).to_dict()["schedules"]
    assert [tuple(stop.values()) for stop in schedule.pop("stops")] == [
        (0, 2, 2, 3, 7),
        (1, 13, 13, 15, 3),
        (2, 25, 40, 43, 0),
        (3, 53, 53, 57, 6),
        (0, 87, 87, 87, 6),
    ]
    assert schedule == {"route": 1, "length": 60, "delivered": 7, "picked_up": 6}


def test_the_cost_of_open_routes_and_of_each_route():
    assert vr.check(on_a_line(open_routes=True, route_cost=1e9), [[1], [], [2, 3]]).cost == 2e9 + 40
    assert vr.check(on_a_line(distances=BARRED), [[1, 2, 3]]).cost is None


def test_the_cheapest_solution_that_passes_is_the_optimum_of_each_variant():
    small_ones = [instance for instance in map(tiny_variant, range(150)) if instance.num_customers <= 4]
    assert len(small_ones) > 20
    for instance in small_ones:
        optimum = variant_optimum(instance)
        assert cheapest_that_passes(instance) == pytest.approx(math.inf if optimum is None else optimum)
