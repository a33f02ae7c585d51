"""Which sheet of a workbook holds what."""

from vrpb_or.errors import InputError
from vrpb_or.io.cells.grid import Grid, Line
from vrpb_or.io.cells.headers import HEADER_SEARCH_ROWS, Cells, Table, header_among, likely_header, meaning
from vrpb_or.io.text.limits import MAX_COLUMNS, require_customers, require_within
from vrpb_or.io.text.words import Word


def named_sheet(sheets: list[Grid], name: str) -> Grid:
    for sheet in sheets:
        if _is_named(sheet, name):
            return sheet
    others = f"; there is {sheet_names(sheets)}" if sheets else ""
    raise InputError(f"there is no sheet {name!r} to read it from{others}")


def _is_named(sheet: Grid, name: str | None) -> bool:
    return name is not None and str(sheet.sheet).strip().lower() == name.strip().lower()


def sheet_names(sheets: list[Grid]) -> str:
    return ", ".join(str(sheet.sheet) for sheet in sheets)


def node_sheet(sheets: list[Grid], name: str | None, of_vehicles: str | None = None) -> Grid:
    """The sheet of that name, or else the one visible sheet with a table of nodes."""
    visible = [sheet for sheet in sheets if not (sheet.is_hidden or _is_named(sheet, of_vehicles))]
    candidates = visible if name is None else [named_sheet(sheets, name)]
    tables = [sheet for sheet in candidates if _header(sheet) is not None]
    tables = [sheet for sheet in tables if names_loads(sheet)] or tables
    # A table with unknown headers is taken too, to be told what it lacks.
    tables = tables or [sheet for sheet in candidates if _likely_header(sheet) is not None][:1]
    if not tables:
        which = "no sheet has a" if name is None else f"the sheet {name!r} has no"
        raise InputError(f"{which} header with columns such as x, y, type and demand")
    if len(tables) > 1:
        raise InputError(f"several sheets hold an instance ({sheet_names(tables)}); choose one with --sheet")
    return tables[0]


def sheet_table(sheet: Grid, place: int | None = None) -> Table:
    """The header is at this place among the lines, or else it is that of a table of nodes."""
    if place is None and (place := _header(sheet)) is None:
        place = _likely_header(sheet)
    assert place is not None
    require_customers(len(sheet.lines) - place - 3)  # besides the header, a row of units and the depot
    title = [Word(": ".join(filter(None, line.cells)), line.number, "row") for line in sheet.lines[:place]]
    header, *body = (_row(sheet, line) for line in sheet.lines[place:])
    return Table(title, header, body)


def _header(sheet: Grid) -> int | None:
    return header_among(line.cells[:MAX_COLUMNS] for line in sheet.lines[:HEADER_SEARCH_ROWS])


def _likely_header(sheet: Grid) -> int | None:
    return likely_header([line.cells[:MAX_COLUMNS] for line in sheet.lines[:HEADER_SEARCH_ROWS]])


def names_loads(sheet: Grid) -> bool:
    """Whether it is surely a table of nodes. A matrix whose labels are letters has columns K, L and Q too."""
    titles = [] if (place := _header(sheet)) is None else sheet.lines[place].cells
    found = set(map(meaning, titles))
    return bool(
        found & {"quantity", "delivery"} and found & {"type", "pickup", "is_backhaul", "x", "latitude"}
    )


def _row(sheet: Grid, line: Line) -> Cells:
    require_within(f"row {line.number}: the number of columns", len(line.cells), MAX_COLUMNS)
    return [sheet.word(line, text) for text in line.cells]
