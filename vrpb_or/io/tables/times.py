"""The windows and service times of a table."""

import re

from vrpb_or.io.cells.headers import Record, mixed_units, unit
from vrpb_or.io.drafts.nodes import NodeDraft
from vrpb_or.io.drafts.times import clock_minutes, window
from vrpb_or.io.text.words import Word, number_text

_ENDS = ("earliest", "latest")
_NOT_MINUTES = re.compile(r"s|secs?|seconds?|h|hrs?|hours?|days?")


def timed_nodes(
    nodes: list[NodeDraft], records: list[Record], titles: Record, warnings: list[str]
) -> tuple[list[NodeDraft], Word | None]:
    """The nodes with their times, and a clock time if there is any."""
    names = [name for name in (*_ENDS, "service") if name in records[0]]
    if not names:
        return nodes, None
    cells = (record[name] for name in names for record in records)
    clock = next((cell for cell in cells if clock_minutes(cell.text) is not None), None)
    if clock:
        _require_minutes(records, titles, clock)
    else:
        warnings += mixed_units([titles[name] for name in (*names, "window") if name in titles])
    timed = []
    for node, record in zip(nodes, records, strict=True):
        blank = node.source._replace(text="")
        earliest, latest, service = (_as_number(record.get(name, blank)) for name in (*_ENDS, "service"))
        timed.append(
            node._replace(
                window=window(earliest, latest) if earliest.text or latest.text else None,
                service=service.measure("the service time") if service.text else None,
            )
        )
    return timed, clock


def _as_number(cell: Word) -> Word:
    if (minutes := clock_minutes(cell.text)) is not None:
        return cell._replace(text=number_text(minutes))
    if cell.text and not cell.is_number and not cell.is_unlimited:
        raise cell.error(
            f"a time must be a number or a clock time such as 8:30, with no date, not {cell.shown}"
        )
    return cell


def _require_minutes(records: list[Record], titles: Record, clock: Word) -> None:
    """Beside clock times, a plain 8 might be eight o'clock, and a service of 0.5 half an hour."""
    ends = [record[name] for record in records for name in _ENDS if name in record]
    plain = [cell for cell in ends if cell.is_number and float(cell.text)]
    if plain and any(clock_minutes(cell.text) is not None for cell in ends):
        cause = f"{plain[0].shown} is a plain number, but {clock.shown} on {clock.place} is a clock time"
        raise plain[0].error(f"{cause}; write every window in one way")
    for name in (*_ENDS, "service"):
        is_plain = any(
            record[name].is_number and float(record[name].text) for record in records if name in record
        )
        if is_plain and name in titles and _NOT_MINUTES.fullmatch(unit(titles[name].text)):
            raise titles[name].error(f"beside clock times, {titles[name].shown} must be in minutes")
