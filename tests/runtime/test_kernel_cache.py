"""No stale kernel runs, and a cache that fails costs only time."""

import errno
import importlib
import sys
from pathlib import Path

import numba
import pytest

from vrpb_or.runtime import atomics, kernel_cache, kernel_stamps, vectors

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

INNER = """
from typing import NamedTuple
from vrpb_or.runtime.jit import lean_kernel

STEP = 1
OFFSET = 0
UNUSED = 5

class Pair(NamedTuple):
    left: int
    right: int

@lean_kernel
def advance(number, times=1):
    return number + STEP * times
"""
OUTER = """
import kernels_inner
from kernels_inner import advance
from vrpb_or.runtime.jit import lean_kernel

@lean_kernel
def answer(pair):
    return advance(pair.left) + kernels_inner.OFFSET
"""


@pytest.fixture
def cache(tmp_path, monkeypatch):
    folder = tmp_path / "cache"
    folder.mkdir()
    monkeypatch.setattr(kernel_cache, "_folders", lambda: ([folder], folder))
    return folder


@pytest.fixture
def run(tmp_path_factory, monkeypatch, cache):
    """Imports the two modules afresh from a new folder. Gives the answer, and whether it was compiled."""

    def run(inner=INNER):
        folder = tmp_path_factory.mktemp("source")
        (folder / "kernels_inner.py").write_text(inner)
        (folder / "kernels_outer.py").write_text(OUTER)
        monkeypatch.syspath_prepend(folder)
        try:
            outer = importlib.import_module("kernels_outer")
            return outer.answer(outer.kernels_inner.Pair(10, 20)), bool(outer.answer.stats.cache_misses)
        finally:
            del sys.modules["kernels_inner"], sys.modules["kernels_outer"]

    return run


def test_an_edit_in_another_file_is_seen_and_one_out_of_reach_costs_nothing(run):
    assert run() == (11, True)
    assert run("# moved down\n" + INNER.replace("UNUSED = 5", "UNUSED = 6")) == (11, False)
    assert run(INNER.replace("number + STEP", "number - STEP")) == (9, True)
    assert run(INNER.replace("STEP = 1", "STEP = 2")) == (12, True)
    assert run(INNER.replace("times=1", "times=3")) == (13, True)
    assert run(INNER.replace("OFFSET = 0", "OFFSET = 4")) == (15, True)
    assert run(INNER.replace("left: int\n    right", "right: int\n    left")) == (21, True)
    assert run() == (11, False)


@pytest.mark.parametrize(
    ("module", "intrinsic", "name", "edited"),
    [
        (vectors, "match", "_shuffled", lambda builder, vector, places: vector),
        (vectors, "weigh_ahead", "_F64", vectors.ir.FloatType()),
        (atomics, "count_up", "_place", lambda *_: None),
    ],
)
def test_an_intrinsic_depends_on_its_helpers_and_not_on_all_sources(
    monkeypatch, module, intrinsic, name, edited
):
    monkeypatch.delattr(kernel_stamps, "_all_sources")
    before = kernel_stamps.stamp(getattr(module, intrinsic))
    edited.__module__ = getattr(module, name).__module__
    monkeypatch.setattr(module, name, edited)
    assert kernel_stamps.stamp(getattr(module, intrinsic)) != before


@pytest.mark.parametrize(
    "damage",
    [lambda old: b"", lambda old: old[: len(old) // 2], lambda old: old[:900] + bytes(64) + old[964:][::-1]],
)
def test_a_damaged_entry_is_compiled_again_and_mended(run, cache, damage):
    run()
    for path in cache.iterdir():
        path.write_bytes(damage(path.read_bytes()))
    assert [run(), run()] == [(11, True), (11, False)]


def test_a_full_disk_costs_no_answer_and_leaves_nothing(run, cache, monkeypatch, caplog):
    def fill(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill)
    assert run() == (11, True)
    assert not list(cache.iterdir()) and "No space left" in caplog.text


def test_code_for_another_processor_is_not_loaded_even_under_this_ones_name(run, cache, monkeypatch):
    run()
    (ours,) = cache.glob("answer-*")
    with monkeypatch.context() as patch:
        patch.setattr(numba.core.codegen.JITCPUCodegen, "magic_tuple", lambda _: ("another", "cpu", ""))
        assert run() == (11, True)
    (theirs,) = set(cache.glob("answer-*")) - {ours}
    assert run() == (11, False)
    theirs.replace(ours)
    assert run() == (11, True)
