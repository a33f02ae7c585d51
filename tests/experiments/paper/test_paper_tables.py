import json
from statistics import fmean

import pytest

import vrpb_or as vr
from vrpb_or.experiments.benchmarks.exact.engines import engine_times
from vrpb_or.experiments.benchmarks.methods.lhbh import against_table_3
from vrpb_or.experiments.paper import measurements, published
from vrpb_or.experiments.paper.cases import load_cases
from vrpb_or.experiments.paper.measurements import measure
from vrpb_or.experiments.paper.tables import PaperTables

from support import REFERENCE, SHARED, needs_shared, shared_rows, vrpb

GJ = SHARED / "benchmarks" / "gj"


@needs_shared
def test_the_quoted_table_is_the_papers():
    rows = [list(row.values()) for row in shared_rows("paper/table3.csv")]
    assert {
        row[1]: tuple(int(cell) if cell else None for cell in row[2:]) for row in rows
    } == published.TABLE_3


@needs_shared
def test_a_row_holds_the_means_of_its_files():
    cases = load_cases(GJ, "A")
    tables = PaperTables(measure(cases, time_limit=None), generated=False)
    (row,), known = tables.rows, [r for r in REFERENCE if r["file"].startswith("gj/A")]
    assert row.costs["lobnd"] == pytest.approx(fmean(float(r["lp_bound"]) for r in known))
    assert row.costs["optimum"] == pytest.approx(fmean(float(r["best_known"]) for r in known))
    assert row.costs["cw"] == pytest.approx(fmean(vr.solve(case, "cw").cost for case in cases.values()))
    assert (row.proved, row.paper["costs"]["lhbh"]) == (4, 185065)
    (summary,) = against_table_3(cases, ["cw"], 0, {}, compare=True)
    assert summary[4] == f"{tables.percent_above_paper('cw'):+.2f}%"


def test_a_store_is_reused_and_its_open_bounds_are_continued(tmp_path, monkeypatch):
    cases, store = {"A1": vr.generate(shape="A1")}, tmp_path / "store.json"
    first = measure(cases, time_limit=0, store=store)["A1"]
    assert first.bounds.optimum is None
    assert first.bounds.lobnd == pytest.approx(vr.lower_bound(cases["A1"]).value)
    monkeypatch.setattr(measurements, "solve", None)
    second = measure(cases, time_limit=None, store=store)["A1"]
    assert second.runs == first.runs
    assert second.bounds.optimum >= first.bounds.lobnd
    monkeypatch.setattr(measurements, "gap", None)
    assert measure(cases, time_limit=5, store=store)["A1"] == second
    assert "Row A has 1 of its 4 cases" in str(PaperTables({"A1": second}, generated=False))

    content = json.loads(store.read_text())
    next(iter(content["cases"].values()))["runs"]["cw"]["cost"] -= 1
    store.write_text(json.dumps(content))
    with pytest.raises(vr.InputError, match="do not pass the checker"):
        measure(cases, time_limit=0, store=store)
    next(iter(content["cases"].values()))["bounds"]["lobnd"] = "high"
    store.write_text(json.dumps(content))
    with pytest.raises(vr.InputError, match="not a store"):
        measure(cases, time_limit=0, store=store)


def test_bad_folders_groups_and_stores_are_named(tmp_path):
    with pytest.raises(vr.InputError, match="no file named after a case"):
        load_cases(tmp_path)
    vr.write(vr.generate(3, 2), tmp_path / "A1.vrpb")
    with pytest.raises(vr.InputError, match="case A1 has 20 linehauls"):
        load_cases(tmp_path)
    with pytest.raises(vr.InputError, match="letters from A to N"):
        load_cases(None, "Z")
    with pytest.raises(vr.InputError, match="not a store"):
        measure({}, time_limit=1, store=tmp_path / "A1.vrpb")


def test_engines_are_timed_side_by_side():
    instance = vr.generate(5, 2)
    ((name, optimum, *seconds),) = engine_times({"small": instance}, ["mip", "cpsat"], 60, 0)
    assert (name, float(optimum)) == ("small", pytest.approx(vr.solve_exact(instance).cost))
    assert all(float(cell) >= 0 for cell in seconds)


def test_the_command_works_without_the_files(tmp_path):
    run = vrpb("tables", "--groups", "B", "--time-limit", 1, "--figure", tmp_path / "five.png")
    assert run.returncode == 0, run.stderr
    assert all(
        words in run.stdout for words in ("generated", "Table 3", "Table 4", "Table 5", "Figure 5", "202549")
    )
    assert (tmp_path / "five.png").read_bytes().startswith(b"\x89PNG")
