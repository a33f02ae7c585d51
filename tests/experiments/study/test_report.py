"""Reports on databases whose numbers are chosen so that the answers can be worked out by hand."""

import csv
import io
import json
import math
from html.parser import HTMLParser

import numpy as np
import pytest
from markdown_it import MarkdownIt
from matplotlib.colors import to_hex

import vrpb_or as vr
from vrpb_or.experiments.reports.comparisons import holm, paired_tests, profile_ratios
from vrpb_or.experiments.study.store import PlannedInstance, PlannedRun, open_store
from vrpb_or.experiments.workers.jobs import Job, Outcome
from vrpb_or.experiments.workers.machine import environment

from support import vrpb

INSTANCE = vr.generate(2, 1)
NAMES = [
    '=HYPERLINK("x");+1',
    "<script>alert(1)</script>&amp;",
    r"[a](b) | *c* `d` \input{e} $\f$ 5% #^~",
    "_g\x1b[31m\nh é 路",
]


def report_on(path, table, bound=100.0):
    """`table` holds costs by (group, instance) and method. None is a crash, and NaN a run not yet done."""
    instances, runs = [], []
    with open_store(path, create=True) as store:
        for number, ((group, name), methods) in enumerate(table.items()):
            instances.append(
                PlannedInstance(number, group, name, 3, str(INSTANCE.rules), bound and str(number))
            )
            proof = Outcome(
                vr.Status.OPTIMAL, details={"lobnd": 80.0, "lower_bound": bound, "optimum": bound}
            )
            store.add(Job(str(number), INSTANCE, 1, bound={"level": "exact"}), proof, "", {})
            for method, costs in methods.items():
                for seed, cost in enumerate(costs):
                    runs.append(PlannedRun(number, method, seed, str(len(runs))))
                    if cost is None or not math.isnan(cost):
                        status = vr.Status.CRASHED if cost is None else vr.Status.FEASIBLE
                        outcome = Outcome(status, 1.0 + seed, cost, None, method, {}, environment())
                        store.add(Job(runs[-1].run_key, INSTANCE, 1), outcome, "", {})
        store.set_plan(instances, runs)
    return vr.read_study(path)


@pytest.fixture
def report(tmp_path):
    table = {
        ("g", "one"): {"a": [100, 110], "b": [104, None]},
        ("g", "two"): {"a": [120, 130], "b": [100, 102]},
        ("h", "three"): {"a": [100, 100], "b": [150, math.nan]},
    }
    return report_on(tmp_path / "s.sqlite", table)


@pytest.fixture
def awkward(tmp_path):
    table = {(name, name): {method: [101, None] for method in NAMES} for name in NAMES}
    return report_on(tmp_path / "s.sqlite", table)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.sources, self.texts = set(), [], set()
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.add(data)


def test_costs_gaps_and_optima(report):
    row = report.rows("instances")[0]
    assert (row["best_cost"], row["mean_cost"], row["optimal_runs"], row["mean_seconds"]) == (
        100,
        105,
        1,
        1.5,
    )
    assert (row["best_gap_percent"], row["mean_gap_percent"]) == (0, 5)
    groups = {(row["group"], row["method"]): row for row in report.rows("groups")}
    assert (groups["g", "a"]["best_cost"], groups["g", "a"]["mean_gap_percent"]) == (110, 15)
    assert (groups["(all)", "a"]["mean_gap_percent"], groups["(all)", "a"]["optima_found"]) == (10, 2)
    assert report.rows("runs")[0]["lobnd_gap_percent"] == 25


def test_failures_are_counted_and_never_averaged_away(report):
    spoilt = report.rows("groups")[1]
    assert (spoilt["failed"], spoilt["mean_cost"], spoilt["mean_gap_percent"]) == (1, None, None)
    assert spoilt["feasible_mean_gap_percent"] == 2.5
    assert "2.50*" in str(report)
    assert "* Leaves out failed" in str(report)
    assert [(row["method"], row["status"], row["runs"]) for row in report.rows("failures")] == [
        ("b", "crashed", 1)
    ]
    (test,) = report.rows("tests")
    assert (test["instances"], test["first_wins"], test["second_wins"]) == (2, 1, 1)


def test_wilcoxon_and_holm_against_counting():
    base = np.full(6, 100.0)
    # Of the 64 equally likely signs, 1 has no positive rank and 3 have a positive rank sum of at most 2.
    costs = {"a": base, "b": base + np.arange(1, 7), "c": base + np.array([1.5, -2.5, 4, 6, 8, np.inf])}
    first, second, _ = paired_tests(costs)
    assert (first["p_value"], second["p_value"]) == pytest.approx((2 / 64, 6 / 64))
    assert first["holm_p_value"] == pytest.approx(6 / 64)
    assert holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])
    (same,) = paired_tests({"a": base, "b": base * (1 + 1e-13)})
    assert (same["ties"], same["p_value"]) == (6, 1)


def test_a_profile_never_counts_a_failure_as_solved():
    ratios = profile_ratios(
        {"a": np.array([2, np.inf, np.inf, 1, 0]), "b": np.array([3, 5, np.inf, np.nan, 0])}
    )
    assert ratios["a"].tolist() == [1, np.inf, np.inf, 1]
    assert ratios["b"].tolist() == [1.5, 1, np.inf, 1]


def test_csv_frame_and_json_hold_the_same_numbers(report):
    rows = list(csv.DictReader(io.StringIO(report.text("csv"))))
    assert [row["mean_cost"] for row in rows[:2]] == ["105.0", ""]
    assert report.frame("instances")["best_cost"].tolist() == [float(row["best_cost"]) for row in rows]
    assert json.loads(json.dumps(report.to_dict(), allow_nan=False))["instances"] == report.rows("instances")


def test_names_are_plain_text_in_the_terminal_csv_and_markdown(awkward):
    assert all(line.isprintable() for line in str(awkward).split("\n"))
    for delimiter in ",;":
        rows = csv.reader(io.StringIO(awkward.text("csv", "runs")), delimiter=delimiter)
        assert not [cell for row in rows for cell in row if cell.lstrip().startswith(tuple("=+-@"))]
    page = Page(MarkdownIt("commonmark").enable("table").render(awkward.text("markdown")))
    assert set(NAMES[:3]) <= page.texts
    assert not page.tags & {"script", "a", "em", "code"}
    assert set(awkward.frame()["method"]) == set(NAMES)


def test_the_page_is_self_contained_and_its_names_are_text(awkward):
    page = Page(awkward.text("html"))
    assert set(NAMES[:3]) <= page.texts
    assert "script" not in page.tags
    assert [source[:19] for source in page.sources] == ["data:image/svg+xml;"] * 3


def test_the_latex_tables_fit_the_page(awkward, report, tmp_path, latex_complaints):
    costs = {("[g]", f"X-n{k}-50-k13"): {"nearest_neighbour": [4e5, None], "b": [5e5]} for k in range(45)}
    long = report_on(tmp_path / "long.sqlite", costs)
    names = ("paper", "groups", "instances", "runs", "bounds", "tests", "failures")
    body = "\n".join(each.text("latex", table) for each in (report, long, awkward) for table in names)
    assert r"\input" not in body
    assert latex_complaints(body) == []


def test_a_method_keeps_its_colour_in_a_profile_that_lacks_another(tmp_path):
    figures = report_on(tmp_path / "s.sqlite", {("g", "i"): {"a": [math.nan], "b": [110]}}).figures()
    (curve,) = figures["time-profile"].axes[0].lines
    (box,) = figures["gaps"].axes[0].patches
    assert to_hex(curve.get_color()) == to_hex(box.get_facecolor())


def test_a_study_without_bounds_or_without_finished_runs(tmp_path):
    unbounded = report_on(tmp_path / "a.sqlite", {("g", "i"): {"a": [100], "b": [110]}}, bound=None)
    assert [row["mean_gap_percent"] for row in unbounded.rows("groups")] == [None, None]
    assert "best run" in unbounded.figures()["gaps"].axes[0].get_xlabel()
    fresh = report_on(tmp_path / "b.sqlite", {("g", "i"): {"a": [math.nan], "b": [math.nan]}})
    assert "2 missing" in fresh.text("html")


def test_the_command_refuses_a_bad_output_before_it_writes(report, tmp_path):
    done = vrpb("study", "report", "s.sqlite", "-o", "a.csv", "-o", "b.doc", cwd=tmp_path)
    assert (done.returncode, (tmp_path / "a.csv").exists()) == (2, False)
    assert "b.doc" in done.stderr
    done = vrpb("study", "report", "s.sqlite", "-o", "a.csv", "--plots", "s.sqlite", cwd=tmp_path)
    assert (done.returncode, (tmp_path / "a.csv").exists()) == (2, False)
    assert "s.sqlite: this is a file; name a folder" in done.stderr
