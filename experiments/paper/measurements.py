"""Running the paper's methods and the bounds on each case, and keeping the results for later runs."""

import hashlib
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from vrpb_or.checker import check
from vrpb_or.errors import InputError, require_number
from vrpb_or.experiments import RESULTS_VERSION
from vrpb_or.experiments.gap.entry import gap
from vrpb_or.experiments.solving.methods import solve
from vrpb_or.instance import Instance
from vrpb_or.io.text.endings import require_store
from vrpb_or.io.text.files import PathLike, naming, read_text, write_text
from vrpb_or.lowerbound.bound import lower_bound
from vrpb_or.results import Status
from vrpb_or.runtime.budget import Budget
from vrpb_or.solution import Routes

METHODS = ("lhbh", "cw", "rvrbst", "rvr", "spcfill")
STORE_FORMAT = {"format": "vrpb-or paper tables", "format_version": 1}
LOBND_SECONDS = 120.0  # for LoBnd alone, if the run for the optimum stopped before its LP converged


@dataclass(frozen=True)
class MethodResult:
    routes: Routes | None
    cost: float | None
    cost_before_opt: float | None
    seconds: float
    note: str | None


@dataclass(frozen=True)
class Bounds:
    time_limit: float | None
    lobnd: float | None
    lower_bound: float | None
    optimum: float | None
    routes: Routes | None

    def could_gain_from(self, time_limit: float | None) -> bool:
        """Whether the optimum is still open, after less time than this."""
        if self.optimum is not None or self.time_limit is None:
            return False
        return time_limit is None or time_limit > self.time_limit


@dataclass
class Measurement:
    runs: dict[str, MethodResult] = field(default_factory=dict)
    bounds: Bounds | None = None

    def value(self, column: str) -> float | None:
        """A method's cost, the same with " pre-opt", or one of the bounds."""
        method, _, stage = column.partition(" ")
        if method in METHODS:
            return self.runs[method].cost_before_opt if stage else self.runs[method].cost
        figure: float | None = getattr(self.bounds, column)
        return figure


def measure(
    cases: Mapping[str, Instance],
    *,
    time_limit: float | None,
    seed: int = 0,
    store: PathLike | None = None,
    announce: Callable[[str], None] = lambda name: None,
) -> dict[str, Measurement]:
    """A measurement for each case; after Ctrl-C, for those that were finished.

    `time_limit` is for each case's optimum. `store` is a JSON file, written after each case. What it
    holds is used again, except an open bound that had less time than is allowed now.
    """
    if time_limit is not None:
        time_limit = None if time_limit == math.inf else require_number("the time limit", time_limit)
    stored = {} if store is None else _load(store)
    finished = {}
    with Budget() as budget:
        for name, instance in cases.items():
            announce(name)
            key = _key(instance, seed)
            measurement = stored.get(key, Measurement())
            _require_true_costs(instance, measurement, store)
            _complete(measurement, instance, time_limit, seed)
            if budget.stop_reason:
                break
            finished[name] = stored[key] = measurement
            if store is not None:
                saved = {key: asdict(measurement) for key, measurement in stored.items()}
                with naming(store):
                    write_text(store, json.dumps(STORE_FORMAT | {"cases": saved}, allow_nan=False))
    return finished


def _complete(measurement: Measurement, instance: Instance, time_limit: float | None, seed: int) -> None:
    for method in METHODS:
        if method not in measurement.runs:
            result = solve(instance, method, seed=seed)
            before = result.details.get("cost_before_opt")
            measurement.runs[method] = MethodResult(
                result.routes, result.cost, before, result.seconds, result.message
            )
    if measurement.bounds is None or measurement.bounds.could_gain_from(time_limit):
        measurement.bounds = _bounds(measurement, instance, time_limit, seed)


def _bounds(measurement: Measurement, instance: Instance, time_limit: float | None, seed: int) -> Bounds:
    """New bounds that are no worse than those stored, from all the routes known."""
    old = measurement.bounds
    starts = [run.routes for run in (*measurement.runs.values(), old) if run and run.routes]
    report = gap(instance, [], solutions=starts, time_limit=time_limit, seed=seed)
    lobnd = old.lobnd if report.lobnd is None and old else report.lobnd
    if lobnd is None:
        bound = lower_bound(instance, time_limit=LOBND_SECONDS, seed=seed)
        lobnd = bound.value if bound.status == Status.CONVERGED else None
    reached = [report.lower_bound, lobnd, old.lower_bound if old else None]
    best = max((value for value in reached if value is not None), default=None)
    return Bounds(time_limit, lobnd, best, report.optimum, report.best_routes)


def _key(instance: Instance, seed: int) -> str:
    """Results belong to an instance's content and a seed, never to a name."""
    digest = hashlib.sha256(f"{instance.rules} {instance.quantities} {seed} {RESULTS_VERSION}".encode())
    digest.update(instance.is_backhaul.tobytes() + instance.distances.tobytes())
    return digest.hexdigest()


def _require_true_costs(instance: Instance, measurement: Measurement, store: PathLike | None) -> None:
    claims = [(run.routes, run.cost) for run in measurement.runs.values() if run.cost is not None]
    if measurement.bounds and measurement.bounds.optimum is not None:
        claims.append((measurement.bounds.routes, measurement.bounds.optimum))
    for routes, cost in claims:
        verdict = check(instance, routes or [])
        if not verdict or verdict.cost != cost:
            raise InputError(
                f"{store}: the routes stored for {instance.name} do not pass the checker at their cost"
            )


def _load(path: PathLike) -> dict[str, Measurement]:
    require_store(path, "measurements", "json")
    if not Path(path).exists():
        return {}
    with naming(path):
        text = read_text(path)
        try:
            content = json.loads(text)
            if {name: content[name] for name in STORE_FORMAT} == STORE_FORMAT:
                return {key: _measurement(entry) for key, entry in content["cases"].items()}
        except (ValueError, KeyError, TypeError, AttributeError):
            pass
        raise InputError("this is not a store of the paper's tables in a format that this version reads")


def _measurement(entry: dict[str, Any]) -> Measurement:
    """Raises a ValueError or its like unless the entry has the right fields, with numbers as its figures."""
    runs = {name: MethodResult(**run) for name, run in entry["runs"].items()}
    bounds = Bounds(**entry["bounds"])
    figures = [bounds.time_limit, bounds.lobnd, bounds.lower_bound, bounds.optimum]
    for run in runs.values():
        require_number("seconds", run.seconds)
        figures += [run.cost, run.cost_before_opt]
    for figure in figures:
        if figure is not None:
            require_number("a figure", figure)
    return Measurement(runs, bounds)
