import json
import math
from itertools import pairwise, permutations, product

import numpy as np
import pytest

import vrpb_or as vr

from samples import POINTS, ROUTES, small
from support import brute_force, random_instance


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


@pytest.mark.parametrize("seed", range(25))
def test_the_cheapest_solution_that_passes_is_the_brute_force_optimum(seed):
    instance = random_instance(seed, customers=4)
    best = math.inf
    for order, cuts in product(permutations(range(1, 5)), product([False, True], repeat=3)):
        ends = [0, *(place for place, cut in enumerate(cuts, 1) if cut), 4]
        if result := vr.check(instance, [order[a:b] for a, b in pairwise(ends)]):
            best = min(best, result.cost)
    assert best == pytest.approx(brute_force(instance))
