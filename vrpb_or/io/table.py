"""An instance as a table with a row for each node, whether it came from CSV, TSV or a workbook."""

import re
from fractions import Fraction
from typing import TypeAlias

from ..instance import Kind
from .choices import Choices
from .decimal_marks import DecimalMark, StoredNumber, evident_mark, number_reader
from .draft import Draft
from .headers import AMOUNTS, PLACES, UNSAVED_FORMULA, Row, Table, column_places, meaning, says_degrees
from .nodes import Node, coded_kind, kind_from_minus_one, loaded, one_sided, point
from .settings import FORMAT_VERSION, FURTHER_SETTINGS, stated_rules, unread_settings
from .table_times import timed_nodes
from .times import window_ends
from .words import Word

Record: TypeAlias = dict[str, Word]  # a row's cells by their column's meaning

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
_KIND_OF_WORD: dict[str, Kind] = {
    **dict.fromkeys(("depot", "d"), "depot"),
    **dict.fromkeys(("linehaul", "l", "lh", "delivery"), "linehaul"),
    **dict.fromkeys(("backhaul", "b", "bh", "pickup"), "backhaul"),
}
_ANY_CUSTOMER = ("customer", "client")
_UNIT = re.compile(
    r"(?!(nan|n/a|na|null|none|inf)$)(\D{0,20}|\W?[a-z]{1,2}\^?[23]\W?|.?wgs.?84.?)", re.IGNORECASE
)


def parse_table(table: Table, choices: Choices, *, usual_points: bool) -> Draft:
    table = _with_units(table)
    if not table.body:
        raise table.header[0].error("there are no rows below the header")
    _refuse_strays([row[0] for row in table.body])
    warnings = unread_settings(table.title)
    if "version" in (meanings := [meaning(title.text) for title in table.header]):
        _require_version(table, meanings.index("version"))
    columns = column_places(table, choices, warnings)
    titles = {name: table.header[index] for name, index in columns.items()}
    records = [_record(row, table.header, columns) for row in table.body]
    system = _choose_coordinates(records, choices)
    _rewrite_numbers(records, choices.decimal, usual_points)
    nodes, clock = timed_nodes(_nodes(records, choices, warnings), records, titles, warnings)
    settings = {
        name: word for name in (*_SETTINGS, "linehauls", "backhauls") if (word := _setting(records, name))
    }
    _check_counts(settings, nodes)
    if "id" in columns:
        ids = [record["id"] for record, node in zip(records, nodes, strict=True) if node.kind != "depot"]
        _check_ids(ids, warnings)
    degrees = next(
        (titles[name] for name in ("x", "y") if name in titles and says_degrees(titles[name])), None
    )
    rules = {"coordinate_system": system} | stated_rules(settings)
    return Draft(nodes, rules, warnings=warnings, degrees=degrees, clock=clock)


def _with_units(table: Table) -> Table:
    """A first row of units, such as ``km, km, kg``, becomes part of the header."""
    pairs = list(zip(table.header, table.body[0] if table.body else [], strict=False))
    measures = [cell.text for title, cell in pairs if meaning(title.text) in _NUMBERS]
    is_node = any(meaning(title.text) == "type" and _letters(cell) in _KIND_OF_WORD for title, cell in pairs)
    if is_node or not any(text.strip("-") for text in measures):
        return table
    if not all(_UNIT.fullmatch(cell.text) and cell.text != UNSAVED_FORMULA for _, cell in pairs):
        return table
    header = list(table.header)
    for index, (title, cell) in enumerate(pairs):
        if (
            meaning(title.text) in _NUMBERS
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


def _choose_coordinates(records: list[Record], choices: Choices) -> str | None:
    """Leave the coordinates that count under x and y, in place. Returns the system that their names imply."""
    stated = _setting(records, "coordinate_system")
    system = choices.rules.get("coordinate_system") or (stated.text.lower() if stated else None)
    has_plane, has_degrees = (records[0].keys() >= set(pair) for pair in (PLACES[:2], PLACES[2:]))
    by_name = has_degrees and (not has_plane or system in ("lat-lon", "lon-lat"))
    for record in records:
        degrees = [record.pop(name) for name in PLACES[2:] if name in record]
        if by_name:
            record["x"], record["y"] = degrees if system in (None, "lat-lon") else reversed(degrees)
    return "lat-lon" if by_name else None


def _refuse_strays(first_cells: list[Word]) -> None:
    """Rows that look like customers, and may not be."""
    marked = [cell for cell in first_cells if cell.text.startswith("#")]
    if 0 < len(marked) < len(first_cells) - 1:
        raise marked[0].error("is this row a customer or a comment? Remove the '#', or the row")
    if first_cells[-1].text.lower().rstrip(":") in ("total", "totals", "sum", "grand total"):
        raise first_cells[-1].error("this is a row of totals, not a customer; remove it")


def _record(row: Row, header: Row, columns: dict[str, int]) -> Record:
    if len(row) > len(header):
        cause = f"this row has {len(row)} values and the header {len(header)}; is a separator in a value?"
        raise row[0].error(cause)
    blank = Word("", row[0].line, row[0].unit)
    record = {name: row[index] if index < len(row) else blank for name, index in columns.items()}
    for name, cell in record.items():
        if cell.text == UNSAVED_FORMULA and name not in ("id", "name"):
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


def _nodes(records: list[Record], choices: Choices, warnings: list[str]) -> list[Node]:
    kinds = _stated_kinds(records, choices)
    signs = None if "backhaul" in kinds else choices.signed_demands
    nodes = [_node(record, kind, signs) for record, kind in zip(records, kinds, strict=True)]
    depot = None if "type" in records[0] else _unmarked_depot(nodes, warnings)
    if depot is not None:
        nodes[depot] = nodes[depot]._replace(kind="depot")
    for record, node in zip(records, nodes, strict=True):
        amounts = (record[name].text for name in ("quantity", "delivery", "pickup") if name in record)
        if node.kind != "depot" and not any(amounts):
            raise node.source.error("this customer has no quantity; write 0 if that is meant")
    return nodes


def _stated_kinds(records: list[Record], choices: Choices) -> list[Kind | None]:
    if "is_backhaul" in records[0]:
        return ["backhaul" if record["is_backhaul"].flag("is_backhaul") else "linehaul" for record in records]
    if "type" not in records[0]:
        return [None] * len(records)
    words = [record["type"] for record in records]
    # Files count their types from -1 or from 0, and the depot has the lowest.
    from_minus_one = any(word.text.startswith("-1") for word in words)
    loads_tell = choices.signed_demands or "pickup" in records[0]
    return [
        None if loads_tell and _letters(word) in _ANY_CUSTOMER else _typed_kind(word, from_minus_one)
        for word in words
    ]


def _letters(word: Word) -> str:
    return "".join(filter(str.isalnum, word.text.lower()))


def _typed_kind(word: Word, from_minus_one: bool) -> Kind:
    if kind := _KIND_OF_WORD.get(_letters(word)):
        return kind
    if not word.text.lstrip("+-")[:1].isdigit():
        hint = "; if a negative demand is a pickup, give --signed-demands" * (_letters(word) in _ANY_CUSTOMER)
        wanted = "the type must be depot, linehaul or backhaul, or a code for one"
        raise word.error(f"{wanted}, not {word.shown}{hint}")
    return kind_from_minus_one(word) if from_minus_one else coded_kind(word)


def _node(record: Record, stated: Kind | None, signed_demands: bool | None) -> Node:
    name = "quantity" if "quantity" in record else "delivery"
    source, demand, pickup = record[name], Fraction(), Fraction()
    where = point(record["x"], record["y"]) if "x" in record else None
    if source.text:
        signed, demand = loaded(stated or "linehaul", source, f"the {name}", signed_demands)
        stated = signed if signed == "backhaul" else stated
    if "pickup" in record and record["pickup"].text:
        pickup = abs(record["pickup"].signed_quantity("the pickup"))
    if name == "quantity" and demand and pickup == 1:
        hint = "split it into two customers, or, if the column holds yes or no, name it 'is_backhaul'"
        raise source.error(f"this customer has both a delivery and a pickup; {hint}")
    kind, quantity = one_sided(demand, pickup, source)
    if stated == "backhaul" and name == "delivery" and "pickup" not in record and not signed_demands:
        raise source.error("this customer is marked as a backhaul, but there is no column 'pickup'")
    if stated not in (None, "depot", kind) and quantity and "pickup" in record:
        raise source.error(f"this customer is marked as a {stated}, but its quantity is that of a {kind}")
    labels = tuple(record[key].text for key in ("id", "name") if key in record)
    return Node(stated or kind, quantity, where, source, labels=labels)


def _unmarked_depot(nodes: list[Node], warnings: list[str]) -> int:
    empty = [index for index, node in enumerate(nodes) if not node.quantity and node.kind == "linehaul"]
    if not empty or (empty[0] and len(empty) > 1):
        cause = "which row is the depot? Put it first, with quantities of 0, or add a column 'type'"
        raise nodes[0].source.error(cause)
    if len(empty) > 1:
        place = nodes[empty[1]].source.place
        warnings.append(f"{place}: rows with no load after the first are read as linehauls, not as depots")
    return empty[0]


def _check_counts(settings: dict[str, Word], nodes: list[Node]) -> None:
    for kind in ("linehaul", "backhaul"):
        found = sum(node.kind == kind for node in nodes)
        if (word := settings.get(f"{kind}s")) and word.whole(f"the count of {kind}s") != found:
            raise word.error(f"the count of {kind}s is {word.text}, but {found} are listed")


def _check_ids(ids: list[Word], warnings: list[str]) -> None:
    seen: dict[str, Word] = {}
    for word in ids:
        if word.text not in ("", UNSAVED_FORMULA) and seen.setdefault(word.text, word) is not word:
            raise word.error(f"the id {word.shown} is already on {seen[word.text].place}")
    # Customers count from 1, or from 2 as in VRPLIB. Other ids are easily taken for the numbers in routes.
    first = 2 if ids and ids[0].text == "2" else 1
    for row, word in enumerate(ids):
        if word.text.isdecimal() and word.text.lstrip("0") != str(first + row):
            cause = f"routes number the customers by row, so the id {word.shown} is customer {row + 1}"
            warnings.append(f"{word.place}: {cause}")
            return
