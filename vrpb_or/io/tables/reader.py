"""An instance as a table with a row for each node, whether it came from CSV, TSV or a workbook."""

import re

from vrpb_or.io.cells import headers
from vrpb_or.io.cells.decimal_marks import StoredNumber, evident_mark, number_reader
from vrpb_or.io.cells.headers import AMOUNTS, PLACES, PLANE, Axes, Cells, Record, Table, says_degrees
from vrpb_or.io.choices import Choices, DecimalMark
from vrpb_or.io.drafts.draft import Draft
from vrpb_or.io.drafts.nodes import NodeDraft
from vrpb_or.io.drafts.settings import FORMAT_VERSION, FURTHER_SETTINGS, stated_rules, unread_settings
from vrpb_or.io.drafts.times import window_ends
from vrpb_or.io.tables.nodes import names_a_kind, table_nodes
from vrpb_or.io.tables.times import timed_nodes
from vrpb_or.io.text.words import Word

_NUMBERS = (*PLACES, *AMOUNTS, "earliest", "latest", "service", "max_length", "route_cost", "speed")
_SETTINGS = (
    "capacity",
    "vehicles",
    "fleet",
    "rounding",
    "backhaul_only_routes",
    "exact_quantities",
    *FURTHER_SETTINGS,
)
_UNIT = re.compile(
    r"(?!(nan|n/a|na|null|none|inf)$)((10+ )?\D{0,20}|\W?[a-z]{1,2}\^?[23]\W?|.?wgs.?84.?)", re.IGNORECASE
)


def parse_table(table: Table, choices: Choices, *, usual_points: bool) -> Draft:
    table = _with_units(table)
    if not table.body:
        raise table.header[0].error("there are no rows below the header")
    _refuse_strays([row[0] for row in table.body])
    warnings = unread_settings(table.title)
    if "version" in (meanings := [headers.meaning(title.text) for title in table.header]):
        _require_version(table, meanings.index("version"))
    columns = headers.column_places(table, choices, warnings)
    titles = {name: table.header[index] for name, index in columns.items()}
    records = [_record(row, table.header, columns) for row in table.body]
    axes = _choose_coordinates(records, choices)
    _rewrite_numbers(records, choices.decimal, usual_points)
    nodes, clock = timed_nodes(table_nodes(records, choices, axes, warnings), records, titles, warnings)
    settings = {
        name: word for name in (*_SETTINGS, "linehauls", "backhauls") if (word := _setting(records, name))
    }
    _check_counts(settings, nodes)
    if "id" in columns:
        ids = [record["id"] for record, node in zip(records, nodes, strict=True) if node.kind != "depot"]
        _check_ids(ids, warnings)
    degrees = next((titles[name] for name in axes if name in titles and says_degrees(titles[name])), None)
    rules = {"coordinate_system": None if axes == PLANE else "lat-lon"} | stated_rules(settings)
    return Draft(nodes, rules, warnings=warnings, degrees=degrees, clock=clock)


def _with_units(table: Table) -> Table:
    """A first row of units, such as ``km, km, kg``, becomes part of the header."""
    pairs = list(zip(table.header, table.body[0] if table.body else [], strict=False))
    measures = [cell.text for title, cell in pairs if headers.meaning(title.text) in _NUMBERS]
    is_node = any(headers.meaning(title.text) == "type" and names_a_kind(cell) for title, cell in pairs)
    is_blank = not any(char.isalnum() for _, cell in pairs for char in cell.text)  # dashes for "no unit"
    if is_node or not (any(text.strip("-") for text in measures) or (is_blank and any(measures))):
        return table
    if not all(_UNIT.fullmatch(cell.text) and cell.text != headers.UNSAVED_FORMULA for _, cell in pairs):
        return table
    header = list(table.header)
    for index, (title, cell) in enumerate(pairs):
        if (
            headers.meaning(title.text) in _NUMBERS
            and title.text[-1] not in ")]"
            and (unit := cell.text.strip("()[]-"))
        ):
            header[index] = title._replace(text=f"{title.text} [{unit}]")
    return Table(table.title, header, table.body[1:])


def _require_version(table: Table, index: int) -> None:
    """At once, before a later version's columns are refused."""
    for row in table.body:
        if index < len(row) and row[index].text:
            row[index].require_version(FORMAT_VERSION)


def _choose_coordinates(records: list[Record], choices: Choices) -> Axes:
    """The two columns that give the places. Those that lose are dropped, in place."""
    stated = _setting(records, "coordinate_system")
    system = choices.rules.get("coordinate_system") or (stated.text.lower() if stated else None)
    has_plane, has_degrees = (records[0].keys() >= set(pair) for pair in (PLANE, headers.DEGREES))
    axes = PLANE
    if has_degrees and (not has_plane or system in ("lat-lon", "lon-lat")):
        axes = headers.DEGREES if system in (None, "lat-lon") else headers.DEGREES[::-1]
    for name in records[0].keys() & (set(PLACES) - set(axes)):
        for record in records:
            del record[name]
    return axes


def _refuse_strays(first_cells: list[Word]) -> None:
    """Rows that look like customers, and may not be."""
    marked = [cell for cell in first_cells if cell.text.startswith("#")]
    if 0 < len(marked) < len(first_cells) - 1:
        raise marked[0].error("is this row a customer or a comment? Remove the '#', or the row")
    if first_cells[-1].text.lower().rstrip(":") in ("total", "totals", "sum", "grand total"):
        raise first_cells[-1].error("this is a row of totals, not a customer; remove it")


def _record(row: Cells, header: Cells, columns: dict[str, int]) -> Record:
    if len(row) > len(header):
        cause = f"this row has {len(row)} values and the header {len(header)}; is a separator in a value?"
        raise row[0].error(cause)
    blank = Word("", row[0].line, row[0].unit)
    record = {name: row[index] if index < len(row) else blank for name, index in columns.items()}
    for name, cell in record.items():
        if cell.text == headers.UNSAVED_FORMULA and name not in ("id", "name"):
            raise cell.error(
                f"the formula below {header[columns[name]].shown} has no saved value; "
                "recalculate and save the workbook in a spreadsheet program"
            )
    if "window" in record:
        record["earliest"], record["latest"] = window_ends(record.pop("window"))
    return record


def _rewrite_numbers(records: list[Record], decimal: DecimalMark | None, usual_points: bool) -> None:
    """Give every number a decimal point and no thousands separators, in place."""
    places = [(record, name) for record in records for name in _NUMBERS if name in record]
    mark = decimal or evident_mark((record[name] for record, name in places), usual_points)
    rewritten = number_reader(mark, decimal)
    for record, name in places:
        cell = rewritten(record[name])
        # Amounts are exact, so binary noise in one could overload a full vehicle.
        record[name] = cell.as_shown() if isinstance(cell, StoredNumber) and name in AMOUNTS else cell


def _setting(records: list[Record], name: str) -> Word | None:
    """A value for the whole instance, which may stand on any row or on all."""
    given = [record[name] for record in records if name in record and record[name].text]
    for word in given:
        if word.text.lower() != given[0].text.lower():
            raise word.error(f"'{name}' is {word.shown} here, but {given[0].shown} on {given[0].place}")
    return given[0] if given else None


def _check_counts(settings: dict[str, Word], nodes: list[NodeDraft]) -> None:
    for kind in ("linehaul", "backhaul"):
        found = sum(node.kind == kind for node in nodes)
        if (word := settings.get(f"{kind}s")) and word.whole(f"the count of {kind}s") != found:
            raise word.error(f"the count of {kind}s is {word.text}, but {found} are listed")


def _check_ids(ids: list[Word], warnings: list[str]) -> None:
    seen: dict[str, Word] = {}
    for word in ids:
        if word.text not in ("", headers.UNSAVED_FORMULA) and seen.setdefault(word.text, word) is not word:
            raise word.error(f"the id {word.shown} is already on {seen[word.text].place}")
    # Customers count from 1, or from 2 as in VRPLIB. Other ids are easily taken for the numbers in routes.
    first = 2 if ids and ids[0].text == "2" else 1
    for row, word in enumerate(ids):
        if word.text.isdecimal() and word.text.lstrip("0") != str(first + row):
            cause = f"routes number the customers by row, so the id {word.shown} is customer {row + 1}"
            warnings.append(f"{word.place}: {cause}")
            return
