"""Improvements, the primal integral and the time to the optimum, against values worked out by hand."""

import io
import itertools
import json
import sqlite3
import sys
import threading
import time
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or import trail
from vrpb_or.convergence import primal_integral
from vrpb_or.experiments.own import base, programs, reporting
from vrpb_or.experiments.own.printed import Printed
from vrpb_or.experiments.validation.trials import faults_of
from vrpb_or.experiments.workers.contestant import Contestant
from vrpb_or.runtime import budget

from support import vrpb

# One route through three customers, whose order gives a round cost. The optimum is 100.
INSTANCE = vr.Instance(
    quantities=[0, 1, 1, 1],
    is_backhaul=[0, 0, 0, 0],
    capacity=3,
    vehicles=1,
    distances=[[0, 25, 25, 45], [25, 0, 25, 25], [27, 25, 0, 25], [25, 90, 25, 0]],
    name="three",
)
COST_120, COST_102, COST_100, BROKEN = [[3, 2, 1]], [[1, 3, 2]], [[1, 2, 3]], [[1, 2]]
TIMETABLE = [(1, COST_120), (2, COST_102), (3, COST_120), (6, COST_100)]
IMPROVEMENTS = [[1, 120], [2, 102], [6, 100]]
INTEGRAL = (10 * 2 + 2 * 4 + 0 * 4) / 10  # over a limit of 10 s


@pytest.fixture
def clock(monkeypatch):
    """It moves only when a test says so, and by half a second for each check of reported routes."""
    fake = SimpleNamespace(now=0.0, thread_time=time.thread_time)
    fake.perf_counter = lambda: fake.now

    def slow_check(*arguments):
        fake.now += 0.5 * budget.is_off_the_clock()
        return vr.check(*arguments)

    def wait_until(seconds):
        fake.now += fake.began + seconds - budget.solving_time()

    fake.wait_until, fake.began = wait_until, 0.0
    for module in (budget, trail, reporting):
        monkeypatch.setattr(module, "time", fake)
    monkeypatch.setattr(budget, "_state", budget._ThreadState())
    monkeypatch.setattr(trail, "check", slow_check)
    return fake


def row_of(method, time_limit=20):
    """A single run has half of the limit."""
    report = vr.gap(INSTANCE, method, time_limit=time_limit)
    assert report.optimum == 100
    return report.results[0]


def text_of(routes):
    return f"Route #1: {' '.join(map(str, routes[0]))}\nCost 1\n"


def python(code, *arguments):
    return vr.Program([sys.executable, "-c", code, "{instance}", *arguments])


def test_the_integral_counts_no_more_than_ten_percent_and_nothing_after_the_limit():
    assert primal_integral([], 100, 10) == 10
    assert primal_integral([(0, 150), (5, 104), (11, 100)], 100, 10) == pytest.approx(7)
    assert primal_integral([(1, 5), (4, 0)], 0, 10) == pytest.approx(4)
    assert primal_integral([(1, 100)], 100, None) is primal_integral([(1, 100)], None, 10) is None


def test_a_function_reports_by_on_routes(clock):
    def method(instance, on_routes):
        shared = [[]]
        for seconds, routes in TIMETABLE:
            clock.wait_until(seconds)
            shared[0][:] = routes[0]
            on_routes(shared)
            shared[0].clear()
        clock.wait_until(7)

    row = row_of(method)
    assert (row.status, row.routes, row.seconds, row.message) == ("feasible", COST_100, 7, None)
    assert row.to_dict()["improvements"] == IMPROVEMENTS
    assert (row.primal_integral, row.seconds_to_optimum) == (pytest.approx(INTEGRAL), 6)


@pytest.mark.parametrize("form", [list, np.array, lambda routes: {"routes": routes}])
def test_a_generator_reports_by_yielding_and_is_stopped_at_its_limit(clock, form):
    def method(instance):
        for seconds, routes in TIMETABLE:
            clock.wait_until(seconds)
            yield form(routes)
        for seconds in itertools.count(7):
            clock.wait_until(seconds)
            yield None

    row = row_of(method)
    assert (row.status, row.seconds, row.to_dict()["improvements"]) == ("feasible", 10, IMPROVEMENTS)
    assert row.primal_integral == pytest.approx(INTEGRAL)


def test_a_program_is_timed_as_its_solutions_arrive(clock, monkeypatch):
    class Scripted:
        """Each solution comes in two parts, of which the second is on time."""

        def __init__(self, command, stdout, **streams):
            self.stdout, self.parts = stdout, []
            for seconds, routes in TIMETABLE:
                self.parts += [(seconds - 0.5, text_of(routes)[:-4]), (seconds, text_of(routes)[-4:])]

        def wait(self, timeout):
            if not self.parts:
                return 0
            seconds, text = self.parts.pop(0)
            clock.wait_until(seconds)
            self.stdout.write(text.encode())
            self.stdout.flush()
            raise programs.subprocess.TimeoutExpired("", timeout)

        def poll(self):
            return 0

    monkeypatch.setattr(programs.subprocess, "Popen", Scripted)
    row = row_of(python(""))
    assert (row.routes, row.to_dict()["improvements"]) == (COST_100, IMPROVEMENTS)
    assert row.primal_integral == pytest.approx(INTEGRAL)


def test_a_plain_function_has_one_improvement_and_given_routes_have_no_integral(clock):
    def method(instance):
        clock.wait_until(4)
        return COST_102

    report = vr.gap(INSTANCE, method, solutions=[COST_100], time_limit=20)
    plain, given = report.results
    assert (plain.improvements, plain.primal_integral) == (((4, 102),), pytest.approx(5.2))
    assert plain.seconds_to_optimum is given.seconds_to_optimum is given.primal_integral is None
    assert "Primal integral" in str(report) and "5.200" in str(report)
    clock.began = budget.solving_time()
    assert "Mean primal integral: method 5.200." in str(vr.gap([INSTANCE], method, time_limit=20))
    assert row_of(lambda instance: COST_102, None).primal_integral is None


def test_a_generator_of_single_routes_is_still_one_solution():
    def method(instance):
        yield []
        yield map(int, "132")

    assert vr.solve(INSTANCE, method).routes == COST_102


def test_broken_reports_are_told_of_and_never_count():
    result = vr.solve(INSTANCE, lambda instance: iter([COST_120, BROKEN, [["x"]], COST_102]))
    assert (result.status, [cost for _, cost in result.improvements]) == ("feasible", [120, 102])
    assert result.message == "rejected 2 of its 4 solutions, such as number 2: customer 3 is on no route"
    result = vr.solve(INSTANCE, lambda instance: iter([BROKEN]))
    assert (result.status, result.cost, result.improvements) == ("rejected", None, ())


def test_a_flood_of_reports_cannot_stop_the_clock_for_ever(clock):
    def method(instance):
        while True:
            clock.now += 0.01
            yield COST_100

    result = vr.solve(INSTANCE, method, time_limit=1)
    assert result.cost == 100 and "part of the checking" in result.message and clock.now < 12


def test_a_function_may_report_from_another_thread_or_return_our_result():
    def threaded(instance, on_routes):
        (thread := threading.Thread(target=on_routes, args=[COST_120])).start()
        thread.join()
        return COST_100

    result = vr.solve(INSTANCE, threaded)
    assert [cost for _, cost in result.improvements] == [120, 100] and result.improvements[0].seconds > 0
    wrapped = vr.solve(INSTANCE, lambda instance: vr.solve(instance, threaded))
    assert [cost for _, cost in wrapped.improvements] == [120, 100]


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGALRM")
def test_a_function_that_falls_silent_is_stopped(monkeypatch):
    monkeypatch.setattr(base, "GRACE_SECONDS", 0.0)

    def untold(instance, on_routes):
        on_routes(COST_102)
        time.sleep(600)

    def told(instance, time_limit):
        yield COST_102
        time.sleep(600)

    results = [vr.solve(INSTANCE, method, time_limit=0.05) for method in (untold, told)]
    assert [(result.status, result.cost) for result in results] == [("feasible", 102), ("hung", 102)]


@pytest.mark.parametrize(
    ("printed", "ending", "status", "costs"),
    [
        (text_of(COST_120) + "Time 3\n" + text_of(COST_100)[:-7], "", "feasible", [120, 100]),
        (text_of(COST_120) + text_of(COST_100)[:-7], "sys.exit(3)", "error", [120]),
        (text_of(COST_120) + text_of(COST_102), "time.sleep(600)", "feasible", [120, 102]),
        ("Cost 130\nCost 120\nRoute #1: 1 3 2\n", "", "feasible", [102]),
        (text_of(BROKEN) + text_of([[3, 1]]), "", "rejected", []),
    ],
)
def test_what_a_program_prints(printed, ending, status, costs):
    program = python(f"import sys, time; print({printed!r}, flush=True); {ending}")
    result = vr.solve(INSTANCE, program, time_limit=0.05 if "sleep" in ending else None)
    assert result.status == status
    assert [cost for _, cost in result.improvements] == costs


def test_a_cost_line_after_each_route_still_makes_one_solution():
    free = INSTANCE.with_rules(fleet="free")
    result = vr.solve(free, python("print('Route #1: 1 2\\nCost 77\\nRoute #2: 3\\nCost 70')"))
    assert (result.routes, result.message) == ([[1, 2], [3]], None)


def test_a_printed_solution_keeps_its_vehicle_types():
    kinds = [vr.VehicleType(3), vr.VehicleType(3, fixed_cost=7)]
    typed = vr.Instance(
        quantities=[0, 1, 1, 1], is_backhaul=[0] * 4, distances=INSTANCE.distances, vehicle_types=kinds
    )
    reports = reporting.Reports(typed, None, None)
    text = b"Route #1: 3 2 1\nvehicle_types: 1\nCost 0\nRoute #1: 1 2 3\nCost 0\nvehicle_types: 1\n"
    Printed(io.BytesIO(text), reports).finish(has_ended=True)
    assert [cost for _, cost in reports.checked] == [127, 107]


@pytest.mark.parametrize(
    ("ending", "status", "fault"),
    [
        ("1 / 0", "error", "error"),
        ("os._exit(9)", "crashed", "crashed"),
        ("time.sleep(600)", "hung", "hung"),
        (f"yield {BROKEN}", "feasible", "missing_customer"),
    ],
)
def test_a_worker_keeps_what_a_failing_method_had_reported(pool, tmp_path, ending, status, fault):
    (tmp_path / "m.py").write_text(
        f"import os, time\ndef f(i):\n yield {COST_120}\n yield {COST_102}\n {ending}"
    )
    contestant = Contestant("m.py:f", tmp_path, kill_after=1 if status == "hung" else None)
    ((_, outcome),) = pool.run([contestant.job("", INSTANCE, 0)])
    assert (outcome.status, outcome.cost, outcome.routes) == (status, 102, COST_102)
    assert [cost for _, cost in outcome.details["improvements"]] == [120, 102]
    assert faults_of(INSTANCE, outcome) == (fault,)


def test_a_study_reports_the_means_and_draws_them(tmp_path):
    (tmp_path / "m.py").write_text(f"def f(i, seed):\n yield {COST_102}\n assert seed\n yield {COST_100}")
    database, method = tmp_path / "s.sqlite", f"{tmp_path / 'm.py'}:f"
    vr.run_study(
        {"instances": [INSTANCE], "methods": [method], "seeds": 2, "time_limit": 10}, database, workers=1
    )

    def store(details):
        with closing(sqlite3.connect(database)) as connection, connection:
            for status, each in zip(("error", "feasible"), details, strict=True):
                connection.execute("UPDATE runs SET details = ? WHERE status = ?", (json.dumps(each), status))
        return vr.read_study(database)

    assert all(run["primal_integral"] < 10 for run in vr.read_study(database).rows("runs"))
    report = store([{"improvements": [[5, 102]]}, {"improvements": IMPROVEMENTS}])
    (group,) = report.rows("groups")
    assert (group["failed"], group["mean_cost"], group["seconds_to_optimum"]) == (1, None, 6)
    assert group["primal_integral"] == pytest.approx((6 + INTEGRAL) / 2)
    assert all("4.400" in report.text(format) for format in ("text", "markdown", "latex"))
    assert "primal_integral" in report.text("csv") and "f: primal_integral" in report.text("csv", "paper")
    times, gaps = report.figures()["convergence"].axes[0].lines[0].get_data()
    assert (list(times[1:]), list(gaps)) == ([2, 5, 6, 10], [10, 6, 2, 1, 1])

    early = store([{}, {}])
    assert early.rows("groups")[0]["primal_integral"] is None and "convergence" not in early.figures()
    assert "stored 2 of the runs without their improvements" in str(early) and "Integral" not in str(early)


def test_the_command_draws_convergence(tmp_path):
    example = Path(__file__).parents[3] / "examples" / "example30.vrpb"
    vrpb("plot", example, "--kind", "convergence", "--method", "cw", "--optimal", "-o", tmp_path / "c.svg")
    assert "Convergence on example30" in (tmp_path / "c.svg").read_text()
