"""`check`, `exact` and `gap` on whole batches: against brute force, with bad rows, and across kills."""

import json
import logging
import random
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress

import numpy as np
import pytest
from fleets import fleet_optimum, tiny_fleet
from typer.testing import CliRunner

import vrpb_or as vr
from vrpb_or.cli import app
from vrpb_or.experiments.workers.local import LocalWorkers

from support import SHARED, brute_force, needs_shared

COUNT, CUSTOMERS = 6, 6
ALONE = np.tile([stop for customer in range(1, CUSTOMERS + 1) for stop in (customer, 0)], (COUNT, 1))


def arrays(count=COUNT, customers=CUSTOMERS):
    rng = np.random.default_rng(1)
    amounts, is_pickup = rng.integers(1, 10, (count, customers)), np.arange(customers) % 3 == 2
    sides = {"demand_linehaul": amounts * ~is_pickup, "demand_backhaul": amounts * is_pickup}
    return sides | {"locs": rng.random((count, customers + 1, 2)), "vehicle_capacity": np.full(count, 15)}


def sql(database, statement):
    with closing(sqlite3.connect(database)) as connection, connection:
        return connection.execute(statement).fetchall()


def command(words, status=0):
    done = CliRunner().invoke(app, [*words.split(), "--json"], catch_exceptions=False)
    assert done.exit_code == status, done.output
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def proved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("proved")
    np.savez(folder / "b.npz", **arrays())
    result = vr.solve_exact(folder / "b.npz", checkpoint=folder / "c.sqlite", workers=1)
    result.write(folder / "labels.npz")
    return folder, [brute_force(each.instance) for each in result.results], result


@pytest.fixture
def computed(proved, tmp_path, monkeypatch, pool):
    """In a copy of the proved batch's folder: the names of the instances that are sent to a worker."""
    shutil.copytree(proved[0], tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    for name in ("vrpb_or.table", "vrpb_or.jit"):
        monkeypatch.setattr(logging.getLogger(name), "handlers", [])
    names, run = [], LocalWorkers.run

    def on_the_warm_worker(self, jobs):
        names.extend(job.instance.name for job in jobs)
        return run(pool, jobs)

    monkeypatch.setattr(LocalWorkers, "run", on_the_warm_worker)
    return names


def test_labels_are_the_optima_and_proofs_serve_any_actions(proved, computed):
    _, optima, result = proved
    labels = np.load("labels.npz")
    assert [each.cost for each in result.results] == pytest.approx(optima)
    assert labels["optimal"].all()
    assert -labels["costs"] == pytest.approx(optima) and labels["lower_bounds"] == pytest.approx(optima)
    np.save("alone.npy", ALONE)
    printed = command(
        "gap b.npz -s labels.npz -s alone.npy --checkpoint c.sqlite --time-limit 3 -o again.npz"
    )
    costs = [2 * np.linalg.norm(places - places[0], axis=1).sum() for places in arrays()["locs"]]
    gaps = 100 * (np.array(costs) / optima - 1)
    assert [report["results"][1]["gap_percent"] for report in printed["reports"]] == pytest.approx(gaps)
    best, alone = printed["summary"]["methods"]
    assert (best["optimal"], alone["optimal"], alone["feasible"]) == (COUNT, 0, COUNT)
    assert alone["mean_gap_percent"] == pytest.approx(gaps.mean())
    assert computed == [] and np.array_equal(np.load("again.npz")["actions"], labels["actions"])


def test_a_bad_row_costs_only_its_instance(proved, computed):
    damaged, actions = arrays(), ALONE.astype(float)
    damaged["locs"][1, 2, 0] = np.nan
    damaged["demand_linehaul"][2, 0] = 99
    actions[3, 0], actions[4, 0] = np.nan, 77
    np.savez("b.npz", **damaged)
    np.savez("a.npz", actions=actions)
    checked = command("check b.npz a.npz", status=2)
    rules = {r["index"]: [v["rule"] for v in r["violations"]][:1] for r in checked["results"]}
    assert rules == {0: [], 2: ["delivery_capacity"], 3: ["unreadable"], 4: ["unknown_customer"], 5: []}
    assert "instance 1, node 2" in checked["errors"][0]["message"]
    summary = command("gap b.npz -s a.npz --checkpoint c.sqlite -o out.npz", status=2)["summary"]
    assert [summary[key] for key in ("instances", "left_out", "infeasible", "proved")] == [6, 1, 1, 4]
    assert summary["methods"][0]["feasible"] == 2 and computed == ["b-2"]
    labels, expected = np.load("out.npz"), np.array(proved[1])
    expected[[1, 2]] = np.nan
    assert -labels["costs"] == pytest.approx(expected, nan_ok=True)
    assert labels["optimal"].tolist() == [True, False, False, True, True, True]


def test_the_cheapest_feasible_sample_counts(proved, computed):
    optimal = np.load("labels.npz")["actions"]
    optimal = np.pad(optimal, ((0, 0), (0, ALONE.shape[1] - optimal.shape[1])))
    np.save("samples.npy", np.stack([ALONE * np.nan, ALONE, ALONE == 1, optimal, ALONE * 9], axis=1))
    assert [each.cost for each in vr.check("b.npz", "samples.npy").results] == pytest.approx(proved[1])
    assert command("check b.npz samples.npy --index 4")["cost"] == pytest.approx(proved[1][4])
    picked = vr.check(vr.read_all("b.npz")[4:], optimal)
    assert [each.cost for each in picked.results] == pytest.approx(proved[1][4:])


def test_stored_routes_are_checked_again(proved, computed):
    sql("c.sqlite", "UPDATE bounds SET routes = '[[1]]' WHERE rowid = 2")
    sql("c.sqlite", "UPDATE bounds SET cost = cost / 2 WHERE rowid = 3")
    sql("c.sqlite", "UPDATE bounds SET routes = '[[' WHERE rowid = 4")
    result = vr.solve_exact("b.npz", checkpoint="c.sqlite")
    assert computed == ["b-1", "b-2", "b-3"]
    assert [each.cost for each in result.results] == pytest.approx(proved[1])


def test_given_routes_are_optimal_only_if_they_meet_the_bound(proved, computed):
    """As if the stored searches had ended without routes, at bounds equal to, below and above these."""
    vr.gap(vr.read_all("b.npz")[:3], [], checkpoint="own.sqlite")
    for row, (optimum, share) in enumerate(zip(proved[1], (1, 0.8, 1.1), strict=False), 1):
        details = {"lobnd": None, "lower_bound": optimum * share, "bound_level": "tree", "optimum": None}
        unproved = f"status = 'time_limit', cost = NULL, routes = NULL, details = '{json.dumps(details)}'"
        sql("own.sqlite", f"UPDATE bounds SET {unproved} WHERE rowid = {row}")
    table = vr.gap(vr.read_all("b.npz")[:3], solutions="labels.npz", checkpoint="own.sqlite")
    assert len(computed) == 3 and "was the checkpoint edited?" in table.errors["b-2"]
    assert [report.status for report in table.reports] == ["optimal", "time_limit"]
    assert [report.results[0].gap_percent for report in table.reports] == pytest.approx([0, 25])
    table.write("out.npz")
    assert np.load("out.npz")["optimal"].tolist() == [True, False, False]
    assert -np.load("out.npz")["costs"][:2] == pytest.approx(proved[1][:2])


def test_ctrl_c_keeps_those_that_are_done(proved, computed):
    def stop_at_two(done, total):
        if done == 2:
            raise KeyboardInterrupt

    table = vr.gap("b.npz", solutions=ALONE, checkpoint="new.sqlite", progress=stop_at_two)
    assert (table.interrupted, table.indices, table.summary.methods[0].feasible) == (True, (0, 1), 2)
    assert vr.solve_exact("b.npz", checkpoint="new.sqlite").summary.reused == 2


def test_methods_run_beside_the_bounds_and_are_stored(proved, computed):
    serial, *shared = (
        vr.gap("b.npz", "cw", improve=True, checkpoint=path) for path in (None, "c.sqlite", "c.sqlite")
    )
    for table in shared:
        assert table.summary.to_dict()["methods"] == serial.summary.to_dict()["methods"]
    assert len(computed) == COUNT


def test_labels_with_depots_and_types_read_back(computed):
    instances = [tiny_fleet(seed, 5, depots=2, types=types) for seed in range(6) for types in (2, 3)]
    optima = [fleet_optimum(instance) for instance in instances]
    vr.solve_exact(instances).write("fleets.npz")
    costs = [each.cost if each else None for each in vr.check(instances, "fleets.npz").results]
    assert costs == pytest.approx(optima) and sum(map(bool, costs)) > 3


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("check b.npz short.npy", "short.npy: 'actions' has 2 rows, but there are 6 instances"),
        ("gap b.npz -s one.sol", "one.sol: a solution belongs to one instance"),
        ("exact b.npz -o out.sol", "end the name in .npz"),
        ("exact b.npz -o b.npz", "--output would write into an input"),
        ("gap b.npz -s labels.npz -o labels.npz", "--output would write into an input"),
        ("gap b.npz --checkpoint labels.npz", "not a database"),
        ("exact b.npz --target-gap 1", "--target-gap is for one instance"),
        ("gap b.npz --index 1 --checkpoint c.sqlite", "are for the gaps of several instances"),
        ("gap b.npz --workers 2 --savings", "cannot go with workers"),
    ],
)
def test_what_cannot_be_done_is_refused_before_the_work(computed, words, cause):
    np.save("short.npy", ALONE[:2])
    vr.write_solution([[1]], "one.sol")
    with pytest.raises(vr.InputError, match=cause):
        command(words)
    assert computed == []


def test_a_run_that_is_killed_at_random_points_gives_the_same_costs(computed):
    np.savez("long.npz", **arrays(60, 10))
    words, rng, kept = "exact long.npz --checkpoint long.sqlite --workers 1", random.Random(0), set()

    def stored():
        with suppress(sqlite3.OperationalError):  # before the tables are there
            return set(sql("long.sqlite", "SELECT rowid, key, cost FROM bounds"))
        return set()

    for _ in range(2):
        enough = len(kept) + rng.randint(1, 10)
        with subprocess.Popen([sys.executable, "-m", "vrpb_or", *words.split()]) as process:
            while len(seen := stored()) < enough and process.poll() is None:
                time.sleep(0.005)
            time.sleep(rng.uniform(0, 0.02))
            process.kill()
        assert kept <= seen <= stored()
        kept = stored()
    resumed = command(words)
    assert resumed["summary"]["reused"] == len(kept) == 60 - len(computed) and 2 <= len(kept) < 60
    assert [r["cost"] for r in resumed["results"]] == [
        r["cost"] for r in command("exact long.npz")["results"]
    ]


@needs_shared
@pytest.mark.filterwarnings("ignore::vrpb_or.InputWarning")
@pytest.mark.parametrize("name", ["routefinder/ovrpmbtw-50", "depots/routefinder/mdvrpbtw-50"])
def test_published_solutions_get_the_gap_that_each_gets_alone(computed, name):
    for ending in (".npz", "_sol_pyvrp.npz"):
        with np.load(SHARED / "benchmarks" / (name + ending)) as whole:
            np.savez(f"first{ending}", **{key: a[:4] if a.ndim else a for key, a in whole.items()})
    words = ["gap", "first.npz", "-s", "first_sol_pyvrp.npz", "--time-limit", "inf", "--json"]
    reports = json.loads(CliRunner().invoke(app, words).stdout)["reports"]
    assert [report["status"] for report in reports] == ["optimal"] * 4
    for index, report in enumerate(reports):
        [alone] = json.loads(CliRunner().invoke(app, [*words, "--index", str(index)]).stdout)["results"]
        assert report["results"][0]["gap_percent"] == pytest.approx(alone["gap_percent"], abs=1e-7)
