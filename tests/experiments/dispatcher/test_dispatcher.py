"""The dispatcher: its state, and its real window under a real mouse."""

import json
import os
import select
import shlex
import shutil
import subprocess
import sys
import threading
import time
from importlib.util import find_spec

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import vrpb_or as vr
from vrpb_or.experiments.dispatcher.desk import Dispatcher
from vrpb_or.experiments.dispatcher.window import INCHES, Window

from support import ROOT, vrpb

EXAMPLE = ROOT / "examples/example30.vrpb"
INSTANCE = vr.read(EXAMPLE)


@pytest.fixture
def dispatcher(tmp_path):
    made = Dispatcher(INSTANCE, None, tmp_path / "routes.sol", 60, 0)
    yield made
    made.close()


def test_a_radial_stays_where_it_is_put_and_undo_brings_the_routes_back(dispatcher):
    radials, result = dispatcher.radials, dispatcher.result
    dispatcher.move(0, radials[1] + 365)
    assert dispatcher.result.details["radials"] == pytest.approx([(radials[1] + 5) % 360, *radials[1:]])
    assert dispatcher.result.cost != result.cost
    dispatcher.undo()
    assert (dispatcher.radials, dispatcher.result) == (radials, result)
    with pytest.raises(vr.InputError, match="nothing to undo"):
        dispatcher.undo()


def test_another_fleet_gets_its_own_bound_and_a_call_that_repeats_it(dispatcher):
    with pytest.raises(vr.InputError, match="at least 4 routes"):
        dispatcher.remove(0)
    dispatcher.wait()
    with_four = dispatcher.bound.value
    dispatcher.add()
    dispatcher.wait()
    optimum = vr.solve_exact(INSTANCE.with_rules(vehicles=5)).cost
    assert dispatcher.bound.value == pytest.approx(optimum) and optimum != pytest.approx(with_four)
    assert dispatcher.gap_percent == pytest.approx(100 * (dispatcher.result.cost / optimum - 1))
    assert eval(dispatcher.command, {"vr": vr, "instance": INSTANCE}).routes == dispatcher.result.routes
    dispatcher.remove(-1)
    assert dispatcher.bound.value == with_four


def test_with_no_screen_or_no_coordinates_it_says_what_to_do(tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    done = vrpb("dispatch", EXAMPLE, cwd=tmp_path)
    assert done.returncode == 2 and "no screen" in done.stderr and "radials=" in done.stderr
    blind = vr.Instance(quantities=[0, 1], is_backhaul=[0, 0], capacity=1, distances=[[0, 1], [1, 0]])
    with pytest.raises(vr.InputError, match=r"no coordinates.*radials="):
        vr.dispatch(blind)


@pytest.fixture
def screen(monkeypatch):
    if not (shutil.which("Xvfb") and shutil.which("xdotool") and find_spec("_tkinter")):
        pytest.skip("a real window needs Xvfb, xdotool and Tk")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "1000x1000x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            monkeypatch.setenv("DISPLAY", f":{server.stdout.readline().strip()}")
            monkeypatch.setenv("MPLBACKEND", "tkagg")
            yield
        finally:
            server.terminate()


def xdotool(*arguments):
    command = ["xdotool", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=240).stdout


def test_the_mouse_drags_adds_removes_undoes_and_saves_in_a_real_window(screen, dispatcher, tmp_path):
    twin = Window(FigureCanvasAgg(Figure(figsize=INCHES)).figure, dispatcher)  # tells where things are drawn
    first, second, *others = dispatcher.radials
    dispatcher.add()
    added, moved, saved = dispatcher.radials[-1], (first + 15) % 360, tmp_path / "saved.sol"
    command = [sys.executable, "-m", "vrpb_or", "dispatch", EXAMPLE, "-o", saved, "--rounding", "nearest"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=tmp_path) as process:
        watchdog = threading.Timer(240, process.kill)  # so that a lost click fails and does not hang
        watchdog.start()
        try:
            window = xdotool("search", "--sync", "--onlyvisible", "--name", "vrpb dispatch").split()[0]

            def at(pixel, *then):
                width = int(xdotool("getwindowgeometry", "--shell", window).partition("WIDTH=")[2].split()[0])
                scale = width / twin.figure.bbox.width  # Tk follows the screen's resolution
                place = round(scale * pixel[0]), round(scale * (twin.figure.bbox.height - pixel[1]))
                xdotool("mousemove", "--window", window, *place, *then)

            def press(name):
                at(twin.buttons[name].ax.bbox.get_points().mean(axis=0), "click", 1)

            def save():
                press("Save")
                assert "Saved to" in process.stdout.readline()
                words = shlex.split(process.stdout.readline())
                return words, json.loads(next(w for w in words if w.startswith("radials=")).partition("=")[2])

            deadline = time.monotonic() + 60
            while not saved.exists() and time.monotonic() < deadline:  # until the window has been laid out
                press("Save")
                time.sleep(0.5)
            saved.stat()
            while select.select([process.stdout], [], [], 1.0)[0]:
                os.read(process.stdout.fileno(), 65536)

            at(twin.handle_pixel(first), "mousedown", 1)
            at(twin.handle_pixel(moved), "mouseup", 1)
            at(twin.handle_pixel(added), "click", "--repeat", 2, "--delay", 30, 1)
            words, radials = save()
            assert radials == pytest.approx([moved, second, *others, added], abs=0.5)
            assert words[3:7] == ["--rounding", "nearest", "--vehicles", "5"]
            assert json.loads(vrpb(*words[1:], "--json").stdout)["routes"] == vr.read_solution(saved)

            at(twin.handle_pixel(second), "click", 3)
            assert save()[1] == [radials[0], *radials[2:]]
            press("Undo")
            assert save()[1] == radials
            process.terminate()
            assert process.wait(60) == 130
        finally:
            watchdog.cancel()
            process.kill()
