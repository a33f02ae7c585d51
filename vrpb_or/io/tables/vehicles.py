"""A table with a row for each type of vehicle, from another file or another sheet of a workbook."""

import os
import re
from contextlib import nullcontext

from vrpb_or.errors import InputError
from vrpb_or.io.cells.delimited import delimited_table, split_lines
from vrpb_or.io.cells.grid import Grid
from vrpb_or.io.cells.headers import (
    HEADER_SEARCH_ROWS,
    ONE_LOAD,
    Record,
    Table,
    bare_name,
    label_key,
    meaning,
    names_further_load,
)
from vrpb_or.io.cells.sheets import named_sheet, names_loads, sheet_names, sheet_table
from vrpb_or.io.choices import Choices
from vrpb_or.io.drafts.draft import Draft
from vrpb_or.io.drafts.nodes import NodeDraft
from vrpb_or.io.tables.records import UNIT_CELL, record_of, rewrite_numbers, without_strays
from vrpb_or.io.text.faults import Faults
from vrpb_or.io.text.files import ZIP, PathLike, content_text, naming, other_file, read_bytes
from vrpb_or.io.text.limits import MAX_COLUMNS, MAX_STRUCTURED_BYTES, require_within
from vrpb_or.io.text.words import Word
from vrpb_or.vehicles import MOST_TYPES, VehicleType

_PATTERNS = {
    "capacity": "q|cap|(vehicle|max|load)?capacity|(max)?payload|maxload",
    "count": "k|count|number|available|(num|numberof|noof|max)?vehicles|numavailable|vehiclecount|fleetsize",
    "depot": "(home|start)?depot(id|name|no)?|base",
    "fixed_cost": "fixed(costs?)?|(vehicle|fix)costs?|costpervehicle",
    "distance_cost": "(unit)?distancecosts?|variablecosts?|rate|(cost|rate)per(km|mile|distance|unit)",
    "name": "name|label|id|type|vehicle(type|name|id)?",
    "remark": "notes?|comments?|remarks?|description",
    # Ignoring one of these would allow routes that the user's vehicles cannot drive.
    "rule": "(max|min).*|.*limit|range|shift.*|(average)?speed|enddepot|profile|skills?|.*costs?|costper.*",
}
_MEANING = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _PATTERNS.items()))
_COLUMNS = "capacity, count, depot, fixed_cost, distance_cost and name"
_NUMBERS = ("capacity", "count", "fixed_cost", "distance_cost")
_TIMES = ("earliest", "latest", "window", "service", "other_times")
_NO_HEADER = f"there is no header with a column 'capacity'; a table of vehicles has {_COLUMNS}"


def attach_vehicles(draft: Draft, path: PathLike, choices: Choices) -> None:
    """The chosen table replaces the whole fleet of the instance's file."""
    if choices.vehicle_types is not None or choices.vehicle_sheet is not None:
        file = other_file(choices.vehicle_types, path)
        types = draft.faults.attempt([VehicleType(1)], _read_types, draft, file, choices)
        draft.rules |= {"vehicle_types": types, "fleet": None}


def _read_types(draft: Draft, file: PathLike | None, choices: Choices) -> list[VehicleType]:
    depots, sheet = [node for node in draft.nodes if node.kind == "depot"], None
    with naming(file) if file else nullcontext():
        if file and not (data := read_bytes(file)).startswith(ZIP):
            if choices.vehicle_sheet is not None:
                raise InputError("this is no workbook, so --vehicle-sheet does not apply")
            require_within("the size in bytes of a table", len(data), MAX_STRUCTURED_BYTES)
            types, warnings = _parse(*_text_table(content_text(data)), depots, choices)
        else:
            sheets = _sheets(data) if file else draft.sheets
            sheets.remove(sheet := _chosen_sheet(sheets, choices.vehicle_sheet))
            with naming(f"sheet {sheet.sheet!r}"):
                if (place := _header_place(sheet)) is None:
                    raise InputError(_NO_HEADER)
                types, warnings = _parse(sheet_table(sheet, place), False, depots, choices)
    where = (f"{os.fspath(file)}: " if file else "") + (f"sheet {sheet.sheet!r}: " if sheet else "")
    draft.warnings += [where + warning for warning in warnings]
    return types


def _meaning(title: str) -> str | None:
    match = _MEANING.fullmatch(bare_name(title))
    return match.lastgroup if match else None


def _known(titles: list[str]) -> int:
    """How many columns a row names, if the capacity is among them."""
    found = set(map(_meaning, titles[:MAX_COLUMNS])) - {None}
    return len(found) if "capacity" in found else 0


def _text_table(text: str) -> tuple[Table, bool]:
    """The table, and whether 1.550 needs no evidence to be a decimal."""
    above, mark, titles = max(split_lines(text), key=lambda split: _known(split[2]), default=(0, "", []))
    if not _known(titles):
        raise InputError(_NO_HEADER)
    return delimited_table(text, above, mark), mark == ","


def _sheets(data: bytes) -> list[Grid]:
    from vrpb_or.io.cells.workbook import workbook_grids  # openpyxl takes a while to load

    return workbook_grids(data)


def _header_place(sheet: Grid) -> int | None:
    counts = [_known(line.cells) for line in sheet.lines[:HEADER_SEARCH_ROWS]]
    return counts.index(max(counts)) if any(counts) else None


def _chosen_sheet(sheets: list[Grid], name: str | None) -> Grid:
    if name is not None:
        return named_sheet(sheets, name)
    tables = [s for s in sheets if not s.is_hidden and not names_loads(s) and _header_place(s) is not None]
    if len(tables) > 1:
        raise InputError(f"several sheets hold vehicles ({sheet_names(tables)}); choose with --vehicle-sheet")
    if not tables:
        raise InputError(f"no sheet is a table of vehicles, with the columns {_COLUMNS}")
    return tables[0]


def _parse(
    table: Table, usual_points: bool, depots: list[NodeDraft], choices: Choices
) -> tuple[list[VehicleType], list[str]]:
    """The types, and the warnings."""
    faults = Faults()
    columns, warnings = _column_places(table.header, faults)
    if "depot" not in columns and len(depots) > 1:
        faults.add(table.header[0].error(f"there is no column 'depot', but the instance has {len(depots)}"))
    if table.body and _holds_units(table.body[0], columns):
        table = table._replace(body=table.body[1:])
    if not table.body:
        raise table.header[0].error("there are no rows below the header")
    require_within("the number of vehicle types", len(table.body), MOST_TYPES)
    body = without_strays(table, "a vehicle type", faults).body
    records = [record_of(row, table.header, columns, faults) for row in body]
    rewrite_numbers(records, _NUMBERS, choices.decimal, usual_points, faults)
    homes = [0] * len(records)
    if "depot" in columns and depots:
        homes = _depot_indices([record["depot"] for record in records], depots, faults)
    types = [_vehicle_type(record, home, faults) for record, home in zip(records, homes, strict=True)]
    faults.refuse()
    idle = (_depot_title(depots, index) for index in range(len(depots)) if index not in homes)
    return types, warnings + [f"no vehicle is at the depot {title}" for title in idle]


def _column_places(header: list[Word], faults: Faults) -> tuple[dict[str, int], list[str]]:
    columns: dict[str, int] = {}
    warnings = []
    for index, title in enumerate(header):
        name = _meaning(title.text)
        if names_further_load(title.text, bare=True) or (name == "capacity" and name in columns):
            faults.add(title.error(f"the column {title.shown} seems to be another capacity; {ONE_LOAD}"))
        elif name == "rule" or (name is None and meaning(title.text) in _TIMES):
            cause = f"the column {title.shown} is a rule that a vehicle type cannot have"
            faults.add(title.error(f"{cause}; the columns are {_COLUMNS}"))
        elif name in columns and name != "name":
            cause = f"the columns {header[columns[name]].shown} and {title.shown} mean the same"
            faults.add(title.error(cause))
        elif name and name != "remark" and (name not in columns or bare_name(title.text) == "name"):
            columns[name] = index
        elif not name and title.text:
            warnings.append(f"{title.place}: the column {title.shown} is not known, and is ignored")
    return columns, warnings


def _holds_units(row: list[Word], columns: dict[str, int]) -> bool:
    """Such as ``, kg, EUR``. A row with a name or a number is a vehicle."""
    labels = (
        row[index].text for name in ("name", "depot") if (index := columns.get(name, len(row))) < len(row)
    )
    return not any(text.strip("-") for text in labels) and all(UNIT_CELL.fullmatch(cell.text) for cell in row)


def _vehicle_type(record: Record, depot: int, faults: Faults) -> VehicleType:
    given = {name: cell for name, cell in record.items() if cell.text}
    count = given.get("count")
    is_unlimited = count is None or count.is_unlimited or count.text.lower() in ("unlimited", "any")
    return VehicleType(
        faults.attempt(None, record["capacity"].capacity, "the capacity") or 1,
        None if count is None or is_unlimited else faults.attempt(None, count.at_least, 1, "the count"),
        depot,
        name=given["name"].text if "name" in given else None,
        **{
            name: faults.attempt(0.0, given[name].measure, f"the {name.replace('_', ' ')}")
            for name in ("fixed_cost", "distance_cost")
            if name in given
        },
    )


def _depot_indices(cells: list[Word], depots: list[NodeDraft], faults: Faults) -> list[int]:
    """By id or name. Only a column that these do not explain may count the depots from 0."""
    labelled: dict[str, list[int]] = {"": [0]} if len(depots) == 1 else {}
    for index, depot in enumerate(depots):
        for key in {label_key(label) for label in depot.labels if label}:
            labelled.setdefault(key, []).append(index)
    keys, counted = [label_key(cell.text) for cell in cells], list(map(str, range(len(depots))))
    if not labelled.keys() >= set(keys) and set(counted) >= set(keys):
        return list(map(int, keys))
    titles = ", ".join(_depot_title(depots, index) for index in range(min(len(depots), 8)))
    for cell, key in zip(cells, keys, strict=True):
        if len(labelled.get(key, ())) > 1:
            faults.add(cell.error(f"several depots have the id or name {cell.shown}"))
        elif key not in labelled:
            cause = f"no depot has the id or name {cell.shown}" if key else "this vehicle type has no depot"
            faults.add(cell.error(f"{cause}; the depots are {titles}{', ...' * (len(depots) > 8)}"))
    return [labelled.get(key, [0])[0] for key in keys]


def _depot_title(depots: list[NodeDraft], index: int) -> str:
    return " or ".join(repr(label[:40]) for label in depots[index].labels if label) or str(index)
