"""VRPLIB instances, in both dialects.

The ``vrplib`` package is not used: it reports no line numbers and reads quantities as floats.
"""

from typing import Any

from vrpb_or.errors import InputError
from vrpb_or.instance import Kind
from vrpb_or.io.choices import Choices
from vrpb_or.io.drafts.draft import Draft
from vrpb_or.io.drafts.nodes import NodeDraft, kind_from_minus_one, loaded, point
from vrpb_or.io.drafts.route_limits import set_distance_limit
from vrpb_or.io.drafts.settings import FORMAT_VERSION, FURTHER_SETTINGS, stated_rules, unread_settings
from vrpb_or.io.text.limits import require_customers
from vrpb_or.io.text.words import Word
from vrpb_or.io.vrplib import tsplib
from vrpb_or.io.vrplib.labels import take_labels
from vrpb_or.io.vrplib.times import pickups_and_deliveries, with_times
from vrpb_or.io.vrplib.tsplib import Parts, Section
from vrpb_or.io.vrplib.vehicles import OF_A_VEHICLE, is_fleet_benchmark, set_vehicles
from vrpb_or.io.vrplib.weights import WEIGHT_TYPES, set_distances

_MIXED_TYPES = ("VRPMPD", "VRPMPDTW", "VRPSPD", "VRPSPDTW", "MVRPB")
_CAPPED_TYPES = ("VRPTW", "CVRPTW")  # without backhauls, their VEHICLES is a cap
_TYPES = (
    *("VRPB", "AVRPB", "VRPBTW", "CVRP", "ACVRP", "DCVRP", "VRP", "HFVRP", "MDVRP", "MDVRPTW"),
    *_CAPPED_TYPES,
    *_MIXED_TYPES,
)
_OTHER_NAMES = {"nominal_vehicles": "vehicles", "vehicles_max_distance": "max_length"}
_KEYS = (
    *("type", "dimension", "capacity", "vehicles", "edge_weight_type", "edge_weight_format"),
    *("service_time", "distance", "vrpb_or_version", "fleet", "rounding", "backhaul_only_routes"),
    *("exact_quantities", "scale"),
    *_OTHER_NAMES,
    *OF_A_VEHICLE,
    *FURTHER_SETTINGS,
)
_LOADS = ("demand", "linehaul", "backhaul")
_SECTIONS = (
    *("node_coord", "display_data", "edge_weight", "edge_duration", "depot", *_LOADS),
    *("time_window", "service_time", "pickup_and_delivery", "vehicle_type", *OF_A_VEHICLE),
)


def parse_vrplib(text: str, choices: Choices) -> Draft:
    title, keys, sections, remarks = parts = tsplib.split_parts(
        text, _KEYS, _SECTIONS, version=FORMAT_VERSION
    )
    kind = keys["type"].choice("TYPE", _TYPES) if "type" in keys else ""
    for key in ("dimension", "edge_weight_type"):
        if key not in keys:
            raise InputError(f"there is no {key.upper()}; is this a VRPLIB instance?")
    size = keys["dimension"].at_least(2, "DIMENSION")
    require_customers(size - 1, keys["dimension"].place)
    weight_type = keys["edge_weight_type"].choice("EDGE_WEIGHT_TYPE", WEIGHT_TYPES)
    points = sections.get("node_coord") or (
        sections.get("display_data") if weight_type == "EXPLICIT" else None
    )
    has_kinds = points is not None and "backhaul" not in sections and _lists_kinds(points)
    nodes = _nodes(sections, size, choices.signed_demands, points if has_kinds else None)
    if kind == "MVRPB":  # these files repeat the customers' service time on the depot's line
        nodes = [n._replace(service=0.0) if n.kind == "depot" and n.service else n for n in nodes]
    tells_backhauls = (
        has_kinds or choices.signed_demands or sections.keys() & {"backhaul", "pickup_and_delivery"}
    )
    if "VRPB" in kind and not tells_backhauls:
        raise keys["type"].error(f"TYPE is {kind}, but there is no BACKHAUL_SECTION; is the file cut short?")

    has_both = any(node.pickup for node in nodes)
    draft = Draft(nodes, _rules(parts, has_both), warnings=unread_settings(title), remarks=remarks)
    has_vehicles = "vehicles" in keys or "vehicles" in choices.rules
    if kind in _CAPPED_TYPES and has_vehicles and all(node.kind != "backhaul" for node in nodes):
        draft.rules.setdefault("fleet", "at-most")
    if weight_type == "EXPLICIT":
        layout = keys.get("edge_weight_format", Word("FULL_MATRIX", 0))
        section = _required(sections, "edge_weight")
        draft.distances = tsplib.read_matrix(
            section, size, layout.choice("EDGE_WEIGHT_FORMAT", tsplib.MATRIX_LAYOUTS)
        )
    elif "edge_weight" in sections:
        raise sections["edge_weight"].title.error("a matrix needs EDGE_WEIGHT_TYPE : EXPLICIT")
    else:
        points = _required(sections, "node_coord")
    if "edge_duration" in sections:
        draft.durations = tsplib.read_matrix(sections["edge_duration"], size, "FULL_MATRIX", "a travel time")
    if points:
        rows = tsplib.node_rows(points, size, 2 + has_kinds)
        nodes = [node._replace(point=point(*row[-2:])) for node, row in zip(nodes, rows, strict=True)]
    draft.nodes = with_times(nodes, parts)
    take_labels(draft)
    is_rounding_chosen = "rounding" in keys or "rounding" in choices.rules
    set_distances(draft, keys["edge_weight_type"], keys.get("scale"), is_rounding_chosen=is_rounding_chosen)
    if (
        is_fleet_benchmark(parts)
        and weight_type == "EUC_2D"
        and "scale" not in keys
        and not is_rounding_chosen
    ):
        draft.rounding = "none"
        cause = "under TYPE : HFVRP distances are not rounded, as in its published costs"
        draft.warnings.append(f"{keys['edge_weight_type'].place}: {cause}; --rounding chooses for itself")
    set_vehicles(draft, parts, choices)
    if "distance" in keys:
        set_distance_limit(draft, keys["distance"], "DISTANCE", choices)
    if kind in _MIXED_TYPES and not has_both and "order" not in draft.rules and "order" not in choices.rules:
        cause = f"TYPE alone sets no rule, so deliveries come first; for {kind}, give --order mixed"
        draft.warnings.append(f"{keys['type'].place}: {cause}")
    return draft


def _lists_kinds(points: Section) -> bool:
    """Whether lines are ``id kind x y``. Without a depot's -1 they might as well be ``id x y z``."""
    return any(len(words := line.text.split(maxsplit=4)) == 4 and words[1] == "-1" for line in points.lines)


def _rules(parts: Parts, has_both: bool) -> dict[str, Any]:
    """What the keys say, and else the rules of the published solutions of files with such sections."""
    rules: dict[str, Any] = {}
    if has_both or parts.sections.keys() & {"time_window", "pickup_and_delivery"}:
        rules["allow_backhaul_only"] = True
    if has_both or "pickup_and_delivery" in parts.sections:
        rules |= {"order": "mixed", "fleet": "at-most" if "vehicles" in parts.keys else None}
    capacities = parts.keys["capacity"].split() if "capacity" in parts.keys else []
    if len(capacities) > 1 and all(word.is_number and word.text[0] != "0" for word in capacities):
        raise capacities[0].error("CAPACITY has several values, but a second kind of load is not supported")
    renamed = {name: parts.keys[key] for key, name in _OTHER_NAMES.items() if key in parts.keys}
    return rules | stated_rules(renamed | parts.keys)


def _required(sections: dict[str, Section], name: str) -> Section:
    if name not in sections:
        raise InputError(f"there is no {name.upper()}_SECTION")
    return sections[name]


def _node_values(section: Section, size: int) -> list[Word]:
    tsplib.refuse_second_load(section)
    return [value for (value,) in tsplib.node_rows(section, size, 1)]


def _node_list(section: Section, size: int) -> dict[int, Word]:
    words = section.words()
    nodes: dict[int, Word] = {}
    for word in words[:-1] if words and words[-1].text == "-1" else words:
        if (node := tsplib.node_index(word, size)) in nodes:
            raise word.error(f"node {node + 1} is in {section.title.text} twice")
        nodes[node] = word
    return nodes


def _depots(section: Section | None, size: int) -> set[int]:
    if section is None:
        return {0}
    depots = set(_node_list(section, size))
    if not 0 < len(depots) < size:
        cause = "but there must be a depot and a customer"
        raise section.title.error(f"DEPOT_SECTION names {len(depots)} depots of {size} nodes, {cause}")
    return depots


def _coded_backhauls(points: Section, size: int, depots: set[int]) -> dict[int, Word]:
    backhauls = {}
    for node, (code, _, _) in enumerate(tsplib.node_rows(points, size, 3)):
        kind = kind_from_minus_one(code)
        if (kind == "depot") != (node in depots):
            raise code.error("the kind -1 must mark the node in DEPOT_SECTION, and no other")
        if kind == "backhaul":
            backhauls[node] = code
    return backhauls


def _nodes(
    sections: dict[str, Section], size: int, signed_demands: bool, coded: Section | None
) -> list[NodeDraft]:
    """`coded` is the section of coordinates, if that gives the kinds."""
    if "linehaul" in sections and "demand" in sections:
        raise sections["linehaul"].title.error("give DEMAND_SECTION or LINEHAUL_SECTION, not both")
    if mixed := sections.get("pickup_and_delivery"):
        if other := next((sections[name] for name in _LOADS if name in sections), coded):
            raise other.title.error(f"give the loads by {other.title.text} or {mixed.title.text}, not both")
        return pickups_and_deliveries(mixed, size, _depots(sections.get("depot"), size))
    demands = _node_values(sections.get("linehaul") or _required(sections, "demand"), size)
    depots = _depots(sections.get("depot"), size)
    section = sections.get("backhaul")
    listed = _coded_backhauls(coded, size, depots) if coded else {}
    pickups: list[Word] = []
    if section is not None and _lists_nodes(section):
        listed = _node_list(section, size)
    elif section is not None:
        pickups = _node_values(section, size)
    for depot in sorted(depots & listed.keys()):
        raise listed[depot].error(f"node {depot + 1} is the depot and cannot be a backhaul")
    signs = None if listed or pickups else signed_demands
    nodes = []
    for node, source in enumerate(demands):
        kind: Kind = "depot" if node in depots else "backhaul" if node in listed else "linehaul"
        found = NodeDraft(*loaded(kind, source, "a quantity", signs), None, source)
        if pickups and (pickup := pickups[node].quantity("a quantity")):
            found = found._replace(source=pickups[node]).with_sides(found.quantity, pickup)
        nodes.append(found)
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
