"""The syntax that VRPLIB instances and LKH tours share: keys, sections and matrix layouts."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.instance import MAX_MAGNITUDE
from vrpb_or.io.text.limits import MAX_MATRIX_CUSTOMERS, MAX_STRUCTURED_BYTES, require_within
from vrpb_or.io.text.words import Word, content_lines

# The cells that a layout lists row by row: (below the diagonal, on it, above it).
# In a symmetric matrix, one triangle by columns is the other by rows.
MATRIX_LAYOUTS = {
    "FULL_MATRIX": (True, True, True),
    "UPPER_ROW": (False, False, True),
    "LOWER_ROW": (True, False, False),
    "UPPER_DIAG_ROW": (False, True, True),
    "LOWER_DIAG_ROW": (True, True, False),
    "UPPER_COL": (True, False, False),
    "LOWER_COL": (False, False, True),
    "UPPER_DIAG_COL": (True, True, False),
    "LOWER_DIAG_COL": (False, True, True),
}

_REMARKS = ("name", "comment", "display_data_type", "node_coord_type")
_LACKING = dict.fromkeys(("depot_capacity", "depot_capacities"), "a depot's capacity") | {
    "vehicles_allowed_clients": "a customer that bars some vehicles",
    "vehicles_reload_depot": "reloading on the way",
}
_SECTION_LINE = re.compile(r"([a-z]\w{0,40})_SECTION\s*:?(.*)", re.IGNORECASE)
_KEY_LINE = re.compile(r"([a-z]\w{0,40})(?:\s*([:=])|\s|$)(.*)", re.IGNORECASE)
_SETTING = re.compile(r"\s*[-+.\d]+")  # one word and a number are no title


@dataclass
class Section:
    title: Word
    lines: list[Word] = field(default_factory=list)

    def words(self) -> list[Word]:
        size = sum(len(line.text) for line in self.lines)
        require_within(f"{self.title.place}: the size of {self.title.text}", size, MAX_STRUCTURED_BYTES // 8)
        return [word for line in self.lines for word in line.split()]


class Parts(NamedTuple):
    """Keys and sections go by their lower-case names."""

    title: list[Word]
    keys: dict[str, Word]
    sections: dict[str, Section]
    remarks: list[Word]  # NAME and each COMMENT


def split_parts(
    text: str, known_keys: Collection[str], known_sections: Collection[str], version: int = 1
) -> Parts:
    """Keys and sections may come in any order, after a title."""
    title: list[Word] = []
    remarks: list[Word] = []
    keys: dict[str, Word] = {}
    sections: dict[str, Section] = {}
    current = None
    started = False
    lines = content_lines(text)
    for line in lines:
        if current is not None and not line.text[0].isalpha():
            current.lines.append(line)
        elif line.text.upper() == "EOF":
            if extra := next(lines, None):
                raise extra.error(f"there is text after EOF: {extra.shown}")
        elif match := _SECTION_LINE.fullmatch(line.text):
            current, started = _open_section(line, match, sections, known_sections), True
        elif (match := _KEY_LINE.fullmatch(line.text)) and match[1].lower() in (*known_keys, *_REMARKS):
            name, current, started = match[1].lower(), None, True
            if name in keys:
                raise line.error(f"{name.upper()} is already on {keys[name].place}")
            if name not in _REMARKS:
                keys[name] = Word(match[3].strip(), line.line)
            elif name in ("name", "comment"):
                remarks.append(Word(match[3].strip(), line.line))
            if name == "vrpb_or_version":  # at once, before a later version's keys are refused
                keys[name].require_version(version)
        elif match and ((started and match[2]) or (current is None and _SETTING.fullmatch(match[3]))):
            name = match[1].upper()
            if name.lower() in _LACKING:
                raise line.error(f"{name} is for {_LACKING[name.lower()]}, which is not supported")
            raise line.error(f"the key {name} is not supported, and ignoring it might change the problem")
        elif current is not None:
            current.lines.append(line)
        elif started:
            raise line.error(f"expected 'KEY : value' or a section's name, not {line.shown}")
        else:
            title.append(line)
    return Parts(title, keys, sections, remarks)


def _open_section(
    line: Word, match: re.Match[str], sections: dict[str, Section], known: Collection[str]
) -> Section:
    name, rest = match[1].lower(), match[2].strip()
    title = Word(f"{name.upper()}_SECTION", line.line)
    if name in _LACKING:
        raise line.error(f"{title.text} is for {_LACKING[name]}, which is not supported")
    if name not in known:
        raise line.error(f"{title.text} is not supported, and ignoring it might change the problem")
    if name in sections:
        raise line.error(f"{title.text} is already on {sections[name].title.place}")
    sections[name] = Section(title, [Word(rest, line.line)] if rest else [])
    return sections[name]


def refuse_second_load(section: Section) -> None:
    """PyVRP gives each further kind of load a column."""
    if section.lines and all(len(line.text.split(maxsplit=2)) > 2 for line in section.lines):
        cause = f"{section.title.text} has several values on each line"
        raise section.lines[0].error(f"{cause}, but a second kind of load is not supported")


def node_index(word: Word, size: int) -> int:
    if not 1 <= (number := word.whole("a node number")) <= size:
        raise word.error(f"there is no node {number}: DIMENSION says that nodes are 1 to {size}")
    return number - 1


def node_rows(section: Section, size: int, width: int) -> list[list[Word]]:
    """The `width` values of each node, in the order of the node numbers."""
    name = section.title.text
    values: dict[int, list[Word]] = {}
    for line in section.lines:
        first, *rest = line.split()
        node = node_index(first, size)
        if len(rest) != width:
            raise first.error(f"a line of {name} has {width + 1} values, but this one has {len(rest) + 1}")
        if node in values:
            raise first.error(f"node {node + 1} is already on {values[node][0].place}")
        values[node] = rest
    if len(values) < size:
        absent = next(node for node in range(size) if node not in values) + 1
        raise section.title.error(f"{name} has {len(values)} nodes, DIMENSION is {size}: {absent} is missing")
    return [values[node] for node in range(size)]


def read_matrix(section: Section, size: int, layout: str, name: str = "a distance") -> Floats:
    require_within(
        f"{section.title.place}: the number of customers in a matrix", size - 1, MAX_MATRIX_CUSTOMERS
    )
    below, diagonal, above = MATRIX_LAYOUTS[layout]
    lower = np.tri(size, k=-1, dtype=np.bool_)
    listed = (lower & below) | (np.eye(size, dtype=np.bool_) & diagonal) | (lower.T & above)
    rows = [_line_values(line.text) for line in section.lines]
    ends = np.cumsum([0, *map(len, rows)])
    if ends[-1] != listed.sum():
        wanted = f"{layout} for {size} nodes has {listed.sum()}"
        raise section.title.error(f"{section.title.text} has {ends[-1]} values, but {wanted}")
    matrix = np.zeros((size, size))
    matrix[listed] = np.concatenate(rows)
    np.fill_diagonal(matrix, 0)  # it holds anything, often a stand-in for infinity
    bad = ~((matrix >= 0) & ((matrix <= MAX_MAGNITUDE) | (matrix == np.inf)))
    if bad.any():
        position = int(bad[listed].argmax())
        row = int(np.searchsorted(ends, position, side="right")) - 1
        line = section.lines[row]
        word = line._replace(text=line.text.split()[position - ends[row]])
        word.arc_measure(name)  # raises, with the cause
    return matrix if below and above else matrix + matrix.T


def _line_values(text: str) -> Floats:
    """NaN stands for a word that is no number."""
    words = text.split()
    if text.isascii() and "_" not in text:  # Python would take 1_000 and other scripts' digits
        try:
            return np.array(words, np.float64)
        except ValueError:
            pass
    return np.array([_value(word) for word in words])


def _value(text: str) -> float:
    try:
        return Word(text, 0).arc_measure("")
    except ValueError:
        return math.nan
