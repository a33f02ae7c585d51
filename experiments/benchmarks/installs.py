"""This install and another, one after the other on the same instances."""

import math
import statistics
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vrpb_or.errors import require_choice, require_number
from vrpb_or.experiments.benchmarks import Line
from vrpb_or.experiments.benchmarks.cases import Benchmark, percent_below
from vrpb_or.experiments.benchmarks.interpreters import ask, require_interpreter
from vrpb_or.experiments.benchmarks.timings import Timing, ratio
from vrpb_or.formatting import number, percent, percent_digits
from vrpb_or.io import write
from vrpb_or.lowerbound.parameters import Parameters
from vrpb_or.results import gap_percent

_WARM_UP_SECONDS = 2.0
_GRACE_SECONDS = 900  # for compiling, which the time limit leaves out
_PUBLISHED_DIGIT = 0.006  # published costs have two decimals
_SAME_SHARE = 1e-7
_COUNTS = {"nodes": "nodes", "pricing_rounds": "rounds", "simplex_iterations": "pivots"}


@dataclass(frozen=True)
class InstallRun:
    status: str
    best_known: float | None
    seconds: float = 0.0
    lower_bound: float | None = None
    cost: float | None = None
    megabytes: float | None = None
    message: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict)

    @property
    def timing(self) -> Timing:
        return Timing(self.seconds, self.status in ("optimal", "converged"), self.cost)

    @property
    def gap_left(self) -> float | None:
        """Between its own routes and its own bound."""
        return gap_percent(self.cost, self.lower_bound)

    @property
    def below_best(self) -> float | None:
        return percent_below(self.lower_bound, self.best_known)

    @property
    def agreement(self) -> str | None:
        """How the run stands to the best known cost. Only a bound above that cost contradicts it."""
        if self.best_known is None:
            return None
        margin = _PUBLISHED_DIGIT + _SAME_SHARE * self.best_known
        if self.status == "infeasible" or (self.lower_bound or 0) > self.best_known + margin:
            return "CONFLICT"
        if self.cost is None:
            return None
        if abs(self.cost - self.best_known) <= margin:
            return "equal"
        return f"{100 * (self.cost / self.best_known - 1):+.2f}%"


def comparison_lines(
    cases: Sequence[Benchmark], other: str | None, level: str, time_limit: float, options: Mapping[str, Any]
) -> Iterator[Line]:
    """`other` is the other install's interpreter. The `options` go to this install alone.

    With `parameters` among them, the other install is by default this one as it is.
    """
    require_choice("the level", level, ("lp", "cuts", "exact"))
    require_number("the time limit", time_limit)
    installs = {"this": (sys.executable, dict(options))}
    if values := options.get("parameters"):
        Parameters().changed(**values)  # refuses what is unknown
        other = other or sys.executable
    if other:
        installs["other"] = require_interpreter(other, "vrpb_or", "name the Python of another install"), {}
    yield "Instance", "Install", "Status", "Seconds", "Bound", "Gap left", "Below best", "Cost to best", "MB"
    for python, own in installs.values():
        _run(python, cases[0], level, own | {"time_limit": min(time_limit, _WARM_UP_SECONDS)})
    runs: dict[str, list[InstallRun]] = {name: [] for name in installs}
    for case in cases:
        for name, (python, own) in installs.items():
            run = _run(python, case, level, own | {"time_limit": time_limit})
            runs[name].append(run)
            gaps = percent(run.gap_left), percent(run.below_best), run.agreement
            memory = run.megabytes and round(run.megabytes)
            figures = f"{run.seconds:.2f}", number(run.lower_bound), *gaps, memory
            yield case.instance.name, name, run.status, *figures, _work([run]) or run.message or ""
    yield ""
    yield from _summary(runs)


def _run(python: str, case: Benchmark, level: str, options: dict[str, Any]) -> InstallRun:
    """In a new process, for its peak of memory, and on a JSON copy, which every release reads alike."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "instance.json")
        write(case.instance, copy)
        question = {"file": str(copy), "level": level, "options": options}
        answer = ask(python, "install_process.py", question, 2 * options["time_limit"] + _GRACE_SECONDS)
    known = {key: value for key, value in (answer or {}).items() if key in InstallRun.__dataclass_fields__}
    return InstallRun(best_known=case.best_known, **{"status": "crashed", **known})


def _work(runs: Sequence[InstallRun]) -> str:
    """Where the time went, in shares of the whole, and how much was done."""
    steps: Counter[str] = Counter()
    for run in runs:
        steps.update(run.details.get("seconds_by_step", {}))
    total = sum(run.seconds for run in runs) or math.inf
    shares = [
        f"{step} {seconds / total:.0%}" for step, seconds in steps.most_common() if seconds / total > 0.02
    ]
    counts = {word: sum(run.details.get(key, 0) for run in runs) for key, word in _COUNTS.items()}
    return ", ".join([*shares, *(f"{count} {word}" for word, count in counts.items() if count)])


def _summary(runs: Mapping[str, Sequence[InstallRun]]) -> Iterator[Line]:
    yield (
        "Install",
        "Finished",
        "Seconds",
        "Mean gap",
        "Worst gap",
        "Median below",
        "Worst below",
        "Conflicts",
        "MB",
    )
    for name, own in runs.items():
        gaps = [run.gap_left for run in own if run.gap_left is not None]
        below = [run.below_best for run in own if run.below_best is not None]
        yield (
            name,
            f"{sum(run.timing.proved for run in own)} of {len(own)}",
            f"{sum(run.seconds for run in own):.2f}",
            *((f"{percent_digits(statistics.mean(gaps), 3)}%", percent(max(gaps))) if gaps else (None, None)),
            *((percent(statistics.median(below)), percent(max(below))) if below else (None, None)),
            sum(run.agreement == "CONFLICT" for run in own),
            round(max(run.megabytes or 0 for run in own)) or None,
            _work(own),
        )
        if gaps and len(gaps) < len(own):
            yield f"The gaps leave out {len(own) - len(gaps)} runs that ended with no routes or no bound."
    if "other" in runs and (mean := ratio(*([run.timing for run in own] for own in runs.values()))):
        yield f"Both finished {mean[1]}. The ratio of the times is {mean[0]:.3f} (geometric mean)."
        pairs = [pair for pair in zip(*runs.values(), strict=True) if all(run.timing.proved for run in pair)]
        same = sum(
            math.isclose(a.lower_bound or 0, b.lower_bound or 0, rel_tol=_SAME_SHARE) for a, b in pairs
        )
        yield f"The two agree on the value in {same} of those {len(pairs)}."
