"""VRP-REP XML, with node types 0 (depot), 1 (linehaul) and 2 (backhaul)."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from itertools import count
from xml.parsers import expat

from vrpb_or.errors import InputError
from vrpb_or.instance import Instance, kind_of
from vrpb_or.io.drafts.amounts import decimal_amounts
from vrpb_or.io.drafts.draft import Draft
from vrpb_or.io.drafts.nodes import (
    KIND_OF_CODE,
    NodeDraft,
    Window,
    coded_kind,
    joined_by_id,
    point,
    require_one_depot,
)
from vrpb_or.io.drafts.settings import stated_rules
from vrpb_or.io.drafts.times import window
from vrpb_or.io.text.limits import MAX_XML_ELEMENTS, require_customers, require_within
from vrpb_or.io.text.words import Word, number_text, trimmed
from vrpb_or.rules import Rounding

# From this many decimals on, files mean "not rounded".
_UNROUNDED_DECIMALS = 10
_ROUNDINGS: dict[tuple[str, int], Rounding] = {
    ("", _UNROUNDED_DECIMALS): "none",
    ("", 0): "nearest",
    ("floor", 0): "floor",
    ("floor", 1): "one-decimal",
    ("ceil", 0): "up",
}
_CHILDREN = {
    "instance": ("info", "network", "fleet", "requests"),
    "network": ("nodes", "euclidean", "decimals", "floor", "ceil"),
    "nodes": ("node",),
    "node": ("cx", "cy"),
    "fleet": ("vehicle_profile",),
    "vehicle_profile": ("departure_node", "arrival_node", "capacity", "max_travel_time"),
    "requests": ("request",),
    "request": ("quantity", "tw", "service_time"),
    "tw": ("start", "end"),
}


@dataclass(slots=True)
class _Element:
    tag: Word
    attributes: dict[str, str]
    children: list["_Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def value(self) -> Word:
        return self.tag._replace(text=trimmed("".join(self.pieces)))

    def attribute(self, name: str) -> Word:
        if name not in self.attributes:
            raise self.tag.error(f"<{self.tag.text}> has no attribute '{name}'")
        return self.tag._replace(text=trimmed(self.attributes[name]))

    def find(self, name: str) -> "_Element | None":
        found = [child for child in self.children if child.tag.text == name]
        if len(found) > 1:
            raise found[1].tag.error(f"<{self.tag.text}> has several <{name}>, but only one is supported")
        return found[0] if found else None

    def child(self, name: str) -> "_Element":
        if (found := self.find(name)) is None:
            raise self.tag.error(f"<{self.tag.text}> has no <{name}>")
        return found


def parse_vrprep(text: str, ignore_times: bool) -> Draft:
    root = _tree(text)
    network, profile = root.child("network"), root.child("fleet").child("vehicle_profile")
    listed, requests = network.child("nodes").children, root.child("requests").children
    require_customers(len(listed) - 1)
    places = [
        (e.attribute("id"), coded_kind(e.attribute("type")), point(e.child("cx").value, e.child("cy").value))
        for e in listed
    ]
    for request in requests:
        if request.attributes.get("type") != requests[0].attributes.get("type"):
            raise request.tag.error("requests of several types are not supported; give backhaul nodes type 2")
    nodes = joined_by_id(places, [(e.attribute("node"), e.child("quantity").value) for e in requests])
    require_one_depot(nodes)
    depots = [name.text for name, kind, _ in places if kind == "depot"]
    for end in profile.children:
        if end.tag.text.endswith("_node") and end.value.text not in depots:
            raise end.tag.error(f"<{end.tag.text}> is {end.value.shown}, which is not the depot (type 0)")
    settings = {"vehicles": profile.attribute("number")} if "number" in profile.attributes else {}
    if capacity := profile.find("capacity"):
        settings["capacity"] = capacity.value
    draft = Draft(nodes, stated_rules(settings))
    if not ignore_times:
        draft.nodes = _with_times(nodes, requests, profile.find("max_travel_time"))
    if any(request.find("tw") for request in requests):
        draft.rules |= {"fleet": "at-most" if "vehicles" in settings else None, "allow_backhaul_only": True}
    _set_rounding(draft, network)
    return draft


def _with_times(nodes: list[NodeDraft], requests: list[_Element], limit: _Element | None) -> list[NodeDraft]:
    """The format gives the depot no window, so its files put the closing time in <max_travel_time>."""
    closing = limit.value.measure("<max_travel_time>") if limit else math.inf
    by_node = {request.attribute("node").text: request for request in requests}
    timed = []
    for node in nodes:
        request = by_node.get(node.source.text)
        if request and (service := request.find("service_time")):
            node = node._replace(service=service.value.measure("a service time"))
        if request and (hours := request.find("tw")):
            node = node._replace(window=_window(hours, closing))
        elif limit and node.kind == "depot":
            node = node._replace(window=(0.0, closing))
        timed.append(node)
    return timed


def _window(hours: _Element, closing: float) -> Window:
    for end in hours.children:
        if "is_hard" in end.attributes and not end.attribute("is_hard").flag("is_hard"):
            raise end.tag.error("soft time windows are not supported")
    earliest, latest = window(hours.child("start").value, hours.child("end").value)
    if closing < latest < math.inf:
        raise hours.tag.error(
            f"this window ends after <max_travel_time>, {closing:g}, which thus is no closing time; "
            "a limit on a route's duration is not supported, so remove it or give --ignore-times"
        )
    return earliest, latest


def _set_rounding(draft: Draft, network: _Element) -> None:
    stated = [child for child in network.children if child.tag.text in ("decimals", "floor", "ceil")]
    if not stated:
        return
    element = network.find("decimals")
    decimals = element.value.at_least(0, "<decimals>") if element else 0
    direction = " ".join(child.tag.text for child in stated if child is not element)
    cause = "this rounding of distances is not supported; choose one with --rounding"
    key = direction, min(decimals, _UNROUNDED_DECIMALS)
    draft.rounding = _ROUNDINGS.get(key) or stated[-1].tag.error(cause)


def _tree(text: str) -> _Element:
    """The document's elements with their lines. With no DOCTYPE, there are no entities to expand."""
    body = text.lstrip()
    skipped = text[: len(text) - len(body)].count("\n")
    parser = expat.ParserCreate()
    path = [_Element(Word("", 0), {})]
    elements = count(1)

    def here(name: str) -> Word:
        return Word(name.rpartition(":")[2].lower(), parser.CurrentLineNumber + skipped)

    def start(name: str, attributes: dict[str, str]) -> None:
        require_within("the number of XML elements", next(elements), MAX_XML_ELEMENTS)
        tag, parent = here(name), path[-1]
        if len(path) == 1 and tag.text != "instance":
            raise tag.error(f"a VRP-REP file starts with <instance>, not {tag.shown}")
        in_info = len(path) > 2 and path[2].tag.text == "info"
        if len(path) > 1 and not in_info and tag.text not in _CHILDREN.get(parent.tag.text, ()):
            raise tag.error(
                f"the element {tag.shown} is not supported, and ignoring it might change the problem"
            )
        path.append(_Element(tag, {key.lower(): value for key, value in attributes.items()}))
        if not in_info:
            parent.children.append(path[-1])

    def refuse_doctype(*_: object) -> None:
        raise here("").error("a DOCTYPE is not accepted, since its entities can expand without limit")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: path.pop()
    parser.CharacterDataHandler = lambda piece: path[-1].pieces.append(piece)
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"line {error.lineno + skipped}: this is not well-formed XML: {cause}") from None
    return path[0].children[0]


def _whole_ids(instance: Instance) -> Sequence[object]:
    """The format's ids are distinct whole numbers. If the instance's are not, the nodes are counted."""
    ids, size = instance.ids or (), len(instance.deliveries)
    numbers = {int(text) for text in ids if re.fullmatch("[0-9]{1,9}", text)}
    return ids if len(numbers) == size else range(size)


def format_vrprep(instance: Instance) -> str:
    assert instance.coordinates is not None
    rules, amounts = instance.rules, decimal_amounts(instance)
    codes = {kind: code for code, kind in KIND_OF_CODE.items()}
    ids = _whole_ids(instance)
    nodes = [
        f'      <node id="{ids[node]}" type="{codes[kind_of(instance, node)]}">'
        f"<cx>{number_text(x)}</cx><cy>{number_text(y)}</cy></node>"
        for node, (x, y) in enumerate(instance.coordinates)
    ]
    requests = [
        f'    <request id="{node}" node="{ids[node]}"><quantity>{amount}</quantity></request>'
        for node, amount in enumerate(amounts.quantities)
        if node
    ]
    rounding = {
        "none": "<decimals>15</decimals>",
        "nearest": "<decimals>0</decimals>",
        "floor": "<floor/>",
        "one-decimal": "<floor/><decimals>1</decimals>",
        "up": "<ceil/>",
    }
    number = "" if rules.fleet == "free" else f' number="{rules.vehicles}"'
    name = escape("".join(filter(str.isprintable, instance.name)), quote=False)
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        "<instance>",
        f"  <info><dataset>vrpb-or</dataset><name>{name}</name></info>",
        "  <network>",
        "    <nodes>",
        *nodes,
        "    </nodes>",
        "    <euclidean/>",
        f"    {rounding[rules.rounding]}",
        "  </network>",
        "  <fleet>",
        f'    <vehicle_profile type="0"{number}>',
        f"      <departure_node>{ids[0]}</departure_node><arrival_node>{ids[0]}</arrival_node>",
        f"      <capacity>{amounts.capacity}</capacity>",
        "    </vehicle_profile>",
        "  </fleet>",
        "  <requests>",
        *requests,
        "  </requests>",
        "</instance>",
    ]
    return "\n".join(lines) + "\n"
