import re

import numpy as np
import pytest

import vrpb_or as vr

from samples import assert_same, small
from support import REFERENCE, ROOT, SHARED, needs_shared, over_rows, read_benchmark, shared_rows


def rebuilt(instance, order=None, /, **changes):
    order = np.arange(instance.num_customers + 1) if order is None else order
    data = {
        "quantities": [instance.quantities[node] for node in order],
        "is_backhaul": instance.is_backhaul[order],
        "distances": instance.distances[np.ix_(order, order)],
    }
    return vr.Instance(**vars(instance.rules) | data | changes)


@over_rows(
    [row for row in REFERENCE if not row["file"].startswith("x/")]
    + shared_rows("benchmarks/reference-more.csv")
)
def test_each_instance_is_recognised_in_any_order_and_as_a_matrix(row):
    instance = read_benchmark(row["file"])
    backwards = np.arange(instance.num_customers, 0, -1)
    shuffled = np.random.default_rng(0).permutation(backwards)
    for copy in (instance, *(rebuilt(instance, [0, *order]) for order in (backwards, shuffled))):
        known = vr.published(copy)
        assert known.name == f"{row['file'][:2].upper()} {instance.name}"
        assert known.comparable and known.cost == float(row["best_known"])
        assert (
            "Queiroga"
            if instance.name[0] == "O"
            else "CVRPB"
            if instance.name in ("J4", "K1", "M4")
            else "LKH3"
        ) in known.source


@needs_shared
@pytest.mark.parametrize(
    ("rules", "difference"),
    [
        ({"fleet": "free"}, "fleet is exactly 3 routes"),
        ({"fleet": "at-most"}, "fleet is exactly 3 routes"),
        ({"capacity": 5000}, "capacity is 4050"),
        ({"rounding": "nearest"}, "--rounding none"),
        ({"rounding": "floor"}, "--rounding none"),
        ({"allow_backhaul_only": True}, "forbid backhaul-only routes"),
    ],
)
def test_other_rules_draw_a_warning(rules, difference):
    with pytest.warns(vr.InputWarning, match=f"published 155796.41 of GJ A4: .*{difference}"):
        known = vr.published(vr.read(SHARED / "benchmarks/gj/A4.vrpb", **rules))
    assert not known.comparable and len(known.differences) == 1
    assert str(known).startswith("not comparable")


@needs_shared
def test_the_rules_tell_the_members_of_a_family_apart():
    assert vr.published(read_benchmark("gj/A1.vrpb").with_rules(capacity=2550, vehicles=5)).name == "GJ A2"


@needs_shared
def test_a_matrix_that_was_saved_rounded_is_not_comparable():
    instance = read_benchmark("gj/A1.vrpb")
    assert not vr.published(rebuilt(instance, distances=instance.distances.round())).comparable


@needs_shared
@pytest.mark.parametrize("name", ["gj/A1.vrpb", "tv/ftv33.50.vrpb"])
def test_one_changed_number_makes_another_instance(name):
    instance = read_benchmark(name)
    distances = instance.distances.copy()
    distances[3, 4] += 1
    assert vr.published(rebuilt(instance, distances=distances)) is None
    assert vr.published(rebuilt(instance, quantities=[0, 1, *instance.quantities[2:]])) is None


@needs_shared
def test_tv_customers_with_other_kinds_are_another_instance_not_a_fault():
    instance = read_benchmark("tv/eil22.50.vrpb")
    assert vr.published(rebuilt(instance, is_backhaul=[0] * 21 + [1])) is None
    assert vr.published(rebuilt(instance, is_backhaul=[0] * 22)).name == "CVRPLIB E-n22-k4"


@needs_shared
def test_the_x_instances_have_their_best_known_costs():
    rows = shared_rows("benchmarks/x-all/best-known.csv")
    for row in rows[:66] + rows[66::11]:  # all up to 200 customers; the larger ones take seconds
        known = vr.published(read_benchmark(f"x-all/{row['name']}.vrpb"))
        assert (known.name, known.cost, known.comparable) == (
            f"X {row['name']}",
            float(row["best_known"]),
            True,
        )


@over_rows([row for row in REFERENCE if row["file"].startswith("x/")])
def test_both_layouts_of_x_hold_the_same(row):
    instance = read_benchmark(row["file"])
    assert_same(instance, read_benchmark(f"x-all/{instance.name}.vrpb"))
    assert vr.published(instance).cost <= float(row["best_known"])


@needs_shared
@pytest.mark.parametrize(
    "rules",
    [
        {"order": "mixed"},
        {"max_length": 1e9},
        {"open_routes": True},
        {"route_cost": 1},
        {"time_windows": [(0, 1e9)] * 26},
        {"durations": np.full((26, 26), np.inf)},
    ],
)
def test_a_variant_is_not_shown_the_classic_cost(rules):
    known = vr.published(rebuilt(read_benchmark("gj/A1.vrpb"), **rules))
    assert not known.comparable and "the published problem has no" in str(known)
    assert "229885" not in str(known) + known.caution()


@needs_shared
@pytest.mark.parametrize(("name", "cost"), [("eil23.50", 682), ("eilB76.50", 801), ("eil33.50", None)])
def test_swapped_kinds_are_known_where_the_optimum_is_the_same(name, cost):
    instance = read_benchmark(f"tv/{name}.vrpb")
    known = vr.published(rebuilt(instance, is_backhaul=[False, *~instance.is_backhaul[1:]]))
    assert (known and known.cost) == cost


def test_a_name_or_a_size_identifies_nothing():
    assert vr.published(small(name="A1")) is None
    assert vr.published(vr.generate(shape="A1", name="A1")) is None


def test_no_solver_can_reach_the_published_costs():
    folders = ("lowerbound", "models", "vrpb_or/heuristics")
    solvers = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    solvers += [ROOT / "experiments/solving/methods.py", ROOT / "experiments/proofs/exact.py"]
    lookup = re.compile(r"io\.known|known\.csv|import .*\b(published|known)\b|published\(")
    assert len(solvers) > 20
    assert [path.name for path in solvers if lookup.search(path.read_text("utf-8"))] == []
