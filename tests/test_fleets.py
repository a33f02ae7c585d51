"""Depots, vehicle types and both quantities in the instance, and in the checker against brute force."""

import math
import pickle
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from fleets import fleet_optimum, tiny_fleet, typed_routes

import vrpb_or as vr
from vrpb_or.assignment import cheapest_assignment, route_limits
from vrpb_or.problem.feasibility import plain_infeasibility
from vrpb_or.views import type_views

VAN, TRUCK = vr.VehicleType(5, 2, name="van"), vr.VehicleType(9, 1, 1, fixed_cost=100, distance_cost=2)


def line(**changes):
    """Customers at 1, 2 and 9 on a line, and depots at 0 and 10."""
    given = {"deliveries": [0, 4, 1, 3, 0], "pickups": [0, 1, 4, 0, 0], "order": "mixed", "num_depots": 2}
    given |= {"coordinates": [(x, 0) for x in (0, 1, 2, 9, 10)], "vehicle_types": [VAN, TRUCK]}
    return vr.Instance(**given | changes)


def test_attributes():
    instance = line(deliveries=[0, 4, 0, 0, 0], pickups=[0, 1, 4, 0, 0])
    assert (instance.num_customers, instance.depots, instance.rules.fleet) == (3, (0, 4), "at-most")
    assert (instance.linehauls.tolist(), instance.backhauls.tolist()) == ([1, 3], [2])
    assert instance.vehicle_types == (VAN, TRUCK)
    assert instance.rules.to_dict()["capacity"] is None


def test_a_classic_instance_has_them_too():
    instance = vr.Instance(
        quantities=[0, 2, 3], is_backhaul=[0, 0, 1], capacity=4, vehicles=1, distances=np.ones((3, 3))
    )
    assert (instance.deliveries, instance.pickups, instance.depots) == ((0, 2, 0), (0, 0, 3), (0,))
    assert instance.vehicle_types == (vr.VehicleType(4, 1),)
    assert "vehicle_types" not in vr.check(instance, [[1, 2]]).to_dict()


def test_a_plain_capacity_is_a_type_for_each_depot():
    instance = line(vehicle_types=None, capacity=7, vehicles=2)
    assert instance.vehicle_types == (vr.VehicleType(7, 2, 0), vr.VehicleType(7, 2, 1))
    assert (instance.rules.capacity, instance.load_limit) == (7, 7)


@pytest.mark.parametrize(
    ("read", "instead"),
    [
        (lambda instance: instance.quantities, "deliveries"),
        (lambda instance: instance.loads, "side_loads"),
        (lambda instance: instance.load_limit, "vehicle_types"),
        (lambda instance: instance.rules.capacity, "vehicle_types"),
    ],
)
def test_an_attribute_with_no_one_value_names_another(read, instead):
    with pytest.raises(vr.InputError, match=instead):
        read(line())


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"order": "strict"}, "customer 1 has both.*order"),
        ({"pickups": None}, "either quantities and is_backhaul, or deliveries and pickups"),
        ({"quantities": [0] * 5, "is_backhaul": [0] * 5}, "either quantities"),
        ({"pickups": [0, 1, 4, 0]}, "one per node"),
        ({"pickups": [0, -1, 4, 0, 0]}, "pickups"),
        ({"deliveries": [0, 4, 1, 3, 2]}, "depot"),
        ({"num_depots": 0}, "num_depots"),
        ({"num_depots": 5}, "customer"),
        ({"num_depots": 1}, r"vehicle_types\[1\] has depot 1"),
        ({"capacity": 5}, "give neither"),
        ({"vehicles": 5}, "give neither"),
        ({"vehicle_types": None}, "a capacity or vehicle_types"),
        ({"vehicle_types": []}, "from 1 to"),
        ({"vehicle_types": [{"capacity": 3, "size": 1}]}, r"vehicle_types\[0\]"),
        ({"vehicle_types": None, "capacity": 5, "fleet": "exact"}, "needs a number of vehicles"),
    ],
)
def test_bad_keywords(changes, cause):
    with pytest.raises(vr.InputError, match=cause):
        line(**changes)


@pytest.mark.parametrize(
    "fault",
    [{"capacity": 0}, {"count": 0}, {"count": 1.5}, {"depot": -1}, {"fixed_cost": -1}, {"name": 3}]
    + [{"distance_cost": value} for value in (math.nan, math.inf, "1")],
)
def test_bad_vehicle_types(fault):
    with pytest.raises(vr.InputError, match=next(iter(fault))):
        vr.VehicleType(**{"capacity": 5} | fault)


def test_fractions_share_one_exact_scale():
    instance = line(
        deliveries=[0, 0.1, 0.2, 0, 0], pickups=[0, 0.05, 0, 0, 0], vehicle_types=[{"capacity": 0.3}, TRUCK]
    )
    assert instance.vehicle_types[0].capacity == Fraction(3, 10)
    assert vr.check(instance, [[1, 2, 3]], [0]).feasible


@pytest.mark.parametrize("seed", range(25))
def test_copies_keep_every_rule(seed):
    instance = tiny_fleet(seed, 4)
    for copy in (pickle.loads(pickle.dumps(instance)), instance.with_rules(), instance.subset([1, 2, 3, 4])):
        assert copy.rules == instance.rules
        assert fleet_optimum(copy) == fleet_optimum(instance)
    part = instance.subset([4, 2])
    for kind in range(len(instance.vehicle_types)):
        kept = {r: cost for r, cost in typed_routes(instance, kind).items() if set(r) <= {2, 4}}
        assert {tuple([0, 4, 2][c] for c in r): cost for r, cost in typed_routes(part, kind).items()} == kept


def test_with_rules():
    assert vr.check(line(fleet="free").with_rules(fleet="at-most"), [[1], [2], [3]], [1] * 3).violations
    assert vr.check(line().with_rules(fleet="free"), [[1], [2], [3]], [1] * 3).feasible
    with pytest.raises(vr.InputError, match="vehicle_types take the place"):
        line().with_rules(capacity=3)
    assert [view.rules.capacity for view in type_views(line().with_rules(open_routes=True))] == [5, 9]


def random_routes(instance, rng):
    customers = rng.permutation(instance.num_customers) + 1
    parts = np.split(customers, np.flatnonzero(rng.random(len(customers)) < 0.55))
    return [part.tolist() for part in parts if len(part)]


def plain_cost(instance, routes, types):
    """None if a rule is broken."""
    costs = [typed_routes(instance, k).get(tuple(route)) for route, k in zip(routes, types, strict=True)]
    for index, kind in enumerate(instance.vehicle_types):
        if kind.count and instance.rules.fleet != "free":
            used = types.count(index)
            if used > kind.count or (instance.rules.fleet == "exact" and used < kind.count):
                return None
    return None if None in costs else sum(costs)


def test_the_checker_agrees_with_brute_force():
    seen = {"feasible": 0, "infeasible": 0, "counts bind": 0, "exact": 0}
    for seed in range(250):
        instance, rng = tiny_fleet(seed, 1 + seed % 4), np.random.default_rng(seed)
        assert fleet_optimum(instance) is None or not plain_infeasibility(instance), seed
        for routes in (random_routes(instance, rng) for _ in range(3)):
            choices = list(product(range(len(instance.vehicle_types)), repeat=len(routes)))
            costs = {types: plain_cost(instance, routes, types) for types in choices}
            given = choices[rng.integers(len(choices))]
            least = min((cost for cost in costs.values() if cost is not None), default=None)
            chosen = vr.check(instance, routes)
            for verdict, cost in ((vr.check(instance, routes, given), costs[given]), (chosen, least)):
                assert verdict.feasible == (cost is not None), seed
                assert cost is None or verdict.cost == pytest.approx(cost), seed
            seen["feasible" if chosen else "infeasible"] += 1
            if chosen and chosen.vehicle_types:
                assert costs[tuple(chosen.vehicle_types)] == pytest.approx(least), seed
                seen["counts bind"] += vr.check(instance.with_rules(fleet="free"), routes).cost < least - 1e-6
                seen["exact"] += any(fewest for fewest, _ in route_limits(instance))
    assert min(seen.values()) >= 5, seen


def test_an_assignment_uses_every_required_vehicle():
    costs = np.array([[1.0, 5, 9], [1, 7, 8]])
    assert cheapest_assignment(costs, [(0, 2), (0, 2), (1, 1)]) == [0, 2]
    assert cheapest_assignment(costs, [(0, 1), (0, 2), (0, 2)]) == [1, 0]
    assert cheapest_assignment(costs, [(1, 1)] * 3) is None


def test_violations_are_those_of_the_stated_types():
    instance = line(time_windows=[(0, 100)] * 4 + [(0, 17)])
    (overload,) = vr.check(instance, [[2, 1], [3]], [0, 0]).violations
    assert (overload.rule, overload.route, overload.customer, overload.excess) == ("load_on_board", 1, 2, 3)
    verdict = vr.check(instance, [[1, 2], [3]], [1, 1])
    assert [violation.rule for violation in verdict.violations] == ["fleet", "time_window"]
    assert "vehicle type 1" in str(verdict.violations[0])
    assert verdict.cost == (100 + 2 * 18) + (100 + 2 * 2)
    assert [stop.node for stop in verdict.schedules[0].stops] == [4, 1, 2, 4]
    assert vr.check(instance, [[1, 2, 4], [3]]).violations[0].rule == "unknown_customer"


def test_a_dict_states_the_types_and_an_empty_route_uses_no_vehicle():
    verdict = vr.check(line(), {"routes": [[1, 2], [], [3]], "vehicle_types": np.array([0, 1, 1])})
    assert (verdict.feasible, verdict.cost, verdict.vehicle_types) == (True, 4 + 104, [0, 1, 1])
    assert vr.check(line(), {"routes": [[1, 2], [3]]}).cost == 4 + 18


@pytest.mark.parametrize(
    ("types", "cause"), [([0], "1 entries"), ([0, 2], "no vehicle type 2"), ([0, -1], "index"), (1, "list")]
)
def test_bad_stated_types(types, cause):
    with pytest.raises(vr.InputError, match=cause):
        vr.check(line(), [[1, 2], [3]], types)
