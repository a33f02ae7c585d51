"""Proofs and studies on a Dask cluster whose scheduler is frozen, or whose workers are paused."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
import time

import pytest

import vrpb_or as vr
from vrpb_or.experiments import dask_client
from vrpb_or.experiments.proofs import proof_cluster
from vrpb_or.experiments.workers import cluster
from vrpb_or.lowerbound.long_runs.team import Team
from vrpb_or.runtime.signals import termination_as_interrupt

from long_runs import TECHNIQUES, assert_proved, prove
from support import brute_force

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these tests send POSIX signals")

LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
SCHEDULER = """
import asyncio, distributed
async def serve():
    async with distributed.Scheduler(host="127.0.0.1", port=0, dashboard_address="127.0.0.1:0") as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()
asyncio.run(serve())
"""
INSTANCE = vr.generate(6, 3)
STUDY = {"instances": [INSTANCE], "methods": ["sweep"], "seeds": [1, 2, 3], "bound": {"level": "none"}}


@pytest.fixture(scope="module")
def scheduler_process():
    command = [sys.executable, "-c", SCHEDULER]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.kill()


@pytest.fixture
def scheduler(scheduler_process):
    """Its address, and a function that freezes it for the rest of the test."""
    process, address = scheduler_process
    yield address, lambda: process.send_signal(signal.SIGSTOP)
    process.send_signal(signal.SIGCONT)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(proof_cluster, "_SILENT_SECONDS", 0.5)
    monkeypatch.setattr(cluster, "STALL_SECONDS", 0.5)


@contextlib.contextmanager
def paused_cluster(size):
    """A cluster in this process, and a function that pauses its first worker."""
    with (
        distributed.LocalCluster(
            n_workers=size, threads_per_worker=1, processes=False, memory_limit=0, **LOCAL
        ) as local,
    ):
        worker = local.workers[0]
        yield local, lambda: worker.loop.add_callback(setattr, worker, "status", distributed.Status.paused)


def wait_until(condition):
    while not condition():
        time.sleep(0.02)


def test_a_frozen_scheduler_is_refused_where_there_is_time_to_wait(scheduler, monkeypatch, tmp_path):
    address, freeze = scheduler
    freeze()
    monkeypatch.setattr(dask_client, "CONNECT_SECONDS", 0.3)
    with pytest.raises(vr.InputError, match="no Dask scheduler answers"):
        vr.solve_exact(INSTANCE, scheduler=address)
    with pytest.raises(vr.InputError, match="no Dask scheduler answers"):
        vr.run_study(STUDY, tmp_path / "s.sqlite", scheduler=address)


def test_a_proof_with_a_time_limit_begins_without_a_frozen_scheduler(scheduler):
    address, freeze = scheduler
    freeze()
    with pytest.warns(vr.InputWarning, match="does not answer"):
        result = vr.solve_exact(INSTANCE, scheduler=address, time_limit=10)
    assert_proved(INSTANCE, result, brute_force(INSTANCE))


@pytest.mark.parametrize("ending", ["time_limit", "interrupted"])
def test_a_command_ends_and_saves_though_the_scheduler_freezes(scheduler, ending, tmp_path):
    (address, freeze), instance, log = scheduler, vr.generate(200, 100, vehicles=9), tmp_path / "log"
    vr.write(instance, tmp_path / "a.json")
    command = [sys.executable, "-m", "vrpb_or", "exact", "a.json", "--json", "--log", "log"]
    command += ["--scheduler", address, "--checkpoint", "saved"]
    command += ["--time-limit", "3"] * (ending == "time_limit")
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            wait_until(lambda: (tmp_path / "saved").exists() or process.poll() is not None)
            freeze()
            if ending == "interrupted":
                wait_until(lambda: "does not answer" in log.read_text() or process.poll() is not None)
                process.terminate()
            output, errors = process.communicate()
        finally:
            process.kill()
    answer, saved = json.loads(output), json.loads((tmp_path / "saved").read_bytes().splitlines()[0])
    assert answer["status"] == ending and b"Traceback" not in errors
    assert saved["lower_bound"] == answer["lower_bound"] <= vr.check(instance, answer["routes"]).cost


def test_a_proof_takes_its_jobs_back_from_a_frozen_scheduler(scheduler, impatient):
    address, freeze = scheduler
    with proof_cluster.cluster_crew(address) as crew, pytest.warns(vr.InputWarning, match="does not answer"):
        freeze()
        crew.submit(1, None)
        wait_until(lambda: crew._connection.silence > 0.5)
        assert crew.collect(0) == [(1, None)] and crew.needs_the_client


def test_a_study_ends_when_the_scheduler_freezes(scheduler, impatient, tmp_path):
    address, freeze = scheduler
    with pytest.raises(vr.InputError, match=r"has not answered .* the finished runs are stored"):
        vr.run_study(STUDY, tmp_path / "s.sqlite", scheduler=address, progress=lambda *_: freeze())


def test_sigterm_ends_a_study_on_a_frozen_scheduler(scheduler, tmp_path):
    address, freeze = scheduler

    def freeze_then_terminate(done, total):
        freeze()
        threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGTERM)).start()

    with termination_as_interrupt():
        run = vr.run_study(STUDY, tmp_path / "s.sqlite", scheduler=address, progress=freeze_then_terminate)
    assert run.interrupted and run.statuses == {"missing": 3}


def test_with_all_workers_paused_a_proof_goes_on_and_a_study_ends(impatient, tmp_path):
    with paused_cluster(1) as (local, pause):
        pause()
        wait_until(lambda: not local.scheduler.running)
        with proof_cluster.cluster_crew(local.scheduler_address) as crew:
            with pytest.warns(vr.InputWarning, match="paused"):
                crew.collect(0)
            assert_proved(INSTANCE, prove(INSTANCE, TECHNIQUES[1], team=Team(crew, 0)), brute_force(INSTANCE))
        with pytest.raises(vr.InputError, match="stay paused"):
            vr.run_study(STUDY, tmp_path / "s.sqlite", scheduler=local.scheduler_address)


def test_a_study_gives_a_paused_workers_jobs_to_another(monkeypatch, tmp_path):
    released = threading.Event()
    with paused_cluster(2) as (local, pause):

        def perform(task):
            if distributed.get_worker() is local.workers[0]:
                pause()
                released.wait()
            else:
                wait_until(lambda: len(local.scheduler.running) == 1)
            return cluster.Outcome(vr.Status.NOT_FOUND)

        monkeypatch.setattr(cluster._StudyTask, "__call__", perform)
        try:
            run = vr.run_study(STUDY, tmp_path / "s.sqlite", scheduler=local.scheduler_address)
        finally:
            released.set()
    assert run.statuses == {"not_found": 3}
