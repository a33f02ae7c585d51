"""CSV and TSV text to a table of cells, and back."""

import csv
import io
import re
import string
from collections.abc import Iterable, Iterator
from itertools import islice

from vrpb_or.errors import InputError
from vrpb_or.io.cells.grid import Grid, Line
from vrpb_or.io.cells.headers import HEADER_SEARCH_ROWS, Cells, Table, header_among, likely_header, meaning
from vrpb_or.io.cells.text_cells import Text, as_typed, quoted
from vrpb_or.io.text.limits import MAX_COLUMNS, require_customers, require_within
from vrpb_or.io.text.words import Word, trimmed

_SEPARATORS = ",;\t|"
_LONGEST_HEADER = 20_000


def _first_lines(text: str) -> list[tuple[int, str]]:
    """Each with the number of lines above it."""
    filled = (pair for pair in enumerate(io.StringIO(text)) if pair[1].strip(_SEPARATORS + " \n"))
    return [(above, line[:_LONGEST_HEADER]) for above, line in islice(filled, HEADER_SEARCH_ROWS)]


def find_unknown_header(text: str) -> tuple[int, str] | None:
    """As `find_header`, for a table that is in no other layout, and is to be told what it lacks."""
    lines = _first_lines(text)
    for mark in _SEPARATORS:
        rows = [list(map(trimmed, next(_reader([line], mark)))) for _, line in lines]
        if (place := likely_header(rows)) is not None:
            return lines[place][0], mark
    return None


def split_lines(text: str) -> list[tuple[int, str, list[str]]]:
    """Each line that may be a header, split by each separator: the lines above, the separator, the cells."""
    lines = _first_lines(text)
    return [(above, mark, next(_reader([line], mark))) for above, line in lines for mark in _SEPARATORS]


def find_header(text: str) -> tuple[int, str] | None:
    """The number of lines above the header, and the separator that makes it one."""
    lines, splits = _first_lines(text), split_lines(text)
    # Spaces separate the words of a title too, so there every word must be the name of a column.
    splits += [(above, " ", line.split()) for above, line in lines if all(map(meaning, line.split()))]
    found = header_among(cells for _, _, cells in splits)
    return None if found is None else splits[found][:2]


def delimited_grid(text: str) -> Grid:
    """For a matrix, which may have no header. The line with the most digits shows the separator."""
    sample = max(io.StringIO(text), key=lambda line: sum(map(line.count, string.digits))).strip(" \n")
    # Commas come last, since beside another separator they are decimal marks.
    separator = next((mark for mark in ";\t|," if mark in sample), " ")
    if separator == "," and re.search(r"\d +\d", sample) and not re.search(r"[^\d ,]|, |,\d+,", sample):
        separator = " "
    lines = []
    reader = _reader(io.StringIO(text), separator)
    try:
        for cells in reader:
            if any(cells := list(map(trimmed, cells))):
                lines.append(Line(reader.line_num, cells))  # type: ignore[attr-defined]
    except csv.Error as error:
        raise InputError(f"{error}; is a quotation mark not closed?") from None
    return Grid(lines, usual_points=separator in ", ")


def delimited_table(text: str, above: int, separator: str) -> Table:
    """Rows that hold nothing, or a comment, are left out."""
    lines = io.StringIO(text)
    title = [Word(trimmed(line), number) for number, line in enumerate(islice(lines, above), 1)]
    reader = _reader(lines, separator)
    rows: list[Cells] = []
    line = above + 1
    try:
        for cells in reader:
            while cells and not cells[-1].strip():
                cells.pop()
            require_within(f"line {line}: the number of columns", len(cells), MAX_COLUMNS)
            if cells and not (rows and _is_comment(cells)):
                rows.append([Word(trimmed(cell), line, typed=as_typed(cell)) for cell in cells])
                require_customers(len(rows) - 2)
            for cell in cells:
                if "\n" in cell and cell.count(separator) >= len(rows[0]) - 1:
                    raise InputError(f"line {line}: a quotation mark is not closed, and swallows other rows")
            line = above + reader.line_num + 1  # type: ignore[attr-defined]
    except csv.Error as error:
        raise InputError(f"line {line}: {error}; is a quotation mark not closed?") from None
    return Table(title, rows[0], rows[1:])


def _is_comment(cells: list[str]) -> bool:
    """An id such as ``#7`` starts no comment."""
    return cells[0].lstrip().startswith("#") and not any(cell.strip()[-1:].isdigit() for cell in cells[1:])


def _reader(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        lines = (" ".join(line.split()) for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def format_delimited(rows: list[list[str]], separator: str) -> str:
    """Only a `Text` may hold a separator, a quotation mark or a new line."""
    cells = ((quoted(cell) if isinstance(cell, Text) else cell for cell in row) for row in rows)
    return "".join(separator.join(row) + "\n" for row in cells)
