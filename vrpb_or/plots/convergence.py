"""Methods' gaps against time."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from vrpb_or.arrays import Floats
from vrpb_or.convergence import HIGHEST_GAP, GapSteps, gap_steps
from vrpb_or.errors import InputError, require_number
from vrpb_or.plots.canvas import PLAIN, label, legend, panels
from vrpb_or.plots.comparisons import MOST_STEPS, line_of
from vrpb_or.results import SolveResult

_SHORTEST_SECONDS = 1e-3  # that the axis shows
_DECADES = 4  # at most, on the axis


class Runs(NamedTuple):
    """One method's runs, and the time at which its curve ends."""

    steps: Sequence[GapSteps]
    seconds: float


def plot_convergence(
    results: Iterable[SolveResult], lower_bound: float, time_limit: float | None = None
) -> Figure:
    """The gap of each method's best routes so far against time, as the primal integral counts it.

    `results` are runs on one instance, such as a gap report's. Those of one name are averaged. The picture
    ends at `time_limit`, or else with the longest run.
    """
    results, bound = list(results), require_number("the lower bound", lower_bound)
    if not results or not all(isinstance(result, SolveResult) for result in results):
        raise InputError("a picture of convergence needs a list of results of solve, solve_exact or gap")
    limit = 0.0 if time_limit in (None, math.inf) else require_number("the time limit", time_limit)
    seconds = limit or 1.2 * max(result.seconds for result in results)
    steps: dict[str, list[GapSteps]] = {}
    for result in results:
        steps.setdefault(result.method, []).append(gap_steps(result.improvements, bound))
    is_met = any(result.cost is not None and result.cost <= bound for result in results)
    runs = {method: Runs(own, seconds) for method, own in steps.items()}
    reference = "the optimum" if is_met else "the lower bound"
    return plot_mean_gaps(runs, reference, list(runs), f"Convergence on {label(results[0].instance.name)}")


def plot_mean_gaps(runs: Mapping[str, Runs], reference: str, methods: Sequence[str], title: str) -> Figure:
    """A curve's look goes by its place among all `methods`."""
    figure, (panel,) = panels(1, 1, 6.4, 3.8)
    right = max(10 * _SHORTEST_SECONDS, *(own.seconds for own in runs.values()))
    firsts = [steps[1][0] for own in runs.values() for steps in own.steps if len(steps) > 1]
    left = max(_SHORTEST_SECONDS, right / 10**_DECADES, min([right / 10, *firsts]) / 2)
    curves = []
    for method, own in runs.items():
        times, gaps = mean_gap(own.steps, left, max(left, own.seconds))
        curves += panel.step(times, gaps, where="post", **line_of(methods.index(method)))
    panel.set_xscale("log")
    panel.xaxis.set_major_formatter("{x:g}")
    panel.xaxis.set_minor_formatter("")
    mean = "mean " * any(len(own.steps) > 1 for own in runs.values())
    panel.set(xlabel="seconds", ylabel=f"{mean}gap to {reference} (%), at most {HIGHEST_GAP:g}")
    panel.set(xlim=(left, right), ylim=(-0.02 * HIGHEST_GAP, 1.02 * HIGHEST_GAP))
    panel.set_title(title, size=10, **PLAIN)
    panel.grid(color="0.92")
    legend(figure, curves, list(runs))
    return figure


def mean_gap(runs: Sequence[GapSteps], first: float, last: float) -> tuple[Floats, Floats]:
    """Times from `first` to `last`, and the runs' mean gap from each of them on."""
    times = np.unique([first, last, *(at for steps in runs for at, _ in steps if first < at < last)])
    if len(times) > MOST_STEPS:
        times = np.geomspace(first, last, MOST_STEPS)
    total = np.zeros(len(times))
    for steps in runs:
        starts, gaps = np.array(steps).T
        total += gaps[np.searchsorted(starts, times, side="right") - 1]
    return times, total / len(runs)
