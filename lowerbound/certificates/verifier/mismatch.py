"""Why a certificate is not for this instance. It only words a refusal, and never makes a claim valid."""

import hashlib
from typing import Any

import numpy as np

from vrpb_or.errors import InputError
from vrpb_or.instance import Instance, sub_instance
from vrpb_or.lowerbound.certificates.verifier.problem import fingerprint
from vrpb_or.rules import Rules
from vrpb_or.vehicles import VehicleType

# The rules that a certificate lists only where they are in force, with their values otherwise.
_USUAL = {
    "order": "strict",
    "max_length": None,
    "open_routes": False,
    "route_cost": 0,
    "coordinate_system": "plane",
    "time_windows": False,
}
_SWITCHES = {
    "allow_backhaul_only": ("--forbid-backhaul-only", "--allow-backhaul-only"),
    "open_routes": ("--closed-routes", "--open-routes"),
    "time_windows": ("--ignore-times", ""),
}
_ANOTHER = "it was written for another instance"


def unordered_digest(instance: Instance) -> str:
    """The same for the same customers in any order."""
    loads = instance.side_loads.T if instance.has_both_quantities else instance.loads
    columns = [loads, instance.is_backhaul, instance.distances[0], np.sort(instance.distances)]
    if instance.time_windows is not None:
        columns += [instance.time_windows, np.sort(instance.travel_times)]
        columns += [] if instance.service_times is None else [instance.service_times]
    rows = [hashlib.sha256(row.astype("<f8").tobytes()).digest() for row in np.column_stack(columns) + 0.0]
    depots, customers = [rows[node] for node in instance.depots], rows[1 : instance.num_customers + 1]
    return hashlib.sha256(b"".join([*depots, *sorted(customers)])).hexdigest()[:20]


def mismatch(instance: Instance, content: dict[str, Any]) -> str:
    try:
        changes = _changes(instance.rules, content["rules"])
        times = {"time_windows": None, "service_times": None} if "time_windows" in changes else {}
        meant = sub_instance(instance, range(1, instance.num_customers + 1), **changes | times)
    except (InputError, KeyError, TypeError):  # rules that are damaged, or cannot hold for this instance
        return f"{_ANOTHER} or for other rules"
    here = _USUAL | instance.rules.to_dict()
    listed = "; ".join(f"{name} {_text(value)}, not {_text(here[name])}" for name, value in changes.items())
    flags = " ".join(filter(None, (_flag(name, value) for name, value in changes.items())))
    rules = f"other rules ({listed})" + f"; to match them, give {flags}" * bool(flags)
    if content["fingerprint"] in (fingerprint(meant), fingerprint(meant.with_exact_quantities())):
        return f"it was written for {rules}"
    if "unordered" not in content:
        cause = f"{_ANOTHER}, or for the same customers in another order"
    elif content["unordered"] == unordered_digest(meant):
        cause = "it was written for the same customers in another order, so it needs its own file"
    else:
        cause = f"{_ANOTHER}, with other customers, distances or times"
    return f"{cause}; it also has {rules}" if changes else cause


def _changes(rules: Rules, stated: dict[str, Any]) -> dict[str, Any]:
    here, there = _USUAL | rules.to_dict(), _USUAL | stated
    changes = {name: there[name] for name in here if there[name] != here[name]}
    if "vehicle_types" in here or "vehicle_types" in there:
        changes.pop("capacity", None)  # it only repeats the types
    if there["fleet"] == "free":
        changes.pop("vehicles", None)
    return changes


def _text(value: object) -> str:
    if isinstance(value, list):
        return f"[{'; '.join(str(VehicleType(**kind)) for kind in value)}]"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "unset" if value is None else str(value)


def _flag(name: str, value: object) -> str:
    if name == "vehicle_types":
        return "--vehicle-types with a table of those"
    if name in _SWITCHES:
        return _SWITCHES[name][bool(value)]
    flag = "coordinates" if name == "coordinate_system" else name.replace("_", "-")
    return f"--{flag} {'inf' if value is None else value}"
