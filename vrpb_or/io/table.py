"""An instance as a table with a row for each node, whether it came from CSV, TSV or a workbook."""

from fractions import Fraction
from typing import TypeAlias

from ..instance import Instance, Kind, kind_of
from .decimal_marks import DecimalMark, StoredNumber, number_reader, unmistakable
from .draft import (
    Draft,
    Node,
    coded_kind,
    kind_from_minus_one,
    one_sided,
    point,
    stated_rules,
    unread_settings,
)
from .headers import AMOUNTS, UNSAVED_FORMULA, Row, Table, column_places
from .words import Word, decimal_text, number_text

FORMAT_VERSION = 1

Record: TypeAlias = dict[str, Word]  # a row's cells by their column's meaning

_NUMBERS = ("x", "y", *AMOUNTS)
_SETTINGS = ("capacity", "vehicles", "fleet", "rounding", "backhaul_only_routes", "linehauls", "backhauls")
_KIND_OF_WORD: dict[str, Kind] = {
    **dict.fromkeys(("depot", "d"), "depot"),
    **dict.fromkeys(("linehaul", "l", "lh", "delivery"), "linehaul"),
    **dict.fromkeys(("backhaul", "b", "bh", "pickup"), "backhaul"),
}
_KIND_OF_FLAG: dict[str, Kind] = {
    **dict.fromkeys(("yes", "y", "true", "1", "1.0"), "backhaul"),
    **dict.fromkeys(("no", "n", "false", "0", "0.0", ""), "linehaul"),
}


def parse_table(table: Table, decimal: DecimalMark | None, *, usual_points: bool) -> Draft:
    if not table.body:
        raise table.header[0].error("there are no rows below the header")
    _refuse_strays([row[0] for row in table.body])
    warnings = unread_settings(table.title)
    columns = column_places(table.header, warnings)
    records = [_record(row, table.header, columns) for row in table.body]
    if version := _setting(records, "version"):
        version.require_version(FORMAT_VERSION)
    _rewrite_numbers(records, decimal, usual_points)
    nodes = _nodes(records, warnings)
    settings = {name: word for name in _SETTINGS if (word := _setting(records, name))}
    _check_counts(settings, nodes)
    if "id" in columns:
        ids = [record["id"] for record, node in zip(records, nodes, strict=True) if node.kind != "depot"]
        _check_ids(ids, warnings)
    return Draft(nodes, stated_rules(settings), warnings=warnings)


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
        if cell.text == UNSAVED_FORMULA and name != "id":
            raise cell.error(
                f"the formula below {header[columns[name]].shown} has no saved value; "
                "recalculate and save the workbook in a spreadsheet program"
            )
    return record


def _rewrite_numbers(records: list[Record], decimal: DecimalMark | None, usual_points: bool) -> None:
    """Give every number a decimal point and no thousands separators, in place."""
    places = [(record, name) for record in records for name in _NUMBERS if name in record]
    rewritten = number_reader((record[name] for record, name in places), decimal, usual_points)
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


def _nodes(records: list[Record], warnings: list[str]) -> list[Node]:
    kinds = _stated_kinds(records)
    nodes = [_node(record, kind) for record, kind in zip(records, kinds, strict=True)]
    depot = None if "type" in records[0] else _unmarked_depot(nodes, warnings)
    if depot is not None:
        nodes[depot] = nodes[depot]._replace(kind="depot")
    for record, node in zip(records, nodes, strict=True):
        amounts = (record[name].text for name in ("quantity", "delivery", "pickup") if name in record)
        if node.kind != "depot" and not any(amounts):
            raise node.source.error("this customer has no quantity; write 0 if that is meant")
    return nodes


def _stated_kinds(records: list[Record]) -> list[Kind | None]:
    if "is_backhaul" in records[0]:
        return [_flagged_kind(record["is_backhaul"]) for record in records]
    if "type" not in records[0]:
        return [None] * len(records)
    words = [record["type"] for record in records]
    # Files count their types from -1 or from 0, and the depot has the lowest.
    from_minus_one = any(word.text.startswith("-1") for word in words)
    return [_typed_kind(word, from_minus_one) for word in words]


def _flagged_kind(flag: Word) -> Kind:
    if (kind := _KIND_OF_FLAG.get(flag.text.lower())) is None:
        raise flag.error(f"is_backhaul must be yes or no, not {flag.shown}")
    return kind


def _typed_kind(word: Word, from_minus_one: bool) -> Kind:
    if kind := _KIND_OF_WORD.get("".join(filter(str.isalnum, word.text.lower()))):
        return kind
    if not word.text.lstrip("+-")[:1].isdigit():
        raise word.error(f"the type must be depot, linehaul or backhaul, or a code for one, not {word.shown}")
    return kind_from_minus_one(word) if from_minus_one else coded_kind(word)


def _node(record: Record, stated: Kind | None) -> Node:
    source = record["x"]
    where = point(source, record["y"])
    demand, delivery, pickup = (_amount(record, name) for name in ("quantity", "delivery", "pickup"))
    if demand and pickup == 1:
        hint = "split it into two customers, or, if the column holds yes or no, name it 'is_backhaul'"
        raise source.error(f"this customer has both a delivery and a pickup; {hint}")
    kind, quantity = one_sided(demand + delivery, pickup, source)
    if stated == "backhaul" and "delivery" in record and "pickup" not in record:
        raise source.error("this customer is marked as a backhaul, but there is no column 'pickup'")
    if stated not in (None, "depot", kind) and quantity and "pickup" in record:
        raise source.error(f"this customer is marked as a {stated}, but its quantity is that of a {kind}")
    return Node(stated or kind, quantity, where, source)


def _amount(record: Record, name: str) -> Fraction:
    return record[name].quantity(f"the {name}") if name in record and record[name].text else Fraction()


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


def table_rows(instance: Instance) -> list[list[str]]:
    """The header and a row for each node. The rules stand on the depot's row."""
    assert instance.coordinates is not None
    rules = instance.rules
    settings = {
        "capacity": decimal_text(rules.capacity),
        "vehicles": str(rules.vehicles or ""),
        "fleet": rules.fleet,
        "rounding": rules.rounding,
        "backhaul_only_routes": "allowed" if rules.allow_backhaul_only else "forbidden",
        "linehauls": str(len(instance.linehauls)),
        "backhauls": str(len(instance.backhauls)),
        "vrpb_or_version": str(FORMAT_VERSION),
    }
    rows = [["id", "type", "x", "y", "demand", *settings]]
    for node, (xy, amount) in enumerate(zip(instance.coordinates, instance.quantities, strict=True)):
        rest = [""] * len(settings) if node else settings.values()
        rows.append([str(node), kind_of(instance, node), *map(number_text, xy), decimal_text(amount), *rest])
    return [[unmistakable(cell) for cell in row] for row in rows]
