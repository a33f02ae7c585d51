"""Shifting or scaling the clock changes no answer, and whole numbers are exact on any clock."""

import math

import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.problem.feasibility import plain_infeasibility

from variants import feasible_routes, variant_optimum

UNIX = 1_812_345_678
# Each is a factor on all times, a shift, and whether the depot still opens at 0.
CLOCKS = [
    (1, UNIX, False),
    (1, -UNIX, False),
    (0.1, UNIX + 0.3, False),
    (1 / 3600, UNIX / 3600, False),
    (1, UNIX, True),
    (0.1, UNIX, True),
    (1, 500 * UNIX, True),
    (10**9, 0, False),
]


def tight(seed, factor=1, shift=0, opens_at_0=False):
    """Small whole times, so that many routes meet a limit exactly or miss it by one."""
    rng, size = np.random.default_rng(seed), 7
    durations = rng.integers(1, 6, (size, size)) * (1 - np.eye(size))
    earliest = rng.integers(6, 16, size)  # every vehicle waits, whenever it leaves
    windows = np.column_stack((earliest, earliest + rng.integers(0, 5, size)))
    windows[0] = 0, 26
    windows = windows * float(factor) + shift
    if opens_at_0:
        windows[0, 0] = 0
    return vr.Instance(
        quantities=[0, *rng.integers(1, 4, size - 1)],
        is_backhaul=np.arange(size) > 4,
        capacity=9,
        fleet="free",
        allow_backhaul_only=True,
        order=["strict", "mixed"][seed % 2],
        distances=rng.integers(10, 99, (size, size)) * (1 - np.eye(size)),
        durations=durations * factor,
        service_times=factor,
        time_windows=windows,
    )


def two_stops(windows=None, legs=(700, 201), **more):
    first, second = legs
    return vr.Instance(
        quantities=[0, 1, 1],
        is_backhaul=[False] * 3,
        capacity=5,
        fleet="free",
        distances=[[0, first, first], [first, 0, second], [first, second, 0]],
        time_windows=windows,
        **more,
    )


@pytest.mark.parametrize("clock", CLOCKS, ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_every_engine_proves_the_same_optimum_on_any_clock(seed, clock, tmp_path):
    optimum, instance = variant_optimum(tight(seed)), tight(seed, *clock)
    assert plain_infeasibility(instance) is None
    proof = vr.solve_exact(instance, certificate=tmp_path / "proof.json")
    for result in (proof, *(vr.solve_exact(instance, engine=engine) for engine in ("mip", "cpsat"))):
        assert (result.status, result.cost) == ("optimal", optimum)
    verdict = vr.verify(instance, tmp_path / "proof.json")
    assert (verdict.optimal, verdict.cost) == (True, optimum)


@pytest.mark.parametrize("clock", CLOCKS, ids=str)
def test_the_checker_and_pricing_accept_the_same_routes_on_any_clock(clock):
    for seed in range(4):
        instance, routes = tight(seed, *clock), feasible_routes(tight(seed))
        for route in {(*start, c) for start in routes for c in range(1, 7) if c not in start}:
            kinds = {violation.rule for violation in vr.check(instance, [route]).violations}
            assert (kinds <= {"missing_customer"}) == (route in routes), (seed, route)
        cheapest = vr.price(instance, [0] + [100] * 6)[0].reduced_cost
        assert cheapest == pytest.approx(min(cost - 100 * len(route) for route, cost in routes.items()))


@pytest.mark.parametrize("method", ["cw", "ruin-recreate", "pyvrp", "ortools"])
def test_heuristics_find_the_same_cost_on_any_clock(method):
    limit = {"time_limit": 0.2} if method in ("pyvrp", "ortools") else {}
    usual = vr.solve(tight(1), method, **limit).cost
    assert usual is not None
    for clock in (c for c in CLOCKS if c[0] != 1 / 3600):  # outside solvers round a third up
        assert vr.solve(tight(1, *clock), method, **limit).cost == usual, clock


def test_lhbh_finds_the_same_routes_after_a_shift():
    plain = vr.generate(12, 4, time_windows=True, seed=3)
    shifted = vr.Instance(
        **vars(plain.rules) | {"time_windows": plain.time_windows + UNIX},
        quantities=plain.quantities,
        is_backhaul=plain.is_backhaul,
        coordinates=plain.coordinates,
        service_times=plain.service_times,
    )
    assert vr.solve(shifted, "lhbh").routes == vr.solve(plain, "lhbh").routes is not None


@pytest.mark.parametrize("depot", [(UNIX - 700, UNIX + 5000), (0, UNIX + 5000), (0, math.inf)])
def test_one_second_late_is_late(depot):
    instance = two_stops([depot, (UNIX, UNIX), (UNIX, UNIX + 200)])
    (late,) = vr.check(instance, [[1, 2]]).violations
    assert f"at {UNIX + 201}, 1 after its latest time of {UNIX + 200}" in str(late)


def test_a_customer_who_is_missed_by_a_second_is_named():
    instance = two_stops([(UNIX, None), (UNIX, UNIX + 699), (UNIX, None)])
    assert f"customer 1 is reached at {UNIX + 700}" in plain_infeasibility(instance)


@pytest.mark.parametrize("engine", ["bcp", "mip", "cpsat"])
def test_a_length_limit_is_exact_for_whole_numbers_and_lenient_for_decimals(engine):
    long = two_stops(legs=(3 * 10**9, 1), max_length=6 * 10**9)
    assert len(vr.solve_exact(long, engine=engine).routes) == 2
    assert len(vr.solve_exact(two_stops(legs=(0.1, 0.1), max_length=0.3), engine=engine).routes) == 1


@pytest.mark.parametrize("closing", [1e9, 2**31 - 1, 1e12])
def test_a_huge_closing_time_is_as_good_as_none(closing):
    instance = two_stops([(0, closing), (7, 8), (9, 9.5)], legs=(7.25, 2.125))
    for method in ("pyvrp", "ortools"):
        assert vr.solve(instance, method, time_limit=0.1).routes == [[1, 2]]
    for engine in ("bcp", "mip", "cpsat"):
        assert vr.solve_exact(instance, engine=engine).cost == 16.625
