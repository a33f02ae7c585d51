"""The command's times as whole processes."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from vrpb_or.experiments.benchmarks import Line
from vrpb_or.experiments.benchmarks.interpreters import environment_of, require_interpreter
from vrpb_or.generating.generator import generate
from vrpb_or.io import write

_REPEATS = 7


def startup_lines(other: str | None) -> Iterator[Line]:
    """The first run starts from an empty kernel cache. The others are the best of a few, taken in turns."""
    pythons = [sys.executable]
    if other:
        pythons.append(require_interpreter(other, "vrpb_or", "name the Python of another install"))
    yield "Seconds", "This", *(("Other", "Ratio") if other else ())
    with tempfile.TemporaryDirectory() as folder:
        write(generate(20, 10), Path(folder, "example.vrpb"))

        def seconds(index: int, *arguments: str) -> float:
            environment = environment_of(pythons[index]) | {"NUMBA_CACHE_DIR": f"{folder}/kernels-{index}"}
            command = [pythons[index], "-m", "vrpb_or", *arguments]
            start = time.perf_counter()
            subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
            return time.perf_counter() - start

        for name, repeats, arguments in (
            ("gap, first run", 1, ("gap", "example.vrpb")),
            ("gap", _REPEATS, ("gap", "example.vrpb")),
            ("--help", _REPEATS, ("--help",)),
        ):
            turns = [[seconds(index, *arguments) for index in range(len(pythons))] for _ in range(repeats)]
            best = [min(times) for times in zip(*turns, strict=True)]
            yield name, *(f"{figure:.2f}" for figure in (*best, *([best[0] / best[1]] if other else [])))
