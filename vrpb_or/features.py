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


def _fleet(rules: Any) -> str:
    routes = f"{rules.vehicles} {'route' if rules.vehicles == 1 else 'routes'}"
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
    Feature("quantities", "classic", "quantities", cut=_by_node),
    Feature("is_backhaul", "classic", "kinds", cut=_by_node),
    Feature("coordinates", "classic", "coordinates", cut=_by_node),
    Feature("distances", "classic", "a distance matrix", cut=_by_arc, read=lambda instance: instance.matrix),
    Feature("fleet", "classic", "the fleet rule {}", shown=_fleet),
    Feature("vehicles", "classic", "a number of vehicles", shown=lambda rules: ""),
    Feature("capacity", "classic", "a capacity", shown=lambda r: f"capacity {quantity_text(r.capacity)}"),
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
    Feature("barred_arcs", "derived", "barred arcs", False, read=_has_barred_arcs),
]
