"""The real benchmark files, and real copies of them in other layouts."""

import warnings

import numpy as np
import pytest
import vrplib

import vrpb_or as vr

from support import REFERENCE, SHARED, needs_shared, over_rows, read_benchmark
from variants import variant_optimum

FORMATS = SHARED / "formats"
pytestmark = [needs_shared, pytest.mark.filterwarnings("error::vrpb_or.errors.InputWarning")]


@over_rows(REFERENCE)
def test_every_benchmark_file_has_its_published_sizes_and_rules(row):
    instance = read_benchmark(row["file"])
    assert (len(instance.linehauls), len(instance.backhauls)) == (
        int(row["linehauls"]),
        int(row["backhauls"]),
    )
    assert instance.rules.to_dict() == {
        "fleet": "exact" if row["vehicles"] else "free",
        "vehicles": int(row["vehicles"]) if row["vehicles"] else None,
        "capacity": int(row["capacity"]),
        "rounding": "nearest" if row["file"].startswith("x/") else "none",
        "allow_backhaul_only": False,
    }
    assert instance.is_symmetric == ("ftv" not in row["file"])
    assert row["file"].split("/")[1].startswith(f"{instance.name}.vrp")


@over_rows([row for row in REFERENCE if "ftv" not in row["file"]])
def test_the_vrplib_package_sees_the_same_numbers(row):
    instance = read_benchmark(row["file"])
    theirs = vrplib.read_instance(SHARED / "benchmarks" / row["file"], compute_edge_weights=False)
    pickups = theirs["backhaul"] if row["file"].startswith("x/") else 0
    assert list(instance.quantities) == (theirs["demand"] + pickups).tolist()
    if instance.matrix is None:
        assert np.array_equal(instance.coordinates, theirs["node_coord"])
    else:
        assert np.array_equal(instance.matrix, theirs["edge_weight"])


@over_rows([row for row in REFERENCE if row["file"].startswith("x/")])
def test_the_x_solutions_have_their_published_costs(row):
    instance = read_benchmark(row["file"])
    path = (SHARED / "benchmarks" / row["file"]).with_suffix(".sol")
    result = vr.check(instance, vr.read_solution(path, instance))
    assert result.feasible and result.cost == float(row["best_known"])


@pytest.mark.parametrize(
    ("name", "options", "sizes", "optimum", "warning"),
    [
        ("A1.csv", {}, (20, 5), 229885.65, None),
        ("A1-columns.txt", {}, (20, 5), 229885.65, None),
        ("eil22_50.csv", {}, (11, 10), 372.12, "published 371.00 .*--rounding nearest"),
        ("eil22_50.csv", {"rounding": "nearest"}, (11, 10), 371, None),
        ("GA1.xml", {}, (19, 6), 228762, "faulty copy, in which customer 20 is a backhaul"),
        ("GA1.xml", {"rounding": "none"}, (19, 6), 228762.88, "faulty copy"),
        ("GA1.txt", {}, (19, 6), 228762.88, "faulty copy"),
    ],
)
def test_other_layouts_have_their_known_optima(name, options, sizes, optimum, warning):
    if warning:
        with pytest.warns(vr.InputWarning, match=warning):
            instance = vr.read(FORMATS / name, **options)
    else:
        instance = vr.read(FORMATS / name, **options)
    assert (len(instance.linehauls), len(instance.backhauls)) == sizes
    assert vr.published(instance).comparable == (warning is None)
    result = vr.solve_exact(instance)
    assert result.status == "optimal" and result.cost == pytest.approx(optimum, abs=0.005)


def test_the_largest_table():
    instance = vr.read(FORMATS / "O1.csv")
    assert (len(instance.linehauls), len(instance.backhauls)) == (100, 100)
    assert (instance.rules.capacity, instance.rules.vehicles) == (5700, 10)


@pytest.mark.parametrize(
    ("name", "solution", "cost"),
    [
        ("gj/A1.vrpb", "A1.229885643.tour", 229885.65),
        ("gj/J4.vrpb", "J4.296945282.tour", 296945.28),
        ("tv/ftv33.50.vrpb", "ftv33.50.1841.tour", 1841),
        ("gj/J4.vrpb", "J4-detailed-solution.txt", 296533.16),
    ],
)
def test_published_solutions(name, solution, cost):
    instance = read_benchmark(name)
    result = vr.check(instance, vr.read_solution(FORMATS / solution, instance))
    assert result.feasible and result.cost == pytest.approx(cost, abs=0.005)


@pytest.mark.parametrize(("pattern", "count"), [("windows/*.vrpbtw", 15), ("mixed/*.vrpmpd", 42)])
def test_the_tours_of_the_variants_have_their_stated_costs(pattern, count):
    paths = sorted((SHARED / "benchmarks").glob(pattern))
    assert len(paths) == count
    for path in paths:
        instance = vr.read(path, capacity=200 if path.stem == "CMT11T" else None)  # the file says 20
        [tour] = path.parent.glob(f"{path.stem}.*.tour")
        result = vr.check(instance, vr.read_solution(tour, instance))
        assert result.feasible and result.cost == pytest.approx(int(tour.suffixes[0][1:]) / 1000, abs=0.03)


def test_routefinders_batches_have_the_rules_of_their_names_and_their_solutions_fit():
    late = solved = 0
    for path in (SHARED / "benchmarks/routefinder").glob("*0.npz"):
        variant, solutions = path.stem.split("-")[0], path.with_stem(f"{path.stem}_sol_pyvrp")
        letters = {"open_routes": "o", "order": "m", "max_length": "l", "time_windows": "tw"}
        for instance in vr.read_all(path):
            assert set(instance.rules.beyond_classic()) == {
                r for r, mark in letters.items() if mark in variant
            }
            if solutions.exists():
                broken = {
                    v.rule for v in vr.check(instance, vr.read_solution(solutions, instance)).violations
                }
                assert broken <= {"time_window"}
                late, solved = late + len(broken), solved + 1
    assert (late, solved) == (9, 280)  # they were found on rounded times


@pytest.mark.parametrize(
    ("name", "options", "optimum"),
    [
        ("degrees-in-x-y.csv", {"coordinate_system": "lat-lon"}, 61.0084),
        ("degrees-named-in-header.csv", {"coordinate_system": "lat-lon"}, 61.0084),
        ("matrix-sheet-ignored.xlsx", {}, 344),
        ("matrix-sheet-no-coordinates.xlsx", {}, 344),
        ("wide-other-sheet.xlsx", {}, 185.2098),
        ("shares-of-capacity.csv", {}, 185.2098),
        ("shares-float32.csv", {}, 185.2098),
        ("unit-square-euc2d.vrpb", {}, 0),
        ("unit-square-euc2d.vrpb", {"rounding": "none"}, 1.8521),
        ("kind-in-coord-section.vrpb", {}, 184),
        ("negative-pickups.csv", {}, 185.2098),
        ("negative-pickups.vrpb", {"signed_demands": True}, 185.2098),
        ("demand-linehaul-columns.csv", {}, 185.2098),
        ("barred-arcs-inf.vrpb", {}, 184),
        ("barred-arcs-1e15.vrpb", {}, 199),
    ],
)
def test_files_after_public_bug_reports_have_their_optima_by_brute_force(name, options, optimum):
    with warnings.catch_warnings(action="ignore"):  # each warning has a test of its own
        instance = vr.read(SHARED / "faults/files" / name, **options)
    assert variant_optimum(instance) == pytest.approx(optimum, abs=5e-5)
