"""The routes of a route sheet, which a planner may have edited. Its times and loads are not read."""

from collections.abc import Iterable
from itertools import pairwise

from vrpb_or.errors import InputError
from vrpb_or.io.cells.delimited import delimited_table, split_lines
from vrpb_or.io.cells.grid import Grid
from vrpb_or.io.text.limits import MAX_CUSTOMERS, require_within
from vrpb_or.io.text.words import Word, trimmed
from vrpb_or.solution import Routes, TypedRoutes

_NEEDED = {"route", "node", "kind"}
_READ = (*_NEEDED, "stop", "vehicle_type")


def delimited_sheet(text: str) -> Routes | None:
    """None if the text is no route sheet."""
    for above, separator, cells in split_lines(text):
        if _is_header(cells):
            table = delimited_table(text, above, separator)
            return _routes(table.header, table.body)
    return None


def workbook_sheet(data: bytes) -> Routes:
    from vrpb_or.io.cells.workbook import workbook_grids  # openpyxl takes a while to load

    found = [rows for grid in workbook_grids(data) if (rows := _from_the_header(grid))]
    if len(found) != 1:
        sheets = f"{len(found) or 'no'} route sheets (with the columns route, node and kind)"
        raise InputError(f"this is a workbook with {sheets}, but one solution is needed here")
    return _routes(found[0][0], found[0][1:])


def _from_the_header(grid: Grid) -> list[list[Word]]:
    first = next((place for place, line in enumerate(grid.lines) if _is_header(line.cells)), len(grid.lines))
    return [[grid.word(line, text) for text in line.cells] for line in grid.lines[first:]]


def _is_header(cells: Iterable[str]) -> bool:
    return set(map(_title, cells)) >= _NEEDED


def _title(text: str) -> str:
    return "_".join(trimmed(text).lower().replace("-", " ").split())


def _routes(header: list[Word], rows: list[list[Word]]) -> Routes:
    titles = [_title(cell.text) for cell in header]
    if twice := [title for title in _READ if titles.count(title) > 1]:
        raise header[0].error(f"there are two columns {twice[0]!r}")
    visits: dict[int, list[dict[str, Word]]] = {}
    for cells in rows:
        row = dict.fromkeys(_READ, cells[0]._replace(text="")) | dict(zip(titles, cells, strict=False))
        if row["kind"].text.lower() != "depot":
            number = row["route"].at_least(1, "the route")
            require_within(f"{cells[0].place}: the route's number", number, MAX_CUSTOMERS)
            visits.setdefault(number, []).append(row)
    if not visits:
        raise InputError("the route sheet has no row for a customer")
    stops = [visits.get(number, []) for number in range(1, max(visits) + 1)]
    routes = list(map(_customers, stops))
    if not any(row["vehicle_type"].text for route in stops for row in route):
        return routes
    return TypedRoutes(routes, map(_vehicle_type, stops))


def _customers(rows: list[dict[str, Word]]) -> list[int]:
    """Sorted rows and moved rows look alike, so the stops' numbers must agree with the order of the rows."""
    for before, after in pairwise(row["stop"] for row in rows if row["stop"].text):
        if after.real("the stop") <= before.real("the stop"):
            raise after.error(
                f"stop {after.text} stands below stop {before.text} of its route; "
                "sort the rows by route and stop, or clear the column stop to take them as they stand"
            )
    return [row["node"].at_least(1, "the node, where the kind is not depot,") for row in rows]


def _vehicle_type(rows: list[dict[str, Word]]) -> int:
    cells = [row["vehicle_type"] for row in rows]
    types = [cell.at_least(0, "the vehicle_type") for cell in cells]
    for cell, kind in zip(cells, types, strict=True):
        if kind != types[0]:
            raise cell.error(f"the vehicle_type is {kind}, but {cells[0].place} gives this route {types[0]}")
    return types[0] if types else 0
