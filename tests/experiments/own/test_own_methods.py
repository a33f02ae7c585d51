"""Functions, programs and folders as methods."""

import functools
import importlib
import random
import sys
from pathlib import Path

import psutil
import pytest

import vrpb_or as vr
from vrpb_or.experiments.own import base
from vrpb_or.experiments.own.fingerprints import CodeDigest

from support import vrpb, vrpb_json

INSTANCE = vr.generate(3, 1, seed=1)
ROUTE = "print('Route #1: 1 2 3 4')"


def python(code, *arguments):
    return vr.Program([sys.executable, "-c", code, "{instance}", *arguments])


@pytest.mark.parametrize("method", ["own.py:overloads", "own:overloads"])
def test_a_function_is_found_in_a_file_or_a_module(folder, method):
    result = vr.solve(INSTANCE, method)
    assert (result.method, result.routes) == ("overloads", [[1, 2, 3, 4]])
    assert result.cost == vr.check(INSTANCE, result.routes).cost
    assert "own" not in sys.modules


def test_a_function_gets_the_seed_limit_and_options_that_it_names():
    seen = []

    def method(instance, seed, time_limit, depth=1):
        seen.append((seed, time_limit, depth, random.random()))

    state = random.getstate()
    assert vr.solve(INSTANCE, method, seed=7, time_limit=2, depth=3).status == "not_found"
    assert seen == [(7, 2.0, 3, random.Random(7).random())]
    assert random.getstate() == state


def test_two_methods_keep_their_own_helpers(folder):
    for name, route in (("a", [1, 2, 3, 4]), ("b", [3, 2, 1, 4])):
        (folder / name).mkdir()
        (folder / name / "helper.py").write_text(f"ROUTE = {route}")
        (folder / name / "m.py").write_text("def f(instance):\n import helper\n return [helper.ROUTE]")
    assert [vr.solve(INSTANCE, f"{name}/m.py:f").routes[0][0] for name in "aba"] == [1, 3, 1]


def test_a_package_with_relative_imports(folder):
    (folder / "lab").mkdir()
    (folder / "lab/data.py").write_text("ROUTE = [2, 1, 3, 4]")
    (folder / "lab/m.py").write_text("from . import data\ndef f(instance): return [data.ROUTE]")
    assert vr.solve(INSTANCE, "lab.m:f").routes == [[2, 1, 3, 4]]


@pytest.mark.parametrize(
    ("function", "status", "words"),
    [
        ("raises", "error", "KeyError: 'key' (own.py, line"),
        ("exits", "error", "SystemExit: 3"),
        ("babbles", "rejected", "whole customer numbers"),
        ("picks_up_first", "rejected", "after the pickup"),
    ],
)
def test_a_named_function_that_fails_gives_a_status(folder, function, status, words):
    result = vr.solve(INSTANCE, f"own.py:{function}")
    assert (result.status, result.routes, result.cost) == (status, None, None)
    assert words in result.message


def test_the_exception_of_a_function_object_reaches_its_caller():
    with pytest.raises(ZeroDivisionError):
        vr.solve(INSTANCE, lambda instance: 1 / 0)


@pytest.mark.parametrize(
    ("method", "options", "words"),
    [
        ("nothing", {}, "must be one of lhbh"),
        ("own.py", {}, "as in own.py:solve"),
        ("mine.sol", {}, "goes to --solution"),
        ("absent.py:f", {}, "absent.py"),
        ("absent:f", {}, "no module 'absent'"),
        ("own.py:absent", {}, "has no function 'absent'"),
        ("broken.py:f", {}, "SyntaxError.*line 1"),
        ("own.py:pairs", {"depth": 2}, "depth"),
        ("./absent {instance}", {}, "does not exist"),
        ("solver '{instance}", {}, "cannot be split"),
        ("solver {instance} {sede}", {}, "{sede}"),
        ("solver {instance} {time_limit}", {}, "needs a time limit"),
        ("solver {instance}", {"depth": 2}, "no placeholder"),
        (".", {}, "no .sol files"),
    ],
)
def test_a_method_that_cannot_be_used_is_bad_input(folder, method, options, words):
    (folder / "broken.py").write_text("def f(:")
    with pytest.raises(vr.InputError, match=words):
        vr.solve(INSTANCE, method, **options)


def test_a_program_gets_its_placeholders_and_no_shell(folder):
    code = (
        "import sys; instance, output, *rest = sys.argv[1:];"
        "assert 'BACKHAUL_SECTION' in open(instance).read();"
        "assert rest == ['--seed=5', '30', 'a; touch x $HOME', '{' + 'seed}'], rest;"
        "open(output, 'w').write('Route #1: 2 1 3 4')"
    )
    program = python(code, "{output}", "--seed={seed}", "{time_limit}", "{text}", "{{seed}}")
    result = vr.solve(INSTANCE, program, seed=5, time_limit=30, text="a; touch x $HOME")
    assert result.routes == [[2, 1, 3, 4]], result.message


@pytest.mark.parametrize(
    ("code", "status", "words"),
    [
        ("import sys; sys.exit('no licence')", "error", "exit status 1; its last output: no licence"),
        ("import os; os.kill(os.getpid(), 9)", "crashed", "signal 9"),
        ("pass", "not_found", "wrote no routes"),
        ("print('1 2 3')", "rejected", "line 1"),
    ],
)
def test_a_program_that_fails_gives_a_status(code, status, words):
    result = vr.solve(INSTANCE, python(code))
    assert result.status == status
    assert words in result.message


def test_a_program_past_its_limit_is_ended(monkeypatch):
    monkeypatch.setattr(base, "GRACE_SECONDS", 0.2)
    before = psutil.Process().children()
    assert vr.solve(INSTANCE, python("import time; time.sleep(600)"), time_limit=0.1).status == "hung"
    assert set(psutil.Process().children()) <= set(before)


def test_a_folder_answers_by_name_and_seed(folder):
    vr.write_solution([[1, 2, 3, 4]], f"{INSTANCE.name}.sol")
    vr.write_solution([[3, 2, 1, 4]], f"{INSTANCE.name}.1.sol")
    assert [vr.solve(INSTANCE, folder, seed=seed).routes[0][0] for seed in (0, 1, 2)] == [1, 3, 1]
    assert vr.solve(vr.generate(3, 1, name=f"../{folder.name}/{INSTANCE.name}"), folder).status == "not_found"


def test_gap_takes_every_kind(folder):
    vr.write_solution([[1, 2, 3, 4]], f"{INSTANCE.name}.sol")
    report = vr.gap(INSTANCE, ["own.py:overloads", python(ROUTE), folder, "own.py:raises"], time_limit=None)
    assert [row.status for row in report.results] == ["feasible"] * 3 + ["error"]
    assert len({row.gap_percent for row in report.results[:3]}) == 1
    assert report.verdict == "error"


def test_the_command_keeps_its_json_clean_and_shows_no_traceback(folder):
    vr.write(INSTANCE.with_rules(fleet="free"), "i.vrpb")
    assert vrpb_json("solve", folder / "i.vrpb", "-m", f"{folder}/own.py:chatters")["status"] == "feasible"
    failed = vrpb("solve", "i.vrpb", "-m", "own.py:raises", cwd=folder)
    assert (failed.returncode, failed.stderr) == (1, "")
    assert "KeyError" in failed.stdout


def test_what_c_code_and_child_processes_print_stays_out_of_the_json(folder, monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)  # which would turn off C's buffer too
    vr.write(INSTANCE, "i.vrpb")
    (folder / "m.py").write_text(
        "import ctypes, os\n"
        "def f(instance):\n ctypes.CDLL(None).puts(b'C')\n os.system('echo child')\n return [[1, 2, 3, 4]]"
    )
    assert vrpb_json("solve", folder / "i.vrpb", "-m", f"{folder}/m.py:f")["status"] == "feasible"


def test_an_error_inside_the_library_points_at_the_users_line(folder):
    (folder / "m.py").write_text("import vrpb_or as vr\ndef f(instance):\n vr.check(instance, 'routes')")
    assert vr.solve(INSTANCE, "m.py:f").message.endswith("(m.py, line 3)")


def test_the_message_on_routes_that_are_far_off_is_short():
    message = vr.solve(vr.generate(40, 0).with_rules(fleet="free"), lambda _: [[0, 1, 0]]).message
    assert message.count("names 0") == 1
    assert message.endswith("customer 10 is on no route; and 30 more")


def test_a_functions_fingerprint_follows_what_it_uses(folder, monkeypatch):
    def fingerprint(source, helper="K = 1"):
        Path("fingerprint_helper.py").write_text(helper)
        monkeypatch.delitem(sys.modules, "fingerprint_helper", raising=False)
        importlib.invalidate_caches()
        namespace = {"__name__": "__main__"}
        exec(source, namespace)
        return CodeDigest(namespace["f"]).digest

    monkeypatch.syspath_prepend(folder)
    source = (
        "import fingerprint_helper as h\nN = 2\nclass C:\n def m(self): return 5\n"
        "def g(x): return x + 3\ndef f(i, k=4): return [g(N) + C().m() + h.K for _ in i]"
    )
    edits = [source.replace(digit, "9") for digit in "2345"]
    assert fingerprint(source) == fingerprint("# moved down\n\n" + source)
    assert len({*map(fingerprint, [source, *edits]), fingerprint(source, "K = 2")}) == 6
    assert CodeDigest(functools.partial(max, 1)).digest != CodeDigest(functools.partial(max, 2)).digest
