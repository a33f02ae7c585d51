"""Studies between computers and between releases."""

import contextlib
import io
import os
import pickle
import shutil
import sqlite3
import subprocess
import sys
from pathlib import PureWindowsPath

import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.experiments.own.sources import SourceFile
from vrpb_or.experiments.reports.comparisons import paired_tests
from vrpb_or.experiments.reports.ties import meets_bound
from vrpb_or.experiments.study.store import open_store
from vrpb_or.experiments.workers import cluster
from vrpb_or.experiments.workers.contestant import Contestant

from support import ROOT

INSTANCE = vr.generate(2, 1)


def cluster_job(method, folder, **settings):
    job = Contestant(method, folder, **settings).job("key", INSTANCE, 0)
    return cluster.ClusterWorkers(None)._self_contained(job)


def test_a_dask_worker_hashes_as_the_client_does(folder, monkeypatch):
    (folder / "m.py").write_text("def f(instance): raise ValueError(hash('text'))")
    monkeypatch.delenv("PYTHONHASHSEED", raising=False)
    task = cluster._StudyTask("study", cluster_job("m.py:f", folder))
    monkeypatch.setenv("PYTHONHASHSEED", "6640")  # as Dask's nanny does
    try:
        outcome = task()
    finally:
        cluster._close_on_worker("study")
    command = [sys.executable, "-c", "print(hash('text'), end='')"]
    at_home = subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": "0"}, text=True)
    assert outcome.message.startswith(f"ValueError: {at_home} ")


def test_a_job_for_another_system_holds_no_path_objects(folder):
    class Foreign(pickle.Unpickler):
        def find_class(self, module, name):
            assert not module.startswith("pathlib")
            return super().find_class(module, name)

    (folder / "..data").write_text("1")
    job = cluster_job("own.py:pairs", folder, files=[folder / "..data"])
    arrived = Foreign(io.BytesIO(pickle.dumps(job))).load()
    assert list(arrived.shipped) == ["..data"]
    assert Foreign(io.BytesIO(arrived.method)).load().name == "pairs"
    assert SourceFile(r"C:\lab\__init__.py", "").is_package


@pytest.mark.parametrize(
    ("path", "name"),
    [("C:/study/bin/a.exe", "bin/a.exe"), ("D:/study/a.exe", None), ("C:/other/a.exe", None)],
)
def test_only_files_under_the_study_are_shipped(path, name):
    assert cluster.name_within(PureWindowsPath("C:/study"), PureWindowsPath(path)) == name


def test_a_database_on_a_share_opens(tmp_path, monkeypatch):
    path = tmp_path / "a?b#c%20.sqlite"
    monkeypatch.setattr(type(path), "as_uri", lambda self: f"file://server/share/{self.name}")
    with open_store(path, create=True) as store:
        assert store.statuses() == {}
    assert list(tmp_path.iterdir()) == [path]


def test_a_study_of_release_0_1_1_reports_the_same_and_has_nothing_to_redo(tmp_path):
    """That release wrote the files, which must never be written again."""
    copy = shutil.copytree(ROOT / "tests/stored/0.1.1/own-methods-study", tmp_path / "copy")
    with contextlib.closing(sqlite3.connect(copy / "study.sqlite")) as database:
        database.executescript((copy / "study.sql").read_text())
    before = (copy / "study.sqlite").read_bytes()
    report = vr.read_study(copy / "study.toml")
    assert report.text("csv") == (copy / "instances.csv").read_text()
    assert [row["backhauls"] for row in report.rows("paper")[:3]] == [1, 3, 3]
    assert (copy / "study.sqlite").read_bytes() == before
    done = vr.run_study(copy / "study.toml", workers=1)
    assert (done.computed, done.reused) == (0, 27)


def test_only_doubtful_bounds_of_an_early_release_are_computed_again(folder):
    def far(name, constant):
        distances = INSTANCE.distances.copy()
        distances[0] += constant
        loads = {"quantities": INSTANCE.quantities, "is_backhaul": INSTANCE.is_backhaul, "capacity": 9000}
        return vr.Instance(distances=distances, name=name, **loads)

    study = {"instances": [far("plain", 0), far("huge", 1e9)], "methods": ["own.py:pairs"]}
    vr.run_study(study, "s.sqlite", workers=1)
    with contextlib.closing(sqlite3.connect("s.sqlite")) as database, database:
        earlier = (f'"{vr.__version__}"', '"0.1.1"')
        database.execute(
            "UPDATE environments SET key = 'old', description = replace(description, ?, ?)", earlier
        )
        database.execute("UPDATE bounds SET environment = 'old'")
    assert "\nhuge: an early release" in str(vr.read_study("s.sqlite"))
    assert [vr.run_study(study, "s.sqlite", workers=1).computed for _ in range(2)] == [1, 0]
    assert "early release" not in str(vr.read_study("s.sqlite"))
    with contextlib.closing(sqlite3.connect("s.sqlite")) as database:
        assert database.execute("SELECT count(*) FROM bounds").fetchone() == (3,)


def test_a_huge_constant_hides_no_difference():
    assert meets_bound(3e9 + 1e-6, 3e9) and not meets_bound(3e9 + 0.7, 3e9)
    (test,) = paired_tests({"a": np.full(3, 1e12), "b": 1e12 + np.arange(3)})
    assert (test["first_wins"], test["ties"]) == (2, 1)
