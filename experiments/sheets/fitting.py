"""Fitting a table to a LaTeX page, by wrapping long text, by smaller type and by splitting it into parts.

Widths are in em, and are upper estimates for Computer Modern, which is wider than Times.
"""

import functools
import math
import re
from typing import NamedTuple

from vrpb_or.experiments.sheets import Cell, Marked, Sheet

MARK = 0.45  # the room for a raised mark, to the right of its column
_WIDEST_GUTTER = 1.3  # the most space between two columns
_WIDEST_KEYS = 20.0
_NARROWEST_WRAPPED = 14.0
_BOLD = 1.16

_WIDTHS = {
    **dict.fromkeys("bdhknpquvxy", 0.56),
    **dict.fromkeys("0123456789ago*/?$", 0.5),
    **dict.fromkeys("cez", 0.45),
    **dict.fromkeys("ABCDEFGHJKLNOPQRSTUVXYZw", 0.79),
    **dict.fromkeys(".,:;!il[]|", 0.28),
    **dict.fromkeys("Ifjrst() -", 0.4),
    **dict.fromkeys("m%&#@+=<>", 0.84),
}
_WIDEST_CHARACTER = 1.03


class TypeSize(NamedTuple):
    command: str
    page: float  # the text width of an article, at the tightest of 10, 11 and 12 pt
    gutter: float  # the least space between two columns


_SIZES = (TypeSize(r"\footnotesize", 38.8, 0.65), TypeSize(r"\scriptsize", 42.2, 0.5))


class Part(NamedTuple):
    """Some columns of a sheet. Text that is wider than its column is wrapped."""

    widths: dict[int, float]  # by column
    marked: set[int]  # the columns whose widths include a mark
    size: TypeSize

    @property
    def gutter(self) -> float:
        """As wide as the page allows."""
        spare = self.size.page - sum(self.widths.values())
        return min(_WIDEST_GUTTER, spare / max(1, len(self.widths) - 1))

    def width(self, columns: list[int]) -> float:
        return sum(self.widths[column] + self.gutter for column in columns) - self.gutter


@functools.lru_cache(maxsize=4096)
def width_of(cell: Cell) -> float:
    """Of text that pdfLaTeX can set, without its mark."""
    if isinstance(cell, str):
        return sum(_WIDTHS.get(character, _WIDEST_CHARACTER) for character in cell)
    return width_of(cell.text) * (_BOLD if cell.is_bold else 1.0)


def heading_lines(heading: str, room: float = 0.0) -> list[str]:
    """One line if there is room, and else the narrowest two."""
    splits = [[heading[: m.start()], heading[m.end() :]] for m in re.finditer(" ", heading)]
    if width_of(heading) <= room or not splits:
        return [heading]
    return min(splits, key=lambda lines: max(map(width_of, lines)))


def fitted_parts(sheet: Sheet) -> list[Part]:
    """In the larger type, unless the smaller needs fewer parts."""
    columns = [{*heading_lines(name), *(row[k] for row in sheet.rows)} for k, name in enumerate(sheet.header)]
    marked = {k for k, cells in enumerate(columns) if any(isinstance(c, Marked) and c.mark for c in cells)}
    widths = [max(map(width_of, cells)) + MARK * (k in marked) for k, cells in enumerate(columns)]
    return min((_parts(sheet, widths, marked, size) for size in _SIZES), key=len)


def _parts(sheet: Sheet, widths: list[float], marked: set[int], size: TypeSize) -> list[Part]:
    """Each part starts with the sheet's keys. Columns that share a span stay together if they can."""
    if sum(widths) + size.gutter * (len(widths) - 1) <= size.page:
        return [Part(dict(enumerate(widths)), marked, size)]
    keys = dict(enumerate(_capped(widths[: sheet.keys], _WIDEST_KEYS)))
    room = size.page - sum(keys.values()) - size.gutter * (len(keys) - 1)
    parts: list[Part] = []
    left = 0.0
    for block in _blocks(sheet, widths, room, size.gutter):
        needed = sum(widths[column] + size.gutter for column in block)
        may_wrap = block[0] in sheet.left and left >= _NARROWEST_WRAPPED
        if needed > left and not may_wrap:
            parts.append(Part(dict(keys), marked, size))
            left = room
        parts[-1].widths.update({column: min(widths[column], left - size.gutter) for column in block})
        left -= needed
    return parts


def _blocks(sheet: Sheet, widths: list[float], room: float, gutter: float) -> list[list[int]]:
    blocks = []
    for span, block in sheet.blocks(range(sheet.keys, len(widths))):
        stays_whole = span and sum(widths[column] + gutter for column in block) <= room
        blocks += [block] if stays_whole else [[column] for column in block]
    return blocks


def _capped(widths: list[float], total: float) -> list[float]:
    """The widest give way, until all fit the total."""
    cap = math.inf
    for rank, width in enumerate(sorted(widths)):
        if width > (share := total / (len(widths) - rank)):
            cap = share
            break
        total -= width
    return [min(width, cap) for width in widths]
