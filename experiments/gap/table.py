"""`gap` on several instances: a report for each, and the table that papers print."""

import logging
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from vrpb_or.errors import InputError
from vrpb_or.experiments.gap.report import IMPROVED, GapReport, GapRow
from vrpb_or.experiments.instance_lists import File, Source, checked_sources, grouped_instances
from vrpb_or.experiments.reports.forms import forms_for
from vrpb_or.experiments.reports.paper_table import PaperTable
from vrpb_or.experiments.reports.records import FAILURES, MISSING, InstanceRecord, RunRecord, describe
from vrpb_or.experiments.reports.summaries import Row
from vrpb_or.experiments.sheets import format_of
from vrpb_or.experiments.sheets.page import as_fragment
from vrpb_or.instance import Instance
from vrpb_or.io.text.files import PathLike, naming, write_text
from vrpb_or.results import SCHEMA_VERSION, Status
from vrpb_or.runtime.budget import Budget

_NO = (Status.INFEASIBLE, *FAILURES)
_log = logging.getLogger("vrpb_or.table")


@dataclass(frozen=True)
class GapTable:
    """Print it for the table. `reports` has each instance's own report, and `groups` its group.

    `errors` says, for each file or instance that has no row, why. After Ctrl-C, `interrupted` is true.
    `columns` is what `gap` was given, and holds wherever a method is not given its own.
    """

    reports: tuple[GapReport, ...] = field(repr=False)
    groups: tuple[str, ...] = field(repr=False)
    errors: Mapping[str, str] = field(default_factory=dict)
    interrupted: bool = False
    _settings: str = field(default="", repr=False)
    columns: str | None = field(default=None, repr=False)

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
        """In the format that the name's ending stands for: .txt, .csv, .md, .tex or .html."""
        text = self.text(format_of(path), columns)
        with naming(path):
            write_text(path, text)

    def to_dict(self) -> dict[str, Any]:
        return {
            "schema_version": SCHEMA_VERSION,
            "reports": [report.to_dict() for report in self.reports],
            "errors": [{"source": source, "message": message} for source, message in self.errors.items()],
            "interrupted": self.interrupted,
        }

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
        return PaperTable(cases, self._settings, list(self._remarks()))

    def _remarks(self) -> Iterator[str]:
        for report in self.reports:
            if report.savings:
                saved = report.savings.facts()["Backhauling saves"]
                yield f"On {report.instance.name}, backhauling saves {saved}."
        for message in self.errors.values():
            yield f"Left out: {message}"
        if self.interrupted:
            yield "The run was interrupted: the last row may have had less time, and later ones are missing."


def tabulate(
    sources: Iterable[Source], report_on: Callable[[Instance], GapReport], settings: str, *, is_for_one: bool
) -> GapTable:
    """All files are read first, so that a bad one is named at once. `is_for_one`: routes were given."""
    members: list[tuple[str, Instance]] = []
    errors: dict[str, str] = {}

    def leave_out(source: str, message: str) -> None:
        errors[source] = message
        _log.info("error: %s", message)

    for source in checked_sources(sources):
        try:
            members += grouped_instances(source)
        except InputError as error:
            assert isinstance(source, File)
            leave_out(os.fspath(source.path), str(error))
    if is_for_one and len(members) + len(errors) > 1:
        raise InputError("a solution belongs to one instance; for several, give a folder of them as a method")
    done: list[tuple[str, GapReport]] = []
    with Budget() as whole:
        for number, (group, instance) in enumerate(members, 1):
            if whole.stop_reason:
                break
            try:
                done.append((group, report := report_on(instance)))
                _log.info("%d of %d: %s, %s", number, len(members), instance.name, report.status)
            except InputError as error:
                leave_out(instance.name, f"{instance.name}: {error}")
        interrupted = whole.stop_reason is not None
    return GapTable(tuple(r for _, r in done), tuple(g for g, _ in done), errors, interrupted, settings)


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
        runs.setdefault(name, []).append(
            RunRecord(row.seed or 0, status, row.cost, row.seconds or None, row.message)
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
