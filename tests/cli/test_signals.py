"""On SIGTERM, as on Ctrl-C, a command prints what it has, writes its files and leaves no process."""

import json
import signal
import subprocess
import sys
import time

import psutil
import pytest

import vrpb_or as vr

STALLS = """
import os, time
from own import pairs

def stall():
    open(f"waiting-{os.getpid()}", "w").close()
    time.sleep(600)

def f(instance):
    return stall() if instance.name in ("second", "case-0-2") else pairs(instance)

if __name__ == "__main__":
    stall()
"""


@pytest.fixture
def stopped(folder):
    """Runs a command until its method stalls, and then signals it, or all its processes as Slurm does."""
    (folder / "m.py").write_text(STALLS)
    for seed, name in enumerate(("first", "second", "third")):
        vr.write(vr.generate(4, 2, seed=seed).with_rules(fleet="free"), f"{name}.vrpb")

    def run(*arguments, number=signal.SIGTERM, everyone=False):
        with subprocess.Popen(
            [sys.executable, "-m", "vrpb_or", *arguments, "--json"], stdout=subprocess.PIPE
        ) as command:
            try:
                deadline = time.monotonic() + 240
                while not list(folder.glob("waiting-*")):
                    assert command.poll() is None and time.monotonic() < deadline
                    time.sleep(0.05)
                descendants = psutil.Process(command.pid).children(recursive=True)
                if everyone:
                    for process in descendants:
                        process.send_signal(number)
                    time.sleep(0.5)
                command.send_signal(number)
                printed = command.communicate(timeout=240)[0]
            finally:
                command.kill()
        assert command.returncode in (130, 128 + number)
        assert not psutil.wait_procs(descendants, timeout=10)[1]
        return json.loads(printed)

    return run


def test_gap_leaves_a_stalled_function_and_writes_the_rows_that_it_has(stopped, folder):
    table = stopped("gap", "first.vrpb", "second.vrpb", "third.vrpb", "-m", "m.py:f", "-o", "t.md")
    assert table["interrupted"]
    assert [report["results"][0]["status"] for report in table["reports"]] == ["feasible", "interrupted"]
    assert "| first |" in (folder / "t.md").read_text()


def test_gap_ends_a_program(stopped):
    report = stopped("gap", "first.vrpb", "-m", f"{sys.executable} m.py {{instance}}", "--time-limit", "900")
    assert report["results"][0]["status"] == "interrupted"


def test_validate_reports_on_the_runs_that_ended(stopped, folder):
    report = stopped(
        "validate", "m.py:f", "--customers", "4", "--fleet", "free", "--workers", "1", "--worst", "0"
    )
    assert (report["interrupted"], report["count"], report["passed"]) == (True, 1, False)
    assert json.loads((folder / "validation/report.json").read_text())["trials"] == report["trials"]


def test_a_study_stores_no_crash_when_its_workers_get_the_signal_first(stopped, folder):
    (folder / "s.toml").write_text('instances = ["*.vrpb"]\nmethods = ["m.py:f"]\nbound.level = "none"')
    done = stopped("study", "run", "s.toml", "--workers", "1", everyone=True)
    assert (done["interrupted"], done["statuses"]) == (True, {"feasible": 1, "missing": 2})
