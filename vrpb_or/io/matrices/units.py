"""The unit of a matrix of travel times, beside that of the windows and service times."""

import math
from fractions import Fraction
from typing import NamedTuple

from vrpb_or.io.cells.grid import Grid
from vrpb_or.io.cells.headers import HEADER_SEARCH_ROWS
from vrpb_or.io.cells.time_units import mentioned_unit, ratio
from vrpb_or.io.choices import Choices
from vrpb_or.io.drafts.draft import Draft
from vrpb_or.io.drafts.times import NAME_THE_UNIT, clock_time
from vrpb_or.io.matrices.labels import is_value
from vrpb_or.io.text.words import Word


class DurationUnit(NamedTuple):
    """How the cells of a matrix become times of the instance."""

    factor: Fraction = Fraction(1)  # for plain numbers
    target: str | None = "minutes"  # for clock times; None if the instance's times have no known unit

    def of_clock(self, cell: Word, minutes: float) -> float:
        if self.target is None and minutes:
            cause = f"{cell.shown} is a clock time, but the windows or service times are plain numbers"
            raise cell.error(f"{cause}; {NAME_THE_UNIT}")
        return clock_time(minutes, self.target)


def duration_unit(grid: Grid, draft: Draft, choices: Choices, warnings: list[str]) -> DurationUnit:
    scale, own = draft.time_scale, _stated_unit(grid, draft)
    target = choices.time_unit or scale.unit
    if target is None:
        times = (time for node in draft.nodes for time in (*(node.window or ()), node.service))
        has_times = not choices.ignore_times and any(time and math.isfinite(time) for time in times)
        return DurationUnit(target=None if has_times else own or "minutes")
    if own is None or own == target:
        return DurationUnit(target=target)
    if scale.heading and not scale.converts:
        cause = (
            f"the travel times are in {own} and {scale.heading.shown} in {target}, which are not converted"
        )
        warnings.append(f"{cause}; {NAME_THE_UNIT}")
        return DurationUnit(target=target)
    if not choices.time_unit:
        warnings.append(f"the travel times are converted from {own} to {target}; --time-unit confirms it")
    return DurationUnit(ratio(own, target), target)


def _stated_unit(grid: Grid, draft: Draft) -> str | None:
    """In a title or the corner of the matrix, or else in the name of its sheet."""
    labels = {label.lower() for node in draft.nodes for label in node.labels}
    for place, line in enumerate(grid.lines[:HEADER_SEARCH_ROWS]):
        first, *others = filter(None, line.cells)
        if first.lower() not in labels and (found := mentioned_unit(first)):
            return found
        if len(others) < len(draft.nodes) - 1 or first.startswith("#"):
            if found := mentioned_unit(" ".join(others)):
                return found
        elif place and all(map(is_value, others)):
            break
    return mentioned_unit(grid.sheet or "")
