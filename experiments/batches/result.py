"""What `check` and `solve_exact` return for many instances, and the file of labels."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from vrpb_or.checker import CheckResult
from vrpb_or.errors import InputError
from vrpb_or.experiments.batches.summary import Coverage, Entry, Summary
from vrpb_or.experiments.solving.methods import broken_rules
from vrpb_or.formatting import number, percent, table_text
from vrpb_or.io.layouts.actions import Label, labels_bytes
from vrpb_or.io.published.known import published
from vrpb_or.io.text.endings import require_output
from vrpb_or.io.text.files import PathLike, naming, write_bytes
from vrpb_or.results import SCHEMA_VERSION, ExactResult, Status

MOST_ROWS_SHOWN = 100  # of a batch; a longer one shows its summary alone


@dataclass(frozen=True)
class BatchResult:
    """Print it for the `summary`. `results` has the usual result of each instance that was finished.

    `indices` has their places among all, from 0. `errors` says, for each that was left out, why.
    After Ctrl-C, `interrupted` is true.
    """

    results: tuple[CheckResult, ...] | tuple[ExactResult, ...] = field(repr=False)
    errors: Mapping[str, str]
    interrupted: bool
    _coverage: Coverage = field(repr=False)
    _name: str = field(repr=False)

    @property
    def indices(self) -> tuple[int, ...]:
        return self._coverage.places

    @cached_property
    def summary(self) -> Summary:
        return Summary(list(map(self._entry, self.results)), self._coverage, len(self.errors))

    def _entry(self, result: CheckResult | ExactResult) -> Entry:
        name = result.instance.name
        if isinstance(result, CheckResult):
            return Entry(name, {self._name: [broken_rules(result) or result.cost or 0.0]})
        run = (result.message or result.status.value) if result.cost is None else result.cost
        return Entry(name, {self._name: [run]}, result.status, result.lower_bound)

    @property
    def verdict(self) -> Status:
        """What decides the exit status: a broken rule, or an instance without a solution, is a no."""
        if self.interrupted:
            return Status.INTERRUPTED
        if not all(self.results):
            return Status.REJECTED
        return Status.INFEASIBLE if self.summary.infeasible else Status.FEASIBLE

    def __bool__(self) -> bool:
        return self.verdict == Status.FEASIBLE and not self.errors

    def write(self, path: PathLike) -> None:
        """The routes of `solve_exact` as training labels, in an ``.npz`` file."""
        labels = [
            Label(r.instance, r.routes, r.vehicle_types, r.cost, r.lower_bound, r.status == Status.OPTIMAL)
            for r in self.results
            if isinstance(r, ExactResult)
        ]
        if len(labels) < len(self.results):
            raise InputError("labels come from solve_exact or gap, not from check")
        write_labels(path, labels, self._coverage)

    def to_dict(self, *, schedules: bool = False) -> dict[str, Any]:
        """With `schedules`, each result of `check` has them."""
        results = []
        for index, result in zip(self.indices, self.results, strict=True):
            own = result.to_dict(schedules=schedules) if isinstance(result, CheckResult) else result.to_dict()
            known = published(result.instance)
            results.append(own | {"published": known and known.to_dict(), "index": index})
        return batch_dict("results", results, self.errors, self.interrupted, self.summary)

    def __str__(self) -> str:
        header = "Instance", "Status", "Cost", "Lower bound", "Gap", "Seconds"
        rows = [
            (
                r.instance.name,
                r.status,
                *map(number, (r.cost, r.lower_bound)),
                percent(r.gap_percent),
                f"{r.seconds:.2f}",
            )
            for r in self.results
            if isinstance(r, ExactResult) and len(self.results) <= MOST_ROWS_SHOWN
        ]
        return f"{table_text(header, rows, left=(0, 1))}\n\n{self.summary}" if rows else str(self.summary)


def batch_dict(
    key: str, answers: list[dict[str, Any]], errors: Mapping[str, str], interrupted: bool, summary: Summary
) -> dict[str, Any]:
    return {
        "schema_version": SCHEMA_VERSION,
        key: answers,
        "errors": [{"source": source, "message": message} for source, message in errors.items()],
        "interrupted": interrupted,
        "summary": summary.to_dict(),
    }


def require_labels_output(path: PathLike) -> None:
    require_output(path, "the routes of several instances", "npz")


def write_labels(path: PathLike, labels: Iterable[Label], coverage: Coverage) -> None:
    require_labels_output(path)
    with naming(path):
        write_bytes(path, labels_bytes(dict(zip(coverage.places, labels, strict=True)), coverage.total))
