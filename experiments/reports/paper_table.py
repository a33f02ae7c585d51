"""The table that papers print: a row for each instance, and a group of columns for each method."""

import string
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from vrpb_or.errors import require_choice
from vrpb_or.experiments.reports import summaries
from vrpb_or.experiments.reports.forms import FULL, Form, forms_for
from vrpb_or.experiments.reports.layout import seconds_text, short_message, short_seconds_text
from vrpb_or.experiments.reports.notes import caveats, rules_sentences, some
from vrpb_or.experiments.reports.records import InstanceRecord
from vrpb_or.experiments.reports.summaries import ALL_GROUPS, Row
from vrpb_or.experiments.reports.ties import DWARFED_GAP, meets_bound
from vrpb_or.experiments.sheets import FORMAT_OF_SUFFIX, Cell, Marked, Sheet
from vrpb_or.experiments.sheets.latex import as_latex, part_count
from vrpb_or.experiments.sheets.page import as_page
from vrpb_or.experiments.sheets.plain import as_csv, as_markdown, as_text
from vrpb_or.formatting import cell_text, number, percent_digits, printable

_FACTS = (
    *("customers", "backhauls", "fleet", "vehicles", "best_known", "best_known_source"),
    *("lobnd", "lower_bound", "proved", "infeasible", "rules"),
)
_SHOWN: dict[str, Callable[[float], str | None]] = {
    "best_cost": number,
    "mean_cost": number,
    "mean_gap_percent": percent_digits,
    "mean_seconds": seconds_text,
}
_NARROW_MEASURES = ("mean_gap_percent", "mean_seconds")
_MEASURES = (
    *("runs", "failed", "missing", "best_cost", "mean_cost", "best_gap_percent", "mean_gap_percent"),
    *("mean_seconds", "feasible_best_cost", "feasible_mean_cost", "feasible_mean_gap_percent"),
    *("primal_integral", "seconds_to_optimum"),
)


class PaperTable:
    """Every case has runs of the same methods. `settings` ends the caption, and `remarks` the notes."""

    def __init__(
        self, cases: Sequence[InstanceRecord], settings: str = "", remarks: Sequence[str] = ()
    ) -> None:
        self._cases, self._settings, self._remarks = cases, settings, remarks
        self._methods = list(cases[0].runs) if cases else []
        self._has_bounds = any(case.bound_status for case in cases)

    @cached_property
    def rows(self) -> list[Row]:
        """The instances, and then the means. A method's columns are called ``METHOD: MEASURE``."""
        rows, results = [], []
        for case in self._cases:
            measured = case if self._has_bounds else replace(case, lower_bound=_least_cost(case))
            results += (own := list(summaries.instance_rows([measured])))
            rows.append(self._row("instance", case.group, case.name, _facts(case), own))
        solvable = [row for row in rows if not row["infeasible"]]
        groups: dict[str, list[Row]] = {}
        for row in solvable:
            groups.setdefault(row["group"], []).append(row)
        means: dict[str, list[Row]] = {}
        for row in summaries.group_rows(results):
            means.setdefault(row["group"], []).append(row)
        for group, members in (groups | ({ALL_GROUPS: solvable} if len(groups) > 1 else {})).items():
            facts = {
                name: summaries.full_mean([row[name] for row in members])
                for name in ("best_known", "lobnd", "lower_bound")
            }
            rows.append(self._row("mean", group, "Mean", facts, means.get(group, [])))
        return rows

    def rows_with(self, columns: str | None) -> list[Row]:
        """Copies of the rows, with only these columns."""
        keys = self._keys(forms_for(columns)[0])
        return [{key: row[key] for key in keys} for row in self.rows]

    def text(self, format: str, columns: str | None = None) -> str:
        require_choice("the format", format, FORMAT_OF_SUFFIX.values())
        forms = forms_for(columns)
        if format == "csv":
            return as_csv(self.rows_with(columns), self._keys(forms[0]))
        if format == "latex":  # the widest form among those with the fewest parts
            return as_latex(min((_with_sections(self.sheet(form)) for form in forms), key=part_count))
        sheet = self.sheet(forms[0])
        if format == "html":
            return as_page(sheet.title, [], [sheet], {})
        return as_text(sheet) if format == "text" else as_markdown(sheet)

    def sheet(self, form: Form = FULL) -> Sheet:
        most_runs = max((len(runs) for case in self._cases for runs in case.runs.values()), default=0)
        costs = {"best_cost": "Best", "mean_cost": "Mean"} if most_runs > 1 else {"best_cost": "Cost"}
        headings = {} if form.is_narrow else costs
        headings |= {"mean_gap_percent": "Gap %", "mean_seconds": "Sec" if form.has_short_times else "Time"}
        sources = dict.fromkeys(filter(None, (row["best_known_source"] for row in self.rows)))
        marks = {} if "Best known" in form.omitted else dict(zip(sources, string.ascii_letters, strict=False))
        facts = {k: cells for k, cells in self._fact_columns(marks, form).items() if k not in form.omitted}
        rows = [
            [*(column[place] for column in facts.values()), *self._results(row, list(headings), form)]
            for place, row in enumerate(self.rows)
        ]
        keys = 1 + ("Group" in facts)
        notes = [f"({mark}) Best known cost from {source}." for source, mark in marks.items()]
        return Sheet(
            title="Gaps and times" if form.is_narrow else "Costs, gaps and times",
            header=[*facts, *list(headings.values()) * len(self._methods)],
            rows=rows,
            left=range(keys),
            notes=[printable(note) for note in (*notes, *self._notes(form), *self._remarks)],
            keys=keys,
            spans=[""] * len(facts) + [printable(method) for method in self._methods for _ in headings],
            caption=printable(" ".join(self._caption(most_runs, facts, form))),
            closing=sum(row["kind"] == "mean" for row in self.rows),
        )

    def _keys(self, form: Form) -> list[str]:
        measures = _NARROW_MEASURES if form.is_narrow else _MEASURES
        return ["kind", "group", "instance", *_FACTS, *(f"{m}: {k}" for m in self._methods for k in measures)]

    def _row(self, kind: str, group: str, name: str, facts: Row, results: Sequence[Row]) -> Row:
        by_method = {result["method"]: result for result in results}
        row = {"kind": kind, "group": group, "instance": name} | {fact: facts.get(fact) for fact in _FACTS}
        return row | {
            f"{m}: {key}": by_method.get(m, {}).get(key) for m in self._methods for key in _MEASURES
        }

    def _fact_columns(self, marks: dict[str, str], form: Form) -> dict[str, list[Cell]]:
        """By their headings. A column that would say nothing is left out."""
        rows, fleets = self.rows, {row["fleet"] for row in self.rows}

        def size(row: Row, key: str) -> str:
            return cell_text(row[key]) if row["kind"] == "instance" else ""

        def fleet(row: Row) -> str:
            prefix = "≤" if row["fleet"] == "at-most" and row["vehicles"] and "exact" in fleets else ""
            return "free" if row["fleet"] == "free" else prefix + size(row, "vehicles")

        def cost(value: float | None, mark: str | None) -> Cell:
            return Marked(cell_text(number(value)), mark or "")

        columns: dict[str, list[Cell]] = {}
        if len({row["group"] for row in rows}) > 1:
            columns["Group"] = [printable(row["group"]) for row in rows]
        columns["Instance"] = [printable(row["instance"]) for row in rows]
        columns["n"] = [size(row, "customers") for row in rows]
        if any(row["backhauls"] is not None for row in rows):
            columns["B"] = [size(row, "backhauls") for row in rows]
        columns["K"] = list(map(fleet, rows))
        if marks:
            columns["Best known"] = [cost(r["best_known"], marks.get(r["best_known_source"])) for r in rows]
        if "Bound" in form.omitted:  # its stars stay, since they say what a gap means
            stars = (
                "infeasible" if row["infeasible"] else Marked("", "*" if row["proved"] else "")
                for row in rows
            )
            columns[""] = list(stars)
        elif self._has_bounds:
            columns["Bound"] = [
                "infeasible" if row["infeasible"] else cost(row["lower_bound"], "*" if row["proved"] else "")
                for row in rows
            ]
        elif form.is_narrow:  # or no column would show what the gaps refer to
            least: list[Cell] = [cell_text(number(_least_cost(case))) for case in self._cases]
            columns["Least cost"] = least + [""] * (len(rows) - len(least))
        return columns

    def _results(self, row: Row, measures: list[str], form: Form) -> Iterator[Cell]:
        """Where the form has no costs, the gap bears their marks: bold for the best, and a failure."""
        least = {}
        for measure in ("best_cost", "mean_cost") if len(self._methods) > 1 else ():
            costs = [row[f"{method}: {measure}"] for method in self._methods]
            least[measure] = min((cost for cost in costs if cost is not None), default=None)
        shown = _SHOWN | {"mean_seconds": short_seconds_text} if form.has_short_times else _SHOWN
        for method in self._methods:
            has_failed = row[f"{method}: failed"] and row[f"{method}: feasible_mean_cost"] is None
            for measure in measures:
                is_gap, show = measure == "mean_gap_percent", shown[measure]
                value, partial = row[f"{method}: {measure}"], row.get(f"{method}: feasible_{measure}")
                if value is not None:
                    ranked = "mean_cost" if is_gap and form.is_narrow else measure
                    text = f"{value:.2g}" if is_gap and _is_dwarfed(row, method) else str(show(value))
                    yield Marked(text, is_bold=meets_bound(row[f"{method}: {ranked}"], least.get(ranked)))
                elif partial is not None:
                    yield f"({show(partial)})"
                else:
                    yield "failed" if measure == measures[0] and has_failed else "-"

    def _caption(self, most_runs: int, facts: Container[str], form: Form) -> Iterator[str]:
        if "n" in facts:
            sizes = "n customers, of which B are backhauls," if "B" in facts else "n customers"
            yield f"Results on instances with {sizes} and K vehicles."
        else:
            yield "Results by instance. K stands for its number of vehicles."
        yield from rules_sentences(self._cases)
        cost = "mean cost" if most_runs > 1 else "cost"
        if "Bound" in facts:
            yield "Bound is a lower bound on the cost; a star marks a proved optimum."
            yield f"Gap is the excess of the {cost} over that bound, in percent of the bound."
        elif self._has_bounds:
            yield f"Gap is the excess of the {cost} over a lower bound, in percent of the bound."
            yield "A star marks a bound that is the proved optimum."
        elif form.is_narrow:
            yield "The least cost is that of the best run, or the best known cost if that is lower."
            yield f"Gap is the excess of the {cost} over it, in percent of it."
        else:
            yield f"Gap is the excess of the {cost} over the least cost in its row, in percent of that."
        if most_runs > 1:
            counts = {len(runs) for case in self._cases for runs in case.runs.values()}
            subject = "Means" if form.is_narrow else "Best and Mean"
            yield f"{subject} are over {'up to ' * (len(counts) > 1)}{most_runs} runs."
        yield "Sec is the seconds of a run." if form.has_short_times else "Time is in seconds a run."
        if len(self._methods) > 1:
            yield "The best of the methods is in bold."
        if self._settings:
            yield self._settings

    def _notes(self, form: Form) -> Iterator[str]:
        unlike = [c.name for c in self._cases if (known := c.published) and not known["comparable"]]
        if unlike and not (self._has_bounds and "Best known" in form.omitted):
            yield f"The published cost is for other rules or data, and so is left out, on {some(unlike)}."
        if any(row[f"{m}: failed"] or row[f"{m}: missing"] for row in self.rows for m in self._methods):
            yield "A mean in parentheses leaves out failed or missing runs, and so is not comparable."
        if self._has_bounds and any(c.lower_bound is None and not c.is_infeasible for c in self._cases):
            yield "An instance without a bound has no gaps, and a mean gap in parentheses leaves it out."
        for row in summaries.failure_rows(self._cases):
            runs = "1 run" if row["runs"] == 1 else f"{row['runs']} runs"
            reason = f": {short_message(row['message'])}" if row["message"] else ""
            yield f"{row['method']} failed in {runs} ({row['status']}), first on {row['instance']}{reason}."
        yield from caveats(self._cases)


def _is_dwarfed(row: Row, method: str) -> bool:
    gap, cost = row[f"{method}: mean_gap_percent"], row[f"{method}: mean_cost"]
    return bool(row["proved"] and gap and gap < DWARFED_GAP) and not meets_bound(cost, row["lower_bound"])


def _with_sections(sheet: Sheet) -> Sheet:
    """On a narrow page, a heading above each group's rows takes the place of their column."""
    if sheet.keys == 1:
        return sheet
    end = len(sheet.rows) - sheet.closing
    return sheet._replace(
        header=sheet.header[1:],
        spans=sheet.spans[1:],
        rows=[*(row[1:] for row in sheet.rows[:end]), *([row[0], *row[2:]] for row in sheet.rows[end:])],
        sections=[*(str(row[0]) for row in sheet.rows[:end]), *["Means"] * sheet.closing],
        left=[0],
        keys=1,
    )


def _best_known(case: InstanceRecord) -> Row:
    known = case.published
    if not (known and known["comparable"]):
        return {}
    return {"best_known": known["cost"], "best_known_source": known["source"]}


def _facts(case: InstanceRecord) -> Row:
    fleet, vehicles = case.fleet
    return _best_known(case) | {
        "customers": case.customers,
        "backhauls": case.description.get("backhauls"),
        "fleet": fleet,
        "vehicles": vehicles,
        "lobnd": case.lobnd,
        "lower_bound": case.lower_bound,
        "proved": case.optimum is not None,
        "infeasible": case.is_infeasible,
        "rules": case.rules,
    }


def _least_cost(case: InstanceRecord) -> float | None:
    costs = [_best_known(case).get("best_known"), *(run.cost for runs in case.runs.values() for run in runs)]
    return min((cost for cost in costs if cost is not None), default=None)
