"""One proof shared among workers: unreliable ones in this process, real processes, and a Dask cluster."""

import json
import math
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

import vrpb_or as vr
from vrpb_or.experiments.benchmarks.cores import tree_seconds
from vrpb_or.experiments.proofs.proof_cluster import cluster_crew
from vrpb_or.lowerbound.long_runs import team
from vrpb_or.lowerbound.long_runs.processes import local_crew
from vrpb_or.lowerbound.long_runs.team import Team
from vrpb_or.lowerbound.search.tree import Visit
from vrpb_or.runtime.budget import Budget

from long_runs import TECHNIQUES, UnreliableCrew, assert_proved, fractional_cases, prove
from support import ROOT, brute_force

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these tests send POSIX signals")


def wait_until(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_the_bound_is_valid_while_reports_come_late_or_never(monkeypatch):
    monkeypatch.setattr(team, "_LEAST_STEPS", 100)
    reports = 0
    for seed, (instance, optimum) in enumerate(fractional_cases()):
        crew, techniques = UnreliableCrew(seed), TECHNIQUES[(seed + 2) % len(TECHNIQUES)]
        result = prove(instance, techniques, team=Team(crew, seed))
        assert_proved(instance, result, optimum)
        assert all(moment.lower_bound <= optimum + 1e-6 for moment in result.history)
        reports += crew.reports
    assert reports > 20


def test_the_simulation_of_cores_waits_for_parents_and_for_free_cores():
    visits = [Visit(0, (-1, -2), 0, 1.0), Visit(-1, (-3, -4), 1, 2.0), Visit(-2, (-5, -6), 1, 2.5)]
    visits += [Visit(age, (), 2, 4.0) for age in (-3, -4, -5)]
    assert [tree_seconds(visits, cores) for cores in (1, 2, 64)] == [17.5, 11.0, 7.5]


@pytest.fixture(scope="module")
def bushy():
    """An instance that takes over twenty nodes without cuts, and its optimum. They grow until one does."""
    for seed in range(100):
        instance = vr.generate(12 + seed // 3, 6, vehicles=4, seed=seed)
        if prove(instance, TECHNIQUES[1]).details["nodes"] > 20:
            return instance, vr.solve_exact(instance).cost
    raise AssertionError("no instance branches enough")


class Watched:
    """A real crew that explores all nodes, with an `accident` right after its fifth job is sent."""

    needs_the_client = False

    def __init__(self, crew, accident):
        self.crew, self.accident, self.jobs, self.reports = crew, accident, 0, []

    @property
    def idle(self):
        return self.crew.idle

    def submit(self, ticket, job):
        self.jobs += 1
        if self.jobs == 5:
            self.accident()
        self.crew.submit(ticket, job)

    def collect(self, seconds):
        reports = self.crew.collect(seconds)
        self.reports += [report is not None for _, report in reports]
        return reports


def prove_with(crew, instance, optimum):
    result = prove(instance, TECHNIQUES[1], Budget(240), team=Team(crew, 0))
    assert_proved(instance, result, optimum)
    assert all(moment.lower_bound <= optimum + 1e-6 for moment in result.history)


def test_a_local_worker_that_is_killed_is_replaced(bushy):
    before = set(psutil.Process().children())

    def workers():
        return set(psutil.Process().children()) - before

    with local_crew(1) as crew:
        watched = Watched(crew, lambda: workers().pop().kill())
        prove_with(watched, *bushy)
    assert watched.reports.count(False) == 1 and sum(watched.reports) > 5
    assert not workers()


def test_a_proof_on_dask_survives_a_killed_worker_and_takes_a_late_one(bushy):
    distributed = pytest.importorskip("distributed")
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    workers = []

    def start_worker():
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--no-nanny", "--no-dashboard", "--nthreads", "1", "--host", "127.0.0.1"]
        workers.append(subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=ROOT))

    def swap_workers():
        workers[0].kill()
        start_worker()

    with distributed.LocalCluster(n_workers=0, processes=True, **options) as cluster:
        try:
            alone = vr.solve_exact(bushy[0], scheduler=cluster.scheduler_address)
            assert_proved(bushy[0], alone, bushy[1])
            start_worker()
            with cluster_crew(cluster.scheduler_address) as crew:
                watched = Watched(crew, swap_workers)
                prove_with(watched, *bushy)
            assert len(workers) == 2 and sum(watched.reports) > 5
            wait_until(lambda: not cluster.scheduler.tasks)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


# The command line, on a solver that signals itself at a given step. For SIGKILL it saves at every step.
SIGNALLED = """
import os, sys
from vrpb_or.cli import main
from vrpb_or.lowerbound.long_runs.checkpoint import Checkpoint
steps, number = int(sys.argv.pop(1)), int(sys.argv.pop(1))
def save_and_count(self, solver):
    global steps
    steps -= 1
    if number == 9 and steps > 0:
        self.save(solver)
    if steps == 0:
        os.kill(os.getpid(), number)
Checkpoint.save_if_due = save_and_count
main()
"""


def test_a_command_stopped_by_signals_goes_on_from_its_checkpoint(tmp_path):
    classic = (case for case in fractional_cases() if not case[0].name.startswith("variant"))
    instance, optimum = max(
        (case for case in classic if case[1] < math.inf),
        key=lambda case: vr.solve_exact(case[0]).details["pricing_rounds"],
    )
    vr.write(instance, tmp_path / "instance.json")
    path, rng, saved = tmp_path / "proof.checkpoint", np.random.default_rng(0), 0.0
    command = ["exact", "instance.json", "--checkpoint", path.name, "-o", "best.sol", "--json"]
    for number, status in ((signal.SIGTERM, 130), (signal.SIGKILL, -9), (0, 0)):
        run = subprocess.run(
            [sys.executable, "-c", SIGNALLED, str(rng.integers(2, 5)), str(int(number)), *command],
            capture_output=True,
            cwd=tmp_path,
            timeout=240,
        )
        assert run.returncode == status, run.stderr
        before, saved = saved, json.loads(path.read_bytes().splitlines()[0])["lower_bound"]
        assert before <= saved <= optimum + 1e-6
        if number == signal.SIGTERM:
            answer = json.loads(run.stdout)
            assert (answer["status"], answer["lower_bound"]) == ("interrupted", saved)
            assert vr.read_solution(tmp_path / "best.sol", instance) == answer["routes"]
    answer = json.loads(run.stdout)
    assert answer["status"] == "optimal" and answer["details"]["resumed"]
    assert answer["cost"] == pytest.approx(brute_force(instance))


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_no_worker_outlives_its_command(ending, tmp_path):
    vr.write(vr.generate(120, 60, vehicles=12, seed=0), tmp_path / "hard.json")
    command = [
        sys.executable,
        "-m",
        "vrpb_or",
        "exact",
        "hard.json",
        "--workers",
        "2",
        "--checkpoint",
        "saved",
    ]
    # As in a batch script's background job, Ctrl-C is ignored.
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        cwd=tmp_path,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_IGN),
    ) as process:
        try:
            wait_until((tmp_path / "saved").exists)
            (worker,) = psutil.Process(process.pid).children()
            process.send_signal(ending)
            output, _ = process.communicate(timeout=240)
        finally:
            process.kill()
    assert (process.returncode, b"interrupted" in output) == (
        (130, True) if ending == signal.SIGTERM else (-9, False)
    )
    wait_until(lambda: not is_running(worker))


@pytest.mark.parametrize(
    "options",
    [
        {"workers": 0},
        {"workers": 2, "scheduler": "tcp://127.0.0.1:1"},
        {"workers": 2, "engine": "mip"},
        {"scheduler": ""},
    ],
)
def test_impossible_teams_are_refused(options):
    with pytest.raises(vr.InputError, match=r"workers|scheduler"):
        vr.solve_exact(vr.generate(4, 2), **options)
