"""The solver's log."""

import logging
import os
import re

import pytest

import vrpb_or as vr

from support import vrpb

ROW = re.compile(r"([ *]) +([\d.]+) (\w+) +(\d+) +(\d+) +([\d.]+) +([\d.-]+) +([\d.%-]+) +(\d+) +(\d+)")


@pytest.fixture(scope="module")
def instance():
    return vr.generate(30, 15, vehicles=5, seed=1)


def test_the_log_tells_the_course_of_a_proof(instance, caplog):
    silent = vr.solve_exact(instance)
    with caplog.at_level(logging.INFO, "vrpb_or.solver"):
        result = vr.solve_exact(instance)
    assert result.details["simplex_iterations"] == silent.details["simplex_iterations"]
    text, rows = "\n".join(caplog.messages), [row for row in map(ROW.fullmatch, caplog.messages) if row]
    assert text.isascii()
    for fact in (instance.name, str(instance.rules), vr.__version__, "HiGHS", "optimal", "Time in pricing"):
        assert fact in text
    bounds = [float(row[6]) for row in rows]
    assert bounds == sorted(bounds) and bounds[-1] == pytest.approx(result.cost, abs=0.01)
    assert float([row[7] for row in rows if row[1] == "*"][-1]) == pytest.approx(result.cost, abs=0.01)
    assert (int(rows[-1][4]), int(rows[-1][5])) == (result.details["nodes"], 0)
    assert any(int(row[10]) for row in rows)


def test_runs_append_to_one_file_and_leave_the_logger_as_it_was(instance, tmp_path):
    path, logger = tmp_path / "solver.log", logging.getLogger("vrpb_or.solver")
    vr.lower_bound(instance, log=path)
    vr.gap(instance, [], level="lp", log=path)
    vr.solve_exact(instance.with_rules(vehicles=1), log=path)
    assert re.findall(r"Status +(\w+)", path.read_text()) == ["converged", "converged", "infeasible"]
    assert (logger.handlers, logger.level) == ([], logging.NOTSET)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no device that is always full")
def test_a_full_disk_costs_only_the_log(instance):
    with pytest.warns(vr.InputWarning, match="the log ends here"):
        assert vr.lower_bound(instance, log="/dev/full").status == "converged"


@pytest.mark.parametrize(
    ("command", "flag"), [("exact", "--checkpoint"), ("bound", "--log"), ("gap", "--log")]
)
def test_the_instance_is_not_written_into(command, flag, instance, tmp_path):
    vr.write(instance, path := tmp_path / "instance.json")
    before, run = path.read_bytes(), vrpb(command, path, flag, path)
    assert run.returncode == 2 and "name another file" in run.stderr and path.read_bytes() == before


def test_whole_routes_give_the_same_lobnd_and_optimum(instance):
    assert vr.lower_bound(instance, whole_routes=True).value == pytest.approx(vr.lower_bound(instance).value)
    assert vr.solve_exact(instance, whole_routes=True).cost == pytest.approx(vr.solve_exact(instance).cost)
