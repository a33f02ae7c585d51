"""Decimal commas and thousands separators in tables: 1,550 is read only where its meaning is certain."""

import re
from collections.abc import Callable, Iterable

from vrpb_or.io.choices import DecimalMark
from vrpb_or.io.text.words import Word

STORED_DIGITS = 15  # what a spreadsheet keeps of a number

_THOUSANDS_SEPARATOR = {"point": ",", "comma": "."}
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_DECIMAL = re.compile(r"[+-]?\d*[.,]\d+([eE][+-]?\d+)?", re.ASCII)
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}([ '\u202f]\d{3})+([.,]\d+)?", re.ASCII)
_GROUPED = {
    "point": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", re.ASCII),
    "comma": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d+)?", re.ASCII),
}


class StoredNumber(Word):
    """A workbook's cell that holds a number, not text, and so has no locale."""

    __slots__ = ()

    def as_shown(self) -> "StoredNumber":
        """8.2 * 100 is stored as 819.9999999999999, and shown as 820."""
        return self._replace(text=f"{float(self.text):.{STORED_DIGITS}g}")


def number_reader(mark: DecimalMark, given: DecimalMark | None) -> Callable[[Word], Word]:
    """A function that rewrites a cell with a decimal point. Thousands need the mark to be `given`."""
    separator = _THOUSANDS_SEPARATOR[mark]

    def rewritten(cell: Word) -> Word:
        text = cell.text
        if isinstance(cell, StoredNumber) or text.isdigit():
            return cell
        if _SPACED.fullmatch(text):
            text = re.sub(r"[ '\u202f]", "", text)
        if given and _GROUPED[given].fullmatch(text):
            text = text.replace(separator, "")
        elif separator in text and re.fullmatch(r"[-+\d.,]+", text):
            hint = "" if given else f"; if it has thousands separators, give --decimal {mark}"
            raise cell.error(f"{cell.shown} does not fit a table with decimal {mark}s{hint}")
        return cell._replace(text=text.replace(",", ".") if mark == "comma" else text)

    return rewritten


def unmistakable(number: str) -> str:
    """1.550 as 1.5500, which nobody takes for thousands."""
    return number + "0" if _AMBIGUOUS.fullmatch(number) else number


def evident_mark(cells: Iterable[Word], usual_points: bool) -> DecimalMark:
    """With `usual_points`, 1.550 needs no evidence."""
    unsure = None
    for cell in cells:
        if isinstance(cell, StoredNumber):
            continue
        if _AMBIGUOUS.fullmatch(cell.text):
            if unsure is None and not (usual_points and "." in cell.text):
                unsure = cell
        elif _DECIMAL.fullmatch(cell.text) or (_SPACED.fullmatch(cell.text) and set(cell.text) & set(".,")):
            return "point" if "." in cell.text else "comma"
    if unsure:
        raise unsure.error(
            f"{unsure.shown} may have decimals or a thousands separator; "
            "name the decimal mark with --decimal point or --decimal comma"
        )
    return "point"
