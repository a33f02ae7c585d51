"""The windows and service times of a table."""

import math
from fractions import Fraction

from vrpb_or.io.cells.headers import Record, time_unit, unit
from vrpb_or.io.cells.time_units import ratio, without_suffix
from vrpb_or.io.drafts.nodes import ANY_TIME, NodeDraft, Window
from vrpb_or.io.drafts.times import ONE_WINDOW, TimeScale, clock_minutes, clock_time, lists_times, window
from vrpb_or.io.text.faults import Faults, spoilt
from vrpb_or.io.text.words import Word, number_text

ENDS = ("earliest", "latest")
_DAY = 24 * 60


def timed_nodes(
    nodes: list[NodeDraft], records: list[Record], titles: Record, scale: TimeScale, faults: Faults
) -> list[NodeDraft]:
    """The nodes with their times, in the unit of the `scale`."""
    names = [name for name in (*ENDS, "service") if name in records[0]]
    if not names:
        return nodes
    timed = []
    for node, record in zip(nodes, records, strict=True):
        times = dict.fromkeys((*ENDS, "service"), Word("", node.source.line, node.source.unit))
        for name in names:
            times[name] = faults.attempt(spoilt(record[name]), _as_number, record[name], titles[name], scale)
        earliest, latest, service = times.values()
        if earliest.text or latest.text:
            node = node._replace(window=faults.attempt(None, _window, earliest, latest, record))
        if service.text:
            node = node._replace(service=faults.attempt(None, service.measure, "the service time"))
        timed.append(node)
    return timed


def _as_number(cell: Word, title: Word, scale: TimeScale) -> Word:
    if (minutes := clock_minutes(cell.text)) is not None:
        if unit(title.text) in ("mm:ss", "m:ss", "min:sec") and cell.text.count(":") == 1:
            minutes /= 60
        return cell._replace(text=number_text(clock_time(minutes, scale.unit)))
    if not cell.text or cell.is_unlimited:
        return cell
    if not cell.is_number:
        number, own = without_suffix(cell.text)
        if own and Word(number.strip(), 0).is_number:
            hint = f"write the number alone, and name the unit in the header, as in 'service ({own})'"
            raise cell.error(f"{cell.shown} has a unit in the cell; {hint}")
        if lists_times(cell.text):
            raise cell.error(f"{cell.shown} below {title.shown} holds several times; {ONE_WINDOW}")
        raise cell.error(
            f"a time must be a number or a clock time such as 8:30, with no date, not {cell.shown}"
        )
    if scale.converts and scale.unit and (own := time_unit(title.text)):
        # From the decimal digits, so that 8.1 hours are exactly 486 minutes.
        exact = Fraction(repr(cell.real("a time"))) * ratio(own, scale.unit)
        return cell._replace(text=number_text(float(exact)))
    return cell


def _window(earliest: Word, latest: Word, written: Record) -> Window:
    if earliest.is_number and latest.is_number and float(latest.text) < float(earliest.text):
        opens, closes = (written[name].text for name in ENDS)
        cause = f"the window closes at {closes}, before it opens at {opens}"
        if (minutes := clock_minutes(closes)) is not None and minutes < _DAY:
            hour, minute = divmod(math.floor(minutes) + _DAY, 60)
            cause += f"; if that is on the next day, write {hour}:{minute:02}"
        raise latest.error(cause)
    return window(earliest, latest)


def missed_nights(nodes: list[NodeDraft], scale: TimeScale) -> list[str]:
    """A warning where the depot works past midnight, and a customer's window lies in the night before."""
    shift = min((node.window or ANY_TIME for node in nodes if node.kind == "depot"), default=ANY_TIME)
    if not scale.clock or shift[1] <= clock_time(_DAY, scale.unit):
        return []
    cause = "the window closes before the depot opens; for the next day add 24 hours, as in 26:00"
    return [f"{node.source.place}: {cause}" for node in nodes if node.window and node.window[1] < shift[0]][
        :1
    ]
