"""A route sheet as a workbook that is ready to print."""

import io
import textwrap
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties

from vrpb_or.checker import CheckResult
from vrpb_or.formatting import number, printable
from vrpb_or.instance import Instance
from vrpb_or.io.cells.workbook import text_cell
from vrpb_or.io.solutions.route_sheet import TIMES, Row, sheet_rows
from vrpb_or.values.labels import MILLISECONDS

_WIDEST = 32  # characters; a longer name takes several lines
_LINE_HEIGHT = 15  # points; LibreOffice does not work out the height of a wrapped name
_LONGEST_TITLE = 80  # a page's header holds 255 characters, and an ampersand takes two
_CLOCK = "[h]:mm", 8  # a format and its width; the brackets let the hours count on past midnight
_SECONDS_A_DAY = 86_400
_BOLD = Font(name="Calibri", size=11, bold=True)
_SHADE = PatternFill("solid", fgColor="EEEEEE")
_RULE = Border(top=Side("thin"))
_OF_TEXT = Alignment("left", "top", wrap_text=True, indent=1)
_OF_NUMBERS = Alignment("right", "top")


def format_workbook_sheet(verdict: CheckResult) -> bytes:
    rows = [_with_time_cells(verdict.instance, row) for row in sheet_rows(verdict)]
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("routes")
    _set_up_page(sheet, f"{printable(verdict.instance.name)[:_LONGEST_TITLE]}: cost {number(verdict.cost)}")
    formats = {}
    for place, column in enumerate(rows[0], 1):
        values = [row[column] for row in rows if row[column] is not None]
        is_clock = verdict.instance.clock_unit and column in TIMES
        formats[column], width = _CLOCK if is_clock else _format_and_width(values)
        dimension = sheet.column_dimensions[get_column_letter(place)]
        dimension.width, dimension.hidden = max(width, len(column) + 2), not values
    sheet.append([_cell(sheet, column, formats[column], is_header=True) for column in formats])
    for place, row in enumerate(rows, 2):
        sheet.row_dimensions[place].height = _LINE_HEIGHT * max(map(_lines, row.values()))
        cells = [_cell(sheet, value, formats[column]) for column, value in row.items()]
        for cell in cells if row["stop"] == 0 else ():
            cell.border, cell.fill = _RULE, _SHADE
        sheet.append(cells)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _with_time_cells(instance: Instance, row: Row) -> Row:
    """A spreadsheet counts time in days."""
    if not instance.clock_unit:
        return row
    seconds = MILLISECONDS[instance.clock_unit] / 1000
    times = (key for key in TIMES if row[key] is not None)
    return row | {key: round(row[key] * seconds) / _SECONDS_A_DAY for key in times}


def _set_up_page(sheet: Any, title: str) -> None:
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.page_margins.left = sheet.page_margins.right = 0.4
    sheet.oddHeader.left.text, sheet.oddHeader.right.text = title.replace("&", "&&"), "Page &P of &N"


def _format_and_width(values: list[Any]) -> tuple[str, float]:
    """How a column shows its values, and how many characters that takes."""
    if not values or isinstance(values[0], str):
        return "@", 1.1 * min(_WIDEST, max(map(len, values), default=0)) + 3
    largest = max(map(abs, values))
    most = 2 if largest >= 10 else 4
    decimals = next((d for d in range(most) if all(value == round(value, d) for value in values)), most)
    return f"{0:.{decimals}f}", len(f"{largest:.{decimals}f}") + 2


def _lines(value: object) -> int:
    parts = value.splitlines() if isinstance(value, str) else ()
    return sum(len(textwrap.wrap(part, _WIDEST)) or 1 for part in parts) or 1


def _cell(sheet: Any, value: Any, number_format: str, *, is_header: bool = False) -> Any:
    cell = text_cell(sheet, value) if isinstance(value, str) else WriteOnlyCell(sheet, value)
    cell.alignment = _OF_TEXT if number_format == "@" else _OF_NUMBERS
    if is_header:
        cell.font = _BOLD
    else:
        cell.number_format = number_format
    return cell
