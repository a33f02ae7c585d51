"""The published cost stands beside our result."""

import json

import pytest

from support import SHARED, needs_shared, vrpb, vrpb_json

pytestmark = needs_shared

A1 = SHARED / "benchmarks/gj/A1.vrpb"
TOUR = SHARED / "formats/A1.229885643.tour"


@pytest.mark.parametrize(
    "command", [("check", A1, TOUR), ("solve", A1), ("exact", A1, "-s", TOUR), ("gap", A1, "-s", TOUR)]
)
def test_text_and_json(command):
    assert "229885.65 (best known for GJ A1; K. Helsgaun's LKH-3 tours" in vrpb(*command).stdout
    known = vrpb_json(*command)["published"]
    assert (known["name"], known["cost"], known["comparable"]) == ("GJ A1", 229885.65, True)


def test_a_faulty_copy_is_flagged_on_standard_error_and_in_the_json():
    run = vrpb("check", SHARED / "formats/GA1.txt", TOUR, "--json")
    assert run.stderr.startswith("warning: ") and run.stderr.count("\n") == 1
    known = json.loads(run.stdout)["published"]
    assert not known["comparable"] and "faulty copy" in known["differences"][0]
