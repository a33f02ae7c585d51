"""Fixtures for all tests: a folder with methods that behave and misbehave, and pdflatex."""

import re
import shutil
import signal
import subprocess
from contextlib import ExitStack

import pytest

from vrpb_or.lowerbound.parameters import tuned
from vrpb_or.runtime import libraries

# One route for each linehaul, and a backhaul behind each of the first ones: feasible with a free fleet.
METHODS = '''
import os
import random
import signal
import time
from pathlib import Path


def pairs(instance):
    linehauls = instance.linehauls.tolist()
    random.shuffle(linehauls)
    routes = [[customer] for customer in linehauls]
    for route, customer in zip(routes, instance.backhauls):
        route.append(customer)
    return routes


def picks_up_first(instance):
    return [route[::-1] for route in pairs(instance)]


def overloads(instance):
    return [[*instance.linehauls, *instance.backhauls]]


def drops_a_customer(instance):
    return pairs(instance)[:-1]


def chatters(instance):
    print("thinking")
    return pairs(instance)


def raises(instance):
    return {}["key"]


def exits(instance):
    raise SystemExit(3)


def crashes(instance):
    os.kill(os.getpid(), signal.SIGSEGV)


def hangs(instance):
    sum(range(10**15))  # never lets go of the interpreter's lock


def babbles(instance):
    return "routes"


def gives_up(instance):
    return None


def waits_at_gate(instance, seed, folder, gate_seed):
    """Logs each run. With `gate_seed`, it names its process and waits for the file `open`."""
    with open(Path(folder, "log"), "a") as log:
        print(instance.name, seed, file=log)
    if seed == gate_seed and not Path(folder, "open").exists():
        Path(folder, f"waiting-{os.getpid()}").touch()
        while not Path(folder, "open").exists():
            time.sleep(0.02)
    return pairs(instance)
'''


@pytest.fixture(scope="session", autouse=True)
def _hears_ctrl_c():
    """A script's background job ignores SIGINT, and so would every process that the tests start."""
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def _skips_without_library():
    """A test that reaches OR-Tools or PyVRP where it is not installed skips, with the refusal as reason."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(libraries, "InputError", pytest.skip.Exception)
        yield


@pytest.fixture
def tune():
    """Sets the solver's parameters for the rest of the test."""
    with ExitStack() as stack:
        yield lambda **values: stack.enter_context(tuned(**values))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The current folder, with ``own.py`` in it."""
    (tmp_path / "own.py").write_text(METHODS)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def latex_complaints(tmp_path):
    """The errors and overfull boxes that pdflatex reports for some text in a plain article."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")

    def complaints(body, size="11pt"):
        start = rf"\documentclass[{size}]{{article}}\usepackage{{booktabs,longtable}}\begin{{document}}"
        (tmp_path / "t.tex").write_text(f"{start}\n{body}\\end{{document}}", encoding="utf-8")
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape", "t.tex"]
        printed = b"".join(  # a longtable settles its widths in the second run
            subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=300).stdout for _ in range(2)
        )
        return re.findall(r"(?m)^(?:!|Overfull).*", printed.decode(errors="replace"))

    return complaints
