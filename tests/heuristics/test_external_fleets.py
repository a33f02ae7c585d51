"""PyVRP and OR-Tools with depots, vehicle types and both quantities."""

import pytest
from fleets import fleet_optimum, tiny_fleet

import vrpb_or as vr

OPTIONS = {"pyvrp": {"iterations": 300}, "ortools": {"solutions": 10}}


@pytest.fixture(params=OPTIONS)
def method(request):
    pytest.importorskip(request.param)
    return request.param


def test_routes_are_found_on_every_mix_of_rules_and_are_mostly_optimal(method):
    instances = [i for i in (tiny_fleet(seed, 6) for seed in range(40)) if fleet_optimum(i) is not None]
    gaps = [vr.solve(i, method, **OPTIONS[method]).cost - fleet_optimum(i) for i in instances]
    assert min(gaps) > -1e-6
    assert sum(gap < 1e-6 for gap in gaps) >= 0.8 * len(instances)


@pytest.mark.parametrize(("fixed_cost", "rate", "types"), [(0, 1, [1]), (500, 1, [0, 0]), (0, 2.5, [0, 0])])
def test_fixed_costs_and_rates_choose_pyvrps_vehicles(fixed_cost, rate, types):
    pytest.importorskip("pyvrp")
    instance = vr.Instance(
        deliveries=[0, 5, 5, 0],
        pickups=[0, 1, 5, 0],
        order="mixed",
        coordinates=[(900, 900), (50, 0), (50, 1), (0, 0)],
        num_depots=2,
        vehicle_types=[vr.VehicleType(5, depot=1), vr.VehicleType(10, 1, 1, fixed_cost, rate)],
    )
    result = vr.solve(instance, "pyvrp", start=[[1], [2]] if types == [1] else [[1, 2]], iterations=300)
    assert result.vehicle_types == types
    assert result.cost == pytest.approx(fleet_optimum(instance))
