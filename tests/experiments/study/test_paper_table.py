"""The table that papers print, from `gap` and from a study, and whether LaTeX tables fit the page."""

import csv
import io
import json
import math
import re
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from markdown_it import MarkdownIt

import vrpb_or as vr
from vrpb_or.experiments.reports.forms import NARROW
from vrpb_or.experiments.reports.paper_table import PaperTable
from vrpb_or.experiments.reports.records import InstanceRecord, RunRecord
from vrpb_or.experiments.sheets import Marked

from support import SHARED, needs_shared, vrpb

RULES = "exactly 8 routes, capacity 1550, backhaul-only routes forbidden, distances not rounded"
NAMES = ["=1+1", "<b>x</b>", r"[a](b) | *c* \input{e} $f$ 5% #^~_", "é 路" * 9, "W" * 120]


def case(name, costs, group="g", bound=100.0, proved=True, known=None, rules=RULES):
    """`costs` by method. None is a crash."""
    runs = {
        method: [
            RunRecord(k, "feasible" if c else "crashed", c, 1.0 + k, None if c else method)
            for k, c in enumerate(own)
        ]
        for method, own in costs.items()
    }
    published = known and {"cost": known, "source": "a book", "comparable": True}
    status, optimum = bound and "optimal", bound if proved else None
    description = {"backhauls": 5, "published": published}
    return InstanceRecord(
        group, name, 25, rules, status, bound, bound, optimum, runs, description=description
    )


@pytest.fixture
def table():
    return PaperTable(
        [
            case("one", {"a": [100, 110], "b": [104, None]}, known=100.0),
            case("two", {"a": [120, 130], "b": [120, 122]}, proved=False, known=118.0),
            case("three", {"a": [300, 300], "b": [None, None]}, "h", 200.0, rules=f"{RULES}, open routes"),
        ]
    )


def test_rows_means_marks_and_bold(table):
    lines = table.text("markdown").replace("\\", "").splitlines()
    rows = [line.strip("| ").split(" | ") for line in lines if line.startswith("|")][2:]
    assert rows[0] == [
        *("g", "one", "25", "5", "8", "100.00 (a)", "100.00*"),
        *("**100.00**", "**105.00**", "5.00", "1.500", "104.00", "(104.00)", "(4.00)", "1.500"),
    ]
    assert rows[1][6:9] + rows[1][11:13] == ["100.00", "**120.00**", "125.00", "**120.00**", "**121.00**"]
    assert rows[2][11:14] == ["failed", "-", "-"]
    assert [(row[0], row[1], row[5], row[9], row[13]) for row in rows[3:]] == [
        ("g", "Mean", "109.00", "15.00", "(12.50)"),
        ("h", "Mean", "-", "50.00", "-"),
        ("(all)", "Mean", "-", "26.67", "(12.50)"),
    ]


def test_the_narrow_form_puts_the_marks_of_costs_on_the_gaps(table):
    lines = table.text("markdown", "narrow").replace("\\", "").splitlines()
    rows = [line.strip("| ").split(" | ")[6:] for line in lines if line.startswith("|")]
    assert rows[0] == ["Bound", "a Gap %", "a Time", "b Gap %", "b Time"]
    assert rows[2:5] == [
        ["100.00*", "**5.00**", "1.500", "(4.00)", "1.500"],
        ["100.00", "25.00", "1.500", "**21.00**", "1.500"],
        ["200.00*", "**50.00**", "1.500", "failed", "1.500"],
    ]
    first = next(csv.DictReader(io.StringIO(table.text("csv", "narrow"))))
    assert [(key, value) for key, value in first.items() if ": " in key] == [
        *[("a: mean_gap_percent", "5.0"), ("a: mean_seconds", "1.5")],
        *[("b: mean_gap_percent", ""), ("b: mean_seconds", "1.5")],
    ]


def test_a_narrow_gap_without_a_bound_is_no_failure_and_one_without_any_bounds_shows_its_base():
    unbounded = replace(case("j", {"a": [110, None]}), lower_bound=None, optimum=None)
    sheet = PaperTable([case("i", {"a": [110, 110]}), unbounded]).sheet(NARROW)
    assert [row[-2] for row in sheet.rows] == [Marked("10.00"), "-", "(10.00)"]
    sheet = PaperTable([case("i", {"a": [110], "b": [132]}, bound=None, known=100.0)]).sheet(NARROW)
    assert (sheet.header[5], sheet.rows[0][5], sheet.rows[0][8].text) == ("Least cost", "100.00", "32.00")


@pytest.mark.parametrize(("count", "has_costs"), [(1, True), (3, False), (6, False), (7, False)])
def test_latex_is_narrow_where_the_full_form_would_split_and_keeps_every_star(count, has_costs):
    costs = {f"method-{k}": [4e5 * (1.01 + 0.02 * k)] for k in range(count)}
    table = PaperTable([case(f"A{k}", costs, bound=4e5, proved=k < 5, known=4e5) for k in range(9)])
    latex = table.text("latex")
    assert (latex.count(r"\begin{longtable}"), "Cost &" in latex) == (1, has_costs)
    assert latex.count(r"\mathrm{*}") == 5
    assert (table.text("latex", "full").count(r"\begin{longtable}") == 1) == has_costs
    assert "Cost &" not in table.text("latex", "narrow") and "Cost" in table.text("text")


@pytest.mark.parametrize("format", ["text", "markdown", "latex", "html"])
def test_the_caption_has_the_rules_and_the_reference(table, format):
    text = " ".join(table.text(format).replace("\\", "").split())
    for words in (
        "exactly K routes",
        "For h: open routes",
        "over that bound",
        "from a book",
        "3 runs (crashed)",
    ):
        assert words in text


def test_csv_has_all_digits_and_no_partial_mean_in_a_plain_column(table):
    first = next(csv.DictReader(io.StringIO(table.text("csv"))))
    assert (first["a: mean_cost"], first["b: mean_cost"], first["b: feasible_mean_cost"]) == (
        "105.0",
        "",
        "104.0",
    )


def test_without_bounds_the_gap_is_to_the_least_cost_in_the_row():
    table = PaperTable([case("i", {"a": [110], "b": [132]}, bound=None, known=120.0)])
    assert [table.rows[0][f"{method}: mean_gap_percent"] for method in "ab"] == [0, 20]
    assert "least cost in its row" in table.sheet().caption


def test_a_huge_constant_makes_no_worse_method_look_optimal():
    row = PaperTable([case("i", {"a": [3e9], "b": [3e9 + 1.5]}, bound=3e9)]).text("markdown").splitlines()[6]
    assert "| **3000000000.00** | 0.00 | 1.000 | 3000000001.50 | 5e-08 |" in row


def test_names_stay_text():
    table = PaperTable([case(name, {method: [101] for method in NAMES}, name) for name in NAMES])
    assert not [c for row in csv.reader(io.StringIO(table.text("csv"))) for c in row if c.startswith("=")]
    rendered = MarkdownIt("commonmark").enable("table").render(table.text("markdown"))
    for page in (rendered, table.text("html")):
        assert "&lt;b&gt;x" in page and not re.search("<(b|a|em)[ >]", page)
    assert r"\input" not in table.text("latex")


@pytest.mark.parametrize("size", ["11pt", "12pt"])
def test_latex_fits_the_page(table, latex_complaints, size):
    rng = np.random.default_rng(0)

    def made_up(names, methods, scale, seeds):
        def costs():
            return {method: (scale * rng.uniform(1, 1.2, seeds)).tolist() for method in methods}

        return PaperTable([case(name, costs(), name[0], scale, known=scale) for name in names])

    tables = [
        table,
        made_up([f"A{k}" for k in range(68)], ["lhbh", "cw", "sweep", "pyvrp"], 4e5, 1),
        made_up([f"X-n{k}01-50-k13" for k in range(9)], ["nearest_neighbour improved", "b"], 1e15, 3),
        made_up(NAMES, NAMES, 1e-3, 2),
        *(made_up(["A1", "B2"], [f"ruin-recreate_{k}" for k in range(n)], 4e5, 1) for n in (5, 6, 7, 16)),
    ]
    texts = [each.text("latex", columns) for each in tables for columns in ("full", "narrow")]
    assert latex_complaints("\n".join(texts), size) == []


def test_gap_and_a_study_give_the_same_table(folder):
    instances = [vr.generate(5, 2, seed=seed).with_rules(fleet="free") for seed in range(2)]
    methods = ["cw", "own.py:pairs"]
    table = vr.gap(instances, methods, seeds=3, time_limit=None)
    vr.run_study({"instances": instances, "methods": methods, "seeds": 3}, "s.sqlite", workers=1)
    study = vr.read_study("s.sqlite")
    for ours, stored in zip(table.rows(), study.rows("paper"), strict=True):
        untimed = {key: value for key, value in stored.items() if "seconds" not in key}
        assert {key: ours[key] for key in untimed} == pytest.approx(untimed)
    costs = [vr.solve(instances[0], "own.py:pairs", seed=seed).cost for seed in range(3)]
    assert table.rows()[0]["pairs: mean_cost"] == pytest.approx(math.fsum(costs) / 3)
    assert [row.seed for row in table.reports[0].results] == [0, 1, 2] * 2
    assert list(table.rows("narrow")[0]) == list(study.frame(columns="narrow"))
    printed = vrpb("study", "report", "s.sqlite", "--columns", "narrow", cwd=folder).stdout
    assert printed == study.text(table="paper", columns="narrow") != study.text(table="paper")
    with pytest.raises(vr.InputError, match="paper alone"):
        study.text(table="groups", columns="narrow")
    for report in (table, study, table.reports[0]):
        assert "pairs" in report._repr_html_() and "<style" not in report._repr_html_()


def test_methods_of_one_name_and_improved_failures_keep_their_columns(folder):
    instance = vr.generate(4, 2).with_rules(fleet="free")

    def only_once(instance, seed):
        return None if seed else vr.solve(instance, "cw").routes

    (row, _) = vr.gap([instance], ["cw", only_once, only_once], seeds=2, improve=True, level="lp").rows()
    failures = {key.removesuffix(": failed"): count for key, count in row.items() if key.endswith(": failed")}
    names = ["only_once", "only_once improved", "only_once (2)", "only_once (2) improved"]
    assert failures == {"cw": 0, "cw improved": 0} | dict.fromkeys(names, 1)


def test_a_bad_file_costs_only_its_row(folder):
    for seed in range(2):
        vr.write(vr.generate(4, 2, seed=seed), f"i{seed}.vrpb")
    (folder / "bad.vrpb").write_text("nothing")
    written = ("-o", "t.md", "--columns", "narrow")
    done = vrpb("gap", "i0.vrpb", "bad.vrpb", "i1.vrpb", "-m", "cw", "--json", *written, cwd=folder)
    printed = json.loads(done.stdout)
    assert [(r["instance"], r["status"]) for r in printed["reports"]] == [
        ("i0", "optimal"),
        ("i1", "optimal"),
    ]
    assert (done.returncode, printed["errors"][0]["source"]) == (2, "bad.vrpb")
    assert "error: bad.vrpb" in done.stderr
    assert all(
        words in (folder / "t.md").read_text() for words in ("| i1 |", "bad.vrpb", "## Gaps and times")
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [("i.csv -o i.csv", "overwrite"), ("i.csv -o t.doc", "ending"), ("i.csv i.csv -s a.sol", "one instance")],
)
def test_the_command_refuses_before_it_runs(folder, arguments, words):
    (folder / "i.csv").write_text("kept")
    (folder / "a.sol").write_text("Route #1: 1")
    done = vrpb("gap", *arguments.split(), cwd=folder)
    assert (done.returncode, (folder / "i.csv").read_text()) == (2, "kept")
    assert words in done.stderr


@needs_shared
def test_a_study_has_the_best_known_cost_even_if_an_early_release_ran_it(folder):
    shutil.copy(SHARED / "benchmarks/gj/A1.vrpb", folder)
    (folder / "s.toml").write_text(
        'instances = ["A1.vrpb"]\nmethods = ["own.py:gives_up"]\nbound.level = "none"'
    )
    vr.run_study("s.toml", workers=1)
    stored = vr.read_study("s.sqlite").rows("paper")
    assert stored[0]["best_known"] == vr.published(vr.read("A1.vrpb")).cost
    with closing(sqlite3.connect("s.sqlite")) as database:
        database.execute("DROP TABLE instances")
    assert vr.read_study("s.toml").rows("paper") == stored
    (folder / "A1.vrpb").unlink()
    assert "Run the study again" in vr.read_study("s.toml").text(table="paper")
