"""The rules of a whole instance, under the names that VRPLIB keys, table columns and JSON share."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, get_args

from vrpb_or.instance import Instance
from vrpb_or.io.text.words import Word, number_text
from vrpb_or.rules import Fleet, Order, Rounding
from vrpb_or.values.globe import CoordinateSystem
from vrpb_or.values.labels import MILLISECONDS

# Version 2 of each format has these settings, times and barred arcs, and version 3 two more roundings.
# Version 4 has depots, vehicle types and customers with both quantities, and in JSON ids and the clock.
# A file has the lowest version that holds it.
FORMAT_VERSION = 4
FURTHER_SETTINGS = ("order", "max_length", "open_routes", "route_cost", "coordinate_system", "speed")

_CHOICES = {"fleet": Fleet, "rounding": Rounding, "order": Order, "coordinate_system": CoordinateSystem}
_TITLES = {"fleet": "fleet rule", "coordinate_system": "coordinate system"}
_SETTING = re.compile(
    r"(vehicles|trucks|capacity|fleet|distance|duration|length|speed|service time|\b[kq] ?[:=,;\t])\W{0,9}\d",
    re.IGNORECASE,
)


def stated_rules(words: Mapping[str, Word]) -> dict[str, Any]:
    """Instance keywords from the settings that a file has."""
    rules: dict[str, Any] = {}
    if word := words.get("capacity"):
        rules["capacity"] = word.capacity("the capacity")
    if word := words.get("vehicles"):
        rules["vehicles"] = word.at_least(1, "the number of vehicles")
    for name, choices in _CHOICES.items():
        if word := words.get(name):
            rules[name] = word.choice(f"the {_TITLES.get(name, name)}", get_args(choices))
    if word := words.get("backhaul_only_routes"):
        setting = word.choice("the setting for backhaul-only routes", ("allowed", "forbidden"))
        rules["allow_backhaul_only"] = setting == "allowed"
    if word := words.get("max_length"):
        rules["max_length"] = word.limit("the length limit")
    if word := words.get("route_cost"):
        rules["route_cost"] = float(word.quantity("the route cost"))
    if word := words.get("speed"):
        rules["speed"] = float(word.capacity("the speed"))
    return rules | {
        name: words[name].flag(name) for name in ("open_routes", "exact_quantities") if name in words
    }


def stated_clock(word: Word) -> str:
    return word.choice("the clock's unit", MILLISECONDS)


def further_settings(instance: Instance) -> dict[str, Any]:
    """Those in force that the classic problem lacks."""
    settings = instance.rules.beyond_classic() | ({"speed": instance.speed} if instance.speed else {})
    return {name: value for name, value in settings.items() if name in FURTHER_SETTINGS}


def setting_text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return number_text(value) if isinstance(value, float) else str(value)


def needed_version(instance: Instance, settings: Mapping[str, Any]) -> int:
    """The lowest version of our formats that holds the instance and these further settings."""
    if instance.has_types or instance.has_both_quantities:
        return 4
    if instance.rules.rounding in ("one-decimal", "up"):
        return 3
    times = (instance.time_windows, instance.service_times, instance.durations)
    is_barred = instance.matrix is not None and instance.matrix.max() == float("inf")
    return 2 if settings or is_barred or any(part is not None for part in times) else 1


def unread_settings(title: Iterable[Word]) -> list[str]:
    """A warning for each line of a title that seems to state a rule, such as ``Vehicles: 4``."""
    cause = "is taken for a title, so it sets no rule"
    return [f"{line.place}: {line.shown} {cause}" for line in title if _SETTING.search(line.text)]
