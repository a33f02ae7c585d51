"""The rows of a report: runs, instances and groups. A failed run is counted, and spoils a plain mean."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

from vrpb_or.convergence import primal_integral
from vrpb_or.experiments.reports.records import MISSING, InstanceRecord, RunRecord
from vrpb_or.experiments.reports.ties import meets_bound, seconds_to_optimum
from vrpb_or.results import Status, gap_percent

Row: TypeAlias = dict[str, Any]
ALL_GROUPS = "(all)"
_QUALITY = ("best_cost", "mean_cost", "best_gap_percent", "mean_gap_percent")
_NOT_FAILURES = (Status.FEASIBLE.value, Status.INFEASIBLE.value, MISSING)


def mean(values: Iterable[float | None]) -> float | None:
    """Of the values that are not None."""
    known = [value for value in values if value is not None]
    return math.fsum(known) / len(known) if known else None


def full_mean(values: Iterable[float | None]) -> float | None:
    return None if None in (figures := list(values)) else mean(figures)


def run_rows(cases: Iterable[InstanceRecord]) -> Iterator[Row]:
    for case in cases:
        for method, runs in case.runs.items():
            for run in runs:
                yield {
                    "group": case.group,
                    "instance": case.name,
                    "method": method,
                    "seed": run.seed,
                    "status": run.status,
                    "cost": run.cost,
                    "lower_bound": case.lower_bound,
                    "gap_percent": gap_percent(run.cost, case.lower_bound),
                    "lobnd_gap_percent": gap_percent(run.cost, case.lobnd),
                    "optimal": meets_bound(run.cost, case.lower_bound),
                    "seconds": run.seconds,
                    "message": run.message,
                    "primal_integral": primal_integral(run.improvements, case.lower_bound, run.time_limit),
                    "seconds_to_optimum": seconds_to_optimum(run.improvements, case.lower_bound),
                }


def bound_rows(cases: Iterable[InstanceRecord]) -> Iterator[Row]:
    for case in cases:
        yield {
            "group": case.group,
            "instance": case.name,
            "customers": case.customers,
            "status": Status.INFEASIBLE.value if case.is_infeasible else case.bound_status,
            "lobnd": case.lobnd,
            "lower_bound": case.lower_bound,
            "optimum": case.optimum,
            "rules": case.rules,
        }


def instance_rows(cases: Iterable[InstanceRecord]) -> Iterator[Row]:
    for case in cases:
        if not case.is_infeasible:
            for method, runs in case.runs.items():
                yield _instance_row(case, method, runs)


def _instance_row(case: InstanceRecord, method: str, runs: Sequence[RunRecord]) -> Row:
    costs, bound = [run.counted_cost for run in runs if run.counted_cost is not None], case.lower_bound
    missing = sum(run.status == MISSING for run in runs)
    best, typical = min(costs, default=None), mean(costs)
    gap, is_whole = gap_percent(typical, bound), len(costs) == len(runs)
    return {
        "group": case.group,
        "instance": case.name,
        "method": method,
        "runs": len(runs),
        "failed": len(runs) - len(costs) - missing,
        "missing": missing,
        "lower_bound": bound,
        "proved": case.optimum is not None,
        "optimal_runs": sum(meets_bound(cost, bound) for cost in costs),
        "best_cost": best,
        "mean_cost": typical if is_whole else None,
        "best_gap_percent": gap_percent(best, bound),
        "mean_gap_percent": gap if is_whole else None,
        "mean_seconds": mean(run.seconds for run in runs),
        "feasible_mean_cost": typical,
        "feasible_mean_gap_percent": gap,
        "primal_integral": full_mean(
            primal_integral(run.improvements, bound, run.time_limit) for run in runs
        ),
        "seconds_to_optimum": mean(seconds_to_optimum(run.improvements, bound) for run in runs),
    }


def group_rows(instances: Sequence[Row]) -> Iterator[Row]:
    """Means over instances, so that each instance counts once whatever the number of seeds."""
    groups: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    everything: dict[str, list[Row]] = defaultdict(list)
    for row in instances:
        groups[row["group"]][row["method"]].append(row)
        everything[row["method"]].append(row)
    overall = [(ALL_GROUPS, everything)] if len(groups) > 1 else []
    for group, methods in [*groups.items(), *overall]:
        for method, rows in methods.items():
            yield {"group": group, "method": method} | _summary(rows)


def _summary(rows: Sequence[Row]) -> Row:
    def column(name: str) -> list[Any]:
        return [row[name] for row in rows]

    return {
        "instances": len(rows),
        **{name: sum(column(name)) for name in ("runs", "failed", "missing", "proved")},
        "optima_found": sum(count > 0 for count in column("optimal_runs")),
        **{name: full_mean(column(name)) for name in _QUALITY},
        "mean_seconds": mean(column("mean_seconds")),
        "feasible_best_cost": mean(column("best_cost")),
        "feasible_mean_cost": mean(column("feasible_mean_cost")),
        "feasible_best_gap_percent": mean(column("best_gap_percent")),
        "feasible_mean_gap_percent": mean(column("feasible_mean_gap_percent")),
        "primal_integral": full_mean(column("primal_integral")),
        "seconds_to_optimum": mean(column("seconds_to_optimum")),
    }


def over_time_notes(cases: Sequence[InstanceRecord]) -> Iterator[str]:
    """Each method's means over all instances, for a table that has no columns for them."""
    rows = list(instance_rows(cases))
    means = {row["method"]: row for row in group_rows(rows)}  # those of all groups come last
    integrals = [
        f"{m} {row['primal_integral']:.3f}" for m, row in means.items() if row["primal_integral"] is not None
    ]
    times = [
        f"{m} {row['seconds_to_optimum']:.3f} (on {row['optima_found']} of {row['instances']})"
        for m, row in means.items()
        if row["seconds_to_optimum"] is not None
    ]
    if integrals:
        yield f"Mean primal integral: {', '.join(integrals)}."
    if times:
        yield f"Mean seconds to the optimum, where it was reached: {', '.join(times)}."


def failure_rows(cases: Iterable[InstanceRecord]) -> Iterator[Row]:
    """Each method's failures by kind, with the first as an example."""
    counts: Counter[tuple[str, str]] = Counter()
    first: dict[tuple[str, str], Row] = {}
    for case in cases:
        for method, runs in case.runs.items():
            for run in runs:
                if run.status not in _NOT_FAILURES and not case.is_infeasible:
                    counts[method, run.status] += 1
                    example = {"instance": case.name, "seed": run.seed, "message": run.message}
                    first.setdefault((method, run.status), example)
    for (method, status), count in counts.items():
        yield {"method": method, "status": status, "runs": count} | first[method, status]
