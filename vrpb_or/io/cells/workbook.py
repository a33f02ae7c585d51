"""xlsx workbooks to grids of cells, and back."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell

from vrpb_or.errors import InputError
from vrpb_or.io.cells.decimal_marks import STORED_DIGITS
from vrpb_or.io.cells.grid import Grid, Line, StoredText, TrimmedText
from vrpb_or.io.cells.headers import UNSAVED_FORMULA
from vrpb_or.io.cells.text_cells import Text
from vrpb_or.io.text.limits import MAX_UNPACKED_BYTES, MAX_WORKBOOK_CELLS, require_within
from vrpb_or.io.text.words import number_text, trimmed

_MAX_ROWS = 2**20  # Excel's own limit
# A time past 24:00 is stored as a date just after day zero, which depends on the workbook's date system.
_DAY_ZERO, _DAY_ZERO_OF_1904 = datetime.datetime(1899, 12, 31), datetime.datetime(1904, 1, 1)
_FORMULA_TAG = re.compile(rb"[<:]f[ >]")
_CLOCK = re.compile(r"(\d{1,4}):(\d\d)(?::(\d\d))?")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_RECALCULATE_ON_OPENING = b'fullCalcOnLoad="1"'


def workbook_grids(data: bytes) -> list[Grid]:
    """The sheets that hold anything."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            return [grid for grid in _grids(data) if grid.lines]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part makes it trip over
        raise InputError(f"this workbook is damaged: {type(error).__name__}: {str(error)[:100]}") from None


def _grids(data: bytes) -> Iterator[Grid]:
    cells = 0
    for sheet, rows in _sheets(data):
        lines = []
        day_zero = _DAY_ZERO_OF_1904 if sheet.parent.epoch == _DAY_ZERO_OF_1904 else _DAY_ZERO
        for number, row in enumerate(rows, 1):
            values = list(row)
            cells += len(values)
            require_within("the number of rows", number, _MAX_ROWS)
            require_within("the number of cells in the workbook", cells, MAX_WORKBOOK_CELLS)
            while values and (values[-1] is None or not str(values[-1]).strip()):
                values.pop()
            if values:
                lines.append(Line(number, [_text(value, day_zero) for value in values]))
        yield Grid(lines, sheet.title, is_hidden=sheet.sheet_state != "visible")


def _sheets(data: bytes) -> Iterator[tuple[Any, Iterable[Iterable[object]]]]:
    """Each sheet with its rows of values."""
    content = _unpacked(data)
    sheets = _worksheets(data, formulas=False)
    if not _FORMULA_TAG.search(content):  # spares a second pass
        yield from ((sheet, sheet.iter_rows(values_only=True)) for sheet in sheets)
        return
    value = partial(_saved_value, zeros_are_unsaved=_RECALCULATE_ON_OPENING in content)
    for sheet, formulas in zip(sheets, _worksheets(data, formulas=True), strict=True):
        rows = zip(sheet.iter_rows(), formulas.iter_rows(), strict=True)
        yield sheet, (map(value, saved, typed) for saved, typed in rows)


def _unpacked(data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError("this is a zip file, but no xlsx workbook; unpack it, or save it as xlsx")
        # zipfile never unpacks more than a member declares.
        size = sum(member.file_size for member in archive.infolist())
        require_within("the workbook's unpacked size in bytes", size, MAX_UNPACKED_BYTES)
        return b"".join(archive.read(part) for part in archive.infolist() if part.filename.endswith(".xml"))


def _worksheets(data: bytes, *, formulas: bool) -> list[Any]:
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=not formulas, keep_links=False)
    sheets: list[Any] = book.worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs state a wrong size, which would cut the table short
    return sheets


def _saved_value(saved: Any, typed: Any, *, zeros_are_unsaved: bool) -> object:
    """Libraries write formulas without computing them, and save nothing or 0 as their value."""
    is_blank = saved.value is None and saved.data_type != "str"  # "str" marks a computed empty text
    if typed.data_type == "f" and (is_blank or (zeros_are_unsaved and saved.value == 0)):
        return UNSAVED_FORMULA
    return saved.value


def _text(value: object, day_zero: datetime.datetime) -> str:
    if isinstance(value, float):
        return StoredText(number_text(value))
    if isinstance(value, datetime.datetime) and (value - day_zero).days <= 365:
        value -= day_zero
    if isinstance(value, datetime.timedelta) and value.days >= 0:
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, str) and not value.isascii():
        text = TrimmedText(trimmed(value))
        text.typed = value
        return text
    return "" if value is None else trimmed(str(value))


def format_workbook(rows: list[list[str]]) -> bytes:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("instance")
    for row in rows:
        sheet.append([text_cell(sheet, text) if isinstance(text, Text) else _stored(text) for text in row])
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def text_cell(sheet: Any, text: str) -> Any:
    """A cell for `sheet.append` that is text, and stays so when it is edited."""
    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", text) or None)
    cell.number_format = "@"
    if text:
        cell.data_type = "s"  # openpyxl takes =A1 for a formula, and #N/A for an error
    return cell


def _stored(text: str) -> float | datetime.timedelta | str | None:
    """A number with more digits than a spreadsheet keeps is stored as text."""
    if clock := _CLOCK.fullmatch(text):
        return datetime.timedelta(hours=int(clock[1]), minutes=int(clock[2]), seconds=int(clock[3] or 0))
    try:
        return float(text) if sum(map(str.isdigit, text)) <= STORED_DIGITS else text
    except ValueError:
        return text or None
