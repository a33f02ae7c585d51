"""Words of a text file that remember their line, for messages."""

import math
import re
from collections.abc import Collection, Iterator
from fractions import Fraction
from typing import NamedTuple

from vrpb_or.errors import InputError
from vrpb_or.instance import MAX_MAGNITUDE
from vrpb_or.io.text.limits import MAX_CUSTOMERS, require_within
from vrpb_or.values.quantities import exact_quantity

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_WHOLE = re.compile(r"([+-]?\d{1,18})(\.0*)?", re.ASCII)
_INFINITY = re.compile(r"\+?(inf|infinity|\u221e)", re.IGNORECASE)
_FLAGS = dict.fromkeys(("yes", "y", "true", "1", "1.0"), True) | dict.fromkeys(
    ("no", "n", "false", "0", "0.0", ""), False
)
_SHOWN_CHARACTERS = 40
_MAX_WORDS = 2 * MAX_CUSTOMERS
# What word processors and East Asian keyboards put in place of ASCII, and marks that cannot be seen.
_LOOKALIKES = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | {0x2212: ord("-"), 0xA0: ord(" ")}
_INVISIBLE = dict.fromkeys((0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF))
_PLAIN = _LOOKALIKES | _INVISIBLE


class Word(NamedTuple):
    text: str
    line: int
    unit: str = "line"  # a workbook has rows
    typed: str = ""  # a cell before it was `trimmed`, if that may matter to a name

    @property
    def place(self) -> str:
        return f"{self.unit} {self.line}" if self.line else self.unit

    @property
    def shown(self) -> str:
        return repr(self.text[:_SHOWN_CHARACTERS] + "..." * (len(self.text) > _SHOWN_CHARACTERS))

    @property
    def is_number(self) -> bool:
        return bool(_NUMBER.fullmatch(self.text))

    @property
    def is_infinite(self) -> bool:
        return bool(_INFINITY.fullmatch(self.text))

    @property
    def is_unlimited(self) -> bool:
        return self.is_infinite or self.text.lower() in ("none", "null")

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def whole(self, name: str) -> int:
        if not (match := _WHOLE.fullmatch(self.text)):
            raise self.error(f"{name} must be a whole number, not {self.shown}")
        return int(match[1])

    def at_least(self, least: int, name: str) -> int:
        if (count := self.whole(name)) < least:
            raise self.error(f"{name} must be at least {least}, not {count}")
        return count

    def real(self, name: str) -> float:
        value = float(self._number(name))
        if abs(value) > MAX_MAGNITUDE:
            raise self.error(f"{name} must be within ±{MAX_MAGNITUDE:g}, not {self.shown}")
        return value

    def quantity(self, name: str) -> Fraction:
        return exact_quantity(f"{self.place}: {name}", self._number(name))

    def signed_quantity(self, name: str) -> Fraction:
        if self.is_number and self.text.startswith("-"):
            return -self._replace(text=self.text[1:]).quantity(name)
        return self.quantity(name)

    def measure(self, name: str) -> float:
        """A distance or a length of time."""
        if (value := self.real(name)) < 0:
            raise self.error(f"{name} must not be negative, but is {value:g}")
        return value

    def arc_measure(self, name: str) -> float:
        if self.is_number and float(self.text) > MAX_MAGNITUDE:
            raise self.error(f"{name} must be at most {MAX_MAGNITUDE:g}, not {self.shown}; inf bars an arc")
        return math.inf if self.is_infinite else self.measure(name)

    def limit(self, name: str) -> float:
        return math.inf if self.is_unlimited else float(self.quantity(name))

    def flag(self, name: str) -> bool:
        if (flag := _FLAGS.get(self.text.lower())) is None:
            raise self.error(f"{name} must be yes or no, not {self.shown}")
        return flag

    def capacity(self, name: str) -> Fraction:
        if not (amount := self.quantity(name)):
            raise self.error(f"{name} must be above 0")
        return amount

    def choice(self, name: str, choices: Collection[str]) -> str:
        for choice in choices:
            if choice.upper() == self.text.upper():
                return choice
        raise self.error(f"{name} {self.shown} is not supported; use {' or '.join(choices)}")

    def require_version(self, latest: int) -> None:
        if self.at_least(1, "the format's version") > latest:
            raise self.error("a later release of vrpb-or wrote this file; please upgrade")

    def split(self) -> list["Word"]:
        texts = self.text.split(maxsplit=_MAX_WORDS)
        require_within(f"{self.place}: the number of values", len(texts), _MAX_WORDS)
        return [Word(text, self.line) for text in texts]

    def _number(self, name: str) -> str:
        if not self.is_number:
            hint = "; write a decimal point and no thousands separator" if "," in self.text else ""
            raise self.error(f"{name} must be a number, not {self.shown}{hint}")
        return self.text


def trimmed(text: str) -> str:
    return (text if text.isascii() else text.translate(_PLAIN)).strip()


def content_lines(text: str) -> Iterator[Word]:
    """Each line that is neither blank nor a ``#`` comment, trimmed."""
    for number, line in enumerate(text.split("\n"), 1):
        line = trimmed(line)
        if line and not line.startswith("#"):
            yield Word(line, number)


def number_text(value: float) -> str:
    """The shortest text that reads back as the same float."""
    return repr(float(value)).removesuffix(".0")
