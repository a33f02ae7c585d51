"""The cells of a sheet or a delimited file, before anything is known of what they hold."""

from typing import NamedTuple

from vrpb_or.io.cells.decimal_marks import StoredNumber
from vrpb_or.io.text.words import Word


class StoredText(str):
    """The digits of a workbook's cell that holds a number."""

    __slots__ = ()


class TrimmedText(str):
    """A workbook's text in plain characters, which remembers those that were typed."""

    typed: str


class Line(NamedTuple):
    number: int
    cells: list[str]


class Grid(NamedTuple):
    """Lines that hold nothing are left out."""

    lines: list[Line]
    sheet: str | None = None  # its name in a workbook
    is_hidden: bool = False
    usual_points: bool = False  # whether 1.550 needs no evidence to be a decimal

    def word(self, line: Line, text: str = "") -> Word:
        kind = StoredNumber if isinstance(text, StoredText) else Word
        typed = text.typed if isinstance(text, TrimmedText) else ""
        return kind(str(text), line.number, "line" if self.sheet is None else "row", typed)
