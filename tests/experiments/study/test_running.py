"""Running studies: what is stored, what is run again, and what survives a kill."""

import contextlib
import json
import os
import signal
import sqlite3
import subprocess
import sys
import time

import psutil
import pytest

import vrpb_or as vr

INSTANCES = [{"generate": {"linehauls": 6, "backhauls": 3}, "fleet": "free"}]
GATED = """
seeds = 8
bound.level = "none"
instances = [{{ generate = {{ linehauls = 12, backhauls = 6 }}, fleet = "free" }}]
[[methods]]
method = "own.py:waits_at_gate"
options = {{ folder = {folder}, gate_seed = 4 }}
[[methods]]
method = "lhbh"
seeds = 2
options = {{ restarts = 2 }}
"""


def run(methods, instances=INSTANCES, retry_failed=False, **settings):
    study = {"instances": instances, "methods": methods, "bound": {"level": "none"}} | settings
    return vr.run_study(study, "s.sqlite", workers=1, retry_failed=retry_failed)


def costs(database):
    return {(row["method"], row["seed"]): row["cost"] for row in vr.read_study(database).rows("runs")}


def eventually(condition):
    deadline = time.monotonic() + 240
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def at_gate(folder):
    return int(eventually(lambda: list(folder.glob("waiting-*")))[0].name.removeprefix("waiting-"))


@contextlib.contextmanager
def started(*arguments, cwd):
    command = [sys.executable, "-m", *map(str, arguments)]
    process = subprocess.Popen(command, cwd=cwd, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@pytest.fixture
def gated(folder):
    (folder / "study.toml").write_text(GATED.format(folder=json.dumps(str(folder))))
    return folder


def test_each_failure_is_recorded_and_the_study_goes_on(folder):
    expected = {
        "raises": "error",
        "exits": "error",
        "crashes": "crashed",
        "babbles": "rejected",
        "picks_up_first": "rejected",
        "gives_up": "not_found",
        "chatters": "feasible",
    }
    run([{"method": "own.py:hangs", "kill_after": 0.3}, *(f"own.py:{name}" for name in expected)])
    rows = {row["method"]: row for row in vr.read_study("s.sqlite").rows("runs")}
    assert {name: row["status"] for name, row in rows.items()} == expected | {"hangs": "hung"}
    assert [name for name, row in rows.items() if row["cost"] is not None] == ["chatters"]
    assert "signal 11" in rows["crashes"]["message"]
    assert "in crashes" in rows["crashes"]["message"]
    assert run(["own.py:raises", "own.py:chatters"]).computed == 0
    assert run(["own.py:raises", "own.py:chatters"], retry_failed=True).computed == 1


def test_a_run_is_stored_in_full_and_a_bound_once(folder):
    method = {"method": "lhbh", "options": {"restarts": 1}}
    assert run([method, "own.py:pairs"], seeds=[3, 4], bound={"level": "exact"}).computed == 5
    with contextlib.closing(sqlite3.connect("s.sqlite")) as database:
        query = "SELECT routes, rules, settings, description, cost FROM runs, environments e"
        *documents, cost = database.execute(
            f"{query} WHERE e.key = environment ORDER BY runs.rowid"
        ).fetchone()
    routes, rules, settings, environment = map(json.loads, documents)
    instance = vr.generate(6, 3).with_rules(fleet="free")
    assert vr.check(instance, routes).cost == cost == vr.solve(instance, seed=3, restarts=1).cost
    assert rules == instance.rules.to_dict()
    assert (settings["seed"], settings["options"]) == (3, {"restarts": 1})
    assert environment["versions"]["vrpb-or"] == vr.__version__
    assert environment["processor"]
    assert vr.read_study("s.sqlite").rows("bounds")[0]["optimum"] == vr.solve_exact(instance).cost


def test_runs_are_keyed_by_content_and_not_by_name(folder):
    def computed(file, name="mine", **rules):
        return run([{"method": "m.py:f", "name": name}], [{"files": file, "fleet": "free"} | rules]).computed

    (folder / "m.py").write_text("from own import pairs as f")
    vr.write(vr.generate(4, 2), "a.vrpb")
    assert computed("a.vrpb") == 1
    (folder / "a.vrpb").rename("b.vrpb")
    assert computed("*.vrpb", name="renamed") == 0
    assert computed("b.vrpb", rounding="floor") == 1
    vr.write(vr.generate(4, 2, seed=1), "b.vrpb")
    assert computed("b.vrpb") == 1
    with open("own.py", "a") as imported:
        imported.write("pairs = gives_up\n")
    assert computed("b.vrpb") == 1
    assert [row["status"] for row in vr.read_study("s.sqlite").rows("runs")] == ["not_found"]


def test_keys_are_those_of_the_databases_that_users_have(folder):
    instance = vr.Instance(
        coordinates=[(0, 0), (3, 4), (6, 8)],
        quantities=[0, 1, 2],
        is_backhaul=[False, False, True],
        capacity=2,
    )
    (folder / "m.py").write_text("def f(instance, depth): return [[1, 2]]")
    run([{"method": "m.py:f", "options": {"depth": 2}}], [instance], time_limit=7)
    with contextlib.closing(sqlite3.connect("s.sqlite")) as database:
        assert database.execute("SELECT key FROM runs").fetchall() == [("7c4c206eae690678edd3334e2d9d9453",)]


def test_an_edited_program_solution_or_function_is_run_again(folder):
    instance = vr.generate(2, 1, name="i")
    (folder / "solved").mkdir()

    def computed(route):
        (folder / "p.py").write_text(f"print('Route #1:', *{route})")
        vr.write_solution([route], "solved/i.sol")
        methods = [{"command": [sys.executable, "p.py", "{instance}"]}, "solved", lambda _: [route]]
        count = run(methods, [instance]).computed
        assert list(costs("s.sqlite").values()) == [vr.check(instance, [route]).cost] * 3
        return count

    assert [computed(route) for route in ([1, 2, 3], [2, 1, 3], [1, 2, 3])] == [3, 3, 0]


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_a_study_that_is_killed_halfway_loses_nothing(gated, ending):
    with started("vrpb_or", "study", "run", "study.toml", "--workers", 1, cwd=gated) as process:
        worker = at_gate(gated)
        process.send_signal(ending)
        assert process.wait(240) == (130 if ending == signal.SIGINT else -ending)
    eventually(lambda: is_gone(worker))
    assert sum(cost is not None for cost in costs("study.toml").values()) == 4
    (gated / "open").touch()
    resumed = vr.run_study("study.toml", workers=1)
    assert (resumed.reused, resumed.computed, resumed.missing) == (4, 6, 0)
    assert (gated / "log").read_text().split()[1::2] == list("012344567")
    vr.run_study("study.toml", "unbroken.sqlite", workers=2)
    assert costs("study.toml") == costs("unbroken.sqlite")
    assert len(set(costs("study.toml").values()) - {None}) > 5


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_a_program_that_is_cut_short_leaves_no_temporary_folder(folder, monkeypatch, ending):
    (folder / "tmp").mkdir()
    monkeypatch.setenv("TMPDIR", str(folder / "tmp"))
    (folder / "p.py").write_text("import os, time; open(f'waiting-{os.getpid()}', 'w'); time.sleep(600)")
    method = f"{sys.executable} p.py {{instance}}"
    with started("vrpb_or", "validate", method, "--customers", 2, "--workers", 1, cwd=folder) as process:
        program = at_gate(folder)
        assert list(folder.glob("tmp/vrpb-*"))
        process.send_signal(ending)
        process.wait(240)
    eventually(lambda: is_gone(program))
    assert not list(folder.glob("tmp/vrpb-*"))


def test_dask_gives_the_local_costs_though_a_worker_is_killed(gated, tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("cluster")
    (gated / "p.py").write_text("for k in range(1, 13): print(f'Route #{k}:', k, k + 12 if k < 7 else '')")
    with open("study.toml", "a") as study:
        study.write(
            f'[[methods]]\nseeds = 1\ncommand = [{json.dumps(sys.executable)}, "p.py", "{{instance}}"]'
        )
    quiet = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    contact = ("--scheduler-file", elsewhere / "scheduler.json")

    def address():
        with contextlib.suppress(OSError, ValueError):
            return json.loads(contact[1].read_text())["address"]

    with contextlib.ExitStack() as stack:

        def start(*arguments, cwd=elsewhere):
            return stack.enter_context(started(*arguments, cwd=cwd))

        start("dask", "scheduler", "--port", 0, *quiet, *contact)
        workers = [start("dask", "worker", "--nthreads", 1, "--no-nanny", *quiet, *contact) for _ in range(2)]
        client = start("vrpb_or", "study", "run", "study.toml", "--scheduler", eventually(address), cwd=gated)
        waiting = at_gate(gated)
        victim = psutil.Process(waiting).ppid()
        assert victim in [worker.pid for worker in workers]
        for name in ("own.py", "p.py"):  # from here on, the workers cannot be reading the client's files
            os.rename(name, f"{name}.away")
        os.kill(victim, signal.SIGKILL)
        eventually(lambda: is_gone(waiting))
        (gated / "open").touch()
        assert client.wait(240) == 0
    for name in ("own.py", "p.py"):
        os.rename(f"{name}.away", name)
    assert (gated / "log").read_text().split()[1::2].count("4") == 2
    assert vr.run_study("study.toml", "local.sqlite", workers=1).statuses == {"feasible": 11}
    assert costs("study.toml") == costs("local.sqlite")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 2}, "later vrpb-or"),
        ({"seed": 1}, "no setting 'seed'"),
        ({"seeds": [1, 1]}, "different numbers"),
        ({"bound": {"level": "high"}}, "bound: level"),
        ({"methods": []}, "at least one entry"),
        ({"methods": ["lhbh", "lhbh"]}, "entry 2: two methods"),
        ({"methods": [{"name": "x"}]}, "either method or command"),
        ({"methods": [{"command": "solver {instance}"}]}, "list of strings"),
        ({"methods": [{"method": "lhbh", "options": {"restart": 1}}]}, "no option 'restart'"),
        ({"methods": [{"method": "lhbh", "options": {"restarts": {1}}}]}, "must be made of"),
        ({"methods": [{"method": "cw", "options": {"improve": "4-opt"}}]}, "4-opt"),
        ({"time_limit": -1}, "^time_limit must be"),
        ({"time_limit": 5, "kill_after": 2}, "above the time limit"),
        ({"instances": ["*.vrpb"]}, "no file matches"),
        ({"instances": [{"generate": {"size": 3}}]}, "generate: there is no setting 'size'"),
        ({"instances": [*INSTANCES, INSTANCES[0] | {"fleet": "exact"}]}, "its own group"),
    ],
)
def test_a_bad_study_is_refused_before_anything_is_written(folder, change, words):
    with pytest.raises(vr.InputError, match=words):
        vr.run_study({"instances": INSTANCES, "methods": ["lhbh"]} | change, "s.sqlite")
    assert not (folder / "s.sqlite").exists()


def test_files_that_are_not_ours_are_refused_and_left_alone(folder):
    (folder / "bad.toml").write_text("seeds = [1,\nmethods")
    with pytest.raises(vr.InputError, match=r"bad.toml: .*line 2"):
        vr.run_study("bad.toml")
    with pytest.raises(vr.InputError, match=r"bad\.sqlite: No such file; run the study first"):
        vr.read_study("bad.toml")
    with pytest.raises(vr.InputError, match="not a database"):
        vr.read_study("own.py")
    for script, words in (
        ("CREATE TABLE other (x)", "not the database of a study"),
        (f"PRAGMA application_id = {int.from_bytes(b'VRPB')}; PRAGMA user_version = 2", "later vrpb-or"),
    ):
        with contextlib.closing(sqlite3.connect("s.sqlite")) as database:
            database.executescript(script)
        before = (folder / "s.sqlite").read_bytes()
        with pytest.raises(vr.InputError, match=words):
            run(["lhbh"])
        assert (folder / "s.sqlite").read_bytes() == before
