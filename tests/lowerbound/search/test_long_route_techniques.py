"""The techniques for long routes, forced to act on tiny instances, against brute force."""

import math

import pytest

import vrpb_or as vr
from vrpb_or.lowerbound import policies
from vrpb_or.lowerbound.early import start
from vrpb_or.lowerbound.labeling import sweeps
from vrpb_or.lowerbound.labeling.guide import Guide
from vrpb_or.lowerbound.labeling.labeler import Labeler
from vrpb_or.lowerbound.labeling.passes import Passes
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.pricing import paths
from vrpb_or.lowerbound.pricing.pool import Pool
from vrpb_or.lowerbound.pricing.prices import Prices
from vrpb_or.lowerbound.search.cut_loop import CutLoop
from vrpb_or.lowerbound.search.nodes import NodeState
from vrpb_or.runtime.budget import Stopped

from long_runs import assert_proved, fractional_cases, prove

RANK1_ALONE = {"capacity_cuts": False, "heuristics": False, "fixing": False, "arc_trial_from": 99}


def prove_all_with_certificates(settings, folder):
    rollbacks = 0
    for instance, optimum in fractional_cases()[:30]:
        result = prove(instance, settings, certificate=folder / "proof.json")
        assert_proved(instance, result, optimum)
        assert all(moment.lower_bound <= optimum + 1e-6 for moment in result.history)
        verdict = vr.verify(instance, folder / "proof.json")
        assert verdict.valid and (verdict.optimal or optimum == math.inf)
        rollbacks += result.details["rollbacks"]
    return rollbacks


@pytest.mark.parametrize(
    ("owner", "name", "settings", "has_acted"),
    [
        (Prices, "duals_for", {"many_rounds": 0, "slow_lp_from": 0}, len),
        (policies.Smoothing, "_shrinkage", {"dear_pricing": 0, "heuristic_pricing": False}, bool),
        (CutLoop, "_least_gain", {"dear_pricing": 0}, lambda share: share < 0.06),
        (CutLoop, "_is_ahead", {"dear_pricing": 0, "rank1_cuts": False}, bool),
        (Guide, "rival", {"guide_from": 0}, lambda rival: rival is not None),
        (Passes, "_relaxed_labels", {"guide_from": 0, "heuristic_pricing": False}, bool),
        (sweeps, "_fall_by_reach", {"heuristics": True}, bool),
        (walks, "joined", {"joins_from": 0}, len),
    ],
)
def test_a_technique_acts_and_keeps_the_optimum(owner, name, settings, has_acted, monkeypatch, tmp_path):
    answers, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: answers.append(function(*given)) or answers[-1])
    prove_all_with_certificates(RANK1_ALONE | settings, tmp_path)
    assert sum(bool(has_acted(answer)) for answer in answers) >= 5


@pytest.mark.parametrize("most_cuts", [0, 3])
def test_pricing_that_does_not_fit_sheds_cuts_and_neighbours(most_cuts, monkeypatch, tmp_path):
    def cramped(labeler, graph, *others):
        has_cuts = (graph.cuts.penalties > 0).sum() > most_cuts
        calls[labeler] = calls.get(labeler, 0) + 1
        if has_cuts or (calls[labeler] > 6 and labeler._neighbourhoods.remembers.sum(axis=1).max() > 3):
            raise Stopped(vr.Status.MEMORY_LIMIT)
        return price(labeler, graph, *others)

    fractional_cases()
    price, calls = Labeler.price, {}
    monkeypatch.setattr(Labeler, "price", cramped)
    assert prove_all_with_certificates(RANK1_ALONE | {"strong_branching": False}, tmp_path) >= 10


def test_an_exact_search_that_gives_way_at_once_still_proves_the_optimum(monkeypatch, tmp_path):
    runaways, note = [], Labeler.note_runaway
    monkeypatch.setattr(paths, "_PATIENCE", 0.5)
    monkeypatch.setattr(Labeler, "note_runaway", lambda labeler: runaways.append(note(labeler)))
    prove_all_with_certificates(RANK1_ALONE | {"giving_way_from": 0, "heuristic_pricing": False}, tmp_path)
    assert len(runaways) >= 30


def test_fixing_under_a_guide_keeps_the_optimum():
    for instance, optimum in fractional_cases():
        assert_proved(instance, prove(instance, {"guide_from": 0, "arc_trial": False}), optimum)


def test_a_large_instance_goes_on_cutting_while_it_has_time(tune):
    tune(large=0, slow_round=10)
    instance = vr.generate(40, 10, route_length=5, seed=2)
    brief, patient = (vr.lower_bound(instance, "cuts", time_limit=limit) for limit in (None, 600))
    assert brief.value < patient.value <= vr.solve_exact(instance).cost


def test_enumeration_goes_by_a_forecast_and_keeps_the_optimum(monkeypatch):
    forecasts, forecast = [], paths._forecast
    monkeypatch.setattr(
        paths, "_forecast", lambda *given: forecasts.append(forecast(*given)) or forecasts[-1]
    )
    for instance, optimum in fractional_cases():
        assert_proved(instance, prove(instance, {"forecast_from": 0, "most_paths": 100}), optimum)
    assert min(forecasts) < 100 < max(forecasts)


def test_open_nodes_that_do_not_fit_give_up_their_pools(monkeypatch):
    dropped, without = [], NodeState.without
    monkeypatch.setattr(Pool, "nbytes", property(lambda pool: 10**10 * len(pool)))
    monkeypatch.setattr(NodeState, "without", lambda *given: dropped.append(given) or without(*given))
    for instance, optimum in fractional_cases():
        assert_proved(instance, prove(instance, {"capacity_cuts": False, "rank1_cuts": False}), optimum)
    assert len(dropped) >= 5


def test_an_arc_lp_that_was_cut_short_and_stays_unbeaten_is_solved_again(monkeypatch, tmp_path):
    efforts, arc_proofs = [], start.arc_proofs
    monkeypatch.setattr(start, "_ARC_LP_EFFORT", 0)
    monkeypatch.setattr(start, "arc_proofs", lambda *given: efforts.append(given[2]) or arc_proofs(*given))
    prove_all_with_certificates({"long_path": 0, "full_arc_lp_after": 0, "arc_trial": False}, tmp_path)
    assert efforts.count(math.inf) >= 5
