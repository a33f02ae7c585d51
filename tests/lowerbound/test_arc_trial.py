"""The try at branch-and-cut that small instances with long routes get first."""

import math

import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.lowerbound import solver
from vrpb_or.lowerbound.search import nodes

from support import brute_force, random_instance
from variants import tiny_variant, variant_optimum


def record(monkeypatch, module, name):
    """The results of a function, as the module calls it."""
    results, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: results.append(function(*given)) or results[-1])
    return results


def cases():
    for instance in (random_instance(seed, customers=7) for seed in range(25)):
        yield instance, None if (optimum := brute_force(instance)) == math.inf else optimum
    for instance in (tiny_variant(seed, customers=6) for seed in range(2000, 2110)):
        yield instance, variant_optimum(instance)


@pytest.mark.parametrize("certifies", [False, True])
def test_it_keeps_the_optimum_whether_it_ends_or_gives_up(certifies, tune, monkeypatch, tmp_path):
    trials, overruns = (
        record(monkeypatch, solver, "try_arcs"),
        record(monkeypatch, nodes, "branches_on_overrun"),
    )
    path = tmp_path / "proof.json" if certifies else None
    for number, (instance, optimum) in enumerate(cases()):
        tune(arc_trial_from=0, heuristics=False, arc_trial_patience=100.0 if number % 4 else 0.5)
        result = vr.solve_exact(instance, certificate=path)
        expected = ("infeasible", None) if optimum is None else ("optimal", pytest.approx(optimum))
        assert (result.status, result.cost) == expected, instance
        if certifies:
            verdict = vr.verify(instance, path)
            assert verdict.valid and (optimum is None or verdict.optimal), instance
    assert 5 <= trials.count(None) <= len(trials) - 20
    # A stretch that overruns is barred without a proof, which a certificate must not rest on.
    children = {len(branches) for branches in overruns if branches is not None}
    assert not children if certifies else children >= {1, 2}


def test_customers_on_a_line_need_no_labeling():
    """One route must go to the far end and back, and the nearest customers take what it cannot hold."""
    rng = np.random.default_rng(0)
    places = np.append(0, np.sort(rng.uniform(1, 100, 30)))
    instance = vr.Instance(
        coordinates=np.column_stack((places, 0 * places)),
        quantities=[0] + [1] * 30,
        is_backhaul=[False] * 31,
        capacity=17,
        fleet="free",
        rounding="none",
    )
    result = vr.solve_exact(instance)
    assert (result.status, result.cost) == ("optimal", pytest.approx(2 * (places[30] + places[13])))
    assert result.details["rank1_cuts"] == result.details["arcs_fixed"] == 0
