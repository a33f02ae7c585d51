"""Times as numbers, or as clock times, which are minutes after midnight."""

import re

from vrpb_or.io.drafts.nodes import Window
from vrpb_or.io.text.words import Word

_CLOCK = re.compile(
    r"(?P<hours>\d{1,4})(?:[:h](?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:\.\d{1,6})?))?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?",
    re.ASCII | re.IGNORECASE,
)
_RANGE = re.compile(r"[(\[]?(.+?)\s*(?:[-\u2013\u2014;]|,\s|\bto\b)\s*(.+?)[)\]]?")


def clock_minutes(text: str) -> float | None:
    """The minutes of ``8:30``, ``08:30:00`` or ``2 pm``. None for other text, and for a plain number."""
    match = _CLOCK.fullmatch(text)
    if not match or not (match["minutes"] or match["half"]):
        return None
    hours = int(match["hours"])
    if match["half"]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + 12 * (match["half"].lower() == "p")
    return 60 * hours + int(match["minutes"] or 0) + float(match["seconds"] or 0) / 60


def window(earliest: Word, latest: Word) -> Window:
    """From two numbers. A blank earliest time is 0, and a blank latest time is none."""
    first = earliest.real("the earliest time") if earliest.text else 0.0
    last = float("inf") if latest.is_unlimited or not latest.text else latest.real("the latest time")
    if last < first:
        raise latest.error(f"the window closes at {last:g}, before it opens at {first:g}")
    return first, last


def window_ends(cell: Word) -> tuple[Word, Word]:
    """The two times of a cell such as ``8:00-12:00``."""
    if not cell.text:
        return cell, cell
    if not (match := _RANGE.fullmatch(cell.text[:100])):
        raise cell.error(f"a window must be two times, such as 8:00-12:00, not {cell.shown}")
    return cell._replace(text=match[1]), cell._replace(text=match[2])
