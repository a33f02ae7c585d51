"""A report's tables as people read them: headings, rounded numbers and notes."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from vrpb_or.experiments.reports.summaries import Row
from vrpb_or.experiments.sheets import Sheet
from vrpb_or.formatting import number, percent_digits, printable

PARTIAL = "*"
_LONGEST_MESSAGE = 160


class Column(NamedTuple):
    key: str
    heading: str
    show: Callable[[Any], str | None] | None = None  # None for text, which is set to the left


def seconds_text(value: float) -> str:
    return f"{value:.3f}" if value < 10 else f"{value:.1f}"


def short_seconds_text(value: float) -> str:
    return f"{value:.{2 if value < 9.995 else 1 if value < 99.95 else 0}f}"


def integral_text(value: float) -> str:
    return f"{value:.3f}"


def _probability(value: float) -> str:
    return f"{value:.4f}" if value >= 1e-4 else "<0.0001"


def _yes_or_no(value: bool) -> str:
    return "yes" if value else "no"


_GROUP = Column("group", "Group")
_INSTANCE = Column("instance", "Instance")
_METHOD = Column("method", "Method")
_BOUND, _STATUS = Column("lower_bound", "Bound", number), Column("status", "Status")
_COUNTS = (Column("runs", "Runs", str), Column("failed", "Failed", str), Column("missing", "Missing", str))
_QUALITY = (
    Column("best_cost", "Best", number),
    Column("mean_cost", "Mean", number),
    Column("best_gap_percent", "Best gap %", percent_digits),
    Column("mean_gap_percent", "Mean gap %", percent_digits),
)
_TIME = Column("mean_seconds", "Seconds", seconds_text)
_OVER_TIME = (
    Column("primal_integral", "Integral", integral_text),
    Column("seconds_to_optimum", "To optimum", seconds_text),
)

TABLES: dict[str, tuple[str, Sequence[Column]]] = {
    "bounds": (
        "Bounds",
        (_GROUP, _INSTANCE, Column("customers", "Customers", str), _STATUS, Column("lobnd", "LoBnd", number),
         _BOUND, Column("optimum", "Optimum", number)),
    ),
    "instances": (
        "By instance",
        (_GROUP, _INSTANCE, _METHOD, *_COUNTS, _BOUND, Column("proved", "Proved", _yes_or_no), *_QUALITY,
         Column("optimal_runs", "Optimal", str), _TIME, *_OVER_TIME),
    ),
    "groups": (
        "By group",
        (_GROUP, _METHOD, Column("instances", "Instances", str), *_COUNTS, *_QUALITY,
         Column("proved", "Proved", str), Column("optima_found", "Optima", str), _TIME, *_OVER_TIME),
    ),
    "tests": (
        "Paired tests",
        (Column("first", "First"), Column("second", "Second"), Column("instances", "Instances", str),
         Column("first_wins", "First wins", str), Column("ties", "Ties", str),
         Column("second_wins", "Second wins", str), Column("p_value", "p", _probability),
         Column("holm_p_value", "Holm p", _probability)),
    ),
    "failures": (
        "Failures",
        (_METHOD, _STATUS, _COUNTS[0], Column("instance", "First on"), Column("seed", "Seed", str),
         Column("message", "Message")),
    ),
    "runs": (
        "Runs",
        (_GROUP, _INSTANCE, _METHOD, Column("seed", "Seed", str), _STATUS, Column("cost", "Cost", number),
         Column("gap_percent", "Gap %", percent_digits), Column("seconds", "Seconds", seconds_text),
         *_OVER_TIME),
    ),
}  # fmt: skip

_KEYS = {"bounds": 2, "instances": 3, "groups": 2, "tests": 2, "failures": 2, "runs": 4}
_GAPS = "Gaps are to the lower bound, which is the optimum where that is proved."
_NOTES = {
    "groups": f"Means over instances. {_GAPS}",
    "instances": _GAPS,
    "tests": "Two-sided Wilcoxon signed-rank tests on mean costs by instance. A failure is the worst loss.",
}
_COLUMN_NOTES = {
    "primal_integral": "Integral is the primal integral: the mean over the time limit of the gap, up to 10%.",
    "seconds_to_optimum": "To optimum is the seconds until the optimum, in the runs that reached it.",
}


def sheet(name: str, rows: Sequence[Row]) -> Sheet:
    title, columns = TABLES[name]
    columns = [c for c in columns if c.key != "missing" or any(row["missing"] for row in rows)]
    columns = [c for c in columns if c not in _OVER_TIME or any(row[c.key] is not None for row in rows)]
    cells = [_cells(column, rows) for column in columns]
    left = [index for index, column in enumerate(columns) if column.show is None]
    notes = [_NOTES[name]] if name in _NOTES else []
    notes += [_COLUMN_NOTES[column.key] for column in columns if column in _OVER_TIME]
    if any(text.endswith(PARTIAL) for i, texts in enumerate(cells) if i not in left for text in texts):
        notes.append(f"{PARTIAL} Leaves out failed or missing runs or bounds, and so is not comparable.")
    return Sheet(
        title, [c.heading for c in columns], list(zip(*cells, strict=True)), left, notes, _KEYS[name]
    )


def _cells(column: Column, rows: Sequence[Row]) -> list[str]:
    key, show = column.key, column.show or (short_message if column.key == "message" else printable)
    partial = f"feasible_{key}"

    def blank(row: Row) -> str:
        return "-" if row.get(partial) is None else f"{show(row[partial])}{PARTIAL}"

    return [blank(row) if row[key] is None else show(row[key]) or "" for row in rows]


def short_message(text: str) -> str:
    return printable(text if len(text) <= _LONGEST_MESSAGE else f"{text[: _LONGEST_MESSAGE - 3]}...")
