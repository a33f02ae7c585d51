"""The lazy front of the package, and the wheel."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

import vrpb_or as vr

from support import ROOT

FOLDERS = ("vrpb_or", "models", "lowerbound", "experiments")


def modules():
    """Each source file with its place in the wheel."""
    for folder in FOLDERS:
        for path in (ROOT / folder).rglob("*.py"):
            parts = path.relative_to(ROOT).parts
            yield path, parts if folder == "vrpb_or" else ("vrpb_or", *parts)


def with_home(folder):
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA_", "XDG_"))}
    return kept | {"HOME": str(folder)}


def test_every_public_name_loads():
    assert all(getattr(vr, name) is not None for name in vr.__all__)
    with pytest.raises(AttributeError):
        vr.no_such_name  # noqa: B018


def test_help_loads_no_heavy_library():
    code = "import sys, vrpb_or.cli; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"numpy", "numba", "highspy", "matplotlib", "ortools", "pyvrp", "scipy"} & set(loaded)


def test_the_wheel_holds_every_module_and_runs_read_only_beside_a_users_own_models(tmp_path):
    source, site, work = tmp_path / "source", tmp_path / "site", tmp_path / "work"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, source]
    subprocess.run(build, capture_output=True, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if name.endswith(".py")} == {
            "/".join(p) for _, p in modules()
        }
        wheel.extractall(site)
    for package in site.rglob("__init__.py"):
        package.with_name("__pycache__").touch()  # a file in the folder's place stops even root

    work.mkdir()
    for name in ("models.py", "experiments.py"):
        (work / name).write_text("raise RuntimeError('this is the user\\'s own module')")
    shutil.copy(ROOT / "examples" / "example30.vrpb", work)
    command = [sys.executable, "-m", "vrpb_or", "gap", "example30.vrpb", "--time-limit", "200"]
    environment = with_home(tmp_path / "home") | {"PYTHONPATH": str(site)}
    run = subprocess.run(command, cwd=work, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert "(proved)" in run.stdout
    assert "only the first time" in run.stderr
    assert any((tmp_path / "home").rglob("*.nbc"))


def test_kernels_run_and_say_what_to_do_where_nothing_is_writable(tmp_path):
    shutil.copytree(ROOT / "vrpb_or", tmp_path / "vrpb_or", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "vrpb_or" / "__pycache__").touch()
    (tmp_path / "script.py").write_text(
        "from vrpb_or.cli.output import announce_compiling\n"
        "from vrpb_or.runtime.jit import lean_kernel\n"
        "def twice(number): return 2 * number\n"
        "announce_compiling()\n"
        "print(lean_kernel(twice)(21))"
    )
    command, environment = [sys.executable, tmp_path / "script.py"], with_home(tmp_path / "script.py")
    run = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert run.stdout == "42\n" and "NUMBA_CACHE_DIR" in run.stderr
