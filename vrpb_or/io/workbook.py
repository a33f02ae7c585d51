"""xlsx workbooks to a table of cells, and back."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from typing import Any

import openpyxl

from ..errors import InputError
from .decimal_marks import STORED_DIGITS, StoredNumber
from .draft import require_customers
from .headers import HEADER_SEARCH_ROWS, UNSAVED_FORMULA, Row, Table, is_header
from .limits import MAX_COLUMNS, MAX_CUSTOMERS, MAX_UNPACKED_BYTES, require_within
from .words import Word, number_text, trimmed

_MAX_ROWS = 2**20  # Excel's own limit
_FORMULA_TAG = re.compile(rb"[<:]f[ >]")
_RECALCULATE_ON_OPENING = b'fullCalcOnLoad="1"'


def workbook_table(data: bytes) -> Table:
    """The table of the one visible sheet that has one."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            tables = {name: table for name, rows in _sheets(data) if (table := _table(rows))}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part makes it trip over
        raise InputError(f"this workbook is damaged: {type(error).__name__}: {str(error)[:100]}") from None
    if not tables:
        raise InputError("no sheet has a header with columns such as x, y, type and demand")
    if len(tables) > 1:
        raise InputError(f"several sheets hold an instance ({', '.join(tables)}); hide or remove all but one")
    return next(iter(tables.values()))


def _sheets(data: bytes) -> Iterator[tuple[str, Iterable[Iterable[object]]]]:
    """The name and the rows of values of each visible sheet."""
    content = _unpacked(data)
    sheets = _visible_sheets(data, formulas=False)
    if not _FORMULA_TAG.search(content):  # spares a second pass
        yield from ((sheet.title, sheet.iter_rows(values_only=True)) for sheet in sheets)
        return
    value = partial(_saved_value, zeros_are_unsaved=_RECALCULATE_ON_OPENING in content)
    for sheet, formulas in zip(sheets, _visible_sheets(data, formulas=True), strict=True):
        rows = zip(sheet.iter_rows(), formulas.iter_rows(), strict=True)
        yield sheet.title, (map(value, saved, typed) for saved, typed in rows)


def _unpacked(data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError("this is a zip file, but no xlsx workbook; unpack it, or save it as xlsx")
        # zipfile never unpacks more than a member declares.
        size = sum(member.file_size for member in archive.infolist())
        require_within("the workbook's unpacked size in bytes", size, MAX_UNPACKED_BYTES)
        return b"".join(archive.read(part) for part in archive.infolist() if part.filename.endswith(".xml"))


def _visible_sheets(data: bytes, *, formulas: bool) -> list[Any]:
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=not formulas, keep_links=False)
    sheets: list[Any] = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs state a wrong size, which would cut the table short
    return sheets


def _saved_value(saved: Any, typed: Any, *, zeros_are_unsaved: bool) -> object:
    """Libraries write formulas without computing them, and save nothing or 0 as their value."""
    is_blank = saved.value is None and saved.data_type != "str"  # "str" marks a computed empty text
    if typed.data_type == "f" and (is_blank or (zeros_are_unsaved and saved.value == 0)):
        return UNSAVED_FORMULA
    return saved.value


def _table(values: Iterable[Iterable[object]]) -> Table | None:
    filled = filter(None, (_row(row, number) for number, row in enumerate(values, 1)))
    title: list[Word] = []
    for row in islice(filled, HEADER_SEARCH_ROWS):
        texts = [cell.text for cell in row]
        if is_header(texts):
            body = list(islice(filled, MAX_CUSTOMERS + 2))
            require_customers(len(body) - 1)
            return Table(title, row, body)
        title.append(Word(": ".join(filter(None, texts)), row[0].line, "row"))
    return None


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
        return float(text) if sum(map(str.isdigit, text)) <= STORED_DIGITS else text
    except ValueError:
        return text or None
