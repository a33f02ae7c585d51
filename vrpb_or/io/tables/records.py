"""The rows of a table as cells by their columns' meanings, with numbers in one spelling."""

import re
from collections.abc import Sequence

from vrpb_or.io.cells import headers
from vrpb_or.io.cells.decimal_marks import StoredNumber, evident_mark, number_reader
from vrpb_or.io.cells.headers import AMOUNTS, Cells, Record, Table
from vrpb_or.io.choices import DecimalMark
from vrpb_or.io.drafts.times import window_ends
from vrpb_or.io.text.faults import Faults, spoilt
from vrpb_or.io.text.words import Word

UNIT_CELL = re.compile(
    r"(?!(nan|n/a|na|null|none|inf)$)((10+ )?\D{0,20}|\W?[a-z]{1,2}\^?[23]\W?|.?wgs.?84.?)", re.IGNORECASE
)


def without_strays(table: Table, what: str, faults: Faults) -> Table:
    """Rows that look like data, and may not be, are faults."""
    body, last = table.body, table.body[-1][0]
    marked = [row[0] for row in body if row[0].text.startswith("#")]
    if 0 < len(marked) < len(body) - 1:
        for cell in marked:
            faults.add(cell.error(f"is this row {what} or a comment? Remove the '#', or the row"))
        body = [[spoilt(row[0])] * len(table.header) if row[0].text.startswith("#") else row for row in body]
    if last.text.lower().rstrip(":") in ("total", "totals", "sum", "grand total"):
        faults.add(last.error(f"this is a row of totals, not {what}; remove it"))
        body = body[:-1] or body
    return table._replace(body=body)


def record_of(row: Cells, header: Cells, columns: dict[str, int], faults: Faults) -> Record:
    if len(row) > len(header):
        cause = f"this row has {len(row)} values and the header {len(header)}; is a separator in a value?"
        faults.add(row[0].error(cause))
        row = [spoilt(row[0])] * len(header)
    elif [cell.text for cell in row] == [title.text for title in header]:
        faults.add(row[0].error("this row repeats the header; remove it"))
        row = [spoilt(row[0])] * len(header)
    blank = Word("", row[0].line, row[0].unit)
    record = {name: row[index] if index < len(row) else blank for name, index in columns.items()}
    for name, cell in record.items():
        if columns[name] < 0:
            record[name] = spoilt(blank)
        elif cell.text == headers.UNSAVED_FORMULA and name not in ("id", "name"):
            cause = f"the formula below {header[columns[name]].shown} has no saved value"
            faults.add(cell.error(f"{cause}; recalculate and save the workbook in a spreadsheet program"))
            record[name] = spoilt(cell)
    if "window" in record:
        ends = faults.attempt((spoilt(blank), spoilt(blank)), window_ends, record.pop("window"))
        record["earliest"], record["latest"] = ends
    return record


def rewrite_numbers(
    records: list[Record],
    names: Sequence[str],
    decimal: DecimalMark | None,
    usual_points: bool,
    faults: Faults,
) -> None:
    """Give every number a decimal point and no thousands separators, in place."""
    places = [(record, name) for record in records for name in names if name in record]
    cells = (record[name] for record, name in places)
    mark = decimal or faults.attempt(None, evident_mark, cells, usual_points)
    rewritten = number_reader(mark, decimal) if mark else None
    for record, name in places:
        cell = record[name]
        if rewritten:
            cell = faults.attempt(None, rewritten, cell) or spoilt(cell)
        elif set(cell.text) & set(".,"):
            cell = spoilt(cell)
        # Amounts are exact, so binary noise in one could overload a full vehicle.
        record[name] = cell.as_shown() if isinstance(cell, StoredNumber) and name in AMOUNTS else cell
