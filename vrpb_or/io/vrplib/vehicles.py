"""The vehicles of a VRPLIB file: PyVRP's row for each vehicle, or our row for each type."""

from dataclasses import replace
from itertools import groupby

from vrpb_or.errors import InputError
from vrpb_or.io.choices import Choices
from vrpb_or.io.drafts.draft import Draft
from vrpb_or.io.drafts.fleets import fleet_rules, vehicle_type
from vrpb_or.io.drafts.route_limits import set_duration_limit, shared_limit
from vrpb_or.io.text.rows import fields, require_number_in_order
from vrpb_or.io.text.words import Word
from vrpb_or.io.vrplib.tsplib import Parts, Section, refuse_second_load
from vrpb_or.vehicles import VehicleType

# PyVRP takes each of these as a key with one value, or as a section with a value for each vehicle.
_OF_A_TYPE = ("capacity", "vehicles_fixed_cost", "vehicles_unit_distance_cost", "vehicles_depot")
OF_A_VEHICLE = (*_OF_A_TYPE, "vehicles_max_distance", "vehicles_max_duration")
_TYPE_ROW = "id capacity count depot fixed rate"
_HUNDREDTHS = 100


def set_vehicles(draft: Draft, parts: Parts, choices: Choices) -> None:
    depots = [index + 1 for index, node in enumerate(draft.nodes) if node.kind == "depot"]
    given = {name: values for name in OF_A_VEHICLE if (values := _values(parts, name))}
    typed = [name for name in _OF_A_TYPE if name in given and (name != "capacity" or name in parts.sections)]
    if section := parts.sections.get("vehicle_type"):
        if others := [name for name in (*_OF_A_TYPE, "vehicles") if name in given or name in parts.keys]:
            raise section.title.error(f"give VEHICLE_TYPE_SECTION or {others[0].upper()}, not both")
        draft.rules["vehicle_types"] = _listed_types(section, depots)
    elif typed:
        types = _grouped_vehicles(given, parts, depots)
        if _is_in_hundredths(types, parts, given):
            draft.warnings.append(
                "fixed costs and costs per distance are divided by 100, since PyVRP's HFVRP files hold "
                "hundredths; under another TYPE they are read as they stand"
            )
            types = [
                replace(t, fixed_cost=t.fixed_cost / _HUNDREDTHS, distance_cost=t.distance_cost / _HUNDREDTHS)
                for t in types
            ]
        stated = {"fleet": draft.rules["fleet"]} if "fleet" in parts.keys else {}
        draft.rules |= fleet_rules(types, len(depots), given[typed[0]][0]) | stated
    is_told = parts.keys.keys() & {"vrpb_or_version", "fleet"} or "vehicles_depot" in given
    if len(depots) > 1 and "vehicles" in parts.keys and not is_told:
        cause = "there is no VEHICLES_DEPOT_SECTION, so every depot has all the VEHICLES"
        draft.warnings.append(f"{parts.keys['vehicles'].place}: {cause}")
    if words := given.get("vehicles_max_distance"):
        draft.rules.setdefault(
            "max_length", shared_limit(words, "the length limit").limit("the length limit")
        )
    if words := given.get("vehicles_max_duration"):
        name = "VEHICLES_MAX_DURATION"
        set_duration_limit(draft, shared_limit(words, name), name, choices)


def _values(parts: Parts, name: str) -> list[Word]:
    """One for each vehicle, one for all, or none."""
    if (section := parts.sections.get(name)) is None:
        return [parts.keys[name]] if name in parts.keys else []
    title = section.title
    if name in parts.keys:
        raise title.error(f"give {name.upper()} or {title.text}, not both")
    if "vehicles" not in parts.keys:
        raise title.error(f"{title.text} needs VEHICLES, the number of its rows")
    if len(section.lines) != (count := parts.keys["vehicles"].whole("VEHICLES")):
        raise title.error(f"{title.text} has {len(section.lines)} vehicles, but VEHICLES is {count}")
    if name == "capacity":
        refuse_second_load(section)
    rows = [fields(line, "vehicle value") for line in section.lines]
    for number, (vehicle, _) in enumerate(rows, 1):
        require_number_in_order(vehicle, number)
    return [value for _, value in rows]


def _grouped_vehicles(given: dict[str, list[Word]], parts: Parts, depots: list[int]) -> list[VehicleType]:
    """Like vehicles in a row are one type, so that a vehicle's number still tells its type."""
    if "capacity" not in given:
        raise InputError("there is no CAPACITY and no CAPACITY_SECTION; add one")
    columns = [
        given.get(name) or [Word(text, 0)] for name, text in zip(_OF_A_TYPE, ("", "0", "1", ""), strict=True)
    ]
    size = max(map(len, columns))
    rows = zip(*(column * (size // len(column)) for column in columns), strict=True)
    count = parts.keys.get("vehicles") if size == 1 else None
    vehicles = [
        vehicle_type(room, count, fixed, rate, _depot(home, depots) if home.text else 0)
        for room, fixed, rate, home in rows
    ]
    types = [replace(kind, count=len(list(run))) for kind, run in groupby(vehicles)] if size > 1 else vehicles
    if "vehicles_depot" in given:
        return types
    return [replace(kind, depot=depot) for depot in range(len(depots)) for kind in types]


def _is_in_hundredths(types: list[VehicleType], parts: Parts, given: dict[str, list[Word]]) -> bool:
    """Without rates the fixed costs are on the scale of the distances, and hundredths are whole."""
    are_whole = all(kind.distance_cost.is_integer() for kind in types)
    return is_fleet_benchmark(parts) and "vehicles_unit_distance_cost" in given and are_whole


def is_fleet_benchmark(parts: Parts) -> bool:
    return "type" in parts.keys and parts.keys["type"].text.upper() == "HFVRP"


def _listed_types(section: Section, depots: list[int]) -> list[VehicleType]:
    """A count of ``inf`` is any number, and the rest of a line is the name."""
    types = []
    for line in section.lines:
        texts = line.text.split(maxsplit=6)
        name, room, count, home, fixed, rate = fields(line._replace(text=" ".join(texts[:6])), _TYPE_ROW)
        kind = vehicle_type(room, None if count.is_unlimited else count, fixed, rate, _depot(home, depots))
        types.append(replace(kind, name="".join(texts[6:])))
        require_number_in_order(name, len(types))
    if not types:
        raise section.title.error(f"{section.title.text} is empty; expected lines '{_TYPE_ROW}'")
    return types


def _depot(word: Word, depots: list[int]) -> int:
    if (node := word.whole("a vehicle's depot")) not in depots:
        raise word.error(f"a vehicle's depot must be a node in DEPOT_SECTION, not {node}")
    return depots.index(node)
