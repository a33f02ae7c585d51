"""Text that a spreadsheet must take for neither a formula nor a number."""

import re

# Some spreadsheets start a cell at any semicolon, tab or new line, even within quotes.
_CELL_START = r"(^|[;\t\r\n])"
_FORMULA = r"""(?=[\s"']*[-=+@])"""


class Text(str):
    """A cell that `format_delimited` and `format_workbook` write as text, whatever it looks like."""

    __slots__ = ()


def inert(text: str) -> str:
    """An apostrophe keeps a CSV cell from being a formula."""
    return re.sub(_CELL_START + _FORMULA, r"\1'", text)


def as_typed(text: str) -> str:
    """The text before `inert`."""
    return re.sub(f"{_CELL_START}'{_FORMULA}", r"\1", text) if "'" in text else text


def quoted(text: str) -> str:
    """A whole CSV cell."""
    return '"' + inert(text).replace('"', '""') + '"' if text else ""
