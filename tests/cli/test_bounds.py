"""gap, solve, bound, exact and verify as whole processes."""

import json
import re

import pytest

from vrpb_or.cli.options import METHOD_KINDS
from vrpb_or.experiments.solving.methods import METHODS

from support import ROOT, vrpb, vrpb_json

EXAMPLE = ROOT / "examples" / "example30.vrpb"
COMMON = {"schema_version", "instance", "rules", "seconds"}


def test_solve_then_gap_on_the_saved_routes(tmp_path):
    solved = vrpb_json("solve", EXAMPLE, "-o", tmp_path / "mine.sol")
    report = vrpb_json("gap", EXAMPLE, "--solution", tmp_path / "mine.sol", "--time-limit", 200)
    assert solved.keys() >= COMMON and report.keys() >= COMMON
    (row,) = report["results"]
    assert (row["status"], row["cost"], row["routes"]) == ("feasible", solved["cost"], solved["routes"])
    assert report["lobnd"] <= report["lower_bound"] == report["optimum"] <= row["cost"]
    assert row["gap_percent"] == pytest.approx(100 * (row["cost"] / report["optimum"] - 1), abs=1e-9)


def test_a_certificate_goes_from_exact_to_verify(tmp_path):
    proof = tmp_path / "proof.json"
    best = vrpb_json("exact", EXAMPLE, "--certificate", proof)
    verdict = vrpb_json("verify", EXAMPLE, proof)
    assert best["status"] == "optimal" and verdict["valid"] and verdict["optimal"]
    proof.write_text(json.dumps(json.loads(proof.read_text()) | {"lower_bound": 1.1 * best["cost"]}))
    run = vrpb("verify", EXAMPLE, proof)
    assert run.returncode == 1 and "prove only" in run.stdout


def test_rules_from_the_command_line_reach_the_bound():
    bound = vrpb_json("bound", EXAMPLE, "--fleet", "free", "--rounding", "floor", "--allow-backhaul-only")
    assert (bound["status"], bound["rules"]["fleet"], bound["rules"]["rounding"]) == (
        "converged",
        "free",
        "floor",
    )
    assert vrpb_json("bound", EXAMPLE, "--vehicles", 1, status=1)["status"] == "infeasible"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["bound", EXAMPLE, "--level", "best"], "must be one of lp, cuts"),
        (["gap", EXAMPLE, "--time-limit", "nan"], "the time limit"),
        (["exact", EXAMPLE, "--certificate", "no/such/folder.json"], "does not exist"),
        (["solve", EXAMPLE, "--option", "time-limit=3"], "write --time-limit 3"),
        (["gap", "absent.vrpb"], "absent.vrpb"),
    ],
)
def test_bad_input_gets_a_message_and_status_2(arguments, cause):
    run = vrpb(*arguments)
    assert (run.returncode, run.stdout) == (2, "")
    assert cause in run.stderr and "Traceback" not in run.stderr


def test_the_help_names_every_method():
    assert re.findall(r"[\w-]+", METHOD_KINDS.partition(";")[0].replace(" or ", " ")) == list(METHODS)
