"""What commands write, and where: files that must survive, and terminals and pipes that misbehave."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import vrpb_or as vr

from support import ROOT, vrpb, vrpb_json

EXAMPLE = ROOT / "examples" / "example30.vrpb"
INSTANCE = vr.read(EXAMPLE)


def run_into(stdout, *arguments, **environment):
    command = [sys.executable, "-m", "vrpb_or", *map(str, arguments)]
    return subprocess.run(
        command, stdout=stdout, stderr=subprocess.PIPE, text=True, env=os.environ | environment, timeout=300
    )


@pytest.mark.parametrize(
    ("arguments", "victim"),
    [
        ("solve i.json -o ./i.json", "instance"),
        ("exact i.json -o link.json", "instance"),
        ("bound i.json --certificate i.json", "instance"),
        ("exact i.json -s mine.sol --certificate mine.sol", "solution"),
        ("exact i.json -o new.json --certificate new.json", "output"),
    ],
)
def test_an_output_never_replaces_another_file_of_the_command(tmp_path, arguments, victim):
    vr.write(INSTANCE, tmp_path / "i.json")
    vr.write_solution([[1]], tmp_path / "mine.sol")
    (tmp_path / "link.json").symlink_to("i.json")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    run = vrpb(*arguments.split(), cwd=tmp_path)
    assert run.returncode == 2 and f"would overwrite the {victim}" in run.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_better_routes_may_replace_their_start(tmp_path):
    path = tmp_path / "mine.sol"
    vr.write_solution(vr.solve(INSTANCE, "sweep").routes, path)
    best = vrpb_json("exact", EXAMPLE, "-s", path, "-o", path)
    assert vr.read_solution(path) == best["routes"]


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_reader_that_has_left_costs_neither_the_file_nor_the_status(tmp_path, unbuffered):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe:
        run = run_into(pipe, "solve", EXAMPLE, "-o", tmp_path / "mine.sol", PYTHONUNBUFFERED=unbuffered)
    assert run.returncode == 0 and "Error" not in run.stderr
    assert vr.check(INSTANCE, vr.read_solution(tmp_path / "mine.sol")).feasible


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_standard_output_gets_a_message():
    with open("/dev/full", "w") as full:
        run = run_into(full, "solve", EXAMPLE, PYTHONUNBUFFERED="")
    assert run.returncode == 2
    assert run.stderr.endswith("error: standard output: No space left on device\n")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize(("command", "status"), [("bound", "converged"), ("exact", "optimal")])
def test_a_certificate_that_finds_no_room_does_not_cost_the_result(command, status):
    run = vrpb(command, EXAMPLE, "--certificate", "/dev/full", "--json")
    assert run.returncode == 2 and run.stderr.endswith("error: /dev/full: No space left on device\n")
    assert json.loads(run.stdout)["status"] == status


def test_letters_that_the_terminal_lacks_are_escaped(tmp_path):
    path = shutil.copy(EXAMPLE, tmp_path / "Köln.vrpb")
    run = run_into(subprocess.PIPE, "solve", path, PYTHONIOENCODING="ascii")
    assert run.returncode == 0 and r"K\xf6ln" in run.stdout


@pytest.mark.parametrize("group", [[], ["benchmark"]])
def test_the_list_of_commands_cuts_no_summary_short(group):
    commands = vrpb(*group, "--help").stdout.partition("Commands:")[2]
    assert "validate" in commands and "..." not in commands
