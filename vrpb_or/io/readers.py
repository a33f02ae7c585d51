"""Choosing a reader by what a file holds. Its name says nothing."""

import re
from collections.abc import Callable
from itertools import islice

from vrpb_or.errors import InputError
from vrpb_or.instance import Instance
from vrpb_or.io.cells.delimited import delimited_table, find_header, find_unknown_header
from vrpb_or.io.cells.headers import HEADER_SEARCH_ROWS, meaning
from vrpb_or.io.cells.sheets import node_sheet, sheet_table
from vrpb_or.io.choices import Choices
from vrpb_or.io.drafts.draft import Draft
from vrpb_or.io.drafts.settings import unread_settings
from vrpb_or.io.layouts.actions import is_actions, parse_actions
from vrpb_or.io.layouts.columns import column_lines, parse_columns, unknown_layout
from vrpb_or.io.layouts.cordeau import parse_cordeau
from vrpb_or.io.layouts.fleets import parse_fleet_mix, parse_two_lists
from vrpb_or.io.layouts.foreign import refuse_foreign_columns
from vrpb_or.io.layouts.json_reader import parse_json_instance, parse_json_solution
from vrpb_or.io.layouts.solomon import is_solomon, parse_solomon
from vrpb_or.io.layouts.vrprep import parse_vrprep
from vrpb_or.io.solutions.fleets import is_res, parse_res, parse_typed_routes, require_known_types
from vrpb_or.io.solutions.sheet_reader import delimited_sheet, workbook_sheet
from vrpb_or.io.solutions.sol import parse_solution
from vrpb_or.io.solutions.tours import as_customers, parse_detailed, parse_tour
from vrpb_or.io.tables.reader import parse_table
from vrpb_or.io.text.files import ZIP, content_text
from vrpb_or.io.text.limits import MAX_STRUCTURED_BYTES, require_within
from vrpb_or.io.text.rows import Rows, outline, title_lines
from vrpb_or.io.text.words import Word, content_lines
from vrpb_or.io.vrplib.reader import parse_vrplib
from vrpb_or.solution import Routes


def _line_starting(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"^[^\S\n]*(?:{pattern})", re.IGNORECASE | re.MULTILINE)


_VRPLIB = _line_starting(r"DIMENSION[ \t:=]+\d|[A-Z_]{1,20}_SECTION\b")
_TOUR = _line_starting(r"TOUR_SECTION\b")
_DETAILED = _line_starting(r"vertex[^\S\n]+sequence\b")
_SOL = _line_starting(r"route[ \t#]*\d+[ \t]*:")
_TYPED = _line_starting(r"vehicle[ \t]+type[ \t]*:")
_JSON = re.compile(r"\s*(//[^\n]*\n\s*[{\[]|\{|\[\s*([\[\]{\d\"]|null|NaN|Infinity))")
_XML = re.compile(r"\s*<")
_KEY = _line_starting(r"(NAME|TYPE|CAPACITY|EDGE_WEIGHT_TYPE)[ \t]*:")
_LONGEST_OUTLINE = 50
# By the outline of a file of bare numbers. They are loose, so that a faulty line is blamed by its reader.
_COUNTED_LAYOUTS = {
    re.compile("42[5-9].*"): parse_cordeau,
    re.compile("64.*23.*"): parse_fleet_mix,
    re.compile("14[^12]*1[^2]*5.*"): parse_two_lists,
}


def parse_instance(data: bytes, choices: Choices) -> Draft:
    """Any file but a batch."""
    if data.startswith(ZIP):
        return _parse_workbook(data, choices)
    if is_actions(data):
        raise InputError("this is one array, as of a solution; instances need the arrays of an .npz file")
    if choices.sheet is not None:
        raise InputError("this is no workbook, so --sheet does not apply")
    text = content_text(data)
    is_markup = _XML.match(text) or _JSON.match(text)
    if not is_markup and _VRPLIB.search(text) and not _TOUR.search(text):
        return parse_vrplib(text, choices)
    require_within("the size in bytes of a file that is not VRPLIB", len(data), MAX_STRUCTURED_BYTES)
    if is_markup:
        return parse_vrprep(text, choices.ignore_times) if _XML.match(text) else parse_json_instance(text)
    if is_solomon(text):
        return parse_solomon(text, choices.signed_demands)
    widths = outline(text)
    if parse := _counted_layout(widths):
        draft = parse(Rows(text), choices)
        draft.rules["allow_backhaul_only"] = True
        draft.warnings += unread_settings(title_lines(text))
        return draft
    lines = column_lines(text)
    # Names split by spaces, above columns of bare numbers, are a title and not a header.
    if (header := find_header(text)) and not (lines and header[1] == " "):
        above, separator = header
        return parse_table(delimited_table(text, above, separator), choices, usual_points=separator in ", ")
    if is_res(text) or any(pattern.search(text) for pattern in (_TOUR, _DETAILED, _SOL, _TYPED)):
        raise InputError("this is a solution, but an instance is needed here")
    refuse_foreign_columns(widths)
    if lines:
        return parse_columns(lines)
    if header := find_unknown_header(text):
        return parse_table(delimited_table(text, *header), choices, usual_points=header[1] == ",")
    raise unknown_layout(_closest_layout(text))


def _counted_layout(widths: str) -> Callable[[Rows, Choices], Draft] | None:
    start = widths[:_LONGEST_OUTLINE]
    return next((parse for pattern, parse in _COUNTED_LAYOUTS.items() if pattern.fullmatch(start)), None)


def _parse_workbook(data: bytes, choices: Choices) -> Draft:
    from vrpb_or.io.cells.workbook import workbook_grids  # openpyxl takes a while to load

    sheets = workbook_grids(data)
    nodes = node_sheet(sheets, choices.sheet, None if choices.vehicle_types else choices.vehicle_sheet)
    draft = parse_table(sheet_table(nodes), choices, usual_points=False)
    draft.sheets = [sheet for sheet in sheets if sheet is not nodes]
    return draft


def _closest_layout(text: str) -> str:
    if _KEY.search(text):
        return "VRPLIB, but there is no DIMENSION and no section"
    lines = list(islice(content_lines(text), HEADER_SEARCH_ROWS))
    rows = [re.split(r"[\s,;|]+", line.text[:2000]) for line in lines]
    if len(rows) > 2 and all(len(row) == len(rows) and Word(row[-1], 0).is_number for row in rows[1:]):
        return "a matrix, which goes with a table of the nodes through --matrix"
    known = [sum(meaning(word) is not None for word in row) for row in rows]
    if max(known, default=0) > 1:
        line = lines[known.index(max(known))]
        return f"a table, but {line.place}, {line.shown}, is no header of known columns with one separator"
    return "a table, but there is no header that names its columns"


def parse_routes(data: bytes, instance: Instance | None, index: int | None) -> tuple[Routes, Word | None]:
    """The routes, and the cost if the file states one. `index` chooses among the solutions of a batch."""
    if is_actions(data):
        chosen = instance.batch_index if instance and index is None else index
        return parse_actions(data).solution(chosen, instance)
    require_within("a solution's size in bytes", len(data), MAX_STRUCTURED_BYTES)
    routes, cost = _parse_text_routes(data, instance)
    if instance is None:
        return routes, cost
    require_known_types(routes, instance)
    return as_customers(routes, instance), cost


def _parse_text_routes(data: bytes, instance: Instance | None) -> tuple[Routes, Word | None]:
    if data.startswith(ZIP):
        return workbook_sheet(data), None
    text = content_text(data)
    if _JSON.match(text):
        return parse_json_solution(text)
    if routes := delimited_sheet(text):
        return routes, None
    if _TOUR.search(text):
        return parse_tour(text, instance), None
    if _DETAILED.search(text):
        return parse_detailed(text)
    if _TYPED.search(text) and not _SOL.search(text):
        return parse_typed_routes(text)
    if is_res(text):
        return parse_res(text, instance)
    if not _SOL.search(text) and (
        _counted_layout(outline(text))
        or _VRPLIB.search(text)
        or _XML.match(text)
        or is_solomon(text)
        or find_header(text)
    ):
        raise InputError("this looks like an instance, but a solution is needed here")
    return parse_solution(text, instance)
