"""VRPLIB text to the arguments of an Instance.

The ``vrplib`` package is not used: it reports no line numbers and reads quantities as floats.
"""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, get_args

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..rules import Fleet, Rounding
from .words import Word, content_lines

FORMAT_VERSION = 1
ROUNDING_OF_TYPE = {"EXACT_2D": "none", "EUC_2D": "nearest", "FLOOR_2D": "floor", "EXPLICIT": "none"}

_TYPES = ("VRPB", "AVRPB", "VRPBTW", "CVRP", "ACVRP", "VRP")
_IGNORED_KEYS = {"NAME", "COMMENT", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE"}
_KEYS = {"TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"}
_OWN_KEYS = {"VRPB_OR_VERSION", "FLEET", "ROUNDING", "BACKHAUL_ONLY_ROUTES"}
_SECTIONS = {"NODE_COORD", "DISPLAY_DATA", "EDGE_WEIGHT", "DEMAND", "BACKHAUL", "DEPOT"}
_SECTION_LINE = re.compile(r"(\w+)_SECTION\s*:?(.*)", re.IGNORECASE)
_KEY_LINE = re.compile(r"([A-Za-z]\w*)\s*[:\s]\s*(.*)")


@dataclass
class _Section:
    title: Word
    rows: list[list[Word]] = field(default_factory=list)

    @property
    def words(self) -> list[Word]:
        return [word for row in self.rows for word in row]


def parse_instance(text: str) -> dict[str, Any]:
    """The keyword arguments for Instance, with the depot moved to the front."""
    keys, sections = _split(text)
    if "VRPB_OR_VERSION" in keys and keys["VRPB_OR_VERSION"].whole("VRPB_OR_VERSION") > FORMAT_VERSION:
        raise keys["VRPB_OR_VERSION"].error("a later release of vrpb-or wrote this file; please upgrade")
    for key in ("DIMENSION", "EDGE_WEIGHT_TYPE"):
        if key not in keys:
            raise InputError(f"there is no {key}; is this a VRPLIB instance?")
    size = _count(keys["DIMENSION"], "DIMENSION", 2)
    kind = _choice(keys, "TYPE", _TYPES)
    if kind and "VRPB" in kind and "BACKHAUL" not in sections:
        raise keys["TYPE"].error(f"TYPE is {kind}, but there is no BACKHAUL_SECTION; is the file cut short?")
    demands = [row[0] for row in _node_rows(_required(sections, "DEMAND"), size, 1)]
    depot = _depot(sections.get("DEPOT"), size)
    quantities, is_backhaul = _customers(demands, sections.get("BACKHAUL"), depot)
    order = [depot, *(node for node in range(size) if node != depot)]

    weight_type = _choice(keys, "EDGE_WEIGHT_TYPE", tuple(ROUNDING_OF_TYPE))
    coordinates = distances = None
    if weight_type == "EXPLICIT":
        _choice(keys, "EDGE_WEIGHT_FORMAT", ("FULL_MATRIX",))
        distances = _matrix(_required(sections, "EDGE_WEIGHT"), size)[np.ix_(order, order)]
        points = sections.get("NODE_COORD") or sections.get("DISPLAY_DATA")
    elif "EDGE_WEIGHT" in sections:
        raise sections["EDGE_WEIGHT"].title.error("a matrix needs EDGE_WEIGHT_TYPE : EXPLICIT")
    else:
        points = _required(sections, "NODE_COORD")
    if points:
        rows = _node_rows(points, size, 2)
        coordinates = [[word.real("a coordinate") for word in rows[node]] for node in order]
    return {
        "quantities": [quantities[node] for node in order],
        "is_backhaul": [is_backhaul[node] for node in order],
        "coordinates": coordinates,
        "distances": distances,
        "capacity": _capacity(keys.get("CAPACITY")),
        "vehicles": _count(keys["VEHICLES"], "VEHICLES", 1) if "VEHICLES" in keys else None,
        "fleet": _choice(keys, "FLEET", get_args(Fleet)),
        "rounding": _choice(keys, "ROUNDING", get_args(Rounding)) or ROUNDING_OF_TYPE[str(weight_type)],
        "allow_backhaul_only": _choice(keys, "BACKHAUL_ONLY_ROUTES", ("allowed", "forbidden")) == "allowed",
    }


def _split(text: str) -> tuple[dict[str, Word], dict[str, _Section]]:
    keys: dict[str, Word] = {}
    sections: dict[str, _Section] = {}
    current = None
    lines = content_lines(text)
    for line in lines:
        if line.text.upper() == "EOF":
            if extra := next(lines, None):
                raise extra.error(f"there is text after EOF: {extra.shown}")
        elif match := _SECTION_LINE.fullmatch(line.text):
            name = match[1].upper()
            if name not in _SECTIONS:
                raise line.error(f"{name}_SECTION is not supported: the problem here has loads only")
            if name in sections:
                raise line.error(f"{name}_SECTION is already on line {sections[name].title.line}")
            current = sections[name] = _Section(Word(f"{name}_SECTION", line.line))
            if rest := Word(match[2], line.line).split():
                current.rows.append(rest)
        elif (match := _KEY_LINE.fullmatch(line.text)) and (current is None or ":" in line.text):
            name, current = match[1].upper(), None
            if name in keys:
                raise line.error(f"{name} is already on line {keys[name].line}")
            if name in _KEYS | _OWN_KEYS:
                keys[name] = Word(match[2], line.line)
            elif name not in _IGNORED_KEYS:
                raise line.error(f"the key {name} is not supported, and ignoring it might change the problem")
        elif current is None:
            raise line.error(f"expected 'KEY : value' or a section's name, not {line.shown}")
        else:
            current.rows.append(line.split())
    return keys, sections


def _required(sections: dict[str, _Section], name: str) -> _Section:
    if name not in sections:
        raise InputError(f"there is no {name}_SECTION")
    return sections[name]


def _choice(keys: dict[str, Word], name: str, choices: tuple[str, ...]) -> str | None:
    if name not in keys:
        return None
    for choice in choices:
        if choice.upper() == keys[name].text.upper():
            return choice
    raise keys[name].error(f"{name} {keys[name].shown} is not supported; use {' or '.join(choices)}")


def _count(word: Word, name: str, least: int) -> int:
    if (count := word.whole(name)) < least:
        raise word.error(f"{name} must be at least {least}, not {count}")
    return count


def _capacity(word: Word | None) -> Fraction | None:
    if word is not None and word.quantity("CAPACITY") == 0:
        raise word.error("CAPACITY must be above 0")
    return None if word is None else word.quantity("CAPACITY")


def _node(word: Word, size: int) -> int:
    if not 1 <= (number := word.whole("a node number")) <= size:
        raise word.error(f"there is no node {number}: DIMENSION says that nodes are 1 to {size}")
    return number - 1


def _node_rows(section: _Section, size: int, width: int) -> list[list[Word]]:
    """The `width` values of each node, in the order of the node numbers."""
    name = section.title.text
    values: dict[int, list[Word]] = {}
    for first, *rest in section.rows:
        node = _node(first, size)
        if len(rest) != width:
            raise first.error(f"a line of {name} has {width + 1} values, but this one has {len(rest) + 1}")
        if node in values:
            raise first.error(f"node {node + 1} is already on line {values[node][0].line}")
        values[node] = rest
    if len(values) < size:
        absent = next(node for node in range(size) if node not in values) + 1
        raise section.title.error(f"{name} has {len(values)} nodes, DIMENSION is {size}: {absent} is missing")
    return [values[node] for node in range(size)]


def _node_list(section: _Section, size: int) -> dict[int, Word]:
    words = section.words
    nodes: dict[int, Word] = {}
    for word in words[:-1] if words and words[-1].text == "-1" else words:
        if (node := _node(word, size)) in nodes:
            raise word.error(f"node {node + 1} is in {section.title.text} twice")
        nodes[node] = word
    return nodes


def _depot(section: _Section | None, size: int) -> int:
    if section is None:
        return 0
    depots = list(_node_list(section, size))
    if len(depots) != 1:
        raise section.title.error(f"DEPOT_SECTION names {len(depots)} depots, but there must be one")
    return depots[0]


def _customers(
    demands: list[Word], section: _Section | None, depot: int
) -> tuple[list[Fraction], list[bool]]:
    size = len(demands)
    quantities = [word.quantity("a quantity") for word in demands]
    if quantities[depot]:
        raise demands[depot].error(f"node {depot + 1} is the depot, so its quantity must be 0")
    backhauls: dict[int, Word] = {}
    if section is not None and _lists_nodes(section):
        backhauls = _node_list(section, size)
    elif section is not None:
        for node, (word,) in enumerate(_node_rows(section, size, 1)):
            if pickup := word.quantity("a quantity"):
                if quantities[node]:
                    raise word.error(f"node {node + 1} has both a delivery and a pickup; it may have one")
                quantities[node], backhauls[node] = pickup, word
    if depot in backhauls:
        raise backhauls[depot].error(f"node {depot + 1} is the depot and cannot be a backhaul")
    return quantities, [node in backhauls for node in range(size)]


def _lists_nodes(section: _Section) -> bool:
    """Tell the dialects apart: a table has a quantity for every node, the depot's 0 among them."""
    words = section.words
    has_zero = any(not word.text.strip("0.") for word in words)
    if not words or (words[-1].text == "-1" and not has_zero):
        return True
    if len(section.rows) > 1 and len(section.rows[0]) == 2:
        return False
    raise words[-1].error("a list of nodes in BACKHAUL_SECTION counts from 1 and ends in -1")


def _matrix(section: _Section, size: int) -> Floats:
    words = section.words
    if len(words) != size * size:
        raise section.title.error(
            f"EDGE_WEIGHT_SECTION has {len(words)} values; a full matrix of {size} nodes has {size * size}"
        )
    matrix = np.zeros(size * size)
    for place, word in enumerate(words):
        if place % (size + 1):  # the diagonal holds anything, often a stand-in for infinity
            matrix[place] = word.real("a distance")
            if matrix[place] < 0:
                raise word.error(f"a distance must not be negative, but is {word.text}")
    return matrix.reshape(size, size)
