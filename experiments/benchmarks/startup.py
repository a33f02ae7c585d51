"""The command's times as whole processes."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from vrpb_or.generator import generate
from vrpb_or.io import write

_REPEATS = 5


def process_times() -> Iterator[tuple[str, float]]:
    """The first run starts from an empty kernel cache; the others are the best of a few."""
    with tempfile.TemporaryDirectory() as folder:
        example = str(Path(folder, "example.vrpb"))
        write(generate(20, 10), example)

        def seconds(*arguments: str) -> float:
            start = time.perf_counter()
            environment = os.environ | {"NUMBA_CACHE_DIR": folder}
            subprocess.run(
                [sys.executable, "-m", "vrpb_or", *arguments],
                env=environment,
                capture_output=True,
                check=True,
            )
            return time.perf_counter() - start

        yield "gap, first run", seconds("gap", example)
        yield "gap", min(seconds("gap", example) for _ in range(_REPEATS))
        yield "--help", min(seconds("--help") for _ in range(_REPEATS))
