"""Reading our own JSON for instances and solutions."""

import json
import re
from collections.abc import Collection
from decimal import Decimal, DecimalException
from fractions import Fraction
from typing import Any

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.errors import InputError, require_flag
from vrpb_or.instance import Kind
from vrpb_or.io.drafts.draft import Draft
from vrpb_or.io.drafts.nodes import NodeDraft, Window, point
from vrpb_or.io.drafts.settings import FORMAT_VERSION, FURTHER_SETTINGS, stated_rules
from vrpb_or.io.drafts.times import window
from vrpb_or.io.layouts.foreign import READ_LAYOUTS
from vrpb_or.io.solutions.tours import without_depot
from vrpb_or.io.text.limits import require_customers
from vrpb_or.io.text.words import Word, trimmed
from vrpb_or.results import SCHEMA_VERSION
from vrpb_or.solution import Routes

INSTANCE_FORMAT = "vrpb-or-instance"
SOLUTION_FORMAT = "vrpb-or-solution"
SOLUTION_VERSION = 1
CLASSIC_RULES = ("capacity", "fleet", "vehicles", "rounding", "allow_backhaul_only")

_PARTS = ("format", "version", "name", "rules", "depot", "customers", "distances", "durations")
_OF_ANY_NODE = ("x", "y", "name", "time_window", "service_time")
_RATIO = re.compile(r"(\d{1,100})/([1-9]\d{0,99})", re.ASCII)


def parse_json_instance(text: str) -> Draft:
    content = _load(text)
    if _format(content) == SOLUTION_FORMAT:
        raise InputError("this is a solution, but an instance is needed here")
    is_like_ours = isinstance(content, dict) and "customers" in content and content.keys() <= set(_PARTS)
    if _format(content) != INSTANCE_FORMAT and not is_like_ours:
        raise InputError(
            "this JSON is not an instance of ours; it looks like another program's JSON, which is not read. "
            f"We read {READ_LAYOUTS}; a table is the easiest to write"
        )
    if _format(content) != INSTANCE_FORMAT:
        raise InputError(f'this JSON is not an instance: it lacks "format": "{INSTANCE_FORMAT}"')
    if "version" not in content:
        raise InputError(f'there is no "version"; add "version": {FORMAT_VERSION}')
    _require_version(content, "version", FORMAT_VERSION)
    _object(content, "the file", _PARTS)
    customers = content.get("customers")
    if not isinstance(customers, list):
        raise InputError('"customers" must be a list')
    require_customers(len(customers))
    nodes = [_node(fields, number) for number, fields in enumerate([content.get("depot", {}), *customers])]
    for node in nodes:
        if (node.point is None) != (nodes[0].point is None):
            raise node.source.error('give "x" and "y" for the depot and every customer, or for none')
    distances, durations = (
        _matrix(content.get(name), name, len(nodes)) for name in ("distances", "durations")
    )
    return Draft(nodes, _rules(content.get("rules", {})), distances, durations=durations)


def parse_json_solution(text: str) -> tuple[Routes, Word | None]:
    """From a solution file, the result of a command, or a bare list of routes."""
    content = _load(text)
    if _format(content) == INSTANCE_FORMAT:
        raise InputError("this looks like an instance, but a solution is needed here")
    routes, cost = content, None
    if isinstance(content, dict):
        _require_version(content, "version", SOLUTION_VERSION)
        _require_version(content, "schema_version", SCHEMA_VERSION)
        prefix = "" if "routes" in content else "best_"
        routes, cost = content.get(f"{prefix}routes"), content.get(f"{prefix}cost")
    if isinstance(routes, list) and {"0", "0.0"} & set(map(_text, routes)):  # one walk through the depot
        routes = [routes]
    if not isinstance(routes, list) or not routes or not all(isinstance(route, list) for route in routes):
        raise InputError('there are no routes; expected "routes" with a list of customers for each')
    numbers = [
        [Word(_text(customer), number, "route").whole("a customer") for customer in route]
        for number, route in enumerate(routes, 1)
    ]
    return without_depot(numbers), None if cost is None else Word(_text(cost), 1)


def _load(text: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        content: dict[str, Any] = {}
        for key, value in pairs:
            if (name := key.strip().lower()) in content:
                raise InputError(f"an object has the key {Word(key, 0).shown} twice")
            content[name] = value
        return content

    try:
        return json.loads(text, parse_float=Decimal, parse_constant=Decimal, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: this is not valid JSON: {error.msg}") from None
    except InputError:
        raise
    except (RecursionError, ValueError, DecimalException):
        raise InputError("this JSON is nested too deeply, or has a number with too many digits") from None


def _text(value: object) -> str:
    if isinstance(value, list | dict):
        return "[...]"
    return "null" if value is None else trimmed(str(value))


def _format(content: object) -> str:
    return str(content.get("format")).strip().lower() if isinstance(content, dict) else ""


def _require_version(content: dict[str, Any], key: str, latest: int) -> None:
    if key in content:
        Word(_text(content[key]), 0, f'"{key}"').require_version(latest)


def _object(value: object, name: str, keys: Collection[str]) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{name} must be an object with the keys {', '.join(keys)}")
    for key in value:
        if key not in keys:
            raise InputError(f"{name} has the unknown key {Word(key, 0).shown}; known: {', '.join(keys)}")
    return {key: item for key, item in value.items() if item is not None}


def _quantity(word: Word, name: str) -> Fraction:
    ratio = _RATIO.fullmatch(word.text)
    return Fraction(int(ratio[1]), int(ratio[2])) if ratio else word.quantity(name)


def _node(value: object, number: int) -> NodeDraft:
    source = Word("", number, "customer") if number else Word("", 0, "the depot")
    fields = _object(value, source.place, ("type", "quantity", *_OF_ANY_NODE) if number else _OF_ANY_NODE)

    def word(key: str) -> Word:
        if key not in fields:
            raise source.error(f'there is no "{key}"')
        return source._replace(text=_text(fields[key]))

    where = point(word("x"), word("y")) if "x" in fields or "y" in fields else None
    hours = _window(fields["time_window"], source) if "time_window" in fields else None
    service = word("service_time").measure("the service time") if "service_time" in fields else None
    labels = (_text(fields.get("name", "")),)
    if not number:
        return NodeDraft("depot", Fraction(), where, source, hours, service, labels)
    is_backhaul = word("type").choice("the type", ("linehaul", "backhaul")) == "backhaul"
    kind: Kind = "backhaul" if is_backhaul else "linehaul"
    return NodeDraft(kind, _quantity(word("quantity"), "the quantity"), where, source, hours, service, labels)


def _window(ends: object, source: Word) -> Window:
    if not isinstance(ends, list) or len(ends) != 2:
        raise source.error(
            '"time_window" must be a list of the earliest time and the latest, or null for none'
        )
    return window(*(source._replace(text=_text(end)) for end in ends))


def _rules(value: object) -> dict[str, Any]:
    fields = _object(value, '"rules"', (*CLASSIC_RULES, *FURTHER_SETTINGS))
    words = {key: Word(_text(item), 0, '"rules"') for key, item in fields.items()}
    capacity = _quantity(words.pop("capacity"), "the capacity") if "capacity" in words else None
    allowed = fields.get("allow_backhaul_only", False)
    require_flag("allow_backhaul_only", allowed)
    return stated_rules(words) | {
        "capacity": capacity,
        "allow_backhaul_only": allowed,
        "exact_quantities": True,
    }


def _matrix(rows: object, name: str, size: int) -> Floats | None:
    """null bars an arc, since JSON has no infinity."""
    if rows is None:
        return None
    if not isinstance(rows, list) or len(rows) != size:
        raise InputError(f'"{name}" must have {size} rows: the depot\'s, then one for each customer')
    for node, row in enumerate(rows):
        if isinstance(row, list) and not set(map(type, row)) <= {int, Decimal}:
            row[:] = [Decimal("inf") if Word(_text(cell), 0).is_unlimited else cell for cell in row]
        if not isinstance(row, list) or len(row) != size or not set(map(type, row)) <= {int, Decimal}:
            raise InputError(f"{name}[{node}] must be a list of {size} numbers")
    try:
        return np.array(rows, np.float64)
    except OverflowError:
        raise InputError(f'"{name}" has a number with too many digits') from None
