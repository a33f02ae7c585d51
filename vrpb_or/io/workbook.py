"""xlsx workbooks to rows of cells, and back."""

import io
import warnings
import zipfile
from collections.abc import Iterable
from itertools import islice
from typing import Any

import openpyxl

from ..errors import InputError
from .decimal_marks import StoredNumber
from .draft import require_customers
from .headers import HEADER_SEARCH_ROWS, Row, is_header
from .limits import MAX_COLUMNS, MAX_CUSTOMERS, MAX_UNPACKED_BYTES, require_within
from .words import Word, number_text, trimmed

_MAX_ROWS = 2**20  # Excel's own limit
_STORED_DIGITS = 15


def workbook_rows(data: bytes) -> list[Row]:
    """The header and the filled rows of the one visible sheet that has such a table."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile never unpacks more than a member declares.
            unpacked = sum(member.file_size for member in archive.infolist())
            if "[Content_Types].xml" not in archive.namelist():
                raise InputError("this is a zip file, but no xlsx workbook; unpack it, or save it as xlsx")
        require_within("the workbook's unpacked size in bytes", unpacked, MAX_UNPACKED_BYTES)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            tables = {sheet.title: rows for sheet in sheets if (rows := _table(sheet))}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part makes it trip over
        raise InputError(f"this workbook is damaged: {type(error).__name__}: {str(error)[:100]}") from None
    if not tables:
        raise InputError("no sheet has a header with columns such as x, y, type and demand")
    if len(tables) > 1:
        raise InputError(f"several sheets hold an instance ({', '.join(tables)}); hide or remove all but one")
    return next(iter(tables.values()))


def _table(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # some programs state a wrong size, which would cut the table short
    numbered = enumerate(sheet.iter_rows(values_only=True), 1)
    filled = filter(None, (_row(values, number) for number, values in numbered))
    for header in islice(filled, HEADER_SEARCH_ROWS):
        if is_header([cell.text for cell in header]):
            rows = [header, *islice(filled, MAX_CUSTOMERS + 2)]
            require_customers(len(rows) - 2)
            return rows
    return []


def _row(values: Iterable[object], number: int) -> Row:
    require_within("the number of rows", number, _MAX_ROWS)
    cells = list(values)
    while cells and (cells[-1] is None or not str(cells[-1]).strip()):
        cells.pop()
    require_within(f"row {number}: the number of columns", len(cells), MAX_COLUMNS)
    return [_cell(value, number) for value in cells]


def _cell(value: object, number: int) -> Word:
    if isinstance(value, float):
        return StoredNumber(number_text(value), number, "row")
    return Word("" if value is None else trimmed(str(value)), number, "row")


def format_workbook(rows: list[list[str]]) -> bytes:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("instance")
    for row in rows:
        sheet.append([_stored(text) for text in row])
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _stored(text: str) -> float | str | None:
    """A number with more digits than a spreadsheet keeps is stored as text."""
    try:
        return float(text) if sum(map(str.isdigit, text)) <= _STORED_DIGITS else text
    except ValueError:
        return text or None
