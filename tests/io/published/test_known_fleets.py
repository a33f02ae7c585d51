"""The published sets with both quantities, several depots and vehicle types."""

from dataclasses import replace

import numpy as np
import pytest

import vrpb_or as vr

from support import SHARED, needs_shared, over_rows, read_benchmark, shared_rows

pytestmark = pytest.mark.filterwarnings("ignore::vrpb_or.InputWarning")

ROWS = [
    row | {"file": f"{folder}/{row['file']}"}
    for folder in ("simultaneous", "depots", "fleets")
    for row in shared_rows(f"benchmarks/{folder}/reference.csv")
    if row["best_known"] and not row["file"].startswith("routefinder")
]


def rebuilt(instance, scale=1, **changes):
    """As a matrix, with the customers shuffled and the depots reversed."""
    first, *others = instance.depots[::-1]
    order = [first, *np.random.default_rng(0).permutation(instance.num_customers) + 1, *others]
    data = {name: [getattr(instance, name)[node] for node in order] for name in ("deliveries", "pickups")}
    for name in ("time_windows", "service_times"):
        data[name] = None if (times := getattr(instance, name)) is None else times[order] * scale
    data["distances"] = instance.distances[np.ix_(order, order)] * scale
    return vr.Instance(**vars(instance.rules) | data | changes)


@over_rows(ROWS)
def test_each_is_known_by_its_content_with_its_cost_in_the_units_of_its_file(row):
    instance = vr.read(SHARED / "benchmarks" / row["file"], published_rules=True)
    unit = 10000 if "dethloff" in row["file"] else 1000 if "units / 1000" in row["note"] else 1
    known, copy = vr.published(instance), vr.published(rebuilt(instance))
    assert known.name.split()[1] == instance.name
    assert known.comparable and known.cost / unit == pytest.approx(float(row["best_known"]), abs=0.011)
    assert copy.comparable and copy.cost == known.cost


@needs_shared
@pytest.mark.parametrize(
    ("file", "rules", "difference"),
    [
        ("depots/cordeau/p01", {"fleet": "free"}, "fleet is at most 4 routes at each depot"),
        ("depots/cordeau/p01", {"fleet": "exact"}, "fleet is at most 4 routes at each depot"),
        ("depots/cordeau/p01", {"capacity": 81}, "capacity is 80"),
        ("depots/cordeau/p08", {"max_length": 400}, "length limit is 310"),
        ("depots/cordeau/p01", {"max_length": 400}, "has no length limit"),
        (
            "fleets/golden-taillard/c50_13hd.txt",
            {"fleet": "exact"},
            "fleet is at most 4, 2, 4, 4, 2, 1 by type",
        ),
        ("fleets/pessoa-x/X101-FSMFD.vrp", {"rounding": "nearest"}, "--rounding none"),
        ("simultaneous/dethloff/CON3-1.vrpspd", {"fleet": "free"}, "fleet is at most 4 routes"),
    ],
)
def test_other_rules_are_not_comparable(file, rules, difference):
    [found] = vr.published(read_benchmark(file).with_rules(**rules)).differences[:1]
    assert difference in found


@needs_shared
def test_types_are_compared_in_any_order_and_unit():
    instance = read_benchmark("fleets/golden-taillard/c50_13hvrp.txt")
    types = [
        replace(kind, fixed_cost=100 * kind.fixed_cost, name="a") for kind in instance.vehicle_types[::-1]
    ]
    known = vr.published(rebuilt(instance, 100, vehicle_types=types))
    assert (known.cost, known.comparable) == (318509, True)
    other = vr.published(rebuilt(instance, vehicle_types=types))
    assert "has no such vehicle types" in str(other) and "3185" not in str(other) + other.caution()


@needs_shared
def test_one_changed_number_makes_another_instance():
    instance = read_benchmark("simultaneous/dethloff/CON3-1.vrpspd")
    distances = rebuilt(instance).distances.copy()
    distances[3, 4] += 1
    assert vr.published(rebuilt(instance, distances=distances)) is None
    assert vr.published(rebuilt(instance, deliveries=instance.deliveries)) is None


@needs_shared
def test_an_instance_without_a_published_cost_does_not_borrow_one():
    path = SHARED / "benchmarks/fleets/golden-taillard/c100_19hvrp.txt"
    assert vr.published(vr.read(path, published_rules=True)) is None


@needs_shared
def test_a_limited_fleet_set_free_is_the_instance_with_an_unlimited_one():
    known = vr.published(read_benchmark("fleets/golden-taillard/c50_13hd.txt").with_rules(fleet="free"))
    assert (known.name, known.comparable) == ("Golden-Taillard c50_13fsmd", True)
