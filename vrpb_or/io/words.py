"""Words of a text file that remember their line, for messages."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from ..errors import InputError
from ..instance import MAX_MAGNITUDE
from ..quantities import exact_quantity

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_WHOLE = re.compile(r"([+-]?\d{1,18})(\.0*)?", re.ASCII)
_SHOWN_CHARACTERS = 40


class Word(NamedTuple):
    text: str
    line: int

    @property
    def shown(self) -> str:
        return repr(self.text[:_SHOWN_CHARACTERS] + "..." * (len(self.text) > _SHOWN_CHARACTERS))

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.line}: {cause}")

    def whole(self, name: str) -> int:
        if not (match := _WHOLE.fullmatch(self.text)):
            raise self.error(f"{name} must be a whole number, not {self.shown}")
        return int(match[1])

    def real(self, name: str) -> float:
        value = float(self._number(name))
        if abs(value) > MAX_MAGNITUDE:
            raise self.error(f"{name} must be within ±{MAX_MAGNITUDE:g}, not {self.shown}")
        return value

    def quantity(self, name: str) -> Fraction:
        return exact_quantity(f"line {self.line}: {name}", self._number(name))

    def split(self) -> list["Word"]:
        return [Word(text, self.line) for text in self.text.split()]

    def _number(self, name: str) -> str:
        if not _NUMBER.fullmatch(self.text):
            hint = "; write a decimal point and no thousands separator" if "," in self.text else ""
            raise self.error(f"{name} must be a number, not {self.shown}{hint}")
        return self.text


def content_lines(text: str) -> Iterator[Word]:
    """Each line that is neither blank nor a ``#`` comment, trimmed."""
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        line = line.strip().strip("\x1a\ufeff")
        if line and not line.startswith("#"):
            yield Word(line, number)


def number_text(value: float) -> str:
    """The shortest text that reads back as the same float."""
    return repr(float(value)).removesuffix(".0")
