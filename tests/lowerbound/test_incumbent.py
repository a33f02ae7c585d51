"""When the heuristics of an exact run get their turn, and what they find."""

import pytest

import vrpb_or as vr
from vrpb_or.heuristics.ruin_recreate import RuinRecreate
from vrpb_or.lowerbound.early.start import first_routes
from vrpb_or.lowerbound.parameters import EffortParameters
from vrpb_or.lowerbound.solver import Options, build_solver
from vrpb_or.runtime.budget import Budget

from support import brute_force, random_instance


@pytest.mark.parametrize("is_steady", [True, False])
def test_routes_improve_before_the_first_lp_has_converged(tune, is_steady):
    tune(long_run=0, heuristics_share=2, steady_heuristics=is_steady)
    instance = vr.generate(35, 15, route_length=8, seed=1)
    solver = build_solver(instance, Budget(), Options(proves=True))
    best = solver.set_goal([])
    first_cost = best.cost
    solver.solve_lp()  # which by itself never looks for routes
    assert (best.cost < first_cost) == is_steady
    assert vr.check(instance, best.routes).cost == best.cost


def test_a_cutoff_that_falls_between_pricing_rounds_keeps_the_optimum(tune):
    tune(long_run=0, heuristics_share=20)
    for seed in range(25):
        instance = random_instance(seed)
        assert (vr.solve_exact(instance).cost or float("inf")) == pytest.approx(brute_force(instance))


@pytest.mark.parametrize("crossover", [True, False])
def test_long_turns_cross_solutions_unless_that_is_switched_off(tune, monkeypatch, crossover):
    bred, breed = [], RuinRecreate.breed
    monkeypatch.setattr(RuinRecreate, "breed", lambda *given: bred.append(breed(*given)) or bred[-1])
    tune(crossover=crossover)
    instance = vr.generate(60, 30, route_length=6)
    best = build_solver(instance, Budget(), Options(proves=True)).set_goal([])
    for steps in [2000] * 6 + [8000] * 2:
        best.search_once([], None, steps)
    assert len(bred) == 2 * crossover
    assert all(vr.check(instance, routes).cost >= best.cost for routes in bred)


@pytest.mark.parametrize("order", ["strict", "mixed"])
def test_a_tight_fleet_is_packed_where_the_search_finds_nothing(monkeypatch, order):
    monkeypatch.setattr(RuinRecreate, "search", lambda *given: None)
    instance = vr.generate(40, 20, route_length=8).with_rules(order=order)
    monkeypatch.setattr("vrpb_or.lowerbound.early.start._TIGHT", 0.5)
    search, sizes = RuinRecreate(instance, 0), EffortParameters(large=10)
    assert vr.check(instance, first_routes(instance, Budget(), search, sizes, are_reported=True)).feasible
