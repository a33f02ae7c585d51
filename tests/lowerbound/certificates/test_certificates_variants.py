"""Optima and their certificates under awkward costs and under every mix of rules, against brute force.

Set VRPB_TEST_INSTANCES to 5000 for the long run.
"""

import copy
import json
import os

import numpy as np
import pytest
from awkward import awkward_instance, is_optimum
from proofs import verdict_on

import vrpb_or as vr
from vrpb_or.lowerbound.certificates import writer
from vrpb_or.lowerbound.certificates.verifier.problem import fingerprint
from vrpb_or.lowerbound.early import start
from vrpb_or.runtime.budget import Stopped

from support import SHARED, needs_shared
from variants import tiny_variant, variant_optimum

COUNT = int(os.environ.get("VRPB_TEST_INSTANCES", 80))


@pytest.fixture
def file(tmp_path):
    return tmp_path / "proof.json"


def stop(*_):
    raise Stopped(vr.Status.INTERRUPTED)


def fault(instance, optimum, file):
    """What is wrong with the run or with its certificate, if anything."""
    plain, result = vr.solve_exact(instance), vr.solve_exact(instance, certificate=file)
    for run in (plain, result):
        if run.status != ("infeasible" if optimum is None else "optimal"):
            return f"the status is {run.status}"
        if optimum is not None and not is_optimum(run.cost, optimum):
            return f"the cost is {run.cost}, not {optimum}"
    verdict = vr.verify(instance, file)
    if not verdict.valid:
        return verdict.message
    if optimum is None:
        return None if verdict.lower_bound is None else "infeasibility is not claimed"
    if not verdict.optimal or abs(verdict.lower_bound - optimum) > 0.005 + 8 * np.spacing(optimum):
        return f"the certificate proves {verdict.lower_bound}, not {optimum}"
    too_much = json.loads(file.read_text()) | {"lower_bound": optimum + 1e-6 + 8 * np.spacing(optimum)}
    return "a claim above the optimum passes" if verdict_on(instance, too_much, file).valid else None


@pytest.mark.parametrize("draw", [awkward_instance, tiny_variant])
def test_optima_are_right_and_certified(draw, file):
    instances = (draw(seed, 1 + seed % 7) for seed in range(COUNT))
    faults = {i.name: found for i in instances if (found := fault(i, variant_optimum(i), file))}
    assert not faults


def test_whole_routes_whose_lp_takes_long_get_the_bound_over_arcs(file, monkeypatch, tune):
    tune(early_bound_after=0)
    calls, arc_proofs = [], start.arc_proofs
    monkeypatch.setattr(start, "arc_proofs", lambda *given: calls.append(given) or arc_proofs(*given))
    for instance in (tiny_variant(seed, 6) for seed in range(40)):
        assert fault(instance, variant_optimum(instance), file) is None, instance.name
    assert len(calls) >= 20


def test_a_run_on_whole_routes_that_stops_in_the_lp_over_arcs_is_certified(file, monkeypatch, tune):
    tune(long_path=0)
    monkeypatch.setattr("vrpb_or.lowerbound.solver.generate_columns", stop)
    instances = [tiny_variant(seed, 7) for seed in range(150)]
    instances += [vr.generate(25, 10, seed=seed).with_rules(order="mixed") for seed in range(5)]
    unpriced = 0
    for instance in instances:
        bound = vr.lower_bound(instance, certificate=file)
        verdict = vr.verify(instance, file)
        assert verdict.valid and verdict.lower_bound == pytest.approx(bound.value), instance.name
        content = json.loads(file.read_text())
        if content.get("tree", {}).get("priced") is False and instance.num_customers == 7:
            unpriced += 1
            if (optimum := variant_optimum(instance)) is not None:
                content["tree"]["floors"] = [3 * floor for floor in content["tree"]["floors"]]
                assert not verdict_on(instance, content | {"lower_bound": optimum + 1e-6}, file).valid
    assert unpriced >= 30


@pytest.mark.parametrize("seed", [738, 4752])
def test_infeasibility_is_certified_where_few_customers_can_open_a_costly_route(seed, file):
    instance = awkward_instance(seed, 1 + seed % 7)
    assert instance.rules.route_cost and np.isinf(instance.distances[0]).any()
    assert variant_optimum(instance) is None and fault(instance, None, file) is None


@needs_shared
def test_known_mistakes_with_the_rules_are_not_certified(file):
    for case in json.loads((SHARED / "cases" / "variants.json").read_text()):
        assert fault(vr.Instance(**case["keywords"]), case["optimum"], file) is None, case["name"]


def test_a_certificate_proves_no_more_than_the_optimum_of_looser_rules(file):
    for seed in range(COUNT // 3):
        instance = tiny_variant(seed, 5)
        vr.solve_exact(instance, certificate=file)
        content = json.loads(file.read_text()) | {"routes": None}
        changes = [{"order": "mixed"}, {"ignore_times": True}, {"max_length": np.inf}, {"open_routes": True}]
        for looser in (instance.with_rules(**change) for change in changes):
            if (optimum := variant_optimum(looser)) is not None:
                claim = {"fingerprint": fingerprint(looser), "lower_bound": optimum + 1e-6}
                assert verdict_on(looser, content | claim, file).valid is False, seed


def test_every_rule_is_in_the_fingerprint():
    base = {"quantities": [0, 1], "is_backhaul": [0, 0], "capacity": 1, "coordinates": [(0, 0), (3, 4)]}
    windows = {"time_windows": [(0, 50), (0, 9)]}
    variants = [
        *({}, {"order": "mixed"}, {"max_length": 20}, {"open_routes": True}, {"route_cost": 1}),
        *({"coordinate_system": "lat-lon"}, {"coordinate_system": "lon-lat"}, {"durations": np.ones((2, 2))}),
        *(
            windows,
            windows | {"speed": 2},
            windows | {"service_times": 1},
            {"time_windows": [(0, 50), (1, 9)]},
        ),
    ]
    assert len({fingerprint(vr.Instance(**base, **rules)) for rules in variants}) == len(variants)


def test_version_2_is_written_only_where_it_is_needed(file):
    classic = vr.generate(5, 3)
    for rules, version in (({}, 1), ({"open_routes": True}, 2), ({"order": "mixed"}, 2)):
        vr.solve_exact(classic.with_rules(**rules), certificate=file)
        assert json.loads(file.read_text())["version"] == version


TIER_TAMPERINGS = {
    "does not outweigh": lambda constant, tier: tier.update(step=tier["step"] / 8),
    "unit is too small": lambda constant, tier: tier.update(unit=0),
    "must hold numbers": lambda constant, tier: tier.update(step=-1),
    "more than an arc costs": lambda constant, tier: constant.update(entries=[1e6] * 7),
    "cannot be taken off": lambda constant, tier: constant.update(route_cost=2e9),
}


@pytest.mark.parametrize("reason", TIER_TAMPERINGS)
def test_false_tiers_are_named(reason, file):
    rng = np.random.default_rng(0)
    instance = vr.Instance(
        quantities=[0] + [1] * 6,
        is_backhaul=[0] * 7,
        capacity=3,
        vehicles=2,
        distances=np.where(rng.random((7, 7)) < 0.2, 1e15, rng.uniform(1, 100, (7, 7))),
        route_cost=1e9,
    )
    vr.solve_exact(instance, certificate=file)
    content = json.loads(file.read_text())
    assert content["version"] == 2 and verdict_on(instance, copy.deepcopy(content), file).optimal
    TIER_TAMPERINGS[reason](*content["tiers"])
    assert reason in verdict_on(instance, content, file).message


def test_costs_spread_over_many_magnitudes_are_certified(file):
    for seed in range(10):
        distances = 10 ** np.random.default_rng(seed).uniform(-4, 8, (8, 8))
        instance = vr.Instance(quantities=[0] + [1] * 7, is_backhaul=[0] * 8, capacity=3, distances=distances)
        result, verdict = vr.solve_exact(instance, certificate=file), vr.verify(instance, file)
        assert verdict.optimal and verdict.lower_bound == pytest.approx(variant_optimum(instance), rel=5e-9)
        assert "certificate" not in (result.message or "")


def test_a_certificate_that_proves_less_than_its_run_says_so(file, monkeypatch):
    instance = vr.generate(5, 3)
    assert vr.solve_exact(instance, certificate=file).message is None
    monkeypatch.setattr(writer, "LARGEST_NUMBER", 2**20)
    result, verdict = vr.solve_exact(instance, certificate=file), vr.verify(instance, file)
    assert verdict.valid and not verdict.optimal
    assert f"the certificate proves only a lower bound of {verdict.lower_bound:.15g}" in result.message
