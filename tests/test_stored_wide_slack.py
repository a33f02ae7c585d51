"""What release 0.2.0 stored on the strength of a route that is late by less than its slack."""

import shutil
import sqlite3
from contextlib import closing

import pytest

import vrpb_or as vr

from support import ROOT

ONE_ROUTE, TWO_ROUTES = 1600.5, 2800


@pytest.fixture
def folder(tmp_path):
    folder = shutil.copytree(ROOT / "tests/stored/0.2.0-wide-slack", tmp_path / "stored")
    with closing(sqlite3.connect(folder / "study.sqlite")) as database:
        database.executescript((folder / "study.sql").read_text())
    return folder


def costs_and_optima(folder):
    report = vr.read_study(folder / "study.toml")
    return [row["cost"] for row in report.rows("runs")], [row["optimum"] for row in report.rows("bounds")]


def test_a_study_hides_and_then_renews_only_what_the_checker_rejects(folder):
    study = folder / "study.toml"
    assert costs_and_optima(folder) == ([None, ONE_ROUTE],) * 2
    assert "late: the checker now rejects" in vr.read_study(study).text()
    for computed in (2, 0):
        run = vr.run_study(study, workers=1)
        assert (run.computed, run.reused) == (computed, 4 - computed)
        assert costs_and_optima(folder) == ([TWO_ROUTES, ONE_ROUTE],) * 2
    study.unlink()
    assert "earlier release" not in vr.read_study(folder / "study.sqlite").text()


def test_a_report_without_the_instances_says_that_it_could_not_check(folder):
    (folder / "study.toml").unlink()
    assert "the checker may now reject" in vr.read_study(folder / "study.sqlite").text()


def test_the_checkpoint_is_refused_and_left_as_it_is(folder):
    before = (folder / "late.checkpoint").read_bytes()
    with pytest.raises(vr.InputError, match=r"routes that this release rejects.*0\.5 after its latest time"):
        vr.solve_exact(vr.read(folder / "late.json"), checkpoint=folder / "late.checkpoint")
    assert (folder / "late.checkpoint").read_bytes() == before


def test_the_certificate_proves_no_optimum(folder):
    verdict = vr.verify(vr.read(folder / "late.json"), folder / "late.certificate")
    assert (verdict.valid, verdict.optimal) == (False, False)
    assert "0.5 after its latest time" in verdict.message


def test_a_checkpoint_with_late_paths_gives_a_valid_bound_and_says_what_to_do(folder):
    instance = vr.read(folder / "late-paths.json")
    result = vr.solve_exact(instance, checkpoint=folder / "late-paths.checkpoint")
    assert result.lower_bound <= vr.solve_exact(instance).cost <= result.cost
    assert result.status == "optimal" or "to start afresh" in result.message
