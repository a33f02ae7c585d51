"""How many instances are proved, and for each method how many solutions are feasible and optimal."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from statistics import fmean
from typing import Any, NamedTuple

from vrpb_or.experiments.reports.ties import meets_bound
from vrpb_or.formatting import facts_text, number, percent, printable, table_text
from vrpb_or.results import Status, gap_percent

_MOST_FAULTS_SHOWN = 5


class Coverage(NamedTuple):
    """Of `total` instances, the `places` of those that have an answer."""

    total: int
    places: tuple[int, ...]
    reused: int = 0  # bounds from the checkpoint


class Entry(NamedTuple):
    """An instance, and each method's runs on it: a cost, or else why there is none."""

    name: str
    runs: Mapping[str, Sequence[float | str]]
    status: Status | None = None  # of the bound, where one was sought
    lower_bound: float | None = None


@dataclass(frozen=True)
class MethodSummary:
    """The means are over the feasible runs. `optimal` counts only those that meet a proved optimum."""

    method: str
    runs: int
    feasible: int
    optimal: int | None
    mean_cost: float | None
    mean_gap_percent: float | None


class Summary:
    """Print it. `proved` counts optima; it is None, as the gaps are, where no bound was sought."""

    def __init__(self, entries: Sequence[Entry], coverage: Coverage, left_out: int) -> None:
        self.instances, self.finished, self.left_out = coverage.total, len(entries), left_out
        statuses = [entry.status for entry in entries]
        self.proved = statuses.count(Status.OPTIMAL) if all(statuses) else None
        self.infeasible, self.reused = statuses.count(Status.INFEASIBLE), coverage.reused
        names = dict.fromkeys(name for entry in entries for name in entry.runs)
        self.methods = tuple(self._method(name, entries) for name in names)
        self._faults = [
            f"{entry.name}{f', {name}' * (len(names) > 1)}: {run}"
            for entry in entries
            for name, runs in entry.runs.items()
            for run in runs
            if isinstance(run, str)
        ]

    def _method(self, name: str, entries: Sequence[Entry]) -> MethodSummary:
        runs = [(run, entry) for entry in entries for run in entry.runs.get(name, ())]
        costs = [(run, entry) for run, entry in runs if not isinstance(run, str)]
        hits = sum(e.status == Status.OPTIMAL and meets_bound(cost, e.lower_bound) for cost, e in costs)
        means = _mean(cost for cost, _ in costs), _mean(gap_percent(cost, e.lower_bound) for cost, e in costs)
        return MethodSummary(name, len(runs), len(costs), None if self.proved is None else hits, *means)

    def to_dict(self) -> dict[str, Any]:
        counts = ("instances", "finished", "left_out", "proved", "infeasible", "reused")
        return {name: getattr(self, name) for name in counts} | {"methods": list(map(asdict, self.methods))}

    def __repr__(self) -> str:
        facts = {
            "Instances": self.instances,
            "Left out": self.left_out or None,
            "Not finished": self.instances - self.finished - self.left_out or None,
            "Proved": None if self.proved is None else f"{self.proved} of {self.finished}",
            "Infeasible": self.infeasible or None,
            "Stored bounds": self.reused or None,
        }
        parts = facts_text(facts), self._table(), "\n".join(map(printable, self._notes()))
        return "\n\n".join(filter(None, parts))

    def _table(self) -> str:
        header = [
            "Solutions",
            "Feasible",
            "Mean cost",
            *(["Optimal", "Mean gap"] * (self.proved is not None)),
        ]
        rows = [
            [
                m.method,
                f"{m.feasible} of {m.runs}",
                number(m.mean_cost),
                m.optimal,
                percent(m.mean_gap_percent),
            ]
            for m in self.methods
        ]
        return table_text(header, [row[: len(header)] for row in rows]) if rows else ""

    def _notes(self) -> list[str]:
        notes = []
        if self.proved is not None and (unproved := self.finished - self.proved - self.infeasible):
            notes.append(
                f"For {unproved} unproved, the gap is to a lower bound, and the true gap may be less."
            )
        if self._faults:
            notes.append("The means leave out what is not feasible:")
            notes += (f"- {fault}" for fault in self._faults[:_MOST_FAULTS_SHOWN])
        if (more := len(self._faults) - _MOST_FAULTS_SHOWN) > 0:
            notes.append(f"- and {more} more, which the JSON has")
        return notes


def _mean(values: Iterable[float | None]) -> float | None:
    """None if one is unknown, since a mean without it would flatter."""
    given = list(values)
    known = [value for value in given if value is not None]
    return fmean(known) if known and len(known) == len(given) else None
