"""Which column of a table holds what, and what its header lacks."""

import re
from collections.abc import Iterator

from vrpb_or.io.cells.headers import (
    AMOUNTS,
    DEGREES,
    NO_DEPOT_CAPACITY,
    ONE_LOAD,
    PLACES,
    PLANE,
    TIMES,
    Table,
    bare_name,
    meaning,
    mixed_units,
    names_further_load,
)
from vrpb_or.io.choices import Choices
from vrpb_or.io.drafts.times import ONE_WINDOW
from vrpb_or.io.tables.nodes import mark_backhauls
from vrpb_or.io.text.faults import Faults
from vrpb_or.io.text.words import Word

_KINDS = {"type", "is_backhaul", "pickup"}
_DEPOT_CAPACITIES = ("depotcapacity", "depotcap", "capacitydepot", "warehousecapacity", "facilitycapacity")
_OTHER_NAMES = re.compile("(customer|client|company|stop|store|shop)(name)?|(site|location|node)name")
_SHOWN_UNKNOWN = 8
# What the letters of papers' models often stand for. A header is never read so.
_LETTERS = {"a": "earliest", "e": "earliest", "b": "latest", "l": "latest", "s": "service"}
_LETTERS |= {"d": "demand", "q": "demand", "p": "pickup"}


def column_places(table: Table, choices: Choices, faults: Faults, warnings: list[str]) -> dict[str, int]:
    """The index of each column that is read, by its meaning. One that is missing has the index -1."""
    header = table.header
    columns: dict[str, int] = {}
    unknown = {}
    for index, title in enumerate(header):
        name = meaning(title.text) or ("order" if _holds_the_order(table, index) else None)
        if name == "remark" or (choices.ignore_times and name in (*TIMES, "other_times")):
            continue
        if name == "other_times":
            second = f"{ONE_WINDOW}: " * any(map(str.isdigit, title.text))
            cause = f"the column {title.shown} is about times, but is not 'earliest', 'latest' or 'service'"
            faults.add(title.error(f"{cause}; {second}rename or remove it, or give --ignore-times"))
        elif name in columns and name not in ("id", "name"):
            cause = f"the columns {header[columns[name]].shown} and {title.shown} mean the same"
            faults.add(title.error(f"{cause}; {ONE_LOAD}" if name in AMOUNTS else cause))
        elif bare_name(title.text) in _DEPOT_CAPACITIES:
            faults.add(title.error(f"{NO_DEPOT_CAPACITY}; remove the column {title.shown}"))
        elif name:
            columns.setdefault(name, index)
        elif title.text:
            unknown[index] = title
    if "name" not in columns and (named := _other_name_column(table, columns)) is not None:
        columns["name"] = named
        unknown.pop(named, None)
    shown = [title.shown for title in unknown.values()]
    others = f" (not known: {', '.join(shown[:_SHOWN_UNKNOWN])}{', ...' * (len(shown) > _SHOWN_UNKNOWN)})"
    further = [title for title in unknown.values() if names_further_load(title.text)]
    if len(further) > 1 or (further and columns.keys() & {"quantity", "delivery"}):
        faults.add(further[-1].error(f"the column {further[-1].shown} seems to be another load; {ONE_LOAD}"))
    for name, wanted in list(_missing(columns)):
        faults.add(header[0].error(f"there is no column {wanted}{others * bool(shown)}"))
        columns[name] = -1
    for spare, cause in list(_clashes(columns)):
        faults.add(header[0].error(cause))
        del columns[spare]
    if not columns.keys() & _KINDS:
        for index in (index for index in unknown if _tells_kinds(table, index, choices)):
            faults.add(
                header[0].error(f"the column {header[index].shown} seems to hold kinds; name it 'type'")
            )
            columns["type"] = -1
    for title in unknown.values():
        warnings.append(f"{title.place}: the column {title.shown} is not known, and is ignored{offer(title)}")
    for alike in (PLANE, AMOUNTS):
        warnings += mixed_units([header[columns[name]] for name in alike if columns.get(name, -1) >= 0])
    return columns


def offer(title: Word) -> str:
    """The name that a one-letter header may stand for."""
    name = _LETTERS.get(title.text.lower())
    return f"; if {title.shown} stands for '{name}', name it so" if name else ""


def _other_name_column(table: Table, columns: dict[str, int]) -> int | None:
    """These headers may mean something else, so their cells must be neither all numbers nor kinds."""
    for index, title in enumerate(table.header):
        if index not in columns.values() and _OTHER_NAMES.fullmatch(bare_name(title.text)):
            cells = _values(table, index)
            if any(cell.text and not cell.is_number for cell in cells) and not mark_backhauls(cells):
                return index
    return None


def _values(table: Table, index: int) -> list[Word]:
    return [row[index] for row in table.body if index < len(row)]


def _holds_the_order(table: Table, index: int) -> bool:
    """A column 'order' more often holds the numbers of orders than the rule."""
    if table.header[index].text.lower() != "order":
        return False
    return {cell.text.lower() for cell in _values(table, index)} <= {"strict", "mixed", ""}


def _tells_kinds(table: Table, index: int, choices: Choices) -> bool:
    """If such a column were ignored, its backhauls would pass for linehauls."""
    return not choices.signed_demands and mark_backhauls(_values(table, index))


def _missing(columns: dict[str, int]) -> Iterator[tuple[str, str]]:
    """Each column that an instance needs, with the words for it."""
    if not any(columns.keys() >= set(pair) for pair in (PLANE, DEGREES)):
        for name, other in zip(PLACES, ("y", "x", "longitude", "latitude"), strict=True):
            if name in columns:
                yield other, f"'{other}'"
    if not columns.keys() & {"quantity", "delivery"}:
        yield "quantity", "'demand' or 'delivery'"


def _clashes(columns: dict[str, int]) -> Iterator[tuple[str, str]]:
    """Each column that says what another does, with the cause."""
    if "quantity" in columns and "delivery" in columns:
        yield "delivery", "there are columns for both 'demand' and 'delivery'; keep one"
    if "is_backhaul" in columns and columns.keys() & {"type", "pickup"}:
        yield "is_backhaul", "several columns tell the backhauls from the linehauls; keep one"
    if "window" in columns and columns.keys() & {"earliest", "latest"}:
        yield "window", "several columns give the time windows; keep 'window', or 'earliest' and 'latest'"
