import copy
import math
import pickle

import numpy as np
import pytest

import vrpb_or as vr

from samples import POINTS, assert_same, small


def pair(distance, rounding, *, as_matrix):
    geometry = {"distances": [[0, distance], [distance, 0]]}
    if not as_matrix:
        geometry = {"coordinates": [(0, 0), (distance, 0)]}
    return vr.Instance(quantities=[0, 1], is_backhaul=[0, 0], capacity=1, rounding=rounding, **geometry)


def test_customers_are_numbered_from_one():
    instance = small()
    assert instance.num_customers == 4
    assert (instance.linehauls.tolist(), instance.backhauls.tolist()) == ([1, 2, 4], [3])
    assert instance.distances.tolist() == [[pytest.approx(math.dist(a, b)) for b in POINTS] for a in POINTS]


@pytest.mark.parametrize("as_matrix", [False, True])
@pytest.mark.parametrize(
    ("distance", "rounding", "cost"),
    [(2.5, "none", 2.5), (2.5, "nearest", 3), (3.5, "nearest", 4), (2.49, "nearest", 2), (2.99, "floor", 2)],
)
def test_rounding(distance, rounding, cost, as_matrix):
    assert pair(distance, rounding, as_matrix=as_matrix).distances[0, 1] == cost


def test_rounding_can_be_undone():
    assert pair(2.5, "floor", as_matrix=True).with_rules(rounding="none").distances[0, 1] == 2.5


def test_a_matrix_gives_the_costs_and_its_diagonal_is_ignored():
    matrix = np.arange(25.0).reshape(5, 5)
    np.fill_diagonal(matrix, math.inf)
    instance = small(distances=matrix)
    assert (instance.distances[1, 2], instance.distances[2, 1], instance.distances[3, 3]) == (7, 11, 0)
    assert not instance.is_symmetric and small().is_symmetric
    assert matrix[0, 0] == math.inf  # the caller's array is left alone


@pytest.mark.parametrize("clone", [lambda i: i, copy.deepcopy, lambda i: pickle.loads(pickle.dumps(i))])
def test_an_instance_and_its_copies_cannot_be_changed(clone):
    original = small(distances=np.ones((5, 5)), depot_node=3)
    instance = clone(original)
    assert_same(instance, original)
    assert instance.depot_node == 3
    for name in ("coordinates", "matrix", "distances", "is_backhaul", "loads", "linehauls", "backhauls"):
        with pytest.raises(ValueError, match="read-only"):
            getattr(instance, name)[0] = 1
    with pytest.raises(AttributeError):
        instance.name = "other"
    with pytest.raises(AttributeError):
        del instance.rules


def test_the_fleet_is_exact_once_its_size_is_known():
    free = small(vehicles=None)
    assert (small().rules.fleet, free.rules.fleet) == ("exact", "free")
    assert free.with_rules(vehicles=3).rules.fleet == "exact"
    assert small(fleet="at-most").with_rules(vehicles=3).rules.fleet == "at-most"
    assert free.rules.vehicles is None


def test_rules_as_text_and_json():
    rules = small(capacity="1500.5", fleet="at-most", rounding="floor", allow_backhaul_only=np.True_).rules
    assert (
        str(rules)
        == "at most 2 routes, capacity 1500.5, backhaul-only routes allowed, distances rounded down"
    )
    assert rules.to_dict() == {
        "fleet": "at-most",
        "vehicles": 2,
        "capacity": 1500.5,
        "rounding": "floor",
        "allow_backhaul_only": True,
    }
    assert rules.allow_backhaul_only is True
    assert small(fleet="free").rules.to_dict()["vehicles"] is None


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"quantities": [0]}, "at least one customer"),
        ({"quantities": 5}, "must be a list"),
        ({"quantities": "01234"}, "must be a list"),
        ({"quantities": dict.fromkeys(range(5), 0)}, "must be a list"),
        ({"quantities": [1, 1, 1, 1, 1]}, "belongs to the depot"),
        ({"quantities": [0, 1, -1, 1, 1]}, r"quantities\[2\] must not be negative"),
        ({"quantities": [0, 1, math.nan, 1, 1]}, r"quantities\[2\] must be a finite"),
        ({"is_backhaul": [1, 0, 0, 0, 0]}, "belongs to the depot"),
        ({"is_backhaul": [0, 0, 2, 0, 0]}, r"is_backhaul\[2\] is 2"),
        ({"is_backhaul": [3]}, r"shape \(5,\)"),
        ({"coordinates": None}, "coordinates or distances"),
        ({"coordinates": POINTS[1:]}, "the depot counts"),
        ({"coordinates": [*POINTS[1:], (0, math.nan)]}, r"coordinates\[4, 1\] is nan"),
        ({"coordinates": [*POINTS[1:], (0,)]}, "array of numbers"),
        ({"distances": -np.ones((5, 5))}, r"distances\[0, 1\] is -1"),
        ({"distances": np.full((5, 5), -math.inf)}, r"distances\[0, 1\] is -inf"),
        ({"capacity": 0}, "above 0"),
        ({"capacity": True}, "must be a number"),
        ({"vehicles": 0}, "at least 1"),
        ({"vehicles": 2.5}, "whole number"),
        ({"vehicles": None, "fleet": "exact"}, "--vehicles"),
        ({"fleet": "fixed"}, "exact, at-most, free"),
        ({"rounding": "sideways"}, "none, nearest, floor"),
        ({"allow_backhaul_only": "no"}, "true or false"),
        ({"depot_node": 6}, "only 5 nodes"),
    ],
)
def test_bad_arguments_are_named(changes, message):
    with pytest.raises(vr.InputError, match=message):
        small(**changes)
