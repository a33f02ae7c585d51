"""Methods against each other, instance by instance. A failure counts as infinitely bad."""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from vrpb_or.arrays import Bools, Floats
from vrpb_or.convergence import GapSteps, gap_steps
from vrpb_or.experiments.reports.records import MISSING, InstanceRecord, RunRecord
from vrpb_or.experiments.reports.summaries import Row
from vrpb_or.experiments.reports.ties import meets_bound
from vrpb_or.results import gap_percent

# A relative difference is at most 2, so a loss by failure ranks above every other.
_FAILURE = 3.0
_TIE_DECIMALS = 11


def scores(instances: Iterable[Row], measure: str) -> dict[str, Floats]:
    """Each method's `measure` on each instance: infinite after a failed run, NaN while unknown."""
    values: dict[str, list[float]] = {}
    for row in instances:
        unknown = row["missing"] or row[measure] is None
        values.setdefault(row["method"], []).append(
            math.inf if row["failed"] else math.nan if unknown else row[measure]
        )
    return {method: np.array(column) for method, column in values.items()}


def run_gaps(cases: Iterable[InstanceRecord]) -> tuple[dict[str, Floats], str]:
    """The gaps of each method's finished runs, and a name for what they are gaps to."""
    cases = [case for case in cases if not case.is_infeasible]
    has_bounds = all(case.lower_bound for case in cases)
    gaps: dict[str, list[float]] = {method: [] for method in cases[0].runs}
    for case in cases:
        costs = (run.cost for runs in case.runs.values() for run in runs if run.cost is not None)
        reference = case.lower_bound if has_bounds else min(costs, default=None)
        for method, runs in case.runs.items():
            for run in runs:
                if run.counted_cost is None and run.status != MISSING:
                    gaps[method].append(math.inf)
                elif (gap := gap_percent(run.cost, reference)) is not None:
                    gaps[method].append(gap)
    arrays = {method: np.array(values) for method, values in gaps.items()}
    return arrays, _name_of_bounds(cases) if has_bounds else "the best run"


def _name_of_bounds(cases: Sequence[InstanceRecord]) -> str:
    return "the optimum" if all(case.optimum is not None for case in cases) else "the lower bound"


def gaps_over_time(cases: Iterable[InstanceRecord]) -> tuple[dict[str, tuple[list[GapSteps], float]], str]:
    """Each method's gaps over time and its time limit, and a name for what they are gaps to.

    Instances without a bound are left out. So is a method that has finished runs without improvements.
    One without a limit is followed to the end of the longest run.
    """
    cases = [case for case in cases if not case.is_infeasible and case.lower_bound is not None]
    runs: dict[str, list[tuple[RunRecord, float]]] = {}
    for case in cases:
        for method, own in case.runs.items():
            runs.setdefault(method, []).extend(
                (r, case.lower_bound or 0.0) for r in own if r.status != MISSING
            )
    longest = max((run.time_limit or run.seconds or 0 for own in runs.values() for run, _ in own), default=0)
    curves = {
        method: (
            [gap_steps(r.improvements or (), bound) for r, bound in own],
            own[0][0].time_limit or longest,
        )
        for method, own in runs.items()
        if own and all(run.improvements is not None for run, _ in own)
    }
    return curves, _name_of_bounds(cases)


def profile_ratios(values: dict[str, Floats]) -> dict[str, Floats]:
    """Each value as a multiple of the best, on the instances for which all are known."""
    table = np.array(list(values.values()))
    table = table[:, ~np.isnan(table).any(axis=0)]
    best = table.min(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.where(_are_tied(table, best), 1.0, table / best)
    ratios[np.isinf(table)] = np.inf
    return dict(zip(values, ratios, strict=True))


def paired_tests(costs: dict[str, Floats]) -> list[Row]:
    """Two-sided Wilcoxon signed-rank tests on relative differences in cost, with ties dropped."""
    rows: list[Row] = []
    for first, second in combinations(costs, 2):
        differences = _relative_differences(costs[first], costs[second])
        untied = differences[differences != 0]
        rows.append(
            {
                "first": first,
                "second": second,
                "instances": len(differences),
                "first_wins": int((untied < 0).sum()),
                "ties": len(differences) - len(untied),
                "second_wins": int((untied > 0).sum()),
                "p_value": _wilcoxon(untied),
            }
        )
    for row, corrected in zip(rows, holm([row["p_value"] for row in rows]), strict=True):
        row["holm_p_value"] = corrected
    return rows


def _relative_differences(first: Floats, second: Floats) -> Floats:
    known = ~(np.isnan(first) | np.isnan(second))
    first, second = first[known], second[known]
    with np.errstate(invalid="ignore"):
        exact = 2 * (first - second) / (first + second)
    # Rounding gives equal differences one rank. Beside a huge constant it would wipe out real ones.
    rounded = np.round(exact, _TIE_DECIMALS)
    differences: Floats = np.where(rounded == 0, exact, rounded)
    differences[np.isinf(first)], differences[np.isinf(second)] = _FAILURE, -_FAILURE
    differences[_are_tied(first, second)] = 0.0
    return differences


def _are_tied(first: Floats, second: Floats) -> Bools:
    high, low = np.maximum(first, second), np.minimum(first, second)
    pairs = zip(high.ravel().tolist(), low.ravel().tolist(), strict=True)
    tied = [a == b or (a < math.inf and meets_bound(a, b)) for a, b in pairs]
    return np.array(tied, np.bool_).reshape(high.shape)


def _wilcoxon(differences: Floats) -> float:
    if len(differences) < 2:
        return 1.0
    from scipy.stats import wilcoxon

    return float(wilcoxon(differences).pvalue)


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction: the chance of any false finding stays below the level chosen."""
    corrected, floor = [1.0] * len(p_values), 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        floor = corrected[index] = max(floor, min(1.0, (len(p_values) - rank) * p_values[index]))
    return corrected
