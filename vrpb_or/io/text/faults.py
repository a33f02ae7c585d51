"""Collecting what is wrong with a file, so that one refusal tells it all."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from vrpb_or.errors import InputError
from vrpb_or.io.text.words import Word

_MOST_TOLD = 15
_MOST_OF_A_KIND = 3  # so that one bad column does not hide the others
_PARTICULARS = re.compile(r"(?<!\w)'[^']*'|[\d.]+")
_Value = TypeVar("_Value")


class _ToldError(InputError):
    """What follows from a fault that is noted already."""


class Spoilt(Word):
    """Stands for a cell whose fault is noted. Nothing can be read from it, and it draws no more blame."""

    __slots__ = ()

    def error(self, cause: str) -> InputError:
        return _ToldError(cause)


def spoilt(cell: Word) -> Word:
    return Spoilt("?", cell.line, cell.unit)


@dataclass
class Faults:
    """A reader goes on past a fault with a stand-in, so `refuse` must come before its result is used."""

    messages: list[str] = field(default_factory=list)

    def add(self, error: InputError) -> None:
        if not (isinstance(error, _ToldError) and self.messages):
            self.messages.append(str(error))

    @contextmanager
    def noting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.add(error)

    def attempt(self, stand_in: _Value, read: Callable[..., _Value], *arguments: Any) -> _Value:
        try:
            return read(*arguments)
        except InputError as error:
            self.add(error)
            return stand_in

    def refuse(self) -> None:
        """Raise one error with a line for each fault, if there is any."""
        messages = list(dict.fromkeys(self.messages))
        seen: Counter[str] = Counter()
        ranks = []
        for message in messages:
            seen[kind := _PARTICULARS.sub("", message)] += 1
            ranks.append(seen[kind])
        most = _MOST_OF_A_KIND if len(messages) > _MOST_TOLD else _MOST_TOLD
        told = sorted((rank, place) for place, rank in enumerate(ranks) if rank <= most)[:_MOST_TOLD]
        lines = [messages[place] for place in sorted(place for _, place in told)]
        if len(lines) < len(messages):
            lines.append(f"and {len(messages) - len(lines)} more")
        if lines:
            raise InputError("\n  ".join(lines))
