import shutil

import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.io.published import catalogue
from vrpb_or.io.published.digests import digests_of

from support import SHARED, needs_shared, shared_rows, vrpb

BENCHMARKS = SHARED / "benchmarks"
FAULTY_SOLUTIONS = ("B-n50-k8.vrp", "B-n57-k7.vrp", "E-n30-k3.vrp")
POINTS = np.array([(0, 0), (13, 4), (-7, 19), (22, -9), (5, 31)])
pytestmark = pytest.mark.filterwarnings("error::vrpb_or.errors.InputWarning")


def ours(scale=1, **rules):
    loads = {"quantities": [0, 3, 4, 5, 6], "is_backhaul": [0] * 5, "capacity": 11}
    return vr.Instance(coordinates=scale * POINTS, **loads | rules)


@pytest.fixture
def twins(monkeypatch):
    """A catalogue in which our instance was published twice."""

    def entry(name, cost, instance):
        places, times, _ = digests_of(instance, ours().distances, 1)
        rules = instance.rules
        facts = (4, 11, rules.vehicles, 18, cost, "us", places, 0, instance.distances.sum())
        return catalogue.Entry("Ours", name, *facts, rules.fleet, rules.rounding, "strict", False, times)

    entries = [
        entry("T1", 120.5, ours(rounding="one-decimal")),
        entry("T-k3", 150, ours(vehicles=3, rounding="nearest")),
    ]
    monkeypatch.setattr(catalogue, "_entries", lambda size: [e for e in entries if e.customers == size])


def read_copy(folder, name, instance, **options):
    vr.write(instance, folder / f"{name}.json")
    return vr.read(folder / f"{name}.json", published_rules=True, **options)


def test_the_name_chooses_among_twins_or_else_they_are_listed(twins, tmp_path):
    assert read_copy(tmp_path, "t1", ours()).rules == ours(rounding="one-decimal").rules
    assert read_copy(tmp_path, "T-k3 (copy)", ours()).rules == ours(vehicles=3, rounding="nearest").rules
    with pytest.raises(vr.InputError, match=r"T11\.json: .*Ours T1 .*one-decimal.*Ours T-k3 .*exactly 3"):
        read_copy(tmp_path, "T11", ours())


def test_a_rule_that_is_given_stays_and_draws_the_warning(twins, tmp_path):
    with pytest.warns(vr.InputWarning, match="cannot be compared"):
        assert read_copy(tmp_path, "T1", ours(), rounding="up").rules.rounding == "up"


def test_the_cost_of_a_copy_in_tenths_is_in_tenths(twins, tmp_path):
    copy = read_copy(tmp_path, "T1", ours(scale=10))
    assert (copy.rules.rounding, vr.published(copy).cost, vr.published(copy).comparable) == (
        "floor",
        1205,
        True,
    )


def test_an_unknown_instance_is_an_error(tmp_path):
    with pytest.raises(vr.InputError, match="needs a known benchmark instance"):
        read_copy(tmp_path, "A1", ours())


@needs_shared
@pytest.mark.parametrize(("folder", "count"), [("solomon", 56), ("cvrp", 128)])
def test_published_solutions_check_at_their_costs(folder, count):
    rows = [
        row
        for row in shared_rows(f"benchmarks/{folder}/reference.csv")
        if row["file"] not in FAULTY_SOLUTIONS
    ]
    assert len(rows) == count
    for row in rows:
        path = BENCHMARKS / folder / row["file"]
        instance = vr.read(path, published_rules=True)
        result = vr.check(instance, vr.read_solution(path.with_suffix(".sol"), instance))
        known = vr.published(instance)
        assert result.feasible and result.cost == pytest.approx(float(row["solution_cost"]), abs=0.01), path
        assert (known.name.split()[1], known.cost) == (path.stem, float(row["best_known"]))


@needs_shared
def test_the_first_customers_of_solomon_have_their_own_costs():
    for row in shared_rows("benchmarks/solomon/reference-25-50.csv"):
        path = BENCHMARKS / "solomon" / row["file"]
        instance = vr.read(path, first_customers=int(row["customers"]), published_rules=True)
        assert vr.published(instance).cost == float(row["best_known"])


@needs_shared
def test_the_variants_are_known_and_the_faulty_file_is_told():
    tours = [*BENCHMARKS.glob("windows/*.tour"), *BENCHMARKS.glob("mixed/*.tour")]
    assert len(tours) == 57
    for tour in tours:
        name, thousandths, _ = tour.name.split(".")
        mended = {"capacity": 200} if name == "CMT11T" else {}
        known = vr.published(vr.read(next(tour.parent.glob(f"{name}.vrp*")), published_rules=True, **mended))
        assert known.name.endswith(name) and known.cost == pytest.approx(int(thousandths) / 1000, abs=0.05)
    with pytest.warns(vr.InputWarning, match="the published capacity is 200"):
        vr.read(BENCHMARKS / "mixed/CMT11T.vrpmpd")


@needs_shared
def test_the_fleet_in_a_file_says_more_than_its_name(tmp_path):
    path = shutil.copyfile(BENCHMARKS / "gj/A3.vrpb", tmp_path / "A4.vrpb")
    assert vr.published(vr.read(path, published_rules=True)).name == "GJ A3"


@needs_shared
def test_benchmarks_and_studies_take_the_published_rules(tmp_path):
    path = BENCHMARKS / "cvrp/P-n22-k8.vrp"  # a free fleet gives 590
    run = vrpb("benchmark", "compare", path, "--published-rules")
    assert "603.00" in run.stdout and "equal" in run.stdout and not run.stderr
    study = {"methods": ["cw"], "instances": [{"files": str(path), "published_rules": True}]}
    vr.run_study(study, database=tmp_path / "s.sqlite", workers=1)
    assert "exactly K routes" in vr.read_study(tmp_path / "s.sqlite").text()
