"""Times as numbers, or as clock times, which are minutes after midnight."""

import re
from fractions import Fraction
from typing import NamedTuple

from vrpb_or.io.cells.time_units import ratio
from vrpb_or.io.drafts.nodes import Window
from vrpb_or.io.text.words import Word

NAME_THE_UNIT = "name the unit of plain times with --time-unit"
ONE_WINDOW = "a customer has only one window, so keep one"

_CLOCK = re.compile(
    r"(?P<hours>\d{1,4})(?:[:h](?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:\.\d{1,6})?))?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?",
    re.ASCII | re.IGNORECASE,
)
_RANGE = re.compile(r"[(\[]?(.+?)\s*(?:[-\u2013\u2014;]|,\s|\bto\b)\s*(.+?)[)\]]?")
_END = r"(-?[\d.:]+|inf|none|null)"
# A bare 8,5 may be a decimal, so a comma alone parts two numbers only in brackets.
_PAIR = re.compile(
    rf"[(\[{{] *{_END}[, ] *{_END} *[)\]}}]|(\d+:[\d:]+)[,/ ](\d+:[\d:]+)", re.IGNORECASE | re.ASCII
)
_TIME = re.compile(r"\d+(?:[:.h]\d+)*")
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d+[/.]\d+[/.]\d+")


class TimeScale(NamedTuple):
    """What a file says about the unit of its times."""

    unit: str | None = None
    converts: bool = False  # whether times in other units are converted to it, and a speed is per hour
    clock: Word | None = None  # a clock time, if the file has any
    heading: Word | None = None  # a header that names a unit
    own_speed_is_hourly: bool = False  # the files that we write have it per unit of their times


def clock_time(minutes: float, unit: str | None) -> float:
    """In another unit. The rounding makes whole seconds whole again."""
    if unit in (None, "minutes"):
        return minutes
    return float(Fraction(round(minutes * 60, 6)) * ratio("seconds", str(unit)))


def lists_times(text: str) -> bool:
    return not _DATE.search(text) and len(re.findall(r"\d:\d\d(?::\d\d)?|\d *(?:[;|]|$)", text[:100])) > 1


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
    text = cell.text[:100]
    if _DATE.search(text):
        raise cell.error(f"a window must be two times with no date, such as 8:00-12:00, not {cell.shown}")
    match = _PAIR.fullmatch(text) or _RANGE.fullmatch(text)
    ends = [cell._replace(text=end.strip(" '\"")) for end in match.groups() if end] if match else []
    if len(_TIME.findall(text)) > 3 and not (
        ends and all(re.fullmatch(r"[\d.,]+", end.text) for end in ends)
    ):
        raise cell.error(f"{cell.shown} holds several windows; {ONE_WINDOW}")
    if not ends:
        raise cell.error(f"a window must be two times, such as 8:00-12:00, not {cell.shown}")
    return ends[0], ends[1]
