"""The two-index model with depots, vehicle types and both quantities, against brute force.

Set VRPB_TEST_INSTANCES to 1000 for the long run.
"""

import os

import highspy
import pytest
from fleets import fleet_optimum, tiny_fleet

import vrpb_or as vr
from vrpb_or.heuristics import Attempt
from vrpb_or.models import search
from vrpb_or.problem.feasibility import plain_infeasibility

COUNT = int(os.environ.get("VRPB_TEST_INSTANCES", 60))


def vans():
    return vr.Instance(
        quantities=[0, 1, 2],
        is_backhaul=[0] * 3,
        coordinates=[(0, 0), (10, 0), (11, 0)],
        vehicle_types=[vr.VehicleType(3), vr.VehicleType(3, fixed_cost=5)],
    )


def test_optima_agree_with_brute_force(monkeypatch):
    for seed in range(COUNT):
        instance = tiny_fleet(seed)
        with monkeypatch.context() as patch:
            if seed % 2:  # no start, so the routes are the model's own
                patch.setattr(search, "lhbh", lambda *_: Attempt(None))
            result, optimum = vr.solve_exact(instance, engine="mip"), fleet_optimum(instance)
        assert result.status == ("infeasible" if optimum is None else "optimal"), seed
        if optimum is not None:
            assert result.cost == pytest.approx(optimum), seed
            assert (result.vehicle_types is None) == (len(instance.vehicle_types) == 1)
            verdict = vr.check(instance, list(result.routes), result.vehicle_types)
            assert verdict and verdict.cost == result.cost


def test_an_exported_model_has_the_optimum_and_its_relaxation_no_more(tmp_path):
    for instance in (tiny_fleet(seed, 5) for seed in range(COUNT // 3)):
        if plain_infeasibility(instance) or (optimum := fleet_optimum(instance)) is None:
            continue
        vr.export_model(instance, tmp_path / "model.mps")
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(str(tmp_path / "model.mps"))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(optimum, rel=2e-4, abs=1e-6), instance.name
        assert vr.build_model(instance).relaxation().value <= optimum + 1e-9


def test_a_huge_route_cost_hides_no_distance():
    for instance in (tiny_fleet(seed, 4, types=2).with_rules(route_cost=1e9) for seed in range(700, 712)):
        optimum = fleet_optimum(instance)
        assert vr.solve_exact(instance, engine="mip").cost == (
            optimum and pytest.approx(optimum, rel=0, abs=1e-3)
        )


def test_a_constraint_on_a_type_holds_in_the_result():
    model = vr.build_model(vans())
    assert (model.solve().cost, model.routes().vehicle_types) == (22, [0])
    model.problem += model.x[0, 1, 0] + model.x[0, 2, 0] == 0
    result = model.solve()
    assert (result.status, result.cost, result.vehicle_types) == ("optimal", 27, [1])


def test_a_route_that_only_rounded_loads_let_onto_a_type_is_cut_off_for_that_type_alone():
    instance = vr.Instance(
        quantities=[0, 10**7, 10**7 + 1, 10**7 + 1],
        is_backhaul=[0] * 4,
        coordinates=[(0, 0), (10, 0), (11, 0), (12, 0)],
        vehicle_types=[vr.VehicleType(3 * 10**7 + 1), vr.VehicleType(4 * 10**7, fixed_cost=5)],
    )
    result = vr.build_model(instance).solve()
    assert (result.status, result.cost, result.vehicle_types) == ("optimal", 29, [1])


@pytest.mark.parametrize("choice", [{"engine": "cpsat"}, {"engine": "mip", "formulation": "three-index"}])
def test_the_other_models_refuse_by_name(choice):
    both = vr.Instance(
        deliveries=[0, 1], pickups=[0, 1], capacity=1, order="mixed", distances=[[0, 1], [1, 0]]
    )
    with pytest.raises(vr.UnsupportedRuleError, match="vehicle types"):
        vr.solve_exact(vans(), **choice)
    with pytest.raises(vr.UnsupportedRuleError, match="both a delivery and a pickup"):
        vr.solve_exact(both, **choice)
