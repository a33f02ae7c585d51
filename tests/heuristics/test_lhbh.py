"""LHBH's steps, each against a plain restatement, and its options."""

import math
from itertools import combinations

import highspy
import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.heuristics.lhbh.clustering import route_primitives
from vrpb_or.heuristics.lhbh.initialization import allocate, locate
from vrpb_or.heuristics.lhbh.lagrangean import knapsack
from vrpb_or.heuristics.lhbh.routing import artificial_interface_points
from vrpb_or.heuristics.lhbh.vehicles import Garage
from vrpb_or.heuristics.routes.geometry import embed, plane_of
from vrpb_or.heuristics.routes.problem import make_problem
from vrpb_or.heuristics.routes.regret import assign_by_regret
from vrpb_or.heuristics.routes.tours import make_tours
from vrpb_or.runtime.budget import Budget


def apart(angles, radials):
    return np.abs((np.subtract.outer(radials, angles) + math.pi) % math.tau - math.pi)


def polar_instance(customers):
    """Customers as (degrees, radius, is a pickup)."""
    points = [(r * math.cos(math.radians(a)), r * math.sin(math.radians(a))) for a, r, _ in customers]
    kinds = [False, *(kind for *_, kind in customers)]
    return vr.Instance(
        quantities=[0] + [1] * len(points), is_backhaul=kinds, coordinates=[(0, 0), *points], capacity=9
    )


@pytest.mark.parametrize("seed", range(6))
def test_allocation_solves_the_transportation_lp(seed):
    instance = vr.generate(18, 0, route_length=4, clustered=seed % 2 == 1, seed=seed)
    plane, count = plane_of(instance), instance.rules.vehicles
    radials = np.random.default_rng(seed).uniform(0, math.tau, count)
    costs = apart(plane.angle, radials) * plane.radius
    shares = allocate(make_problem(instance), Garage(instance).first(count), radials, Budget())

    lp = highspy.Highs()
    lp.silent()
    x = [[lp.addVariable(obj=cost) for cost in row[1:]] for row in costs]
    for column in zip(*x, strict=True):
        lp.addConstr(sum(column) == 1)
    for row in x:
        lp.addConstr(
            sum(q * v for q, v in zip(instance.loads[1:].tolist(), row, strict=True)) <= instance.load_limit
        )
    lp.run()
    assert shares.sum(axis=0)[1:] == pytest.approx(1)
    assert (shares @ instance.loads).max() <= instance.load_limit + 1e-6
    assert (shares * costs).sum() == pytest.approx(lp.getObjectiveValue())


def test_location_is_the_weighted_median_on_the_circle():
    rng = np.random.default_rng(0)
    angles, weights, radials = rng.uniform(0, math.tau, 12), rng.random((5, 12)), np.zeros(5)
    weights[:, 0] = 0
    locate(angles[None], np.ones((1, 12)), np.zeros(5, np.int64), weights, radials)
    on_a_grid = (apart(angles, np.linspace(0, math.tau, 2000)) @ weights.T).min(axis=0)
    assert ((apart(angles, radials) * weights).sum(axis=1) <= on_a_grid + 1e-9).all()


def test_primitives_go_out_with_deliveries_and_back_with_pickups():
    on_first = [(5, 9, False), (355, 3, False), (2, 2, True), (358, 7, True)]
    near_two, near_none, on_others = (97, 5, False), (11, 5, False), [(85, 1, False), (110, 1, False)]
    instance = polar_instance([*on_first, near_two, near_none, *on_others])
    problem, plane = make_problem(instance), plane_of(instance)
    tours, order = make_tours(problem, [[], [], []]), np.argsort(-plane.radius[1:]) + 1
    route_primitives(problem, tours, plane.angle, order, np.radians([0.0, 90, 105]), math.radians(10))
    assert tours.routes() == [[2, 1, 4, 3], [7], [8]]


@pytest.mark.parametrize("seed", range(5))
def test_regret_keeps_its_costs_current(seed):
    instance = vr.generate(16, 8, capacity=3000, vehicles=4, seed=seed)
    d, pickup, routes = instance.distances, instance.is_backhaul, [[1], [2], [3], [4]]
    tours = make_tours(make_problem(instance), routes)
    assign_by_regret(make_problem(instance), tours, Budget())

    def offers(c):
        for k, route in enumerate(routes):
            if sum(instance.loads[o] for o in [*route, c] if pickup[o] == pickup[c]) <= instance.load_limit:
                walk, split = [0, *route, 0], sum(not pickup[o] for o in route)
                gaps = range(split, len(route) + 1) if pickup[c] else range(split + 1)
                yield min((d[walk[g], c] + d[c, walk[g + 1]] - d[walk[g], walk[g + 1]], k, g) for g in gaps)

    waiting = list(range(5, 25))
    while waiting:
        ranked = {c: [*sorted(offers(c)), (math.inf,)] for c in waiting}
        chosen = max(waiting, key=lambda c: (ranked[c][1][0] - ranked[c][0][0], instance.loads[c]))
        _, route, gap = ranked[chosen][0]
        routes[route].insert(gap, chosen)
        waiting.remove(chosen)
    assert tours.routes() == routes


def test_a_long_regret_run_that_is_out_of_time_still_places_everyone():
    instance = vr.generate(900, 0, vehicles=2, capacity=10**6)
    problem, costs = make_problem(instance), []
    for budget in (Budget(), Budget(0)):
        tours = make_tours(problem, [[1], [2]])
        assign_by_regret(problem, tours, budget)
        verdict = vr.check(instance, tours.routes())
        assert verdict.feasible
        costs.append(verdict.cost)
    assert costs[0] != costs[1]


@pytest.mark.parametrize("seed", range(10))
def test_knapsack_is_optimal(seed):
    rng = np.random.default_rng(seed)
    profits, loads, taken = rng.uniform(1, 9, 9), rng.integers(0, 20, 9), np.zeros(9, np.int64)
    items = np.argsort(loads / profits)
    chosen = taken[: knapsack(items, profits, loads, 30, taken, taken.copy())]
    subsets = [list(s) for size in range(10) for s in combinations(range(9), size)]
    assert loads[chosen].sum() <= 30
    assert profits[chosen].sum() == pytest.approx(
        max(profits[s].sum() for s in subsets if loads[s].sum() <= 30)
    )


def test_interface_points_are_the_nearest_corners_of_the_sectors():
    plane = plane_of(polar_instance([(300, 4, False), (0, 1, False), (90, 1, True), (150, 3, True)]))
    last, first = artificial_interface_points(plane, [1, 2], [3, 4])
    assert (*last, *first) == pytest.approx((4, 0, 0, 3))


@pytest.mark.parametrize("customers", [20, 400])
def test_embedding_recovers_plane_distances(customers):
    distances = vr.generate(customers, 0).distances
    points = embed(distances)
    assert np.linalg.norm(points[:, None] - points, axis=2) == pytest.approx(distances, abs=1e-3)


def test_a_matrix_alone_does_about_as_well_as_coordinates():
    drawn = vr.generate(40, 20)
    blind = vr.Instance(
        quantities=drawn.quantities,
        is_backhaul=drawn.is_backhaul,
        distances=drawn.distances,
        capacity=drawn.rules.capacity,
        vehicles=drawn.rules.vehicles,
    )
    assert vr.solve(blind).cost == pytest.approx(vr.solve(drawn).cost, rel=0.03)


def test_the_dispatchers_radials_place_the_routes():
    instance = polar_instance([(angle, 5, False) for angle in (30, 150, 210, 330)]).with_rules(
        vehicles=2, capacity=2
    )

    def clusters(radials):
        result = vr.solve(instance, radials=radials, relocate=False, iterations=1, lagrangean_steps=0)
        assert result.details["radials"] == pytest.approx(radials)
        return sorted(map(sorted, result.routes))

    assert clusters([0, 180]) == [[1, 4], [2, 3]]
    assert clusters([30, 330]) == [[1, 2], [3, 4]]


def test_each_stage_lowers_the_cost():
    instances = [vr.generate(40, 20, seed=seed) for seed in range(5)]
    bare = [vr.solve(i, restarts=0, iterations=1, lagrangean_steps=0) for i in instances]
    stages = ({"restarts": 0, "iterations": 1}, {"restarts": 0}, {})
    totals = [sum(result.details["cost_before_opt"] for result in bare), sum(result.cost for result in bare)]
    totals += [sum(vr.solve(i, **options).cost for i in instances) for options in stages]
    assert totals == sorted(set(totals), reverse=True)


def test_a_free_fleet_grows_where_that_is_cheaper():
    distances = np.full((7, 7), 100.0)
    distances[0, :] = distances[:, 0] = 1
    instance = vr.Instance(quantities=[0] + [1] * 6, is_backhaul=[0] * 7, distances=distances, capacity=9)
    assert vr.solve(instance).cost == 12


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"radials": [0, 90]}, "must have 3 angles"),
        ({"radials": "north"}, "list of angles"),
        ({"radials": [0, math.nan, 9]}, "list of angles"),
        ({"restarts": -1}, "restarts"),
        ({"iterations": 0}, "iterations"),
        ({"repair": "no"}, "true or false"),
        ({"colour": 1}, "has no option"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(vr.InputError, match=cause):
        vr.solve(vr.generate(9, 3, vehicles=3), **options)
