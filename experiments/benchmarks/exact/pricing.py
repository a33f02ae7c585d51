"""Pricing problems from real runs, and their replay: a quick way to tune the labeler.

A recording holds the instance and is for the release that made it. It is no stored format.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from vrpb_or.errors import InputError
from vrpb_or.experiments.benchmarks import Line
from vrpb_or.experiments.benchmarks.cases import Benchmark
from vrpb_or.io import read, write
from vrpb_or.io.text.files import naming, write_bytes
from vrpb_or.lowerbound.labeling.graph import Search
from vrpb_or.lowerbound.labeling.passes import Means
from vrpb_or.lowerbound.long_runs.encoding import decode, encode
from vrpb_or.lowerbound.master.lp import Master
from vrpb_or.lowerbound.network import Network
from vrpb_or.lowerbound.parameters import parameters_in_force
from vrpb_or.lowerbound.relaxation import Run
from vrpb_or.lowerbound.reporting.statistics import Statistics
from vrpb_or.lowerbound.solver import Options, build_solver
from vrpb_or.problem.feasibility import plain_infeasibility
from vrpb_or.problem.tiers import shrink
from vrpb_or.runtime.budget import Budget, solving_time

_SUFFIX = ".pricing"
_PER_RUN = 3  # searches that are kept, evenly spread over the time spent in exact searches
_WARM_UPS = 3  # searches on each instance, from which the labeler tunes itself


def record_lines(cases: Sequence[Benchmark], folder: Path, time_limit: float) -> Iterator[Line]:
    yield "Instance", "Searches", "Kept"
    with naming(folder):
        folder.mkdir(parents=True, exist_ok=True)
    for instance in (case.instance for case in cases if not plain_infeasibility(case.instance)):
        with Budget(time_limit) as budget:
            solver, searches = build_solver(instance, budget, Options(proves=True)), list[dict[str, Any]]()
            run = solver.run
            _listen(run, searches)
            solver.prove()
        total, so_far, kept = sum(search["work"] for search in searches), 0.0, {}
        for search in searches:
            so_far += search["work"]
            kept[math.ceil(_PER_RUN * so_far / total - 1e-9)] = search
        if kept:
            write(instance, folder / f"{instance.name}.json")
            content = {"known_cost": run.network.known_cost, "searches": list(kept.values())}
            with naming(path := folder / f"{instance.name}{_SUFFIX}"):
                write_bytes(path, encode(content))
        yield instance.name, len(searches), len(kept)


def _listen(run: Run, searches: list[dict[str, Any]]) -> None:
    """Note each exact search of the side that has the most work."""
    price = run.paths.price

    def noting(node: Any, duals: Any, *others: Any) -> Any:
        priced, labelers = price(node, duals, *others), run.paths.labelers
        unlisted = [index for index, pool in enumerate(node.pools) if pool is None]
        if priced.is_exact and unlisted:
            side = max(unlisted, key=lambda index: labelers[index].tuning.exact_work)
            searches.append(
                {
                    "side": side,
                    "rows": node.master.rows.rows,
                    "duals": duals,
                    "arcs": node.arcs.copy(),
                    "remembers": run.paths.neighbourhoods.remembers.copy(),
                    "resources": labelers[side].compared,
                    "work": labelers[side].tuning.exact_work,
                    "minimum": priced.least[side].min(),
                }
            )
        return priced

    run.paths.price = noting  # type: ignore[method-assign, assignment]


def replay_lines(folder: Path) -> Iterator[Line]:
    if not (paths := sorted(folder.glob(f"*{_SUFFIX}"))):
        raise InputError(f"{folder}: there is no recording here; 'vrpb benchmark record' makes some")
    yield "Instance", "Rank-1 cuts", "Minimum", "Seconds", "Labels", "Effort"
    totals: Counter[str] = Counter()
    for path in paths:
        instance = read(path.with_suffix(".json"))
        try:
            recording = decode(path.read_bytes())
            network = Network(instance, shrink(instance), recording["known_cost"])
        except (ValueError, TypeError, LookupError):
            raise InputError(f"{path}: this is no recording of this release; record it again") from None
        run = Run(network, Means(Budget(), 8e9, Statistics(), parameters_in_force()))
        for number, search in enumerate(recording["searches"]):
            master, labeler = Master(network, run.budget), run.paths.labelers[search["side"]]
            master.add_rows(search["rows"])
            run.paths.neighbourhoods.reset(search["remembers"])
            labeler.compare(search["resources"])
            graph = run.paths.prices(network, master, search["arcs"], search["duals"]).graphs[search["side"]]
            for _ in range(1 + _WARM_UPS * (number == 0)):
                began, effort = solving_time(), run.statistics.effort
                minimum = labeler.price(graph, Search.EXACT).least.min()
            seconds, effort = solving_time() - began, run.statistics.effort - effort
            totals["mixed order" if instance.rules.order == "mixed" else "strict order"] += seconds  # type: ignore[assignment]
            verdict = "same" if math.isclose(minimum, search["minimum"], abs_tol=1e-5) else "WRONG"
            cuts = sum(hasattr(row, "denominator") for row in search["rows"])
            yield instance.name, cuts, verdict, f"{seconds:.3f}", labeler.label_count, f"{effort:.3f}"
    yield from (f"Seconds in {group}: {seconds:.2f}" for group, seconds in totals.items())
