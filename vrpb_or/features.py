"""The one table of what an instance can have. CONTRIBUTING.md says how to add a row."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from vrpb_or.values.quantities import quantity_text


class Feature(NamedTuple):
    """A rule or datum, under its keyword of `Instance`.

    A `classic` one is part of the paper's problem, and a `further` one goes beyond it. A `derived` one
    follows from others, and has no keyword. A `label` changes no answer, and is in no fingerprint or key.
    """

    name: str
    kind: Literal["classic", "further", "derived", "label"]
    words: str = ""  # in messages, with {} for the value
    neutral: object = None  # the value, besides None, with which it is not in force
    cut: Callable[[Any, list[int]], Any] = lambda value, nodes: value  # its value for these nodes alone
    shown: Callable[[Any], str] | None = None  # from the Rules to its words on the Rules line, if others
    read: Callable[[Any], Any] | None = None  # from the Instance, if no attribute or rule has the name
    plain: Callable[[Any], Any] = lambda value: value  # its value as JSON, unless it is an array

    def value(self, instance: Any) -> Any:
        if self.read:
            return self.read(instance)
        return getattr(instance if hasattr(instance, self.name) else instance.rules, self.name)

    def is_in_force(self, value: object) -> bool:
        return self.kind != "label" and (isinstance(value, np.ndarray) or value not in (None, self.neutral))


def _by_node(values: Any, nodes: list[int]) -> Any:
    return None if values is None else [values[node] for node in nodes]


def _by_arc(matrix: Any, nodes: list[int]) -> Any:
    return None if matrix is None else matrix[np.ix_(nodes, nodes)]


def _has_barred_arcs(instance: Any) -> bool:
    return any(arcs is not None and arcs.max() == np.inf for arcs in (instance.matrix, instance.durations))


def _one_quantity(name: str) -> Callable[[Any], Any]:
    return lambda instance: None if instance.has_both_quantities else getattr(instance, name)


def _both_quantities(name: str) -> Feature:
    return Feature(
        name,
        "further",
        "customers with both a delivery and a pickup",
        cut=_by_node,
        read=lambda instance: getattr(instance, name) if instance.has_both_quantities else None,
        plain=lambda amounts: list(map(str, amounts)),
    )


def _types(rules: Any) -> str:
    return f"vehicle types [{'; '.join(map(str, rules.vehicle_types))}]"


def _fleet(rules: Any) -> str:
    if rules.vehicle_types and rules.fleet != "free":
        return f"{'exactly' if rules.fleet == 'exact' else 'at most'} each type's count"
    if rules.vehicles is None:
        return "free fleet"
    routes = f"{rules.vehicles} {'route' if rules.vehicles == 1 else 'routes'}"
    routes += " at each depot" if rules.num_depots > 1 else ""
    return {"exact": f"exactly {routes}", "at-most": f"at most {routes}", "free": "free fleet"}[rules.fleet]


def _backhaul_only(rules: Any) -> str:
    return f"backhaul-only routes {'allowed' if rules.allow_backhaul_only else 'forbidden'}"


def _degrees(rules: Any) -> str:
    return f"{rules.coordinate_system} degrees (great-circle km unless in a matrix)"


_ROUNDINGS = {
    "none": "not rounded",
    "nearest": "rounded to nearest",
    "floor": "rounded down",
    "one-decimal": "cut to one decimal",
    "up": "rounded up",
}

# Messages and the Rules line keep this order.
FEATURES = [
    Feature("name", "label"),
    Feature("depot_node", "label", cut=lambda value, nodes: 1),
    Feature("batch_index", "label", cut=lambda value, nodes: None),
    Feature("ids", "label", cut=_by_node),
    Feature("names", "label", cut=_by_node),
    Feature("clock_unit", "label"),
    Feature("quantities", "classic", "quantities", cut=_by_node, read=_one_quantity("quantities")),
    Feature("is_backhaul", "classic", "kinds", cut=_by_node, read=_one_quantity("is_backhaul")),
    Feature("coordinates", "classic", "coordinates", cut=_by_node),
    Feature("distances", "classic", "a distance matrix", cut=_by_arc, read=lambda instance: instance.matrix),
    Feature("fleet", "classic", "the fleet rule {}", shown=_fleet),
    Feature("vehicles", "classic", "a number of vehicles", shown=lambda rules: ""),
    Feature(
        "capacity",
        "classic",
        "a capacity",
        shown=lambda r: f"capacity {quantity_text(r.capacity)}",
        read=lambda instance: vars(instance.rules)["capacity"],
    ),
    Feature("allow_backhaul_only", "classic", "a rule on backhaul-only routes", shown=_backhaul_only),
    Feature("rounding", "classic", "the rounding {}", shown=lambda r: f"distances {_ROUNDINGS[r.rounding]}"),
    Feature("latest_times", "derived", "time windows", False, read=lambda instance: instance.is_timed),
    Feature("order", "further", "{} order", "strict"),
    Feature("max_length", "further", "a length limit", shown=lambda r: f"length at most {r.max_length:.12g}"),
    Feature("open_routes", "further", "open routes", False),
    Feature("route_cost", "further", "a route cost", 0, shown=lambda r: f"route cost {r.route_cost:.15g}"),
    Feature("coordinate_system", "further", "great-circle kilometres", "plane", shown=_degrees),
    Feature("time_windows", "further", "time windows", False, cut=_by_node),
    Feature("service_times", "further", "service times", cut=_by_node),
    Feature("durations", "further", "travel times", cut=_by_arc),
    Feature("speed", "further", "a speed"),
    _both_quantities("deliveries"),
    _both_quantities("pickups"),
    Feature("num_depots", "further", "several depots", 1, shown=lambda rules: f"{rules.num_depots} depots"),
    Feature(
        "vehicle_types",
        "further",
        "vehicle types",
        shown=_types,
        read=lambda instance: instance.rules.vehicle_types,
        plain=lambda types: [kind.to_dict() for kind in types],
    ),
    Feature("barred_arcs", "derived", "barred arcs", False, read=_has_barred_arcs),
]
