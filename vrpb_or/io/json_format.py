"""Our own JSON for instances and solutions."""

import json
import re
from collections.abc import Collection
from decimal import Decimal, DecimalException
from fractions import Fraction
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError, require_flag
from ..instance import Instance, Kind, kind_of
from ..quantities import quantity_text
from ..results import SCHEMA_VERSION
from ..solution import Routes
from .draft import Draft, Node, point, require_customers, stated_rules
from .words import Word, number_text, trimmed

FORMAT_VERSION = 1
INSTANCE_FORMAT = "vrpb-or-instance"
SOLUTION_FORMAT = "vrpb-or-solution"

_RULES = ("capacity", "fleet", "vehicles", "rounding", "allow_backhaul_only")
_RATIO = re.compile(r"(\d{1,100})/([1-9]\d{0,99})", re.ASCII)


def parse_json_instance(text: str) -> Draft:
    content = _load(text)
    if _format(content) == SOLUTION_FORMAT:
        raise InputError("this is a solution, but an instance is needed here")
    if _format(content) != INSTANCE_FORMAT:
        raise InputError(f'this JSON is not an instance: it lacks "format": "{INSTANCE_FORMAT}"')
    if "version" not in content:
        raise InputError(f'there is no "version"; add "version": {FORMAT_VERSION}')
    _require_version(content, "version", FORMAT_VERSION)
    _object(content, "the file", ("format", "version", "name", "rules", "depot", "customers", "distances"))
    customers = content.get("customers")
    if not isinstance(customers, list):
        raise InputError('"customers" must be a list')
    require_customers(len(customers))
    nodes = [_node(fields, number) for number, fields in enumerate([content.get("depot", {}), *customers])]
    for node in nodes:
        if (node.point is None) != (nodes[0].point is None):
            raise node.source.error('give "x" and "y" for the depot and every customer, or for none')
    distances = None if content.get("distances") is None else _matrix(content["distances"], len(nodes))
    return Draft(nodes, _rules(content.get("rules", {})), distances)


def parse_json_solution(text: str) -> tuple[Routes, Word | None]:
    """From a solution file, the result of a command, or a bare list of routes."""
    content = _load(text)
    if _format(content) == INSTANCE_FORMAT:
        raise InputError("this looks like an instance, but a solution is needed here")
    routes, cost = content, None
    if isinstance(content, dict):
        _require_version(content, "version", FORMAT_VERSION)
        _require_version(content, "schema_version", SCHEMA_VERSION)
        prefix = "" if "routes" in content else "best_"
        routes, cost = content.get(f"{prefix}routes"), content.get(f"{prefix}cost")
    if not isinstance(routes, list) or not routes or not all(isinstance(route, list) for route in routes):
        raise InputError('there are no routes; expected "routes" with a list of customers for each')
    numbers = [
        [Word(_text(customer), number, "route").whole("a customer") for customer in route]
        for number, route in enumerate(routes, 1)
    ]
    return numbers, None if cost is None else Word(_text(cost), 1)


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


def _node(value: object, number: int) -> Node:
    source = Word("", number, "customer") if number else Word("", 0, "the depot")
    fields = _object(
        value, source.place, ("type", "quantity", "x", "y", "name") if number else ("x", "y", "name")
    )

    def word(key: str) -> Word:
        if key not in fields:
            raise source.error(f'there is no "{key}"')
        return source._replace(text=_text(fields[key]))

    where = point(word("x"), word("y")) if "x" in fields or "y" in fields else None
    if not number:
        return Node("depot", Fraction(), where, source)
    is_backhaul = word("type").choice("the type", ("linehaul", "backhaul")) == "backhaul"
    kind: Kind = "backhaul" if is_backhaul else "linehaul"
    return Node(kind, _quantity(word("quantity"), "the quantity"), where, source)


def _rules(value: object) -> dict[str, Any]:
    fields = _object(value, '"rules"', _RULES)
    words = {key: Word(_text(item), 0, '"rules"') for key, item in fields.items()}
    capacity = _quantity(words.pop("capacity"), "the capacity") if "capacity" in words else None
    allowed = fields.get("allow_backhaul_only", False)
    require_flag("allow_backhaul_only", allowed)
    return stated_rules(words) | {"capacity": capacity, "allow_backhaul_only": allowed}


def _matrix(rows: object, size: int) -> Floats:
    if not isinstance(rows, list) or len(rows) != size:
        raise InputError(f'"distances" must have {size} rows: the depot\'s, then one for each customer')
    for node, row in enumerate(rows):
        if not isinstance(row, list) or len(row) != size or not set(map(type, row)) <= {int, Decimal}:
            raise InputError(f"distances[{node}] must be a list of {size} numbers")
    try:
        return np.array(rows, np.float64)
    except OverflowError:
        raise InputError('"distances" has a number with too many digits') from None


def _exact(amount: Fraction) -> str:
    """The json module would pass the digits through a float."""
    text = quantity_text(amount)
    return f'"{text}"' if "/" in text else text


def _inline(fields: dict[str, str]) -> str:
    return "{" + ", ".join(f'"{key}": {text}' for key, text in fields.items()) + "}"


def _listed(items: list[str]) -> str:
    return "[\n    " + ",\n    ".join(items) + "\n  ]"


def _document(kind: str, parts: dict[str, str]) -> str:
    parts = {"format": f'"{kind}"', "version": str(FORMAT_VERSION)} | parts
    return "{\n" + ",\n".join(f'  "{key}": {text}' for key, text in parts.items()) + "\n}\n"


def format_json_instance(instance: Instance) -> str:
    nodes = []
    for node, amount in enumerate(instance.quantities):
        fields = {"type": json.dumps(kind_of(instance, node)), "quantity": _exact(amount)} if node else {}
        if instance.coordinates is not None:
            fields["x"], fields["y"] = map(number_text, instance.coordinates[node])
        nodes.append(_inline(fields))
    rules = {name: json.dumps(getattr(instance.rules, name)) for name in _RULES if name != "capacity"}
    rules = {"capacity": _exact(instance.rules.capacity)} | rules
    parts = {
        "name": json.dumps(instance.name),
        "rules": _inline(rules),
        "depot": nodes[0],
        "customers": _listed(nodes[1:]),
    }
    if instance.matrix is not None:
        parts["distances"] = _listed([f"[{', '.join(map(number_text, row))}]" for row in instance.matrix])
    return _document(INSTANCE_FORMAT, parts)


def format_json_solution(routes: Routes, cost: float | None) -> str:
    stated = "null" if cost is None else number_text(cost)
    return _document(SOLUTION_FORMAT, {"cost": stated, "routes": _listed(list(map(str, routes)))})
