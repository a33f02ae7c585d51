"""What earlier releases wrote still opens. The files in stored/ must never be written again."""

import shutil
import sqlite3
from contextlib import closing
from fractions import Fraction

import pytest

import vrpb_or as vr

from support import ROOT

STORED = ROOT / "tests" / "stored"
# What each release printed when it wrote its files.
RULES = {
    "0.1.0": vr.Rules(1500, "at-most", 4, "floor", allow_backhaul_only=True),
    "0.1.1": vr.Rules(1300, "exact", 3, "nearest", allow_backhaul_only=False),
}
COSTS = {
    "0.1.0": {"optimum": 72067, "lobnd": 62846.5, "cw": 73503, "lhbh": 72181},
    "0.1.1": {"optimum": 141329, "lobnd": 128071, "cw": 143003, "lhbh": 141329},
}


@pytest.mark.parametrize("path", sorted(STORED.glob("*/instance.*")), ids=lambda p: p.parent.name + p.suffix)
@pytest.mark.parametrize("solution", ["solution.json", "solution.sol"])
def test_instances_and_solutions_open_with_their_rules(path, solution):
    instance, release = vr.read(path), path.parent.name
    assert instance.rules == RULES[release]
    verdict = vr.check(instance, vr.read_solution(path.with_name(solution), instance))
    assert (verdict.feasible, verdict.cost) == (True, COSTS[release]["optimum"])


@pytest.mark.parametrize("extension", ["json", "vrpb", "csv", "xml"])
def test_a_classic_instance_is_written_as_the_last_release_wrote_it(tmp_path, extension):
    stored = STORED / "0.1.1" / f"instance.{extension}"
    vr.write(vr.read(stored), tmp_path / stored.name)
    assert (tmp_path / stored.name).read_text() == stored.read_text()


@pytest.mark.parametrize("release", COSTS)
def test_certificates_verify(release):
    folder, costs = STORED / release, COSTS[release]
    instance = vr.read(folder / "instance.json")
    assert vr.verify(instance, folder / "lobnd.json").lower_bound == pytest.approx(costs["lobnd"])
    proof = vr.verify(instance, folder / "optimum.json")
    assert (proof.valid, proof.optimal, proof.cost) == (True, True, costs["optimum"])


@pytest.mark.filterwarnings("ignore::vrpb_or.errors.InputWarning")
@pytest.mark.parametrize(("name", "first"), [("shares.json", "0.16666666666666666"), ("shares.csv", "1/6")])
def test_a_certificate_for_the_exact_digits_verifies(name, first):
    instance = vr.read(STORED / "0.1.1" / name)
    assert instance.quantities[1] == Fraction(first)
    proof = vr.verify(instance, STORED / "0.1.1/shares-optimum.json")
    assert proof.valid and proof.cost == pytest.approx(225.402996)


@pytest.mark.parametrize("release", COSTS)
def test_a_study_reports_and_resumes_with_nothing_to_redo(tmp_path, release):
    study = shutil.copytree(STORED / release, tmp_path / "copy") / "study.toml"
    with closing(sqlite3.connect(study.with_suffix(".sqlite"))) as database:
        database.executescript(study.with_suffix(".sql").read_text())
    costs = [(row["method"], row["cost"]) for row in vr.read_study(study).rows("runs")]
    assert sorted(costs) == [(method, COSTS[release][method]) for method in ("cw", "cw", "lhbh", "lhbh")]
    run = vr.run_study(study, workers=1)
    assert (run.computed, run.reused) == (0, 5)


def test_a_checkpoint_of_version_1_resumes_in_its_tree(tmp_path):
    folder = shutil.copytree(STORED / "checkpoint-1", tmp_path / "copy")
    result = vr.solve_exact(vr.read(folder / "problem.json"), checkpoint=folder / "proof.checkpoint")
    assert result.details["resumed"] and result.history[0].lower_bound >= 228961.14
    assert (result.status, result.cost) == ("optimal", pytest.approx(229107.756816))  # as CP-SAT finds
