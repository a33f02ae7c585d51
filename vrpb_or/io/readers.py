"""Choosing a reader by what a file holds. Its name says nothing."""

import re

from ..errors import InputError
from ..instance import Instance
from ..solution import Routes
from .columns import column_lines, parse_columns
from .decimal_marks import DecimalMark
from .delimited import delimited_table, find_header
from .draft import Draft
from .files import decode
from .json_format import parse_json_instance, parse_json_solution
from .limits import MAX_STRUCTURED_BYTES, require_within
from .sol import parse_solution
from .table import parse_table
from .tours import parse_detailed, parse_tour
from .vrplib_reader import parse_vrplib
from .vrprep import parse_vrprep
from .words import Word


def _line_starting(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"^[^\S\n]*(?:{pattern})", re.IGNORECASE | re.MULTILINE)


_VRPLIB = _line_starting(r"DIMENSION[ \t:=]+\d|[A-Z_]{1,20}_SECTION\b")
_TOUR = _line_starting(r"TOUR_SECTION\b")
_DETAILED = _line_starting(r"vertex[^\S\n]+sequence\b")
_SOL = _line_starting(r"route[ \t#]*\d+[ \t]*:")
_JSON = re.compile(r"\s*(```json|//[^\n]*\n\s*\{|\{|\[\s*[\[\]{\d])")
_XML = re.compile(r"\s*<")
_ZIP = b"PK\x03\x04"


def parse_instance(data: bytes, decimal: DecimalMark | None = None) -> Draft:
    if data.startswith(_ZIP):
        from .workbook import workbook_table  # openpyxl takes a while to load

        return parse_table(workbook_table(data), decimal, usual_points=False)
    text = _text(data)
    is_markup = _XML.match(text) or _JSON.match(text)
    if not is_markup and _VRPLIB.search(text) and not _TOUR.search(text):
        return parse_vrplib(text)
    require_within("the size in bytes of a file that is not VRPLIB", len(data), MAX_STRUCTURED_BYTES)
    if is_markup:
        return parse_vrprep(text) if _XML.match(text) else parse_json_instance(text)
    if header := find_header(text):
        above, separator = header
        return parse_table(delimited_table(text, above, separator), decimal, usual_points=separator == ",")
    if any(pattern.search(text) for pattern in (_TOUR, _DETAILED, _SOL)):
        raise InputError("this is a solution, but an instance is needed here")
    if lines := column_lines(text):
        return parse_columns(lines)
    raise InputError(
        "this is in no known layout: expected VRPLIB, VRP-REP XML, our JSON, plain columns below a count, "
        "or a CSV, TSV or xlsx table with a header such as 'type,x,y,demand'"
    )


def parse_routes(data: bytes, instance: Instance | None) -> tuple[Routes, Word | None]:
    """The routes, and the cost if the file states one."""
    require_within("a solution's size in bytes", len(data), MAX_STRUCTURED_BYTES)
    if data.startswith(_ZIP):
        raise InputError("this is a workbook or a zip file, but a solution is needed here, as text")
    text = _text(data)
    if _JSON.match(text):
        return parse_json_solution(text)
    if _TOUR.search(text):
        return parse_tour(text, instance), None
    if _DETAILED.search(text):
        return parse_detailed(text)
    if not _SOL.search(text) and (_VRPLIB.search(text) or _XML.match(text) or find_header(text)):
        raise InputError("this looks like an instance, but a solution is needed here")
    return parse_solution(text)


def _text(data: bytes) -> str:
    text = decode(data).lstrip("\ufeff")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text
