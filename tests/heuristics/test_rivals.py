"""The parts of the paper's comparison methods, against enumeration and known answers."""

import math
from itertools import combinations, pairwise, permutations, product

import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.heuristics.repair.fleet import repair
from vrpb_or.heuristics.repair.packing import pack
from vrpb_or.heuristics.rivals import clarke_wright
from vrpb_or.heuristics.rivals.clarke_wright import RouteJoiner, savings_routes
from vrpb_or.heuristics.rivals.pairing import pair_routes
from vrpb_or.heuristics.rivals.route_first import cut_into_loads, sierpinski_positions
from vrpb_or.heuristics.rivals.rover import assign_exactly
from vrpb_or.heuristics.rivals.sweep import swept_clusters
from vrpb_or.runtime.budget import Budget
from vrpb_or.solution import routes_cost


def test_the_penalty_delays_the_link_to_a_pickup():
    # The pickup, 3, lies between the two deliveries, so without a penalty it is joined first.
    points = [(0, 0), (10, 3), (10, -3), (10, 2), (10, -2)]
    instance = vr.Instance(
        quantities=[0, 1, 1, 1, 1], is_backhaul=[0, 0, 0, 1, 1], coordinates=points, capacity=9
    )
    assert sorted(savings_routes(RouteJoiner(instance), 0.0, Budget())) == [[1, 3], [2, 4]]
    assert len(savings_routes(RouteJoiner(instance), 0.5, Budget())) == 1


@pytest.mark.parametrize("rounding", ["none", "nearest"])
def test_savings_taken_in_batches_give_the_same_routes(monkeypatch, rounding):
    drawn = vr.generate(40, 20)
    instance = vr.Instance(
        quantities=drawn.quantities,
        is_backhaul=drawn.is_backhaul,
        coordinates=drawn.coordinates / 2000,  # rounding then leaves many equal savings
        capacity=drawn.rules.capacity,
        rounding=rounding,
    )
    at_once = savings_routes(RouteJoiner(instance), 0.2, Budget())
    monkeypatch.setattr(clarke_wright, "PAIRS_PER_BATCH", 17)
    assert savings_routes(RouteJoiner(instance), 0.2, Budget()) == at_once


@pytest.mark.parametrize("penalty", [-1, [], "high", [0.1, None]])
def test_bad_penalties_are_refused(penalty):
    with pytest.raises(vr.InputError, match="penalty must be"):
        vr.solve(vr.generate(5, 2), "cw", penalty=penalty)


@pytest.mark.parametrize("seed", range(5))
def test_the_assignment_is_optimal(seed):
    rng = np.random.default_rng(seed)
    costs, shares = rng.random((7, 3)), rng.uniform(0.25, 0.5, 7)
    fitting = [c for c in product(range(3), repeat=7) if np.bincount(c, shares).max() <= 1]
    choices, finished = assign_exactly(costs, shares, Budget(), math.inf)
    assert finished
    assert (choices is None) == (not fitting)
    if fitting:
        assert costs[range(7), choices].sum() == pytest.approx(min(costs[range(7), c].sum() for c in fitting))


def test_an_assignment_that_is_cut_short_says_so():
    result = vr.solve(vr.generate(100, 50), "rvr", assignment_seconds=1e-9)
    assert result.status == "feasible"
    assert "the delivery and the pickup assignment was cut short" in result.message


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("linehauls", "backhauls"), [(5, 5), (3, 5), (5, 2), (1, 1)])
def test_the_pairing_is_the_cheapest(linehauls, backhauls, seed):
    size = 1 + linehauls + backhauls
    distances = np.random.default_rng(seed).random((size, size)).round(1 + seed % 3)  # rounded, for ties
    instance = vr.Instance(
        quantities=[0] * size, is_backhaul=np.arange(size) > linehauls, distances=distances, capacity=1
    )
    outs, backs = ([[c] for c in side.tolist()] for side in (instance.linehauls, instance.backhauls))
    alone = [[]] * abs(linehauls - backhauls)
    fronts, ends = (outs + alone, backs) if linehauls < backhauls else (outs, backs + alone)
    least = min(
        routes_cost(instance, [a + b for a, b in zip(fronts, order, strict=True)])
        for order in permutations(ends)
    )
    paired = pair_routes(instance, outs, backs, Budget(), every_link=False)
    assert routes_cost(instance, paired) == pytest.approx(least)


@pytest.mark.parametrize("seed", range(5))
def test_links_between_ends_and_between_any_two_customers(seed):
    distances = np.random.default_rng(seed).random((7, 7))
    instance = vr.Instance(quantities=[0] * 7, is_backhaul=[0] * 4 + [1] * 3, distances=distances, capacity=1)
    out, back = [1, 2, 3], [4, 5, 6]
    for every_link, orders in ((False, lambda route: (route, route[::-1])), (True, permutations)):
        least = min(routes_cost(instance, [[*a, *b]]) for a in orders(out) for b in orders(back))
        paired = pair_routes(instance, [out], [back], Budget(), every_link=every_link)
        assert routes_cost(instance, paired) == pytest.approx(least)


def test_the_curve_passes_the_corners_in_turn_and_never_jumps():
    corners = sierpinski_positions(np.array([0.0, 1, 1, 0]), np.array([0.0, 0, 1, 1]))
    assert corners == pytest.approx([0, 0.25, 0.5, 0.75], abs=1e-9)
    points = np.random.default_rng(0).random((2000, 2))
    places = sierpinski_positions(*points.T)
    order = np.argsort(places)
    # Platzman and Bartholdi's bound on the distance between two points of this curve.
    assert (np.hypot(*np.diff(points[order], axis=0).T) <= 2 * np.sqrt(np.diff(places[order])) + 1e-9).all()


@pytest.mark.parametrize(("seed", "most"), list(product(range(4), (1, 4, 8))))
def test_the_cut_into_loads_is_the_cheapest(seed, most):
    instance, order = vr.generate(8, 0, capacity=1500, seed=seed), list(range(1, 9))
    cuts = [
        [order[a:b] for a, b in pairwise((0, *c, 8))] for k in range(8) for c in combinations(range(1, 8), k)
    ]
    fitting = [cut for cut in cuts if all(instance.loads[r].sum() <= instance.load_limit for r in cut)]
    allowed = max(most, min(map(len, fitting)))
    least = min(routes_cost(instance, cut) for cut in fitting if len(cut) <= allowed)
    assert routes_cost(instance, cut_into_loads(instance, order, most)) == pytest.approx(least)


def test_a_sweep_cuts_when_either_side_is_full():
    instance = vr.Instance(
        quantities=[0, 2, 3, 1, 2, 3, 1],
        is_backhaul=[0, 0, 1, 0, 1, 0, 0],
        distances=np.ones((7, 7)),
        capacity=3,
    )
    assert swept_clusters(instance, [1, 2, 3, 4, 5, 6]) == [[1, 2, 3], [4, 5], [6]]


@pytest.mark.parametrize("vehicles", [2, 5, 12])
def test_repair_mends_the_fleet_and_backhaul_only_routes(vehicles):
    instance = vr.generate(12, 6, capacity=4000, vehicles=vehicles)
    routes, broken = repair(instance, [[customer] for customer in range(1, 19)], Budget())
    assert vr.check(instance, routes)
    assert broken == ["backhaul_only", "fleet"]
    assert repair(instance, routes, Budget()) == (routes, [])


def test_a_repaired_result_says_so():
    result = vr.solve(vr.generate(12, 6, capacity=9000, vehicles=5), "cw")
    assert result.details["repaired"] == ["fleet"]
    assert "wrong number of routes" in result.message


def test_packing_finds_bins_exactly_where_there_are_any():
    rng, packed = np.random.default_rng(0), 0
    every_choice = np.array(list(product(range(3), repeat=7)))
    for _ in range(60):
        loads = rng.integers(0, 10, 7)
        limit = int(max(loads.max(), math.ceil(loads.sum() / 3)))
        exists = (np.max([(every_choice == k) @ loads for k in range(3)], axis=0) <= limit).any()
        bins = pack(dict(enumerate(loads.tolist())), 3, limit, Budget())
        assert (bins is not None) == exists
        if bins:
            packed += 1
            assert sorted(item for members in bins for item in members) == list(range(7))
            assert max(loads[members].sum() for members in bins) <= limit
    assert 0 < packed < 60
