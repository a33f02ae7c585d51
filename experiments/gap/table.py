"""What `gap` found on several instances: a report for each, a summary, and the table that papers print."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from vrpb_or.experiments.batches.result import batch_dict, write_labels
from vrpb_or.experiments.batches.summary import Coverage, Entry, Summary
from vrpb_or.experiments.gap.report import IMPROVED, GapReport, GapRow
from vrpb_or.experiments.reports.forms import forms_for
from vrpb_or.experiments.reports.paper_table import PaperTable
from vrpb_or.experiments.reports.records import FAILURES, MISSING, InstanceRecord, RunRecord, describe
from vrpb_or.experiments.reports.summaries import Row, over_time_notes
from vrpb_or.experiments.sheets import format_of
from vrpb_or.experiments.sheets.page import as_fragment
from vrpb_or.io.layouts.actions import Label
from vrpb_or.io.text.endings import ending_of
from vrpb_or.io.text.files import PathLike, naming, write_text
from vrpb_or.results import Status

_NO = (Status.INFEASIBLE, *FAILURES)


@dataclass(frozen=True)
class GapTable:
    """Print it for the table. `reports` has each instance's own report, and `groups` its group.

    `indices` has their places among all, from 0, and `summary` the counts and mean gaps.
    `errors` says, for each file or instance that has no row, why. After Ctrl-C, `interrupted` is true.
    `columns` is what `gap` was given, and holds wherever a method is not given its own.
    """

    reports: tuple[GapReport, ...] = field(repr=False)
    groups: tuple[str, ...] = field(repr=False)
    errors: Mapping[str, str] = field(default_factory=dict)
    interrupted: bool = False
    _settings: str = field(default="", repr=False)
    columns: str | None = field(default=None, repr=False)
    _coverage: Coverage | None = field(default=None, repr=False)

    @property
    def indices(self) -> tuple[int, ...]:
        return self._covered.places

    @property
    def _covered(self) -> Coverage:
        return self._coverage or Coverage(len(self.reports), tuple(range(len(self.reports))))

    @cached_property
    def summary(self) -> Summary:
        return Summary(list(map(_entry, self.reports)), self._covered, len(self.errors))

    @property
    def verdict(self) -> Status:
        """Of the first report that is a no, if there is one."""
        if self.interrupted:
            return Status.INTERRUPTED
        return next((r.verdict for r in self.reports if r.verdict in _NO), Status.FEASIBLE)

    def rows(self, columns: str | None = None) -> list[Row]:
        """A dict for each instance and then for each mean, with all digits, and None for what is unknown."""
        return self._paper.rows_with(columns or self.columns)

    def text(self, format: str = "text", columns: str | None = None) -> str:
        """As text, csv, markdown, latex or html."""
        return self._paper.text(format, columns or self.columns)

    def write(self, path: PathLike, columns: str | None = None) -> None:
        """In the format that the name's ending stands for: .txt, .csv, .md, .tex or .html.

        An ``.npz`` file gets each instance's best routes, as training labels.
        """
        if ending_of(path) == "npz":
            return write_labels(path, map(_label, self.reports), self._covered)
        text = self.text(format_of(path), columns)
        with naming(path):
            write_text(path, text)

    def to_dict(self) -> dict[str, Any]:
        pairs = zip(self.reports, self.indices, strict=True)
        reports = [report.to_dict() | {"index": index} for report, index in pairs]
        return batch_dict("reports", reports, self.errors, self.interrupted, self.summary)

    def __str__(self) -> str:
        return self.text().rstrip("\n")

    def _repr_html_(self) -> str:
        return as_fragment({}, [self._paper.sheet(forms_for(self.columns)[0])])

    @cached_property
    def _paper(self) -> PaperTable:
        runs = [_runs_by_method(report.results) for report in self.reports]
        methods = dict.fromkeys(name for own in sorted(runs, key=len, reverse=True) for name in own)
        cases = [
            _case(group, report, {name: own.get(name) or _unimproved(name, own) for name in methods})
            for group, report, own in zip(self.groups, self.reports, runs, strict=True)
        ]
        return PaperTable(cases, self._settings, [*over_time_notes(cases), *self._remarks()])

    def _remarks(self) -> Iterator[str]:
        for report in self.reports:
            if report.savings:
                saved = report.savings.facts()["Backhauling saves"]
                yield f"On {report.instance.name}, backhauling saves {saved}."
        for message in self.errors.values():
            yield f"Left out: {message}"
        if self.interrupted:
            yield "The run was interrupted: the last row may have had less time, and later ones are missing."


def _entry(report: GapReport) -> Entry:
    runs = {
        name: [(run.message or run.status) if run.cost is None else run.cost for run in own]
        for name, own in _runs_by_method(report.results).items()
    }
    return Entry(report.instance.name, runs, report.status, report.lower_bound)


def _label(report: GapReport) -> Label:
    best = report.best_routes, report.best_vehicle_types, report.best_cost
    return Label(report.instance, *best, report.lower_bound, report.status == Status.OPTIMAL)


def _runs_by_method(results: Sequence[GapRow]) -> dict[str, list[RunRecord]]:
    """Two methods of one name, such as two files' `solve`, are told apart by a number."""
    runs: dict[str, list[RunRecord]] = {}
    seen: Counter[tuple[str, int | None]] = Counter()
    name = previous = ""
    for row in results:
        if row.method == previous + IMPROVED:
            name += IMPROVED
        else:
            seen[row.method, row.seed] += 1
            name = row.method if (count := seen[row.method, row.seed]) == 1 else f"{row.method} ({count})"
        previous = row.method
        status = row.status.value
        if row.status == Status.INTERRUPTED:
            status = MISSING if row.cost is None else Status.FEASIBLE.value
        improvements = row.improvements if row.time_limit or row.seconds_to_optimum else None
        runs.setdefault(name, []).append(
            RunRecord(
                row.seed or 0,
                status,
                row.cost,
                row.seconds or None,
                row.message,
                improvements,
                row.time_limit,
            )
        )
    for name, own in runs.items():
        own += _unimproved(name, runs)
    return runs


def _unimproved(name: str, runs: Mapping[str, list[RunRecord]]) -> list[RunRecord]:
    """The runs that gave no routes to improve count as failures of the improved method too."""
    before = runs.get(name.removesuffix(IMPROVED), []) if name.endswith(IMPROVED) else []
    return [run for run in before if run.cost is None]


def _case(group: str, report: GapReport, runs: dict[str, list[RunRecord]]) -> InstanceRecord:
    instance = report.instance
    return InstanceRecord(
        group=group,
        name=instance.name,
        customers=instance.num_customers,
        rules=str(instance.rules),
        bound_status=report.status.value,
        lobnd=report.lobnd,
        lower_bound=report.lower_bound,
        optimum=report.optimum,
        runs=runs,
        caveat=report.message if report.status == Status.OPTIMAL else None,
        description=describe(instance),
    )
