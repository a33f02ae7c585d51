"""Measurements averaged over the paper's rows, as text and as JSON."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from statistics import fmean
from typing import Any

from vrpb_or.experiments.paper import published
from vrpb_or.experiments.paper.measurements import METHODS, Measurement
from vrpb_or.experiments.reports.summaries import full_mean
from vrpb_or.formatting import percent_digits, table_text
from vrpb_or.generating.generator import SHAPES
from vrpb_or.results import SCHEMA_VERSION, gap_percent

BOUNDS = ("lobnd", "lower_bound", "optimum")


@dataclass(frozen=True)
class SizeRow:
    """One problem size. Each figure is the mean over its cases, or None unless every case has one."""

    groups: str
    customers: int
    cases: int
    cases_in_paper: int
    proved: int
    costs: dict[str, float | None]  # Table 3
    percent_above_lhbh: dict[str, float | None]  # Table 4
    seconds: dict[str, float | None]  # Table 5
    gap_percent: dict[str, dict[str, float | None]]  # by method, then by bound
    paper: dict[str, dict[str, float | None]]

    @property
    def paper_gap_percent(self) -> float | None:
        """The paper's Figure 5, from the two columns of its Table 3."""
        return gap_percent(self.paper["costs"]["lhbh"], self.paper["costs"]["lobnd"])


def _above(cost: float | None, base: float | None) -> float | None:
    return None if cost is None or not base else 100 * (cost - base) / base


def _row(groups: str, cases: Sequence[Measurement]) -> SizeRow:
    def gaps(method: str) -> dict[str, float | None]:
        return {
            b: full_mean(gap_percent(case.value(method), case.value(b)) for case in cases) for b in BOUNDS
        }

    shape = SHAPES[f"{groups[0]}1"]
    return SizeRow(
        groups=groups,
        customers=shape.linehauls + shape.backhauls,
        cases=len(cases),
        cases_in_paper=sum(name[0] in groups for name in SHAPES),
        proved=sum(case.value("optimum") is not None for case in cases),
        costs={c: full_mean(case.value(c) for case in cases) for c in (*published.TABLE_3_COLUMNS, *BOUNDS)},
        percent_above_lhbh={
            column: full_mean(_above(case.value(column), case.value("lhbh")) for case in cases)
            for column in published.TABLE_4_COLUMNS
        },
        seconds={method: fmean(case.runs[method].seconds for case in cases) for method in METHODS},
        gap_percent={method: gaps(method) for method in METHODS},
        paper=published.row(groups),
    )


def _text(value: float | None, decimals: int) -> str | None:
    return None if value is None else f"{value:.{decimals}f}"


def _gap_text(gap: float | None) -> str | None:
    return None if gap is None else percent_digits(gap)


class PaperTables:
    """Print it for the tables. With `generated`, our instances are not the paper's, only their shapes."""

    def __init__(self, measurements: Mapping[str, Measurement], *, generated: bool) -> None:
        self.measurements, self.generated = measurements, generated
        by_row = {g: [m for name, m in measurements.items() if name[0] in g] for g in published.TABLE_3}
        self.rows = [_row(groups, cases) for groups, cases in by_row.items() if cases]

    def percent_above_paper(self, column: str) -> float | None:
        """Our mean cost against the paper's, averaged over the whole rows that both have."""
        whole = [row for row in self.rows if row.cases == row.cases_in_paper and not self.generated]
        pairs = [(row.costs[column], row.paper["costs"][column]) for row in whole]
        return full_mean([_above(ours, theirs) for ours, theirs in pairs if theirs])

    def to_dict(self) -> dict[str, Any]:
        return {
            "schema_version": SCHEMA_VERSION,
            "generated": self.generated,
            "rows": [asdict(row) for row in self.rows],
            "percent_above_paper": {c: self.percent_above_paper(c) for c in published.TABLE_3_COLUMNS},
            "cases": {name: asdict(measurement) for name, measurement in self.measurements.items()},
        }

    def __str__(self) -> str:
        against = [_text(self.percent_above_paper(column), 2) for column in published.TABLE_3_COLUMNS]
        summary = [["all", "", "% above", *against]] if any(against) else []
        parts = [
            *self._notes(),
            "Table 3. Mean cost",
            self._side_by_side("costs", published.TABLE_3_COLUMNS, (0, 0), summary),
            "Table 4. Percent by which a method costs more than LHBH",
            self._side_by_side("percent_above_lhbh", published.TABLE_4_COLUMNS, (2, 2), []),
            "Table 5. Mean seconds (the paper's on a 20 MHz 386)",
            self._side_by_side("seconds", published.TABLE_5_COLUMNS, (3, 2), []),
            "Figure 5. LHBH's mean gap in percent; to the optimum where all of a row's are proved",
            self._per_row(
                ("Paper to its LoBnd", "To LoBnd", "To best bound", "To optimum", "Proved"),
                lambda row: [
                    *(_gap_text(gap) for gap in (row.paper_gap_percent, *row.gap_percent["lhbh"].values())),
                    f"{row.proved} of {row.cases}",
                ],
            ),
            "Every method's mean gap in percent to the best bound, which is the optimum where proved",
            self._per_row(
                ("Best bound", *METHODS),
                lambda row: [
                    _text(row.costs["lower_bound"], 0),
                    *(_gap_text(row.gap_percent[method]["lower_bound"]) for method in METHODS),
                ],
            ),
        ]
        return "\n\n".join(parts)

    def _notes(self) -> list[str]:
        drawn = "These instances are generated. Only their shapes are the paper's, so costs differ by chance."
        notes = [drawn] if self.generated else []
        notes += [
            f"Row {row.groups} has {row.cases} of its {row.cases_in_paper} cases; the paper's has all."
            for row in self.rows
            if row.cases < row.cases_in_paper
        ]
        notes += [
            f"{name}, {method}: {run.note or 'no routes were found'}"
            for name, measurement in self.measurements.items()
            for method, run in measurement.runs.items()
            if run.cost is None or "cut short" in (run.note or "")
        ]
        return ["\n".join(notes)] if notes else []

    def _side_by_side(
        self, table: str, columns: Sequence[str], decimals: tuple[int, int], end: list[Any]
    ) -> str:
        lines = []
        for row in self.rows:
            ours, paper = getattr(row, table), row.paper[table]
            lines.append([row.groups, row.customers, "ours", *(_text(ours[c], decimals[0]) for c in columns)])
            lines.append(["", "", "paper", *(_text(paper[c], decimals[1]) for c in columns)])
        return table_text(("Group", "Size", "", *columns), lines + end, left=(0, 2))

    def _per_row(self, columns: Sequence[str], cells: Callable[[SizeRow], list[str | None]]) -> str:
        return table_text(
            ("Group", "Size", *columns), [[r.groups, r.customers, *cells(r)] for r in self.rows]
        )
