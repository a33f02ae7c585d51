"""The units of time that headers and titles name."""

import re
from fractions import Fraction

from vrpb_or.values.labels import MILLISECONDS

_SPELLINGS = {
    "milliseconds": "ms|millis|milliseconds?",
    "seconds": "s|secs?|seconds?",
    "minutes": "m|mins?|minutes?",
    "hours": "h|hrs?|hours?",
    "days": "d|days?",
}
_UNIT = re.compile("|".join(f"(?P<{name}>{spelling})" for name, spelling in _SPELLINGS.items()))
# In running text a single letter is a unit only in brackets, and "second" or "day" is none.
_IN_TEXT = re.compile(
    r"(?<![a-z])(?:(?:milli)?seconds|secs?|minutes|mins?|hours|hrs)(?![a-z])|[(\[][sh][)\]]"
)
_SUFFIX = re.compile(
    r"(.+?)(?:[ _]in[ _])?(seconds|secs?|minutes|mins?|hours?|hrs?|(?<=[ _/-])(?:s|h|ms))\.?"
)


def spelled_unit(text: str) -> str | None:
    """The unit of ``min``, ``in hours`` or ``seconds after midnight``."""
    match = _UNIT.fullmatch(re.split(r"[ .,]", re.sub(r"^(in|decimal|unix|epoch) ", "", text))[0])
    return match.lastgroup if match else None


def without_suffix(title: str) -> tuple[str, str | None]:
    """The name and the unit of a header such as ``service_seconds``."""
    match = _SUFFIX.fullmatch(title[:100].lower())
    return (match[1], spelled_unit(match[2])) if match else (title, None)


def mentioned_unit(text: str) -> str | None:
    """The one unit in a title such as ``Travel times in seconds``."""
    units = {spelled_unit(word.strip("()[]")) for word in _IN_TEXT.findall(text[:200].lower())}
    return units.pop() if len(units) == 1 else None


def ratio(source: str, target: str) -> Fraction:
    """How many of the target unit make one of the source."""
    return Fraction(MILLISECONDS[source], MILLISECONDS[target])
