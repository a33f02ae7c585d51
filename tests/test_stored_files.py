"""What release 0.1.0 wrote still opens. The files in stored/ must never be written again."""

import shutil
import sqlite3
from contextlib import closing

import pytest

import vrpb_or as vr

from support import ROOT

STORED = ROOT / "tests" / "stored" / "0.1.0"
OPTIMUM = 72067


@pytest.mark.parametrize("instance", ["instance.json", "instance.vrpb", "instance.csv"])
@pytest.mark.parametrize("solution", ["solution.json", "solution.sol"])
def test_instances_and_solutions_open_with_their_rules(instance, solution):
    instance = vr.read(STORED / instance)
    rules = instance.rules
    assert (rules.fleet, rules.vehicles, rules.capacity) == ("at-most", 4, 1500)
    assert (rules.rounding, rules.allow_backhaul_only) == ("floor", True)
    verdict = vr.check(instance, vr.read_solution(STORED / solution, instance))
    assert (verdict.feasible, verdict.cost) == (True, OPTIMUM)


def test_certificates_verify():
    instance = vr.read(STORED / "instance.json")
    assert vr.verify(instance, STORED / "lobnd.json").lower_bound == pytest.approx(62846.5)
    proof = vr.verify(instance, STORED / "optimum.json")
    assert (proof.valid, proof.optimal, proof.cost) == (True, True, OPTIMUM)


def test_a_study_reports_and_resumes_with_nothing_to_redo(tmp_path):
    study = shutil.copytree(STORED, tmp_path / "copy") / "study.toml"
    with closing(sqlite3.connect(study.with_suffix(".sqlite"))) as database:
        database.executescript((STORED / "study.sql").read_text())
    costs = [(row["method"], row["cost"]) for row in vr.read_study(study).rows("runs")]
    assert sorted(costs) == [("cw", 73503), ("cw", 73503), ("lhbh", 72181), ("lhbh", 72181)]
    run = vr.run_study(study, workers=1)
    assert (run.computed, run.reused) == (0, 5)
