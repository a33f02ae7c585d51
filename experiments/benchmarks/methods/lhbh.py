"""The heuristics' times, and their costs against the paper's Table 3."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean
from typing import Any

from vrpb_or.experiments.benchmarks.cases import uninterrupted
from vrpb_or.experiments.paper import published
from vrpb_or.experiments.solving.methods import solve
from vrpb_or.generating.generator import SHAPES, generate
from vrpb_or.instance import Instance
from vrpb_or.results import SolveResult

TIME_COLUMNS = ("Customers", "Deliveries a route", "Routes", "Seconds")
# Pairs of (customers, deliveries on a route). Two thirds of the customers are linehauls.
TIMED_SIZES = ((30, 5), (150, 5), (150, 15), (150, 50), (1000, 5), (1000, 20), (1000, 100))


def lhbh_times(seed: int = 0) -> Iterator[tuple[object, ...]]:
    """A row of TIME_COLUMNS for each generated instance."""
    for customers, route_length in TIMED_SIZES:
        instance = generate(customers - customers // 3, customers // 3, route_length=route_length, seed=seed)
        result = _run(instance, "lhbh", seed, {})
        yield customers, route_length, len(result.routes or []) or None, f"{result.seconds:.3f}"


COST_COLUMNS = ("Method", "Solved", "Repaired", "Total cost", "Mean row", "Worst row", "Most seconds")


def against_table_3(
    cases: Mapping[str, Instance],
    methods: Sequence[str],
    seed: int,
    options: Mapping[str, Any],
    compare: bool,
) -> Iterator[tuple[object, ...]]:
    """A row of COST_COLUMNS for each method. A row of Table 3 counts if all its cases were solved."""
    for method in methods:
        results = {name: _run(instance, method, seed, options) for name, instance in cases.items()}
        costs = {name: result.cost for name, result in results.items() if result.cost is not None}
        above = _percent_above_table_3(method, costs) if compare else []
        yield (
            method,
            f"{len(costs)} of {len(cases)}",
            sum(bool(result.details.get("repaired")) for result in results.values()),
            f"{sum(costs.values()):.0f}" if len(costs) == len(cases) else None,
            f"{fmean(above):+.2f}%" if above else None,
            f"{max(above):+.2f}%" if above else None,
            f"{max(result.seconds for result in results.values()):.2f}",
        )


def _percent_above_table_3(method: str, costs: Mapping[str, float]) -> list[float]:
    above = []
    for groups in published.TABLE_3:
        names = [name for name in SHAPES if name[0] in groups]
        theirs = published.row(groups)["costs"].get(method)
        if theirs and costs.keys() >= set(names):
            above.append(100 * (fmean(costs[name] for name in names) / theirs - 1))
    return above


def _run(instance: Instance, method: str, seed: int, options: Mapping[str, Any]) -> SolveResult:
    return uninterrupted(solve(instance, method, seed=seed, **options))
