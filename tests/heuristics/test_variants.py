"""The heuristics under the further rules and with awkward costs, against brute force."""

import math
from functools import cache
from itertools import combinations

import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.errors import UnsupportedRuleError
from vrpb_or.experiments.solving.methods import METHODS
from vrpb_or.heuristics.routes.geometry import plane_of

from support import SHARED, needs_shared
from variants import tiny_variant, variant_optimum

BRIEF = {"pyvrp": {"iterations": 30}, "ortools": {"solutions": 2}, "ruin-recreate": {"steps": 4000}}
BRIEF["lhbh"] = {"restarts": 2}
TAKE_EVERY_RULE = ["lhbh", "cw", "insertion", "ortools", "pyvrp", "ruin-recreate"]
every_method = pytest.mark.parametrize("method", METHODS)


def run(instance, method, **options):
    return vr.solve(instance, method, **BRIEF.get(method, {}), **options)


@cache
def solvable():
    optima = {instance: variant_optimum(instance) for instance in map(tiny_variant, range(120))}
    return {instance: optimum for instance, optimum in optima.items() if optimum is not None}


def like(drawn, **changes):
    given = {
        "quantities": drawn.quantities,
        "is_backhaul": drawn.is_backhaul,
        "capacity": drawn.rules.capacity,
    }
    return vr.Instance(**given | changes)


@every_method
def test_routes_keep_every_mix_of_rules_or_the_method_refuses(method):
    for instance, optimum in solvable().items():
        if method not in TAKE_EVERY_RULE and (instance.is_timed or instance.rules.max_length is not None):
            with pytest.raises(
                UnsupportedRuleError, match=f"{method} cannot take (time windows|a length limit)"
            ):
                run(instance, method)
            continue
        result = run(instance, method)
        assert result.status == "feasible", instance
        assert result.cost >= optimum * (1 - 1e-9)
        assert vr.improve(instance, result.routes).cost <= result.cost


@pytest.mark.parametrize("method", ["lhbh", "cw", "pyvrp"])
def test_without_a_solution_a_method_gives_up(method):
    for instance in [
        instance for instance in map(tiny_variant, range(25)) if variant_optimum(instance) is None
    ]:
        assert run(instance, method).status in ("not_found", "infeasible")


def windowed(seed, **rules):
    """Forty customers in the unit square, with windows that each can meet alone."""
    rng = np.random.default_rng(seed)
    opens = rng.uniform(0.8, 3, 41)
    windows = np.column_stack((opens, opens + rng.uniform(0.3, 1.5, 41)))
    windows[0] = 0, 5.5
    given = {"coordinates": [(0.5, 0.5), *rng.random((40, 2))], "time_windows": windows, "service_times": 0.1}
    return like(vr.generate(28, 12, seed=seed), allow_backhaul_only=True, **given | rules)


@pytest.mark.parametrize(
    "rules", [{}, {"order": "mixed", "max_length": 2}, {"open_routes": True, "route_cost": 1}]
)
def test_the_outside_solvers_are_told_the_rules(rules):
    instance = windowed(0, **rules)
    start = vr.solve(instance, "cw", penalty=0)
    assert vr.solve(instance, "ortools", start=start.routes, solutions=10, time_limit=60).cost < start.cost
    searched = vr.solve(instance, "pyvrp", iterations=300)
    assert searched.details["repaired"] == [] and searched.cost < start.cost


@pytest.mark.parametrize("order", ["strict", "mixed"])
def test_no_feasible_turn_of_a_stretch_or_move_of_a_customer_is_left(order):
    instance = windowed(1, order=order, max_length=2.5)
    improved = vr.solve(instance, "cw", penalty=0, improve=True)
    routes = improved.routes

    def neighbours():
        for k, route in enumerate(routes):
            for i, j in combinations(range(len(route) + 1), 2):
                yield {k: route[:i] + route[i:j][::-1] + route[j:]}
            for customer in route[:2]:
                rest = [stop for stop in route if stop != customer]
                for other in set(range(len(routes))) - {k}:
                    for i in range(len(routes[other]) + 1):
                        yield {k: rest, other: [*routes[other][:i], customer, *routes[other][i:]]}

    verdicts = [vr.check(instance, [new.get(k, old) for k, old in enumerate(routes)]) for new in neighbours()]
    assert min(verdict.cost for verdict in verdicts if verdict) >= improved.cost - 1e-9


@every_method
@pytest.mark.parametrize("bar", [math.inf, 1e9])
def test_barred_arcs_are_avoided_even_where_most_are_barred(method, bar):
    drawn = vr.generate(20, 10, vehicles=4)
    is_open = np.random.default_rng(0).random((31, 31)) < 0.35
    for route in vr.solve(drawn, "sweep").routes:
        is_open[[0, *route], [*route, 0]] = True
    instance = like(drawn, distances=np.where(is_open, drawn.distances, bar), vehicles=4)
    assert run(instance, method).cost < 1e7


@every_method
def test_a_huge_route_cost_leaves_the_distance_in_view(method):
    drawn = vr.generate(20, 10, vehicles=4)
    hidden = drawn.distances + 1e12 * (np.arange(31) == 0)[:, None]
    plain = run(drawn, method).cost
    for instance in (drawn.with_rules(fleet="free", route_cost=1e12), like(drawn, distances=hidden)):
        result = run(instance, method)
        assert len(result.routes) <= 4 and result.cost % 1e12 < 1.3 * plain


@every_method
def test_customers_that_share_sites(method):
    drawn = vr.generate(16, 16, vehicles=4)
    instance = like(drawn, coordinates=drawn.coordinates[[0, *np.arange(32) % 8 + 1]])
    assert run(instance, method).cost < 1.5 * run(instance, "ruin-recreate").cost


@pytest.mark.parametrize("system", ["lat-lon", "lon-lat"])
def test_degrees_become_a_map_with_true_bearings_across_the_date_line(system):
    places = np.array([(60, 179.9), (60.1, 179.9), (60, -179.9), (59.9, 179.9)])
    instance = vr.Instance(
        coordinates=places if system == "lat-lon" else places[:, ::-1],
        coordinate_system=system,
        quantities=[0, 1, 1, 1],
        is_backhaul=[False] * 4,
        capacity=3,
    )
    plane = plane_of(instance)
    assert np.degrees(plane.angle[1:]) == pytest.approx([90, 0, 270], abs=0.1)
    assert plane.radius == pytest.approx(instance.distances[0])


@needs_shared
@pytest.mark.parametrize(
    "name", ["windows/BHR104A.vrpbtw", "mixed/CMT07H.vrpmpd", "routefinder/ovrpmbltw-50.npz"]
)
def test_lhbh_on_public_variants(name):
    instance = vr.read_all(SHARED / "benchmarks" / name)[0]
    assert run(instance, "lhbh").cost < 1.25 * run(instance, "ruin-recreate").cost
