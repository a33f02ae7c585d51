"""Instances and solutions to our own JSON, with a line for each node or route."""

import json
from collections.abc import Iterable
from fractions import Fraction

from vrpb_or.formatting import node_labels
from vrpb_or.instance import Instance, kind_of
from vrpb_or.io.drafts.settings import further_settings, needed_version
from vrpb_or.io.layouts.json_reader import CLASSIC_RULES, INSTANCE_FORMAT, SOLUTION_FORMAT, SOLUTION_VERSION
from vrpb_or.io.text.words import number_text
from vrpb_or.solution import Routes, stated_types
from vrpb_or.values.quantities import quantity_text
from vrpb_or.vehicles import VehicleType


def _exact(amount: Fraction) -> str:
    """The json module would pass the digits through a float."""
    text = quantity_text(amount)
    return f'"{text}"' if "/" in text else text


def _inline(fields: dict[str, str]) -> str:
    return "{" + ", ".join(f'"{key}": {text}' for key, text in fields.items()) + "}"


def _listed(items: list[str]) -> str:
    return "[\n    " + ",\n    ".join(items) + "\n  ]"


def _numbers(values: Iterable[float]) -> str:
    """JSON has no infinity."""
    return f"[{', '.join(map(number_text, values))}]".replace("inf", "null")


def _document(kind: str, version: int, parts: dict[str, str]) -> str:
    parts = {"format": f'"{kind}"', "version": str(version)} | parts
    return "{\n" + ",\n".join(f'  "{key}": {text}' for key, text in parts.items()) + "\n}\n"


def _load(instance: Instance, node: int) -> dict[str, str]:
    kind, delivery, pickup = kind_of(instance, node), instance.deliveries[node], instance.pickups[node]
    if delivery and pickup:
        return {"delivery": _exact(delivery), "pickup": _exact(pickup)}
    return {} if kind == "depot" else {"type": json.dumps(kind), "quantity": _exact(delivery or pickup)}


def _vehicle_type(kind: VehicleType) -> str:
    fields = {key: json.dumps(value) for key, value in kind.to_dict().items()}
    return _inline(fields | {"capacity": _exact(kind.capacity)})


def format_json_instance(instance: Instance) -> str:
    nodes = []
    for node in range(len(instance.deliveries)):
        labels = node_labels(instance, node)
        fields = {key: json.dumps(text, ensure_ascii=False) for key, text in labels.items()}
        fields |= _load(instance, node)
        if instance.coordinates is not None:
            fields["x"], fields["y"] = map(number_text, instance.coordinates[node])
        if instance.time_windows is not None:
            fields["time_window"] = _numbers(instance.time_windows[node])
        if instance.service_times is not None:
            fields["service_time"] = number_text(instance.service_times[node])
        nodes.append(_inline(fields))
    rules = {name: json.dumps(getattr(instance.rules, name)) for name in CLASSIC_RULES if name != "capacity"}
    further = further_settings(instance)
    types, last = instance.rules.vehicle_types, instance.num_customers
    rules |= {name: json.dumps(value) for name, value in further.items()}
    parts = {
        "name": json.dumps(instance.name),
        **({"clock_unit": json.dumps(instance.clock_unit)} if instance.clock_unit else {}),
        "rules": _inline({"capacity": "null" if types else _exact(instance.rules.capacity)} | rules),
        **({"vehicle_types": _listed(list(map(_vehicle_type, types)))} if types else {}),
        "depot": nodes[0],
        "customers": _listed(nodes[1 : last + 1]),
        **({"other_depots": _listed(nodes[last + 1 :])} if nodes[last + 1 :] else {}),
    }
    for name, matrix in (("distances", instance.matrix), ("durations", instance.durations)):
        if matrix is not None:
            parts[name] = _listed(list(map(_numbers, matrix)))
    for_labels = 4 if instance.ids or instance.clock_unit else 2 if instance.names else 1
    return _document(INSTANCE_FORMAT, max(needed_version(instance, further), for_labels), parts)


def format_json_solution(routes: Routes, cost: float | None) -> str:
    stated = "null" if cost is None else number_text(cost)
    parts = {"cost": stated, "routes": _listed(list(map(str, routes)))}
    if (types := stated_types(routes)) is None:
        return _document(SOLUTION_FORMAT, 1, parts)
    return _document(SOLUTION_FORMAT, SOLUTION_VERSION, parts | {"vehicle_types": str(types)})
