"""Generated instances with several depots, vehicle types and both quantities."""

import itertools

import numpy as np
import pytest
from fleets import fleet_optimum

import vrpb_or as vr
from vrpb_or.generating import fleets as drawn

VARIANTS = [
    {"num_depots": depots, "vehicle_types": types, "both_quantities": share}
    for depots, types, share in itertools.product((1, 2), (1, 3), (0, 0.4, 1))
][1:]


def drawn_rules(seed):
    rng = np.random.default_rng(seed)
    options = {
        "time_windows": True,
        "order": "mixed",
        "max_length": float(rng.choice([300, 30000, 70000])),
        "open_routes": True,
        "route_cost": 50,
        "clustered": True,
    }
    loads = [{}, {"capacity": 1500}, {"vehicles": 2}, {"capacity": 9000, "vehicles": 2}][seed % 4]
    return {name: value for name, value in options.items() if rng.random() < 0.5} | loads | {"seed": seed}


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_the_planted_routes_keep_every_rule_under_each_fleet(variant, monkeypatch):
    plant, found = drawn.planted_routes, {}

    def noted(*arguments):
        found[arguments[-1]] = plant(*arguments)
        return found[arguments[-1]]

    monkeypatch.setattr(drawn, "planted_routes", noted)
    for seed in range(12):
        rules = drawn_rules(seed)
        instance = vr.generate(20, 8, **variant, **rules | {"max_length": rules.get("max_length", 1e9)})
        routes = [route[1:].tolist() for route in found[instance.vehicle_types[0].count]]
        for fleet in ("exact", "at-most", "free"):
            assert vr.check(instance.with_rules(fleet=fleet), routes).violations == ()


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_brute_force_solves_tiny_ones(variant):
    for seed in range(4):
        instance = vr.generate(2, 3, **variant, **drawn_rules(seed))
        assert fleet_optimum(instance) is not None


def test_the_keywords_count_what_they_name():
    instance = vr.generate(12, 8, num_depots=2, vehicle_types=3, both_quantities=0.25, capacity=2000)
    assert instance.depots == (0, 21)
    assert (instance.rules.order, instance.rules.fleet) == ("mixed", "at-most")
    assert {(kind.depot, kind.capacity) for kind in instance.vehicle_types} == set(
        itertools.product((0, 1), (1000, 1500, 2000))
    )
    assert instance.side_loads.all(axis=0).sum() == 5
    assert len(instance.backhauls) == 8


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"both_quantities": 1.5}, "from 0 to 1"),
        ({"both_quantities": 0.5, "order": "strict"}, 'order="mixed"'),
        ({"num_depots": 0}, "num_depots"),
        ({"num_depots": 40, "vehicle_types": 40}, "at most 1000"),
        ({"num_depots": 3, "vehicle_types": 3, "fleet": "exact"}, "each of the 9 vehicles needs a linehaul"),
        ({"num_depots": 2, "capacity": 500, "vehicles": 1}, "cannot carry"),
    ],
)
def test_what_cannot_be_made_is_refused(keywords, cause):
    with pytest.raises(vr.InputError, match=cause):
        vr.generate(8, 4, **keywords)
