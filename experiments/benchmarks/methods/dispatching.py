"""How fast the dispatcher's routes follow the mouse."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.backend_bases import MouseButton, MouseEvent
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from vrpb_or.experiments.benchmarks import Line
from vrpb_or.experiments.dispatcher.desk import Dispatcher
from vrpb_or.experiments.dispatcher.window import INCHES, Window
from vrpb_or.generating.generator import generate

_DRAGS = 20
_MOST_DEGREES = 25


def release_lines(customers: int, seed: int) -> Iterator[Line]:
    """The window's own events and drawing, on a canvas that needs no screen."""
    instance = generate(customers - customers // 3, customers // 3, seed=seed)
    rng = np.random.default_rng(seed)
    yield "Bound", "Releases", "Median s", "Most s"
    with tempfile.TemporaryDirectory() as folder:
        Dispatcher(instance, None, Path(folder, "warm.sol"), 2, seed).wait()  # loads the kernels
        dispatcher = Dispatcher(instance, None, Path(folder, "routes.sol"), 10, seed)
        window = Window(FigureCanvasAgg(Figure(figsize=INCHES)).figure, dispatcher)
        busy, idle = list[float](), list[float]()
        while len(idle) < _DRAGS:
            is_busy = dispatcher.bound.status is None
            (busy if is_busy else idle).append(_drag(window, rng))
    for name, seconds in (("being computed", busy), ("final", idle)):
        if seconds:
            yield name, len(seconds), f"{statistics.median(seconds):.3f}", f"{max(seconds):.3f}"


def _drag(window: Window, rng: np.random.Generator) -> float:
    canvas, degrees = window.figure.canvas, float(rng.choice(window.dispatcher.radials))
    target = degrees + rng.uniform(-_MOST_DEGREES, _MOST_DEGREES)
    for name, angle in (("button_press", degrees), ("motion_notify", target), ("button_release", target)):
        event = MouseEvent(f"{name}_event", canvas, *window.handle_pixel(angle), MouseButton.LEFT)
        start = time.perf_counter()
        canvas.callbacks.process(event.name, event)
    return time.perf_counter() - start
