"""VRPLIB instances, in both dialects.

The ``vrplib`` package is not used: it reports no line numbers and reads quantities as floats.
"""

from typing import Any

from ..errors import InputError
from ..instance import Kind
from .draft import (
    Draft,
    Node,
    kind_from_minus_one,
    one_sided,
    point,
    require_customers,
    stated_rules,
    unread_settings,
)
from .tsplib import MATRIX_LAYOUTS, Section, read_matrix, split_parts
from .words import Word

FORMAT_VERSION = 1
TYPE_OF_ROUNDING = {"none": "EXACT_2D", "nearest": "EUC_2D", "floor": "FLOOR_2D"}

_ROUNDING_OF_TYPE = {name: rounding for rounding, name in TYPE_OF_ROUNDING.items()} | {"EXPLICIT": "none"}
_TYPES = ("VRPB", "AVRPB", "VRPBTW", "CVRP", "ACVRP", "VRP")
_KEYS = ("type", "dimension", "capacity", "vehicles", "edge_weight_type", "edge_weight_format")
_OWN_KEYS = ("vrpb_or_version", "fleet", "nominal_vehicles", "rounding", "backhaul_only_routes")
_SECTIONS = ("node_coord", "display_data", "edge_weight", "demand", "linehaul", "backhaul", "depot")


def parse_vrplib(text: str) -> Draft:
    title, keys, sections = split_parts(text, _KEYS + _OWN_KEYS, _SECTIONS, version=FORMAT_VERSION)
    kind = keys["type"].choice("TYPE", _TYPES) if "type" in keys else ""
    for key in ("dimension", "edge_weight_type"):
        if key not in keys:
            raise InputError(f"there is no {key.upper()}; is this a VRPLIB instance?")
    size = keys["dimension"].at_least(2, "DIMENSION")
    require_customers(size - 1, keys["dimension"])
    if "VRPB" in kind and "backhaul" not in sections:
        raise keys["type"].error(f"TYPE is {kind}, but there is no BACKHAUL_SECTION; is the file cut short?")
    nodes = _nodes(sections, size)

    weight_type = keys["edge_weight_type"].choice("EDGE_WEIGHT_TYPE", _ROUNDING_OF_TYPE)
    distances = None
    if weight_type == "EXPLICIT":
        layout = keys.get("edge_weight_format", Word("FULL_MATRIX", 0))
        section = _required(sections, "edge_weight")
        distances = read_matrix(section, size, layout.choice("EDGE_WEIGHT_FORMAT", MATRIX_LAYOUTS))
        points = sections.get("node_coord") or sections.get("display_data")
    elif "edge_weight" in sections:
        raise sections["edge_weight"].title.error("a matrix needs EDGE_WEIGHT_TYPE : EXPLICIT")
    else:
        points = _required(sections, "node_coord")
    if points:
        has_kinds = "backhaul" not in sections and _lists_kinds(points)
        rows = _node_rows(points, size, 3 if has_kinds else 2)
        if has_kinds:
            nodes = [_of_kind(node, row.pop(0)) for node, row in zip(nodes, rows, strict=True)]
        nodes = [node._replace(point=point(*row)) for node, row in zip(nodes, rows, strict=True)]
    return Draft(nodes, _rules(keys, weight_type), distances, unread_settings(title))


def _lists_kinds(points: Section) -> bool:
    """Whether lines are ``id kind x y``. Without a depot's -1 they might as well be ``id x y z``."""
    return any(len(words := line.text.split(maxsplit=4)) == 4 and words[1] == "-1" for line in points.lines)


def _of_kind(node: Node, code: Word) -> Node:
    kind = kind_from_minus_one(code)
    if (kind == "depot") != (node.kind == "depot"):
        raise code.error("the kind -1 must mark the node in DEPOT_SECTION, and no other")
    return node._replace(kind=kind)


def _rules(keys: dict[str, Word], weight_type: str) -> dict[str, Any]:
    if "nominal_vehicles" in keys:
        keys = {"vehicles": keys["nominal_vehicles"]} | keys
    return {"rounding": _ROUNDING_OF_TYPE[weight_type]} | stated_rules(keys)


def _required(sections: dict[str, Section], name: str) -> Section:
    if name not in sections:
        raise InputError(f"there is no {name.upper()}_SECTION")
    return sections[name]


def _node(word: Word, size: int) -> int:
    if not 1 <= (number := word.whole("a node number")) <= size:
        raise word.error(f"there is no node {number}: DIMENSION says that nodes are 1 to {size}")
    return number - 1


def _node_rows(section: Section, size: int, width: int) -> list[list[Word]]:
    """The `width` values of each node, in the order of the node numbers."""
    name = section.title.text
    values: dict[int, list[Word]] = {}
    for line in section.lines:
        first, *rest = line.split()
        node = _node(first, size)
        if len(rest) != width:
            raise first.error(f"a line of {name} has {width + 1} values, but this one has {len(rest) + 1}")
        if node in values:
            raise first.error(f"node {node + 1} is already on {values[node][0].place}")
        values[node] = rest
    if len(values) < size:
        absent = next(node for node in range(size) if node not in values) + 1
        raise section.title.error(f"{name} has {len(values)} nodes, DIMENSION is {size}: {absent} is missing")
    return [values[node] for node in range(size)]


def _node_values(section: Section, size: int) -> list[Word]:
    return [value for (value,) in _node_rows(section, size, 1)]


def _node_list(section: Section, size: int) -> dict[int, Word]:
    words = section.words()
    nodes: dict[int, Word] = {}
    for word in words[:-1] if words and words[-1].text == "-1" else words:
        if (node := _node(word, size)) in nodes:
            raise word.error(f"node {node + 1} is in {section.title.text} twice")
        nodes[node] = word
    return nodes


def _depot(section: Section | None, size: int) -> int:
    if section is None:
        return 0
    depots = list(_node_list(section, size))
    if len(depots) != 1:
        raise section.title.error(f"DEPOT_SECTION names {len(depots)} depots, but there must be one")
    return depots[0]


def _nodes(sections: dict[str, Section], size: int) -> list[Node]:
    if "linehaul" in sections and "demand" in sections:
        raise sections["linehaul"].title.error("give DEMAND_SECTION or LINEHAUL_SECTION, not both")
    demands = _node_values(sections.get("linehaul") or _required(sections, "demand"), size)
    depot = _depot(sections.get("depot"), size)
    section = sections.get("backhaul")
    listed: dict[int, Word] = {}
    pickups: list[Word] = []
    if section is not None and _lists_nodes(section):
        listed = _node_list(section, size)
    elif section is not None:
        pickups = _node_values(section, size)
    if depot in listed:
        raise listed[depot].error(f"node {depot + 1} is the depot and cannot be a backhaul")
    nodes = []
    for node, source in enumerate(demands):
        kind: Kind = "backhaul" if node in listed else "linehaul"
        quantity = source.quantity("a quantity")
        if pickups and (pickup := pickups[node].quantity("a quantity")):
            source = pickups[node]
            kind, quantity = one_sided(quantity, pickup, source)
        nodes.append(Node("depot" if node == depot else kind, quantity, None, source))
    return nodes


def _lists_nodes(section: Section) -> bool:
    """Tell the dialects apart: a table has a quantity for every node, the depot's 0 among them."""
    words = section.words()
    has_zero = any(not word.text.strip("0.") for word in words)
    if words and words[-1].text == "-1" and not has_zero:
        return True
    if len(section.lines) > 1 and len(section.lines[0].split()) == 2:
        return False
    last = words[-1] if words else section.title
    raise last.error("a list of nodes in BACKHAUL_SECTION counts from 1 and ends in -1")
