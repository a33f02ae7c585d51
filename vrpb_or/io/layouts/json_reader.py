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
from vrpb_or.io.drafts.settings import FORMAT_VERSION, FURTHER_SETTINGS, stated_clock, stated_rules
from vrpb_or.io.drafts.times import window
from vrpb_or.io.layouts.foreign import READ_LAYOUTS
from vrpb_or.io.solutions.tours import with_types, without_depot
from vrpb_or.io.text.limits import require_customers
from vrpb_or.io.text.words import Word, trimmed
from vrpb_or.results import SCHEMA_VERSION
from vrpb_or.solution import Routes
from vrpb_or.vehicles import VehicleType

INSTANCE_FORMAT = "vrpb-or-instance"
SOLUTION_FORMAT = "vrpb-or-solution"
SOLUTION_VERSION = 2  # which adds the vehicle types
CLASSIC_RULES = ("capacity", "fleet", "vehicles", "rounding", "allow_backhaul_only")

_PARTS = (
    *("format", "version", "name", "clock_unit", "rules", "vehicle_types"),
    *("depot", "customers", "other_depots", "distances", "durations"),
)
_OF_A_CUSTOMER = ("type", "quantity", "delivery", "pickup")
_OF_A_TYPE = ("capacity", "count", "depot", "fixed_cost", "distance_cost", "name")
_LACKING = {
    "capacity": "a depot's capacity is not supported",
    "max_duration": "a limit on a route's duration is not supported",
    "max_length": "limits on a route that differ between vehicles are not supported",
}
_OF_ANY_NODE = ("x", "y", "id", "name", "time_window", "service_time")
_NESTED = "[...]"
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
    parts = _object(content, "the file", _PARTS)
    customers = content.get("customers")
    if not isinstance(customers, list):
        raise InputError('"customers" must be a list')
    require_customers(len(customers))
    depots = _list(parts, "other_depots")
    nodes = [
        _node(content.get("depot", {}), Word("", 0, "the depot"), is_depot=True),
        *(_node(fields, Word("", number, "customer")) for number, fields in enumerate(customers, 1)),
        *(_node(fields, Word("", number, "depot"), is_depot=True) for number, fields in enumerate(depots, 1)),
    ]
    for node in nodes:
        if (node.point is None) != (nodes[0].point is None):
            raise node.source.error('give "x" and "y" for the depot and every customer, or for none')
    distances, durations = (
        _matrix(content.get(name), name, len(nodes)) for name in ("distances", "durations")
    )
    rules = _rules(content.get("rules", {}))
    if "vehicle_types" in parts:
        if rules["capacity"] is not None or "vehicles" in rules:
            raise InputError('"vehicle_types" take the place of "capacity" and "vehicles", so give neither')
        if not (listed := _list(parts, "vehicle_types")):
            raise InputError('"vehicle_types" is empty')
        rules["vehicle_types"] = [
            _vehicle_type(fields, index, 1 + len(depots)) for index, fields in enumerate(listed)
        ]
    unit = parts.get("clock_unit")
    clock = None if unit is None else stated_clock(Word(_text(unit), 0, '"clock_unit"'))
    return Draft(nodes, rules, distances, durations=durations, clock_unit=clock)


def parse_json_solution(text: str) -> tuple[Routes, Word | None]:
    """From a solution file, the result of a command, or a bare list of routes."""
    content = _load(text)
    if _format(content) == INSTANCE_FORMAT:
        raise InputError("this looks like an instance, but a solution is needed here")
    routes, cost, types = content, None, None
    if isinstance(content, dict):
        _require_version(content, "version", SOLUTION_VERSION)
        _require_version(content, "schema_version", SCHEMA_VERSION)
        prefix = "" if "routes" in content else "best_"
        routes, cost = content.get(f"{prefix}routes"), content.get(f"{prefix}cost")
        types = content.get(f"{prefix}vehicle_types", content.get("vehicle_types"))
    if isinstance(routes, list) and {"0", "0.0"} & set(map(_text, routes)):  # one walk through the depot
        routes = [routes]
    if not isinstance(routes, list) or not routes or not all(isinstance(route, list) for route in routes):
        raise InputError('there are no routes; expected "routes" with a list of customers for each')
    numbers = [
        [Word(_text(customer), number, "route").whole("a customer") for customer in route]
        for number, route in enumerate(routes, 1)
    ]
    if types is not None:
        source = Word("", 0, '"vehicle_types"')
        if not isinstance(types, list):
            raise source.error("this must be a list with the index of each route's type")
        numbers = with_types(numbers, [source._replace(text=_text(kind)) for kind in types], source)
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
        return _NESTED
    return "null" if value is None else trimmed(str(value))


def _format(content: object) -> str:
    return str(content.get("format")).strip().lower() if isinstance(content, dict) else ""


def _require_version(content: dict[str, Any], key: str, latest: int) -> None:
    if key in content:
        Word(_text(content[key]), 0, f'"{key}"').require_version(latest)


def _object(value: object, name: str, keys: Collection[str], lacking: Collection[str] = ()) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{name} must be an object with the keys {', '.join(keys)}")
    for key in value:
        if key not in keys:
            hint = _LACKING[key] if key in lacking else f"known: {', '.join(keys)}"
            raise InputError(f"{name} has the unknown key {Word(key, 0).shown}; {hint}")
    return {key: item for key, item in value.items() if item is not None}


def _list(parts: dict[str, Any], key: str) -> list[Any]:
    if not isinstance(items := parts.get(key, []), list):
        raise InputError(f'"{key}" must be a list')
    return items


def _quantity(word: Word, name: str) -> Fraction:
    if word.text == _NESTED:
        raise word.error(f"{name} must be one number; a second kind of load is not supported")
    ratio = _RATIO.fullmatch(word.text)
    return Fraction(int(ratio[1]), int(ratio[2])) if ratio else word.quantity(name)


def _vehicle_type(value: object, index: int, depots: int) -> VehicleType:
    source = Word("", 0, f"vehicle type {index}")
    fields = _object(value, source.place, _OF_A_TYPE, ("max_duration", "max_length"))
    defaults = {"capacity": None, "depot": 0, "fixed_cost": 0, "distance_cost": 1}
    words = {key: source._replace(text=_text(item)) for key, item in (defaults | fields).items()}
    if not (capacity := _quantity(words["capacity"], "the capacity")):
        raise source.error("the capacity must be above 0")
    if (depot := words["depot"].at_least(0, "the depot")) >= depots:
        raise source.error(f"there is no depot {depot}: they count from 0, and the last is {depots - 1}")
    return VehicleType(
        capacity,
        words["count"].at_least(1, "the count") if "count" in words else None,
        depot,
        words["fixed_cost"].measure("the fixed cost"),
        words["distance_cost"].measure("the cost per distance"),
        str(fields.get("name", "")),
    )


def _node(value: object, source: Word, *, is_depot: bool = False) -> NodeDraft:
    keys = _OF_ANY_NODE if is_depot else _OF_A_CUSTOMER + _OF_ANY_NODE
    fields = _object(value, source.place, keys, ("capacity",) if is_depot else ())

    def word(key: str) -> Word:
        if key not in fields:
            raise source.error(f'there is no "{key}"')
        return source._replace(text=_text(fields[key]))

    where = point(word("x"), word("y")) if "x" in fields or "y" in fields else None
    hours = _window(fields["time_window"], source) if "time_window" in fields else None
    service = word("service_time").measure("the service time") if "service_time" in fields else None
    labels = (fields.get(key, "") for key in ("id", "name"))
    node = NodeDraft("depot" if is_depot else "linehaul", Fraction(), where, source, hours, service)
    node = node.called(*("" if isinstance(label, list | dict) else str(label) for label in labels))
    if is_depot:
        return node
    if fields.keys() & {"delivery", "pickup"}:
        if fields.keys() & {"type", "quantity"}:
            raise source.error('give "type" and "quantity", or "delivery" and "pickup", not both')
        sides = (
            _quantity(word(key), f"the {key}") if key in fields else Fraction()
            for key in ("delivery", "pickup")
        )
        return node.with_sides(*sides)
    is_backhaul = word("type").choice("the type", ("linehaul", "backhaul")) == "backhaul"
    kind: Kind = "backhaul" if is_backhaul else "linehaul"
    return node._replace(kind=kind, quantity=_quantity(word("quantity"), "the quantity"))


def _window(ends: object, source: Word) -> Window:
    if not isinstance(ends, list) or len(ends) != 2:
        raise source.error(
            '"time_window" must be a list of the earliest time and the latest, or null for none'
        )
    return window(*(source._replace(text=_text(end)) for end in ends))


def _rules(value: object) -> dict[str, Any]:
    fields = _object(value, '"rules"', (*CLASSIC_RULES, *FURTHER_SETTINGS), ("max_duration",))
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
        raise InputError(
            f'"{name}" must have {size} rows: the depot\'s, then one for each customer and each other depot'
        )
    for node, row in enumerate(rows):
        if isinstance(row, list) and not set(map(type, row)) <= {int, Decimal}:
            row[:] = [Decimal("inf") if Word(_text(cell), 0).is_unlimited else cell for cell in row]
        if not isinstance(row, list) or len(row) != size or not set(map(type, row)) <= {int, Decimal}:
            raise InputError(f"{name}[{node}] must be a list of {size} numbers")
    try:
        return np.array(rows, np.float64)
    except OverflowError:
        raise InputError(f'"{name}" has a number with too many digits') from None
