"""`read_study`: the tables and pictures of a study's database."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import InputError, require_choice
from ...formatting import printable
from ...io.files import PathLike, naming, write_text
from ...results import SCHEMA_VERSION, gap_percent
from . import comparisons, formats, summaries
from .layout import TABLES, Sheet, sheet
from .page import as_page
from .records import MISSING, read_cases
from .store import database_of
from .summaries import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_OF_SUFFIX = {".txt": "text", ".csv": "csv", ".md": "markdown", ".tex": "latex", ".html": "html"}
_OVERVIEW = ("instances", "groups", "tests", "failures")
_MOST_NOTES = 4


class StudyReport:
    """Print it for the tables. They are `groups`, `instances`, `runs`, `bounds`, `tests` and `failures`."""

    def __init__(self, database: PathLike) -> None:
        self._title = f"Study {Path(database).stem}"
        self._cases, self._environments = read_cases(database)

    @cached_property
    def _instances(self) -> list[Row]:
        return list(summaries.instance_rows(self._cases))

    def rows(self, table: str = "groups") -> list[Row]:
        """A table as a list of dicts, with all digits, and None for what is not known."""
        makers: dict[str, Callable[[], Iterable[Row]]] = {
            "groups": lambda: summaries.group_rows(self._instances),
            "instances": lambda: map(dict, self._instances),
            "runs": lambda: summaries.run_rows(self._cases),
            "bounds": lambda: summaries.bound_rows(self._cases),
            "tests": lambda: comparisons.paired_tests(comparisons.scores(self._instances, "mean_cost")),
            "failures": lambda: summaries.failure_rows(self._cases),
        }
        require_choice("the table", table, makers)
        return list(makers[table]())

    def frame(self, table: str = "runs") -> Any:
        """A table as a pandas DataFrame."""
        try:
            import pandas
        except ImportError:
            raise InputError("a frame needs pandas: install vrpb-or with the extra [pandas]") from None
        rows = self.rows(table)
        return pandas.DataFrame(rows, columns=_keys(table, rows))

    def text(self, format: str = "text", table: str | None = None) -> str:
        """One table; or by default an overview, which in CSV is `instances` and in LaTeX `groups`."""
        require_choice("the format", format, FORMAT_OF_SUFFIX.values())
        if format == "csv":
            rows = self.rows(table or "instances")
            return formats.as_csv(rows, _keys(table or "instances", rows))
        if format == "latex":
            comments = "".join(f"% {ascii(note)[1:-1]}\n" for note in self._notes())
            return comments + formats.as_latex(self._sheets(table or "groups", ())[0])
        if format == "html":
            sheets = self._sheets(table, ("groups", "tests", "failures", "instances", "bounds"))
            return as_page(self._title, self._notes(), sheets, self.figures())
        if format == "markdown":
            notes = "".join(f"- {formats.markdown_text(note)}\n" for note in self._notes())
            return "\n".join([*map(formats.as_markdown, self._sheets(table, _OVERVIEW)), notes])
        return "\n".join([*map(formats.as_text, self._sheets(table, _OVERVIEW)), *self._notes(), ""])

    def write(self, path: PathLike, table: str | None = None) -> None:
        """In the format that the name's ending stands for: .txt, .csv, .md, .tex or .html."""
        with naming(path):
            require_choice("the ending", Path(path).suffix.lower(), FORMAT_OF_SUFFIX)
        text = self.text(FORMAT_OF_SUFFIX[Path(path).suffix.lower()], table)
        with naming(path):
            write_text(path, text)

    def figures(self) -> dict[str, "Figure"]:
        """Matplotlib figures: `gaps`, `cost-profile` and `time-profile`, where there are runs for them."""
        from ...plots.comparisons import plot_gaps, plot_profile

        if not self._instances:
            return {}
        figures = {"gaps": plot_gaps(*self._gaps())}
        for measure, column in (("cost", "mean_cost"), ("time", "mean_seconds")):
            scores = comparisons.scores(self._instances, column)
            # A folder of solutions has no times.
            scores = {m: s for m, s in scores.items() if np.isfinite(s).any() or not np.isnan(s).any()}
            if scores:
                ratios = comparisons.profile_ratios(scores)
                figures[f"{measure}-profile"] = plot_profile(ratios, measure, logarithmic=measure == "time")
        return figures

    def to_dict(self, table: str | None = None) -> dict[str, Any]:
        tables = {name: self.rows(name) for name in ([table] if table else [*_OVERVIEW, "bounds"])}
        return {"schema_version": SCHEMA_VERSION, **tables, "environments": self._environments}

    def __str__(self) -> str:
        return self.text().rstrip("\n")

    def _sheets(self, table: str | None, default: Iterable[str]) -> list[Sheet]:
        if table is not None:
            rows = self.rows(table)
            return [sheet(table, rows)]
        return [sheet(name, rows) for name in default if (rows := self.rows(name))]

    def _gaps(self) -> tuple[dict[str, Any], str]:
        cases = [case for case in self._cases if not case.is_infeasible]
        has_bounds = all(case.lower_bound for case in cases)
        gaps: dict[str, list[float]] = {method: [] for method in cases[0].runs}
        for case in cases:
            costs = (run.cost for runs in case.runs.values() for run in runs if run.cost is not None)
            reference = case.lower_bound if has_bounds else min(costs, default=None)
            for method, runs in case.runs.items():
                for run in runs:
                    if run.cost is None and run.status != MISSING:
                        gaps[method].append(math.inf)
                    elif (gap := gap_percent(run.cost, reference)) is not None:
                        gaps[method].append(gap)
        name = "the optimum" if all(case.optimum is not None for case in cases) else "the lower bound"
        return {m: np.array(values) for m, values in gaps.items()}, name if has_bounds else "the best run"

    def _notes(self) -> list[str]:
        cases = self._cases
        statuses = Counter(run.status for case in cases for runs in case.runs.values() for run in runs)
        counts = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
        notes = [f"Instances: {len(cases)}. Runs: {counts}."]
        if infeasible := sum(case.is_infeasible for case in cases):
            notes.append(
                f"Proved infeasible, and listed only among the bounds: {infeasible} of the instances."
            )
        if unbounded := sum(
            bool(c.bound_status) and c.lower_bound is None and not c.is_infeasible for c in cases
        ):
            notes.append(f"The bound is missing or failed on {unbounded} of the instances.")
        rules = dict.fromkeys(_without_sizes(case.rules) for case in cases)
        machines = dict.fromkeys(
            f"vrpb-or {e['versions']['vrpb-or']}, Python {e['versions']['python']}, {e['processor']}"
            for e in self._environments
        )
        for heading, facts in (("Rules", list(rules)), ("Run with", list(machines))):
            notes += [f"{heading}: {fact}." for fact in facts[:_MOST_NOTES]]
            if len(facts) > _MOST_NOTES:
                notes.append(f"{heading}: {len(facts) - _MOST_NOTES} more.")
        return list(map(printable, notes))


def _without_sizes(rules: str) -> str:
    """The text of Rules, less the numbers that differ from one instance to the next."""
    fleet, _capacity, *rest = rules.split(", ")
    kind = {"exactly": "exactly K routes", "at": "at most K routes"}.get(fleet.split()[0], fleet)
    return ", ".join([kind, *rest])


def _keys(table: str, rows: list[Row]) -> list[str]:
    return list(rows[0]) if rows else [column.key for column in TABLES[table][1]]


def read_study(path: PathLike) -> StudyReport:
    """The report on a study as it was last run. A ``.toml`` file stands for the database beside it."""
    return StudyReport(database_of(path) if Path(path).suffix.lower() == ".toml" else path)
