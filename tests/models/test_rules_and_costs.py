"""The compact models under every mix of rules and under awkward costs, against brute force."""

import json
import os
import re

import highspy
import numpy as np
import pytest
from awkward import awkward_instance, is_optimum

import vrpb_or as vr

from support import SHARED, needs_shared
from variants import tiny_variant, variant_optimum

COUNT = int(os.environ.get("VRPB_TEST_INSTANCES", 60))
both_engines = pytest.mark.parametrize("engine", ["mip", "cpsat"])


def assert_proves(instance, optimum, **setting):
    result = vr.solve_exact(instance, **setting)
    assert result.status == ("infeasible" if optimum is None else "optimal"), instance
    assert optimum is None or is_optimum(result.cost, optimum), instance


def solved_file(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel(str(path))
    highs.run()
    return highs.getObjectiveValue() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


@both_engines
@pytest.mark.parametrize("draw", [tiny_variant, awkward_instance])
def test_engines_agree_with_brute_force(engine, draw):
    for seed in range(COUNT):
        instance = draw(seed, 1 + seed % 7)
        assert_proves(instance, variant_optimum(instance), engine=engine)


@needs_shared
@both_engines
def test_known_mistakes_with_the_rules_are_not_made(engine):
    for case in json.loads((SHARED / "cases" / "variants.json").read_text()):
        assert_proves(vr.Instance(**case["keywords"], name=case["name"]), case["optimum"], engine=engine)


def test_an_exported_model_needs_no_further_cuts_and_its_relaxation_is_a_bound(tmp_path):
    for seed in range(COUNT):
        instance = tiny_variant(seed, 5)
        optimum, relaxed = variant_optimum(instance), None
        try:
            vr.export_model(instance, tmp_path / "model.mps")
            relaxed = vr.build_model(instance).relaxation().value
        except vr.InputError as error:
            assert optimum is None and "no solution" in str(error)
        if relaxed is not None:
            assert solved_file(tmp_path / "model.mps") == pytest.approx(optimum), seed
        assert optimum is None or relaxed <= optimum, seed


def on_a_line(**rules):
    points = [(0, 0), (10, 0), (20, 0), (30, 0.5)]
    return vr.Instance(
        quantities=[0, 1, 1, 1], is_backhaul=[0, 0, 0, 1], capacity=5, coordinates=points, **rules
    )


@both_engines
def test_a_route_that_is_too_long_by_less_than_the_models_resolution_is_cut_off(engine):
    shortest = variant_optimum(on_a_line(vehicles=1))
    assert_proves(on_a_line(vehicles=1, max_length=shortest), shortest, engine=engine)
    assert_proves(on_a_line(vehicles=1, max_length=shortest * (1 - 1.2e-9)), None, engine=engine)


@pytest.mark.parametrize(
    ("rules", "name"),
    [
        ({"order": "mixed"}, "mixed order"),
        ({"max_length": 99}, "length"),
        ({"time_windows": [(0, 99)] * 4}, "windows"),
    ],
)
def test_the_three_index_model_names_the_rule_that_it_lacks(rules, name):
    with pytest.raises(vr.InputError, match=f"three-index formulation cannot model .*{name}"):
        vr.solve_exact(on_a_line(**rules), engine="mip", formulation="three-index")


def test_the_three_index_model_takes_open_routes_and_a_route_cost():
    instance = on_a_line(open_routes=True, route_cost=1e9)
    assert_proves(instance, variant_optimum(instance), engine="mip", formulation="three-index")


@pytest.mark.parametrize("fleet", ["exact", "free"])
def test_a_huge_route_cost_hides_no_digit_of_a_relaxation_or_a_file(fleet, tmp_path):
    plain, dear = (on_a_line(vehicles=1, fleet=fleet, route_cost=cost) for cost in (1e3, 1e12))
    values = [vr.build_model(instance).relaxation().value for instance in (plain, dear)]
    assert values[1] - 1e12 == pytest.approx(values[0] - 1e3, abs=1e-3)
    with pytest.warns(vr.InputWarning, match="default gap"):
        vr.export_model(dear, tmp_path / "model.lp")
    assert re.search(r"\b10 x_0_1\b", (tmp_path / "model.lp").read_text())


@both_engines
def test_an_upper_bound_and_a_target_gap_count_in_true_costs(engine):
    instance = vr.generate(5, 2, capacity=1300).with_rules(fleet="free", route_cost=1e12)
    optimum = variant_optimum(instance)
    assert_proves(instance, optimum, engine=engine, upper_bound=optimum + 1)
    assert vr.solve_exact(instance, engine=engine, upper_bound=optimum - 1).status == "cutoff"
    near = vr.solve_exact(instance, engine=engine, target_gap=5)
    assert near.lower_bound <= optimum + 1e-3 and near.gap_percent <= 5


def test_a_tolerance_that_could_show_is_named():
    instance = vr.Instance(
        quantities=[0, 1, 1, 1, 1],
        is_backhaul=[0] * 5,
        capacity=2,
        distances=np.random.default_rng(0).uniform(0, 1e12, (5, 5)),
    )
    result = vr.solve_exact(instance, engine="mip")
    assert result.status == "optimal" and "optimal to within" in result.message


def test_a_constraint_that_highs_refuses_is_not_dropped():
    model = vr.build_model(on_a_line())
    model.problem += 1e15 * model.arc(0, 1) <= 0, "never_first"
    with pytest.raises(vr.InputError, match="refuses the constraint never_first"):
        model.solve()
