import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.generating.generator import SHAPES

from samples import assert_same
from support import REFERENCE, ROOT, brute_force, needs_shared, vrpb
from variants import variant_optimum


def test_points_and_quantities_follow_the_paper():
    instance = vr.generate(2000, 1000)
    points, amounts = instance.coordinates[1:], np.array(instance.quantities[1:], float)
    assert instance.coordinates[0].tolist() == [12000, 16000]
    assert points.min() >= 0
    assert (points.max(axis=0) <= [24000, 32000]).all()
    assert points.std(axis=0) == pytest.approx(np.array([24000, 32000]) / 12**0.5, rel=0.03)
    assert (amounts.mean(), amounts.std()) == pytest.approx((500, 200), rel=0.05)
    assert amounts.min() >= 1


def test_the_seed_decides_the_instance():
    first, again, other = (vr.generate(20, 10, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.coordinates, again.coordinates)
    assert first.quantities == again.quantities != other.quantities


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_has_its_sizes_and_a_solution(shape):
    instance = vr.generate(shape=shape, seed=3)
    sizes = len(instance.linehauls), len(instance.backhauls), instance.rules.capacity, instance.rules.vehicles
    assert sizes == SHAPES[shape]
    assert vr.solve(instance, restarts=0).status == "feasible"


@needs_shared
def test_shapes_are_those_of_the_files_except_where_table_2_differs():
    files = {
        row["file"][3:5]: tuple(int(row[key]) for key in ("linehauls", "backhauls", "capacity", "vehicles"))
        for row in REFERENCE
        if row["file"].startswith("gj/")
    }
    assert files.keys() == SHAPES.keys()
    assert [name for name in files if files[name] != SHAPES[name]] == ["L1", "M1", "M2", "N1", "N2"]


@pytest.mark.parametrize(
    "sizes", [{}, {"vehicles": 2}, {"capacity": 900}, {"capacity": 1100, "vehicles": 2}, {"route_length": 2}]
)
def test_tight_instances_are_feasible_by_brute_force(sizes):
    assert all(brute_force(vr.generate(4, 4, seed=seed, **sizes)) < np.inf for seed in range(8))


def test_few_linehauls_get_a_capacity_for_many_backhauls():
    assert vr.solve(vr.generate(2, 60)).status == "feasible"


def test_route_length_sets_the_deliveries_a_route():
    assert 200 / vr.generate(200, 50, route_length=20).rules.vehicles == pytest.approx(20, rel=0.15)


def test_clustered_customers_are_nearer_each_other():
    def nearest(instance):
        return np.sort(instance.distances[1:, 1:], axis=1)[:, 1].mean()

    assert nearest(vr.generate(60, 30, clustered=True)) < 0.7 * nearest(vr.generate(60, 30))


@pytest.mark.parametrize(("depot", "place"), [("corner", [0, 0]), ("edge", [0, 16000]), ((5, -7), [5, -7])])
def test_the_depot_can_be_off_centre(depot, place):
    assert vr.generate(5, 2, depot=depot).coordinates[0].tolist() == place


@pytest.mark.parametrize(
    ("sizes", "options", "cause"),
    [
        ((), {}, "numbers of linehauls and backhauls"),
        ((0, 5), {}, "linehauls must be"),
        ((5, 5), {"shape": "A1"}, "not both"),
        ((), {"shape": "Z9"}, "the shape must be"),
        ((5, 5), {"vehicles": 6}, "needs a linehaul"),
        ((50, 5), {"vehicles": 2, "capacity": 1000}, "cannot carry"),
        ((5, 5), {"capacity": 3}, "at least 500"),
        ((5, 5), {"capacity": 900, "route_length": 3}, "not both"),
        ((5, 5), {"depot": "moon"}, "the depot must be"),
        ((5, 5), {"clusters": 11}, "too many"),
        ((5, 5), {"seed": -1}, "the seed"),
        ((10**9, 5), {}, "at most"),
    ],
)
def test_bad_requests_name_their_cause(sizes, options, cause):
    with pytest.raises(vr.InputError, match=cause):
        vr.generate(*sizes, **options)


def test_the_command_makes_the_example(tmp_path):
    path = tmp_path / "example30.vrpb"
    assert vrpb("generate", 20, 10, "--vehicles", 4, "--seed", 1, "-o", path).returncode == 0
    made, example = vr.read(path), vr.read(ROOT / "examples" / "example30.vrpb")
    assert (made.rules, made.quantities) == (example.rules, example.quantities)
    assert np.array_equal(made.coordinates, example.coordinates)


def test_a_classic_seed_gives_what_release_0_1_1_gave():
    instance = vr.generate(8, 5, vehicles=3, seed=11)
    stored = vr.read(ROOT / "tests/stored/0.1.1/instance.json")
    assert (instance.quantities, instance.rules.capacity) == (stored.quantities, stored.rules.capacity)
    assert np.array_equal(instance.coordinates, stored.coordinates)


@pytest.mark.parametrize("seed", range(48))
def test_every_variant_is_feasible_by_brute_force(seed):
    rules = {
        "time_windows": bool(seed & 1),
        "order": "mixed" if seed & 2 else "strict",
        "open_routes": bool(seed & 4),
        "max_length": [None, 45000, 900][seed // 16],
    }
    sizes = [{}, {"vehicles": 2}, {"capacity": 1100, "vehicles": 2}][seed % 3]
    instance = vr.generate(4, 3, seed=seed, route_cost=seed & 8, **rules, **sizes)
    assert {name: getattr(instance.rules, name) for name in rules} == rules
    assert instance.rules.vehicles == sizes.get("vehicles", instance.rules.vehicles)
    assert variant_optimum(instance) is not None


def test_windows_bind_and_leave_the_customers_as_they_are():
    classic, timed = vr.generate(5, 2, seed=1), vr.generate(5, 2, seed=1, time_windows=True)
    assert np.array_equal(classic.coordinates, timed.coordinates) and classic.quantities == timed.quantities
    assert timed.name == "random-5-2-windows-seed1"
    drawn = [vr.generate(5, 2, seed=seed, time_windows=True) for seed in range(4)]
    assert any(variant_optimum(each) > variant_optimum(each.with_rules(ignore_times=True)) for each in drawn)


def test_a_length_limit_is_met_by_more_vehicles_before_customers_move():
    classic, limited = vr.generate(40, 10), vr.generate(40, 10, max_length=55000)
    assert limited.rules.vehicles > classic.rules.vehicles
    assert np.array_equal(classic.coordinates, limited.coordinates)


def test_the_command_makes_a_variant(tmp_path):
    options = (
        "--time-windows",
        "--order",
        "mixed",
        "--max-length",
        60000,
        "--open-routes",
        "--route-cost",
        5,
    )
    (tmp_path / "a").write_text(vrpb("generate", 6, 3, *options).stdout)
    rules = {"order": "mixed", "max_length": 60000, "open_routes": True, "route_cost": 5}
    assert_same(vr.read(tmp_path / "a"), vr.generate(6, 3, time_windows=True, **rules))
