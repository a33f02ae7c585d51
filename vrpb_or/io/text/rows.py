"""Files of bare numbers, in which counts say how many rows of each kind follow."""

from collections.abc import Iterator
from itertools import dropwhile, groupby, takewhile

from vrpb_or.io.text.words import Word, content_lines


def _is_title(line: Word) -> bool:
    return line.text[0] not in "0123456789-"


def outline(text: str) -> str:
    """The number of values on each line, once for a run of like lines, and 9 for more than 8.

    It is empty unless the first line below the title has only numbers.
    """
    rows = (line.text.split(maxsplit=8) for line in content_lines(text) if not _is_title(line))
    first = next(rows, [""])
    if not all(Word(value, 0).is_number for value in first[:8]):
        return ""
    return "".join(str(width) for width, _ in groupby([len(first), *map(len, rows)]))


def title_lines(text: str) -> list[Word]:
    return [line for line in takewhile(_is_title, content_lines(text)) if not line.text.startswith("//")]


def fields(line: Word, names: str, hint: str = "") -> list[Word]:
    words = line.split()
    if len(words) != len(names.split()):
        raise line.error(f"expected '{names}', not {line.shown}{hint}")
    return words


class Rows:
    """The lines below the title, taken in order."""

    def __init__(self, text: str) -> None:
        self.lines = list(dropwhile(_is_title, content_lines(text)))
        self._taken = 0
        self._hint = ""  # the latest count, which may be to blame for a line out of place

    def take(self, names: str, *, has_more: bool = False) -> list[Word]:
        """The next line's values. With `has_more`, others may follow those that are named."""
        if self._taken == len(self.lines):
            raise self.lines[-1].error(f"the file ends before a line '{names}'{self._hint}; is it cut short?")
        line = self.lines[self._taken]
        self._taken += 1
        words = line.split()
        return words if has_more and len(words) > len(names.split()) else fields(line, names, self._hint)

    def counted(self, count: Word, what: str, names: str, *, has_more: bool = False) -> Iterator[list[Word]]:
        number = count.at_least(1, f"the number of {what}")
        self._hint = f" ({count.place} counts {number} {what})"
        for _ in range(number):
            yield self.take(names, has_more=has_more)

    def require_end(self) -> None:
        rest = [line for line in self.lines[self._taken :] if line.text.upper() != "EOF"]
        if rest:
            raise rest[0].error(f"expected the end of the file, not {rest[0].shown}{self._hint}")


def require_number_in_order(name: Word, number: int) -> None:
    if name.whole("an id") != number:
        raise name.error(f"the rows are numbered in order, so {number} belongs here, not {name.text}")
