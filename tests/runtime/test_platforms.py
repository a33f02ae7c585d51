"""What differs between platforms: the libraries with wheels, shells, standard input and temporary files."""

import json
import os
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import vrpb_or as vr
from vrpb_or.experiments.validation.saving import save_cases
from vrpb_or.runtime import kernel_cache, libraries
from vrpb_or.runtime.shell import shell_command

from support import ROOT

REQUIREMENTS = [
    Requirement(line)
    for line in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
]


@pytest.mark.parametrize(
    ("python", "system", "machine", "release", "expected"),
    [
        ("3.11", "linux", "x86_64", "5.15.0-21.el9", "ortools pyvrp"),
        ("3.14", "linux", "aarch64", "6.8.0-generic", "ortools pyvrp"),
        ("3.15", "linux", "x86_64", "6.8.0-generic", "pyvrp"),
        ("3.16", "linux", "x86_64", "6.8.0-generic", ""),
        ("3.12", "linux", "ppc64le", "6.8.0-generic", ""),
        ("3.13", "win32", "AMD64", "11", "ortools pyvrp"),
        ("3.13", "win32", "ARM64", "11", ""),
        ("3.13", "darwin", "arm64", "24.1.0", "ortools pyvrp"),
        ("3.13", "darwin", "arm64", "21.6.0", "ortools"),
        ("3.13", "darwin", "x86_64", "24.1.0", "numba ortools"),
    ],
)
def test_a_library_is_required_only_where_it_has_wheels(python, system, machine, release, expected):
    place = {
        "python_version": python,
        "sys_platform": system,
        "platform_machine": machine,
        "platform_release": release,
    }
    assert [r.name for r in REQUIREMENTS if r.marker and r.marker.evaluate(place)] == expected.split()


def test_the_advice_names_the_required_versions():
    for library in (libraries.OR_TOOLS, libraries.PYVRP):
        (required,) = (r for r in REQUIREMENTS if r.name == library.module)
        assert Requirement(library.requirement).specifier == required.specifier


WITHOUT_LIBRARIES = """
import json, sys
sys.modules.update(ortools=None, pyvrp=None)
from vrpb_or.cli import main
for words in json.loads(sys.argv[1]):
    sys.argv[1:] = words.split()
    try:
        main()
    except SystemExit as end:
        print("ended with", end.code or 0, file=sys.stderr)
"""


def test_without_or_tools_and_pyvrp_their_users_say_so_and_the_rest_runs(tmp_path):
    vr.write(vr.generate(5, 2), tmp_path / "a.json")
    (tmp_path / "s.toml").write_text('[[instances]]\nfiles = "a.json"\n[[methods]]\nmethod = "pyvrp"')
    lacking = {
        "gap a.json": None,
        "exact a.json --engine mip --log log.txt": None,
        "solve a.json -m ortools": libraries.OR_TOOLS,
        "exact a.json --engine cpsat": libraries.OR_TOOLS,
        "gap a.json -m pyvrp": libraries.PYVRP,
        "validate pyvrp": libraries.PYVRP,
        "study run s.toml": libraries.PYVRP,
    }
    command = [sys.executable, "-c", WITHOUT_LIBRARIES, json.dumps(list(lacking))]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "(proved)" in run.stdout and "Traceback" not in run.stderr
    said = " ".join(run.stderr.split()).split("ended with ")
    for library, message, code in zip(lacking.values(), said[:-1], said[1:], strict=True):
        assert code.startswith("0") == (library is None), message
        assert library is None or f'pip install "{library.requirement}"' in message


def test_a_printed_command_is_quoted_for_the_shell_at_hand(monkeypatch):
    words = ["vrpb", r"C:\a\b.vrp", "Tom's & co\\", "radials=[1,2]", "5%PATH%", ""]
    monkeypatch.setattr(sys, "platform", "linux")
    assert shlex.split(shell_command(words)) == words
    monkeypatch.setattr(sys, "platform", "win32")
    assert shell_command(words) == r'''vrpb C:\a\b.vrp "Tom's & co\\" "radials=[1,2]" "5"^%"PATH"^%"" ""'''


def test_a_proofs_worker_does_not_wait_on_standard_input():
    code = """
import os
from vrpb_or.lowerbound.long_runs import processes, worker
worker.Worker = lambda budget: os._exit(7 if os.path.samestat(os.fstat(0), os.stat(os.devnull)) else 8)
processes.serve()
"""
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE) as process:
        assert process.wait() == 7


def test_a_folder_that_refuses_is_tried_once(tmp_path, monkeypatch):
    """As on Windows, where `os.access` calls every folder writable."""
    tries = []

    def refusing(real):
        def call(path, *arguments, **keywords):
            if tmp_path / "vrpb_or" not in Path(path).parents:
                return real(path, *arguments, **keywords)
            tries.append(path)
            assert len(tries) <= 2
            raise PermissionError(13, "Permission denied")

        return call

    (tmp_path / "vrpb_or").mkdir()
    monkeypatch.setattr(kernel_cache.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("tempfile._get_candidate_names", lambda: pytest.fail("tempfile would go on trying"))
    for name in ("open", "mkdir"):
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))
    assert kernel_cache._folders.__wrapped__()[1] != tmp_path / "vrpb_or"
    with pytest.raises(vr.InputError, match="vrpb_or"):
        save_cases(tmp_path / "vrpb_or", {}, {})
    assert len(tries) == 2
