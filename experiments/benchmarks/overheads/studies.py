"""The speed of validations, of parallel workers and of reports. Times are of whole commands."""

import json
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from vrpb_or.errors import InputError, require_whole
from vrpb_or.experiments.sheets import FORMAT_OF_SUFFIX
from vrpb_or.experiments.study.report import read_study
from vrpb_or.experiments.study.store import PlannedInstance, PlannedRun, open_store
from vrpb_or.experiments.workers.jobs import Job, Outcome
from vrpb_or.experiments.workers.machine import environment
from vrpb_or.generating.generator import generate
from vrpb_or.results import Status

_METHODS, _FAILING_SHARE = 5, 0.001
_STUDY = """
seeds = {seeds}
bound.level = "lp"
instances = [{{ generate = {{ shape = "E1" }}, count = {count} }}]
methods = ["lhbh", {{ method = "pyvrp", options = {{ iterations = 2000 }} }}]
"""


def _timed(folder: str, *arguments: object) -> tuple[float, str]:
    start = time.perf_counter()
    command = [sys.executable, "-m", "vrpb_or", *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        raise InputError(f"vrpb {arguments[0]} ended with status {done.returncode}: {done.stderr[-500:]}")
    return time.perf_counter() - start, done.stdout


def time_validation(count: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        _timed(folder, "validate", "lhbh", "--count", 2, "--worst", 0)  # compiles the kernels
        seconds, printed = _timed(folder, "validate", "lhbh", "--count", count, "--json")
    return {"instances": count, "proved": json.loads(printed)["proved"], "seconds": seconds}


def time_workers(instances: int, workers: int) -> dict[str, Any]:
    """One study with one worker and with several."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "warm.toml").write_text(_STUDY.format(seeds=1, count=1))
        _timed(folder, "study", "run", "warm.toml")
        Path(folder, "study.toml").write_text(_STUDY.format(seeds=5, count=instances))
        seconds, costs = [], []
        for index, count in enumerate((1, workers)):
            database = Path(folder, f"{index}.sqlite")
            seconds.append(
                _timed(folder, "study", "run", "study.toml", "--workers", count, "--database", database)[0]
            )
            costs.append([row["cost"] for row in read_study(database).rows("runs")])
    return {
        "runs": len(costs[0]),
        "workers": workers,
        "seconds_with_one": seconds[0],
        "seconds": seconds[1],
        "speed_up": seconds[0] / seconds[1],
        "same_costs": costs[0] == costs[1],
    }


def time_reports(runs: int, seeds: int) -> Iterator[tuple[str, float]]:
    """Each format's seconds, on a database of made-up costs."""
    instances = math.ceil(require_whole("runs", runs, 1) / (_METHODS * require_whole("seeds", seeds, 1)))
    with tempfile.TemporaryDirectory() as folder:
        _fill(Path(folder, "study.sqlite"), instances, seeds)
        for suffix, name in FORMAT_OF_SUFFIX.items():
            yield name, _timed(folder, "study", "report", "study.sqlite", "-o", f"report{suffix}")[0]


def _fill(database: Path, instances: int, seeds: int) -> None:
    rng, instance = np.random.default_rng(0), generate(60, 40)
    routes = np.arange(1, 101).reshape(10, 10).tolist()  # only their size matters
    planned, runs = [], []
    with open_store(database, create=True) as store:
        for number in range(instances):
            optimum, key = rng.uniform(1e5, 5e5), rng.bytes(16).hex()
            proof = {"lobnd": 0.99 * optimum, "lower_bound": optimum, "optimum": optimum}
            outcome = Outcome(Status.OPTIMAL, 1.0, optimum, routes, None, proof, environment())
            store.add(Job(key, instance, 1.0, bound={"level": "exact"}), outcome, key, {})
            planned.append(
                PlannedInstance(number, f"group {number % 20}", f"i{number}", 100, str(instance.rules), key)
            )
            for method, seed in np.ndindex(_METHODS, seeds):
                cost = optimum * (1 + rng.exponential(0.01 * (1 + method)))
                run = Outcome(Status.FEASIBLE, rng.exponential(), cost, routes, None, {}, environment())
                if rng.random() < _FAILING_SHARE:
                    run = replace(run, status=Status.NOT_FOUND, cost=None, routes=None)
                runs.append(PlannedRun(number, f"method {method}", seed, rng.bytes(16).hex()))
                store.add(Job(runs[-1].run_key, instance, 1.0), run, key, {"seed": seed})
        store.set_plan(planned, runs)
