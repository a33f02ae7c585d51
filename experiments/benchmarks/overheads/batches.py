"""What the commands add to the solves of a batch, in time and memory. Times are of whole commands."""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil

from vrpb_or.errors import InputError
from vrpb_or.io.layouts.archives import Arrays

_CUSTOMERS, _CAPACITY, _BACKHAUL_SHARE = 50, 40, 0.2  # as RouteFinder draws its instances
_COPIES = 10
_LOOK_SECONDS = 0.1


class _Run(NamedTuple):
    seconds: float
    peak_mb: float  # of the command's own process, without its workers
    printed: dict[str, Any]

    def each(self, key: str) -> list[float]:
        return [result[key] for result in self.printed["results"]]


def time_batch(count: int, workers: int) -> dict[str, Any]:
    """Proofs with one worker and with several, then the gaps of other actions, also for ten copies of all."""
    with tempfile.TemporaryDirectory() as name:
        folder, arrays = Path(name), _drawn(count)
        _save(folder / "warm.npz", {key: array[:4] for key, array in arrays.items()})
        _run(folder, "exact warm.npz")  # compiles the kernels
        _save(folder / "batch.npz", arrays)
        one = _run(folder, "exact batch.npz --workers 1 --checkpoint one.sqlite -o labels.npz")
        several = _run(
            folder, f"exact batch.npz --workers {workers} --checkpoint proofs.sqlite -o labels.npz"
        )
        with np.load(folder / "labels.npz") as labels:
            actions = np.insert(labels["actions"], 1, 0, axis=1)  # the first customer rides alone
        gaps = []
        for copies in (1, _COPIES):
            _save(folder / "batch.npz", arrays, copies)
            _save(folder / "actions.npz", {"actions": actions}, copies)
            gaps.append(_run(folder, "gap batch.npz --solution actions.npz --checkpoint proofs.sqlite"))
    solving = sum(one.each("seconds"))
    return {
        "instances": count,
        "proved": one.printed["summary"]["proved"],
        "sum_of_solves": solving,
        "seconds_with_one": one.seconds,
        "added_percent": 100 * (one.seconds / solving - 1),
        "workers": workers,
        "seconds": several.seconds,
        "share_of_one": several.seconds / one.seconds,
        "same_costs": one.each("cost") == several.each("cost"),
        "peak_mb": several.peak_mb,
        "second_actions_seconds": gaps[0].seconds,
        "second_actions_peak_mb": gaps[0].peak_mb,
        "ten_copies_seconds": gaps[1].seconds,
        "ten_copies_peak_mb": gaps[1].peak_mb,
    }


def _drawn(count: int) -> Arrays:
    random = np.random.default_rng(0)
    quantities = random.integers(1, 10, (count, _CUSTOMERS))
    is_pickup = random.random((count, _CUSTOMERS)) < _BACKHAUL_SHARE
    return {
        "locs": random.random((count, 1 + _CUSTOMERS, 2), np.float32),
        "demand_linehaul": quantities * ~is_pickup,
        "demand_backhaul": quantities * is_pickup,
        "vehicle_capacity": np.full((count, 1), _CAPACITY),
    }


def _save(path: Path, arrays: Arrays, copies: int = 1) -> None:
    repeated: dict[str, Any] = {name: np.concatenate([array] * copies) for name, array in arrays.items()}
    np.savez(path, **repeated)


def _run(folder: Path, words: str) -> _Run:
    command, peak, start = [sys.executable, "-m", "vrpb_or", *words.split(), "--json"], 0, time.perf_counter()
    with (
        open(folder / "printed.json", "wb") as printed,
        subprocess.Popen(command, cwd=folder, stdout=printed) as process,
    ):
        while process.poll() is None:
            with suppress(psutil.Error, subprocess.TimeoutExpired):
                peak = max(peak, psutil.Process(process.pid).memory_info().rss)
                process.wait(_LOOK_SECONDS)
    seconds = time.perf_counter() - start
    if process.returncode:
        raise InputError(f"vrpb {words} ended with status {process.returncode}")
    return _Run(seconds, peak / 1e6, json.loads((folder / "printed.json").read_bytes()))
