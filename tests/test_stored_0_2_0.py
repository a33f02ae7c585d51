"""Every format that release 0.2.0 writes opens whole, and every key is as that release made it."""

import json
import shutil
import sqlite3
from contextlib import closing
from inspect import unwrap

import pytest

import vrpb_or as vr
from vrpb_or.experiments.own.fingerprints import CodeDigest
from vrpb_or.experiments.paper import measurements
from vrpb_or.experiments.study.definition import instance_key
from vrpb_or.lowerbound.certificates.verifier.problem import fingerprint

from support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::vrpb_or.errors.InputWarning")

STORED = ROOT / "tests/stored/0.2.0"
EXPECTED = json.loads((STORED / "expected.json").read_text())
OPTIMUM_OF_CHECKPOINT = {
    "certified-root": 202218.806819,
    "certified-tree": 180539.894224,
    "root-pools": 212591.257432,
    "root": 196264.742863,
    "tree-mixed": 180349.692165,
    "tree-pools": 180539.894224,
    "tree-windows": 199238.420744,
}


def each_file(pattern):
    paths = sorted(STORED.glob(pattern))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.name)


def instance_of(path):
    """The instance that a file belongs to, and what is expected of it."""
    name = path.name.partition(".")[0]
    return vr.read(STORED / "instances" / f"{name}.json"), EXPECTED[name]


@each_file("instances/*")
def test_an_instance_keeps_its_rules_and_its_keys(path):
    instance, expected = vr.read(path), EXPECTED[path.stem]
    assert str(instance.rules) == expected["rules"]
    assert instance.rules.to_dict() == expected["rules_json"]
    assert fingerprint(instance) == expected["fingerprint"]
    assert instance_key(instance) == expected["study_key"]
    if path.stem not in (
        "lat-lon",
        "lon-lat",
    ):  # this key hashes distances, and sines differ between computers
        assert measurements._key(instance, 0) == expected["tables_key"]


@each_file("instances/*[!x]")  # the bytes of a workbook hold the time of writing
def test_an_instance_is_written_as_it_was(path, tmp_path):
    vr.write(vr.read(path), tmp_path / path.name)
    text = (tmp_path / path.name).read_text()
    if "ROUNDING : none\n" in text:  # with times or a length limit, PyVRP misreads EXACT_2D
        text = text.replace("ROUNDING : none\n", "").replace("EUC_2D", "EXACT_2D")
    assert text == path.read_text()


@each_file("solutions/*")
def test_a_solution_keeps_its_cost(path):
    instance, expected = instance_of(path)
    verdict = vr.check(instance, vr.read_solution(path, instance))
    assert verdict.feasible and verdict.cost == pytest.approx(expected["optimum"], rel=1e-13)


@each_file("results/*")
def test_a_result_keeps_its_keys_and_its_routes(path):
    (instance, expected), stored = instance_of(path), json.loads(path.read_text())
    today = {
        "exact": lambda: vr.solve_exact(instance),
        "bound": lambda: vr.lower_bound(instance),
        "solve": lambda: vr.solve(instance, "cw"),
        "check": lambda: vr.check(instance, vr.read_solution(STORED / f"solutions/{instance.name}.sol")),
        "gap": lambda: vr.gap(instance, ["cw"]),
    }[path.name.split(".")[1]]().to_dict()
    assert (
        today.keys() >= stored.keys() and today.get("details", {}).keys() >= stored.get("details", {}).keys()
    )
    assert today["rules"] == stored["rules"] == expected["rules_json"]
    for key in stored.keys() & {"schema_version", "status", "cost", "lower_bound", "lobnd", "optimum"}:
        assert today[key] == pytest.approx(stored[key])
    if "method" in stored:
        assert vr.read_solution(path, instance) == stored["routes"]


@each_file("certificates/*")
def test_a_certificate_proves_what_it_did(path):
    (instance, expected), kind = instance_of(path), path.name.split(".")[1]
    verdict, bound = vr.verify(instance, path), expected["certified"][kind]
    assert verdict.valid and verdict.lower_bound == (bound and pytest.approx(bound, rel=1e-13))
    if kind in ("optimum", "whole-routes") and expected["optimum"] is not None:
        assert verdict.optimal and verdict.cost == pytest.approx(expected["optimum"], rel=1e-13)


def test_the_study_reports_the_same_and_has_nothing_to_redo(tmp_path):
    study = shutil.copytree(STORED, tmp_path / "copy") / "study.toml"
    with closing(sqlite3.connect(study.with_suffix(".sqlite"))) as database:
        database.executescript(study.with_suffix(".sql").read_text())
    assert vr.read_study(study).text("csv") == study.with_suffix(".csv").read_text()
    run = vr.run_study(study, workers=1)
    assert (run.computed, run.reused) == (0, 66)


def test_the_store_of_the_papers_tables_has_nothing_to_redo(tmp_path, monkeypatch):
    for solver in ("solve", "gap"):
        monkeypatch.setattr(measurements, solver, lambda *given, **named: pytest.fail("computed again"))
    store = shutil.copy(STORED / "tables.json", tmp_path)
    measurements.measure({"A1": vr.generate(shape="A1", seed=0)}, time_limit=60, store=store)
    assert (tmp_path / "tables.json").read_text() == (STORED / "tables.json").read_text()


def test_a_users_function_keeps_its_fingerprint_wherever_the_public_names_that_it_uses_live():
    stored = json.loads((STORED / "public-names.json").read_text())
    assert {name: CodeDigest(unwrap(getattr(vr, name))).digest for name in stored} == stored


@each_file("checkpoints/*.checkpoint")
def test_a_checkpoint_resumes_from_its_bound_to_the_optimum(path, tmp_path):
    instance, head = vr.read(path.with_suffix(".json")), json.loads(path.read_bytes().partition(b"\n")[0])
    certificate = tmp_path / "proof.json" if head["keeps_proofs"] else None
    result = vr.solve_exact(instance, checkpoint=shutil.copy(path, tmp_path), certificate=certificate)
    optimum = pytest.approx(OPTIMUM_OF_CHECKPOINT[path.stem], rel=1e-10)
    assert result.details["resumed"] and result.history[0].lower_bound >= head["lower_bound"] * (1 - 1e-12)
    assert (result.status, result.cost) == ("optimal", optimum)
    if certificate:
        verdict = vr.verify(instance, certificate)
        assert (verdict.valid, verdict.optimal, verdict.cost) == (True, True, optimum)
