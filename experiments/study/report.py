"""`read_study`: the tables and pictures of a study's database."""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from vrpb_or.errors import InputError, require_choice
from vrpb_or.experiments.reports import comparisons, summaries
from vrpb_or.experiments.reports.layout import TABLES, sheet
from vrpb_or.experiments.reports.notes import study_notes
from vrpb_or.experiments.reports.paper_table import PaperTable
from vrpb_or.experiments.reports.records import describe
from vrpb_or.experiments.reports.summaries import Row
from vrpb_or.experiments.sheets import FORMAT_OF_SUFFIX, Sheet, format_of
from vrpb_or.experiments.sheets.latex import as_latex
from vrpb_or.experiments.sheets.page import MOST_ROWS_OPEN, as_fragment, as_page
from vrpb_or.experiments.sheets.plain import as_csv, as_markdown, as_text, markdown_text
from vrpb_or.experiments.study.definition import load_entries
from vrpb_or.experiments.study.reading import read_cases
from vrpb_or.experiments.study.store import database_of
from vrpb_or.io.text.files import PathLike, naming, write_text
from vrpb_or.results import SCHEMA_VERSION

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NO_DESCRIPTIONS = "Run the study again to add the best known costs. No stored run is repeated."
_OVERVIEW = ("instances", "groups", "tests", "failures")


class StudyReport:
    """Print it for the tables.

    They are `paper`, `groups`, `instances`, `runs`, `bounds`, `tests` and `failures`. `columns`, which is
    ``full`` or ``narrow``, belongs to `paper`, and so picks that table.
    """

    def __init__(self, database: PathLike) -> None:
        self._study_file = Path(database).with_suffix(".toml")
        self._title = f"Study {Path(database).stem}"
        self._cases, self._environments = read_cases(database)

    @cached_property
    def _instances(self) -> list[Row]:
        return list(summaries.instance_rows(self._cases))

    @cached_property
    def _unknown_keys(self) -> tuple[str, ...]:
        """A study whose runs all lack their improvements keeps the CSV columns that it had."""
        runs = (run for case in self._cases for own in case.runs.values() for run in own)
        is_early = {run.improvements is None for run in runs if run.seconds is not None} == {True}
        return ("primal_integral", "seconds_to_optimum") if is_early else ()

    @cached_property
    def _paper(self) -> PaperTable:
        """An early release stored no descriptions, but the study file may still lead to the instances."""
        cases = self._cases
        if wanted := {case.key for case in cases if case.key and not case.description}:
            with suppress(InputError):
                found = {
                    e.key: describe(e.instance) for e in load_entries(self._study_file) if e.key in wanted
                }
                cases = [replace(c, description=found.get(c.key or "", c.description)) for c in cases]
        lacking = any(case.key and not case.description for case in cases)
        return PaperTable(cases, remarks=[_NO_DESCRIPTIONS] * lacking)

    def rows(self, table: str | None = None, columns: str | None = None) -> list[Row]:
        """A table, by default `groups`, as a list of dicts, with all digits, and None for the unknown."""
        table = _chosen(table, columns) or "groups"
        makers: dict[str, Callable[[], Iterable[Row]]] = {
            "paper": lambda: self._paper.rows_with(columns),
            "groups": lambda: summaries.group_rows(self._instances),
            "instances": lambda: map(dict, self._instances),
            "runs": lambda: summaries.run_rows(self._cases),
            "bounds": lambda: summaries.bound_rows(self._cases),
            "tests": lambda: comparisons.paired_tests(comparisons.scores(self._instances, "mean_cost")),
            "failures": lambda: summaries.failure_rows(self._cases),
        }
        require_choice("the table", table, makers)
        return list(makers[table]())

    def frame(self, table: str | None = None, columns: str | None = None) -> Any:
        """A table, by default `runs`, as a pandas DataFrame."""
        table = _chosen(table, columns) or "runs"
        try:
            import pandas
        except ImportError:
            raise InputError("a frame needs pandas: install vrpb-or with the extra [pandas]") from None
        rows = self.rows(table, columns)
        return pandas.DataFrame(rows, columns=_keys(table, rows))

    def text(self, format: str = "text", table: str | None = None, columns: str | None = None) -> str:
        """One table; or by default an overview, which in CSV is `instances` and in LaTeX `groups`."""
        require_choice("the format", format, FORMAT_OF_SUFFIX.values())
        if _chosen(table, columns) == "paper":
            return self._paper.text(format, columns)
        if format == "csv":
            rows = self.rows(table or "instances")
            keys = [key for key in _keys(table or "instances", rows) if key not in self._unknown_keys]
            return as_csv([{key: row[key] for key in keys} for row in rows], keys)
        notes = study_notes(self._cases, self._environments)
        if format == "latex":
            comments = "".join(f"% {ascii(note)[1:-1]}\n" for note in notes)
            return comments + as_latex(self._sheets(table or "groups", ())[0])
        if format == "html":
            sheets = self._sheets(table, ("groups", "tests", "failures", "instances", "bounds"))
            return as_page(self._title, notes, sheets, self.figures())
        if format == "markdown":
            bullets = "".join(f"- {markdown_text(note)}\n" for note in notes)
            return "\n".join([*map(as_markdown, self._sheets(table, _OVERVIEW)), bullets])
        return "\n".join([*map(as_text, self._sheets(table, _OVERVIEW)), *notes, ""])

    def write(self, path: PathLike, table: str | None = None, columns: str | None = None) -> None:
        """In the format that the name's ending stands for: .txt, .csv, .md, .tex or .html."""
        text = self.text(format_of(path), table, columns)
        with naming(path):
            write_text(path, text)

    def figures(self) -> dict[str, "Figure"]:
        """Matplotlib's `gaps`, `cost-profile`, `time-profile` and `convergence`, where there are runs."""
        from vrpb_or.plots.comparisons import plot_gaps, plot_profile
        from vrpb_or.plots.convergence import Runs, plot_mean_gaps

        if not self._instances:
            return {}
        figures = {"gaps": plot_gaps(*comparisons.run_gaps(self._cases))}
        for measure, column in (("cost", "mean_cost"), ("time", "mean_seconds")):
            scores = comparisons.scores(self._instances, column)
            # A folder of solutions has no times.
            known = {m: s for m, s in scores.items() if np.isfinite(s).any() or not np.isnan(s).any()}
            if known:
                ratios, is_time = comparisons.profile_ratios(known), measure == "time"
                figures[f"{measure}-profile"] = plot_profile(
                    ratios, measure, list(scores), logarithmic=is_time
                )
        curves, reference = comparisons.gaps_over_time(self._cases)
        if runs := {method: Runs(*curve) for method, curve in curves.items()}:
            methods = list(self._cases[0].runs)
            figures["convergence"] = plot_mean_gaps(runs, reference, methods, "Convergence of all runs")
        return figures

    def to_dict(self, table: str | None = None, columns: str | None = None) -> dict[str, Any]:
        table = _chosen(table, columns)
        tables = {name: self.rows(name, columns) for name in ([table] if table else [*_OVERVIEW, "bounds"])}
        return {"schema_version": SCHEMA_VERSION, **tables, "environments": self._environments}

    def __str__(self) -> str:
        return self.text().rstrip("\n")

    def _repr_html_(self) -> str:
        sheets = [self._paper.sheet()] if len(self._cases) <= MOST_ROWS_OPEN else []
        sheets += self._sheets(None, ("groups", "tests", "failures"))
        return as_fragment({}, sheets, study_notes(self._cases, self._environments))

    def _sheets(self, table: str | None, default: Iterable[str]) -> list[Sheet]:
        if table is not None:
            return [sheet(table, self.rows(table))]
        return [sheet(name, rows) for name in default if (rows := self.rows(name))]


def _chosen(table: str | None, columns: str | None) -> str | None:
    if columns is not None and table not in (None, "paper"):
        raise InputError(f"the columns can be chosen for the table paper alone, not for {table!r}")
    return table if columns is None else "paper"


def _keys(table: str, rows: list[Row]) -> list[str]:
    return list(rows[0]) if rows else [column.key for column in TABLES[table][1]]


def read_study(path: PathLike) -> StudyReport:
    """The report on a study as it was last run. A ``.toml`` file stands for the database beside it."""
    if Path(path).suffix.lower() != ".toml":
        return StudyReport(path)
    database = database_of(path)
    if os.path.exists(path) and not os.path.exists(database):
        raise InputError(f"{database}: No such file; run the study first, or name the database that it used")
    return StudyReport(database)
