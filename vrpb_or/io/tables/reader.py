"""An instance as a table with a row for each node, whether it came from CSV, TSV or a workbook."""

from typing import Any

from vrpb_or.io.cells import headers
from vrpb_or.io.cells.headers import (
    AMOUNTS,
    NO_DEPOT_CAPACITY,
    PLACES,
    PLANE,
    Axes,
    Record,
    Table,
    says_degrees,
)
from vrpb_or.io.choices import Choices
from vrpb_or.io.drafts.draft import Draft
from vrpb_or.io.drafts.nodes import NodeDraft
from vrpb_or.io.drafts.settings import (
    FORMAT_VERSION,
    FURTHER_SETTINGS,
    stated_clock,
    stated_rules,
    unread_settings,
)
from vrpb_or.io.drafts.times import TimeScale, clock_minutes
from vrpb_or.io.tables.columns import column_places, offer
from vrpb_or.io.tables.nodes import names_a_kind, table_nodes
from vrpb_or.io.tables.records import UNIT_CELL, record_of, rewrite_numbers, without_strays
from vrpb_or.io.tables.time_scale import time_scale
from vrpb_or.io.tables.times import ENDS, missed_nights, timed_nodes
from vrpb_or.io.text.faults import Faults, Spoilt, spoilt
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


def parse_table(table: Table, choices: Choices, *, usual_points: bool) -> Draft:
    """What is wrong with the table is left in the draft's faults, to be told with what building it finds."""
    table, faults = _with_units(table), Faults()
    if not table.body:
        raise table.header[0].error("there are no rows below the header")
    table = without_strays(table, "a customer", faults)
    warnings = unread_settings(table.title)
    if "version" in (meanings := [headers.meaning(title.text) for title in table.header]):
        _require_version(table, meanings.index("version"))
    columns = column_places(table, choices, faults, warnings)
    titles = {name: table.header[index] for name, index in columns.items() if index >= 0}
    if "window" in titles:
        titles |= dict.fromkeys(ENDS, titles["window"])
    records = [record_of(row, table.header, columns, faults) for row in table.body]
    axes = _choose_coordinates(records, choices)
    rewrite_numbers(records, _NUMBERS, choices.decimal, usual_points, faults)
    nodes = table_nodes(records, choices, axes, faults, warnings)
    rows_are_sound = not faults.messages
    _refuse_depot_fleets(records, nodes, choices, faults)
    rules = {"coordinate_system": None if axes == PLANE else "lat-lon"} | _rules(records, titles, faults)
    on_the_globe = (rules | dict(choices.rules))["coordinate_system"] in ("lat-lon", "lon-lat")
    scale = time_scale(records, titles, choices, on_the_globe, faults, warnings)
    nodes = timed_nodes(nodes, records, titles, scale, faults)
    warnings += missed_nights(nodes, scale)
    for kind in ("linehaul", "backhaul"):
        with faults.noting():
            if (count := _setting(records, f"{kind}s", titles)) and rows_are_sound:
                _check_count(count, titles[f"{kind}s"], kind, nodes)
    for name in ("id", "name"):
        unsaved = [cell for cell in _given(records, name) if cell.text == headers.UNSAVED_FORMULA]
        cause = f"the formula has no saved value, so this node gets no {name}"
        warnings += [f"{cell.place}: {cause}" for cell in unsaved[:1]]
    if "id" in columns:
        ids = [record["id"] for record, node in zip(records, nodes, strict=True) if node.kind != "depot"]
        _check_ids(ids, faults, warnings)
    degrees = next((titles[name] for name in axes if name in titles and says_degrees(titles[name])), None)
    unread = (title for index, title in enumerate(table.header) if index not in columns.values())
    described = [title for title in unread if headers.meaning(title.text) in ("id", "name", "remark")]
    draft = Draft(
        nodes, rules, warnings=warnings, described=described, degrees=degrees, time_scale=scale, faults=faults
    )
    draft.clock_unit = faults.attempt(None, _clock_unit, records, titles, scale)
    return draft


def _clock_unit(records: list[Record], titles: Record, scale: TimeScale) -> str | None:
    """A service time such as 0:15 does not make the windows times of day."""
    if any(clock_minutes(cell.text) is not None for name in ENDS for cell in _given(records, name)):
        return scale.unit
    stated = _setting(records, "clock_unit", titles)
    return stated_clock(stated) if stated else None


def _with_units(table: Table) -> Table:
    """A first row of units, such as ``km, km, kg``, becomes part of the header."""
    pairs = list(zip(table.header, table.body[0] if table.body else [], strict=False))
    measures = [cell.text for title, cell in pairs if headers.meaning(title.text) in _NUMBERS]
    is_node = any(headers.meaning(title.text) == "type" and names_a_kind(cell) for title, cell in pairs)
    is_blank = not any(char.isalnum() for _, cell in pairs for char in cell.text)  # dashes for "no unit"
    if is_node or not (any(text.strip("-") for text in measures) or (is_blank and any(measures))):
        return table
    if not all(UNIT_CELL.fullmatch(cell.text) and cell.text != headers.UNSAVED_FORMULA for _, cell in pairs):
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
    stated = next(iter(_given(records, "coordinate_system")), None)
    system = choices.rules.get("coordinate_system") or (stated.text.lower() if stated else None)
    has_plane, has_degrees = (records[0].keys() >= set(pair) for pair in (PLANE, headers.DEGREES))
    axes = PLANE
    if has_degrees and (not has_plane or system in ("lat-lon", "lon-lat")):
        axes = headers.DEGREES if system in (None, "lat-lon") else headers.DEGREES[::-1]
    for name in records[0].keys() & (set(PLACES) - set(axes)):
        for record in records:
            del record[name]
    return axes


def _refuse_depot_fleets(
    records: list[Record], nodes: list[NodeDraft], choices: Choices, faults: Faults
) -> None:
    """Numbers that belong to each depot, and not to the whole table, are faults."""
    depots = [record for record, node in zip(records, nodes, strict=True) if node.kind == "depot"]
    has_types = choices.vehicle_types is not None or choices.vehicle_sheet is not None
    for name in ("capacity", "vehicles"):
        given = _given(depots, name)
        is_of_depots = has_types and name == "capacity" and 1 < len(given) == len(_given(records, name))
        if is_of_depots or len({word.text for word in given}) > 1:
            cause = f"{NO_DEPOT_CAPACITY}, and " * (name == "capacity")
            cause += "vehicles that differ by depot need a table of their own (--vehicle-types)"
            faults.add(given[-1].error(f"'{name}' is given for each depot, but {cause}; remove the column"))
            for record in records:
                record[name] = spoilt(record[name])


def _rules(records: list[Record], titles: Record, faults: Faults) -> dict[str, Any]:
    rules: dict[str, Any] = {}
    for name in _SETTINGS:
        if name in ("capacity", "speed") and _given(records, name):
            rules[name] = 1  # a stand-in, so that a bad one is not also called missing
        with faults.noting():
            if word := _setting(records, name, titles):
                rules |= stated_rules({name: word})
    return rules


def _given(records: list[Record], name: str) -> list[Word]:
    return [record[name] for record in records if name in record and record[name].text]


def _setting(records: list[Record], name: str, titles: Record) -> Word | None:
    """A value for the whole instance, which may stand on any row or on all."""
    given = [word for word in _given(records, name) if not isinstance(word, Spoilt)]
    for word in given:
        if word.text.lower() != given[0].text.lower():
            cause = f"'{name}' is {word.shown} here, but {given[0].shown} on {given[0].place}"
            if len(titles[name].text) == 1:
                cause += f"; the header {titles[name].shown} means '{name}', one number for the whole table"
            raise word.error(cause + offer(titles[name]))
    return given[0] if given else None


def _check_count(count: Word, title: Word, kind: str, nodes: list[NodeDraft]) -> None:
    found = sum(node.kind == kind for node in nodes)
    if not count.is_number or float(count.text) != found:
        cause = f"the count of {kind}s is {count.text}, but {found} are listed"
        raise count.error(f"{cause} (the column {title.shown} holds that count){offer(title)}")


def _check_ids(ids: list[Word], faults: Faults, warnings: list[str]) -> None:
    seen: dict[str, Word] = {}
    for word in ids:
        if word.text not in ("", headers.UNSAVED_FORMULA) and seen.setdefault(word.text, word) is not word:
            faults.add(word.error(f"the id {word.shown} is already on {seen[word.text].place}"))
    # Customers count from 1, or from 2 as in VRPLIB. Other ids are easily taken for the numbers in routes.
    first = 2 if ids and ids[0].text == "2" else 1
    for row, word in enumerate(ids):
        if word.text.isdecimal() and word.text.lstrip("0") != str(first + row):
            cause = f"routes number the customers by row, so the id {word.shown} is customer {row + 1}"
            warnings.append(f"{word.place}: {cause}")
            return
