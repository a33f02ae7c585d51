"""What only people need of an instance: the ids and names of its nodes, and its clock."""

import re
from collections.abc import Iterable, Mapping, Set
from numbers import Integral
from typing import Literal, TypeAlias

from vrpb_or.errors import InputError

ClockUnit: TypeAlias = Literal["seconds", "minutes", "hours", "days", "milliseconds"]
Labels: TypeAlias = tuple[str, ...]

MILLISECONDS = {"milliseconds": 1, "seconds": 1000, "minutes": 60_000, "hours": 3_600_000, "days": 86_400_000}


def checked_labels(name: str, labels: Iterable[str | int | None] | None, size: int) -> Labels | None:
    """Trimmed, as readers would. A node without one has an empty text. None if no node has one."""
    if labels is None:
        return None
    if not isinstance(labels, Iterable) or isinstance(labels, str | bytes | Mapping | Set):
        raise InputError(f"{name} must be a list with one text per node, the depot's first")
    given = list(labels)
    if len(given) != size:
        raise InputError(f"{name} must have {size} entries (the depot counts), not {len(given)}")
    for node, label in enumerate(given):
        if not isinstance(label, str | Integral | None):
            raise InputError(f"{name}[{node}] must be a text, a whole number or None, not {label!r}")
    texts = tuple("" if label is None else re.sub(r"\r\n?", "\n", str(label)).strip() for label in given)
    return texts if any(texts) else None


def checked_clock(unit: str | None, has_windows: bool) -> str | None:
    """Without windows no time is a time of day."""
    if unit not in (None, *MILLISECONDS):
        raise InputError(f"clock_unit must be {', '.join(MILLISECONDS)} or None, not {unit!r}")
    return unit if has_windows else None


def clock_text(time: float, unit: str) -> str:
    """As 9:00, or 9:07:30 to the nearest second. The hours count on past midnight, as in 26:00."""
    total = round(time * MILLISECONDS[unit] / 1000)
    minutes, seconds = divmod(abs(total), 60)
    return f"{'-' * (total < 0)}{minutes // 60}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")


def span_text(time: float, unit: str) -> str:
    """A length of time, as 1 h 5 min 30 s. Less than a second keeps its digits."""
    seconds = time * MILLISECONDS[unit] / 1000
    if seconds < 1:
        return f"{seconds:.2g} s"
    minutes, rest = divmod(round(seconds), 60)
    parts = {"h": minutes // 60, "min": minutes % 60, "s": rest}
    return " ".join(f"{count} {name}" for name, count in parts.items() if count)
