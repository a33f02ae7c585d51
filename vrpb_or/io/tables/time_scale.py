"""The unit of a table's times, from the caller, the headers and the cells."""

import re

from vrpb_or.io.cells.headers import Record, mixed_units, time_unit, unit
from vrpb_or.io.choices import Choices
from vrpb_or.io.drafts.times import NAME_THE_UNIT, TimeScale, clock_minutes
from vrpb_or.io.tables.times import ENDS
from vrpb_or.io.text.faults import Faults
from vrpb_or.io.text.words import Word

_HHMM = re.compile(r"([01]?\d|2[0-4])[0-5]\d")
_DOTTED = re.compile(r"[012]?\d\.[0-5][05]")
_PER_HOUR = re.compile(r"|.*(/ ?|per |p)(h|hr|hour)|kmh|kn|knots")
_KILOMETRES_PER_HOUR = re.compile(r"|k.*(h|hr|hour)")
_HOURS_OF_A_PLAN = 72  # a later time is hardly a number of hours


def time_scale(
    records: list[Record],
    titles: Record,
    choices: Choices,
    degrees: bool,
    faults: Faults,
    warnings: list[str],
) -> TimeScale:
    cells = {name: [row[name] for row in records] for name in (*ENDS, "service") if name in records[0]}
    clocks = {
        name: cell for name in cells for cell in cells[name][::-1] if clock_minutes(cell.text) is not None
    }
    # Zero is the same in every unit.
    plain = {
        name: cell for name in cells for cell in cells[name][::-1] if cell.is_number and float(cell.text)
    }
    named = {name: own for name in plain if (own := time_unit(titles[name].text))}
    clock = next(iter(clocks.values()), None)
    # A table that we wrote has its speed per unit of its own times.
    has_speed = bool(choices.speed or _states(records, "speed")) and not _has_durations(choices)
    is_ours = "version" in titles and not choices.speed
    heading = titles[next(iter(named))] if named else None
    first_unit, agree = next(iter(named.values()), None), len(set(named.values())) < 2
    plain_ends = {name: plain[name] for name in ENDS if name in plain}
    ends = [cell for name in plain_ends for cell in cells[name] if cell.is_number and float(cell.text)]

    if _is_hhmm(ends, [titles[name] for name in plain_ends], faults):
        return TimeScale()
    if choices.time_unit:
        scale = TimeScale(choices.time_unit, converts=True, clock=clock)
    elif clock:
        with faults.noting():
            _require_unit_beside_clock(plain_ends, named, clocks)
        scale = TimeScale(first_unit if plain_ends else "minutes", converts=True, clock=clock)
    elif heading and degrees and has_speed:
        scale = TimeScale(first_unit, converts=True)
        bare = [titles[name] for name in plain if name not in named]
        if bare and not agree:
            faults.add(bare[0].error(f"{bare[0].shown} has no unit, and the others differ; {NAME_THE_UNIT}"))
        rest = f", and {bare[0].shown} in {first_unit} too" if bare else ""
        warnings.append(
            f"{heading.place}: {heading.shown} is in {first_unit}, so the speed is taken per hour{rest}; "
            "--time-unit confirms it"
        )
    else:
        scale = TimeScale(first_unit if agree else None, heading=heading)
        other = next((titles[name] for name in named if named[name] != first_unit), None)
        if heading and other:
            cause = f"{heading.shown} and {other.shown} have different units, which are not converted"
            warnings.append(f"{heading.place}: {cause}; {NAME_THE_UNIT}")
        else:
            warnings += mixed_units(
                [titles[name] for name in plain if name not in named or titles[name] is heading]
            )
        if heading and has_speed:
            warnings.append(
                f"{heading.place}: {heading.shown} is in {first_unit}, and travel times are the distances "
                f"over the speed, unconverted; if the speed is per hour, {NAME_THE_UNIT}"
            )
        elif ends and not heading and not is_ours and (has_speed or _has_durations(choices)):
            warnings += _doubts_of_bare_windows(ends, degrees and has_speed)
    if scale.converts:
        warnings += [
            f"{title.place}: the unit of {title.shown} is not known, and is taken for {scale.unit}"
            for title in dict.fromkeys(titles[name] for name in plain if name not in named)
            if unit(title.text) and ":" not in unit(title.text)
        ]
        if has_speed and not choices.speed:
            faults.attempt(None, _require_per_hour, titles["speed"], degrees and not choices.matrix)
    return scale._replace(heading=heading, own_speed_is_hourly=bool(clock) or "version" not in titles)


def _has_durations(choices: Choices) -> bool:
    return bool(choices.durations or choices.durations_sheet)


def _states(records: list[Record], name: str) -> bool:
    return name in records[0] and any(record[name].text for record in records)


def _is_hhmm(ends: list[Word], titles: list[Word], faults: Faults) -> bool:
    """Nobody writes a number as 0830, so that is a fault."""
    marked = [cell for cell in ends if re.fullmatch(r"0\d{3}", cell.text)]
    if not all(_HHMM.fullmatch(cell.text) for cell in ends):
        marked = []
    if ends and any(unit(title.text) in ("hhmm", "hmm") for title in titles):
        marked = ends
    for cell in marked[:1]:
        hint = f"write {cell.text[:-2] or 0}:{cell.text[-2:]}, and so for every time"
        faults.add(cell.error(f"{cell.shown} looks like a clock time with no colon; {hint}"))
    return bool(marked)


def _require_unit_beside_clock(plain_ends: Record, named: dict[str, str], clocks: Record) -> None:
    """Beside clock times, a plain 8 might be eight o'clock, and a plain 28800 seconds."""
    clock = next(iter(clocks.values()))
    among_windows = bool(clocks.keys() & set(ENDS))
    for name, cell in plain_ends.items():
        if among_windows or name not in named:
            cause = f"{cell.shown} is a plain number, but {clock.shown} on {clock.place} is a clock time"
            raise cell.error(
                f"{cause}; {'write every window in one way, or ' * among_windows}{NAME_THE_UNIT}"
            )


def _doubts_of_bare_windows(ends: list[Word], travel_is_in_hours: bool) -> list[str]:
    last = max(ends, key=lambda cell: float(cell.text))
    # A spreadsheet drops the zero of 0830. What is left are round times of the day, some of them half hours.
    texts = {cell.text for cell in ends}
    are_times_of_day = all(_HHMM.fullmatch(text) and text[-2:] in ("00", "15", "30", "45") for text in texts)
    if len(texts) > 2 and are_times_of_day and float(last.text) >= 1000:
        cause = (
            f"{last.shown} is read as a plain number; for a clock time write {last.text[:2]}:{last.text[2:]}"
        )
    elif all(_DOTTED.fullmatch(text) for text in texts) and any(text[-2:] != "00" for text in texts):
        cause = (
            f"{last.shown} is read as a decimal number; for a clock time write {last.text.replace('.', ':')}"
        )
    elif travel_is_in_hours and float(last.text) <= 1:
        cause = f"{last.shown} is read as hours; if it is a share of a day, write it as a clock time"
    elif travel_is_in_hours and float(last.text) > _HOURS_OF_A_PLAN:
        cause = f"{last.shown} has no unit, so beside a speed per hour it is a number of hours"
    else:
        return []
    return [f"{last.place}: {cause}, or else {NAME_THE_UNIT}"]


def _require_per_hour(title: Word, kilometres: bool) -> None:
    if not (_KILOMETRES_PER_HOUR if kilometres else _PER_HOUR).fullmatch(unit(title.text)):
        wanted = "in km/h" if kilometres else "a distance per hour"
        raise title.error(f"beside times with a unit, {title.shown} must be {wanted}")
