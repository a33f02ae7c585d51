"""Words of a text file that remember their line, for messages."""

import re
from collections.abc import Collection, Iterator
from fractions import Fraction
from typing import NamedTuple

from ..errors import InputError
from ..instance import MAX_MAGNITUDE
from ..quantities import exact_quantity, quantity_text
from .limits import MAX_CUSTOMERS, require_within

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_WHOLE = re.compile(r"([+-]?\d{1,18})(\.0*)?", re.ASCII)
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

    @property
    def place(self) -> str:
        return f"{self.unit} {self.line}" if self.line else self.unit

    @property
    def shown(self) -> str:
        return repr(self.text[:_SHOWN_CHARACTERS] + "..." * (len(self.text) > _SHOWN_CHARACTERS))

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
        if not _NUMBER.fullmatch(self.text):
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


def decimal_text(amount: Fraction) -> str:
    text = quantity_text(amount)
    if "/" in text:
        raise InputError(f"the quantity {text} has no decimal form; write JSON, or scale all quantities")
    return text
