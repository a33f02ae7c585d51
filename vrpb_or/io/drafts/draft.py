"""What every reader makes of a file, and the checks that they share on the way to an Instance."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.errors import InputError
from vrpb_or.instance import Digits, Instance, with_digits
from vrpb_or.io.cells.grid import Grid
from vrpb_or.io.cells.time_units import ratio
from vrpb_or.io.choices import Choices
from vrpb_or.io.drafts.doubts import look_like_degrees, rounding_wipes_out
from vrpb_or.io.drafts.hints import hinted_rules
from vrpb_or.io.drafts.nodes import ANY_TIME, NodeDraft, counts_up
from vrpb_or.io.drafts.times import NAME_THE_UNIT, TimeScale
from vrpb_or.io.text.faults import Faults
from vrpb_or.io.text.limits import require_customers
from vrpb_or.io.text.words import Word
from vrpb_or.rules import Rounding
from vrpb_or.values.globe import ON_THE_GLOBE, off_the_globe
from vrpb_or.values.quantities import exact_quantity
from vrpb_or.values.shares import describe_fractions, meant_fractions

_LONG_MINUTES = 300  # few trips or stops take longer, unless their number means seconds
_SAY_WHICH = "give --coordinates lat-lon or --coordinates lon-lat"


@dataclass
class Draft:
    """Nodes and matrices are in file order. `rules` holds the Instance keywords that the file gives.

    A vehicle type's `depot` counts the depots in file order.
    """

    nodes: list[NodeDraft]
    rules: dict[str, Any]
    distances: Floats | None = None
    warnings: list[str] = field(default_factory=list)
    described: list[Word] = field(default_factory=list)  # the titles of columns of notes, which are not kept
    durations: Floats | None = None
    rounding: Rounding | InputError = "none"  # of distances from coordinates, unless a rule says otherwise
    degrees: Word | None = None  # where the file says that x and y are degrees
    time_scale: TimeScale = field(default_factory=TimeScale)
    clock_unit: str | None = None  # if the windows are times of day
    faults: Faults = field(default_factory=Faults)  # found so far; the draft then holds stand-ins
    sheets: list[Grid] = field(default_factory=list)  # of a workbook, besides the one with the nodes
    remarks: list[Word] = field(default_factory=list)  # its name and comments, which may hint at rules

    def build(self, name: str, choices: Choices) -> Instance:
        """The chosen rules replace the file's."""
        depots = self.faults.attempt([0], self._depots)
        require_customers(len(self.nodes) - len(depots))
        rules = self._rules(choices)
        depot, others = depots[0], set(depots)
        order = [depot, *(index for index in range(len(self.nodes)) if index not in others), *depots[1:]]
        nodes = [self.nodes[index] for index in order]
        places: dict[str, Any] = self.faults.attempt({}, self._places, nodes, rules)
        arguments = rules | places | self._times(nodes, rules, choices) | self._labels(nodes, choices)
        self.faults.refuse()
        is_moved = order != sorted(order)
        for part, matrix in (("distances", self.distances), ("durations", self.durations)):
            arguments[part] = matrix[np.ix_(order, order)] if matrix is not None and is_moved else matrix
        if arguments["speed"] is not None and choices.speed is not None:
            arguments["durations"] = None

        is_exact = bool(choices.exact_quantities or rules.get("exact_quantities"))
        loads, digits, doubt = _loads(nodes, rules, is_exact)
        instance = Instance(name=name, depot_node=depot + 1, num_depots=len(depots), **arguments | loads)
        if rounding_wipes_out(instance):
            self.warnings.append(
                "the distances are so short that rounding them wipes out much of them; "
                "give --rounding none to keep them"
            )
        if not choices.published_rules:
            # The fleet of the whole file says nothing about a part of it.
            is_part = (choices.first_customers or len(nodes)) < instance.num_customers
            self.warnings += hinted_rules(instance, self.remarks, [*rules, *["fleet"] * is_part])
        self.warnings += doubt
        return _first_customers(with_digits(instance, digits), choices.first_customers)

    def _labels(self, nodes: list[NodeDraft], choices: Choices) -> dict[str, Any]:
        unit, chosen = None if choices.ignore_times else self.clock_unit, choices.time_unit
        has_travel_times = choices.speed or choices.durations or choices.durations_sheet
        if unit and has_travel_times and chosen not in (None, unit):
            self.faults.add(InputError(f"--time-unit is {chosen}, but this file's times are {unit}"))
        elif unit and choices.speed and not (chosen or self.time_scale.converts or unit == "hours"):
            self.warnings.append(f"--speed is taken per {unit[:-1]}; with --time-unit {unit} it is per hour")
        ids, names = [node.id for node in nodes], [node.name for node in nodes]
        return {"ids": None if counts_up(ids, 0) else ids, "names": names, "clock_unit": unit}

    def _rules(self, choices: Choices) -> dict[str, Any]:
        rules = {rule: value for rule, value in self.rules.items() if value is not None}
        if "vehicles" in choices.rules and rules.get("fleet") == "free":
            del rules["fleet"]
        if "vehicle_types" in rules or "vehicle_types" in choices.rules:
            rules = {rule: value for rule, value in rules.items() if rule not in ("capacity", "vehicles")}
        rules |= choices.rules
        if "vehicle_types" not in rules and "capacity" not in rules:
            self.faults.add(InputError("there is no CAPACITY; add one, or give --capacity"))
        if "vehicle_types" in rules and (plain := sorted(rules.keys() & {"capacity", "vehicles"})):
            self.faults.add(InputError(f"--{plain[0]} does not apply, as each vehicle type has its own"))
        both = next((node for node in self.nodes if node.pickup and node.kind != "depot"), None)
        if both and rules.setdefault("order", "mixed") == "strict":
            cause = "this customer has both a delivery and a pickup, which needs --order mixed, not strict"
            self.faults.add(both.source.error(cause))
        return rules

    def _depots(self) -> list[int]:
        depots = [index for index, node in enumerate(self.nodes) if node.kind == "depot"]
        if not depots:
            raise InputError("no node is marked as the depot")
        for index in depots:
            if any((node := self.nodes[index]).sides):
                role = "the depot" if len(depots) == 1 else "a depot"
                hint = "" if len(depots) == 1 else "; a depot's capacity is not supported"
                self.faults.add(
                    node.source.error(f"node {index + 1} is {role}, so its quantity must be 0{hint}")
                )
        return depots

    def _places(self, nodes: list[NodeDraft], rules: dict[str, Any]) -> dict[str, Any]:
        system = rules.get("coordinate_system")
        if nodes[0].point is None:
            if self.distances is None:
                raise InputError(
                    "there are no coordinates and no distances; add 'x' and 'y', or 'latitude' and "
                    "'longitude', or give a matrix with --matrix or --matrix-sheet"
                )
            return {}
        points = np.array([node.point for node in nodes])
        for index in np.flatnonzero(off_the_globe(points, system or "plane")):
            cause = f"{points[index].tolist()} is no place in {system} degrees, which need {ON_THE_GLOBE}"
            self.faults.add(nodes[index].source.error(f"{cause}; are the two swapped (--coordinates)?"))
        if self.distances is not None:
            return {"coordinates": points}
        if system is None and self.degrees:
            cause = f"{self.degrees.shown} holds degrees, but which column is the latitude?"
            raise self.degrees.error(f"{cause} To say so, {_SAY_WHICH}")
        if system is None and look_like_degrees(points):
            self.warnings.append(
                "the coordinates look like degrees, but are read as points in a plane; "
                f"for great-circle kilometres {_SAY_WHICH}, and otherwise --coordinates plane"
            )
        if isinstance(rounding := rules.get("rounding", self.rounding), InputError):
            raise rounding
        return {"coordinates": points, "rounding": rounding}

    def _times(self, nodes: list[NodeDraft], rules: dict[str, Any], choices: Choices) -> dict[str, Any]:
        has_chosen_durations = choices.durations or choices.durations_sheet
        times = {"speed": choices.speed or (None if has_chosen_durations else rules.get("speed"))}
        scale = self.time_scale
        unit = choices.time_unit or (scale.unit if scale.converts else None)
        if unit and times["speed"] and (choices.speed or scale.own_speed_is_hourly):
            times["speed"] /= float(ratio("hours", unit))
        if choices.ignore_times:
            return times
        if any(node.window is not None for node in nodes):
            times["time_windows"] = [node.window or ANY_TIME for node in nodes]
        if any(node.service is not None for node in nodes):
            times["service_times"] = [node.service or 0.0 for node in nodes]
        if not times["speed"] and self.durations is None and not has_chosen_durations:
            on_the_globe = rules.get("coordinate_system") in ("lat-lon", "lon-lat")
            unit = unit or (scale.unit if on_the_globe else None)
            remedy = f"give --speed (distance per hour) or --durations ({unit}), or --ignore-times"
            if scale.clock:
                cause = f"{scale.clock.shown} is a clock time, but a distance is not a number of {unit}"
                self.faults.add(scale.clock.error(f"{cause}; {remedy}"))
            elif unit and len(times) > 1:
                self.warnings.append(f"each distance is taken for as many {unit} of travel; {remedy}")
        if scale.clock and scale.unit == "minutes" and not choices.time_unit:
            for name, values in (("service", times.get("service_times")), ("travel", self.durations)):
                if values is not None and _are_mostly_long(np.array(values)):
                    cause = (
                        f"most {name} times are {_LONG_MINUTES // 60} hours or more, as they count as minutes"
                    )
                    self.warnings.append(f"{cause}; {NAME_THE_UNIT}")
        return times


def _loads(
    nodes: list[NodeDraft], rules: dict[str, Any], is_exact: bool
) -> tuple[dict[str, Any], Digits | None, list[str]]:
    """The keywords for quantities and capacities. If those stand for fractions, the digits and a warning."""
    types, has_both = rules.get("vehicle_types"), any(node.pickup for node in nodes)
    rooms = (
        [kind.capacity for kind in types] if types else [exact_quantity("the capacity", rules["capacity"])]
    )
    written = rooms + [side for node in nodes for side in (node.sides if has_both else [node.quantity])]
    meant = None if is_exact else meant_fractions(written)
    rooms, amounts = (meant or written)[: len(rooms)], (meant or written)[len(rooms) :]
    loads: dict[str, Any] = {"deliveries": amounts[::2], "pickups": amounts[1::2]}
    if not has_both:
        loads = {"quantities": amounts, "is_backhaul": [node.kind == "backhaul" for node in nodes]}
    if types:
        loads["vehicle_types"] = [replace(kind, capacity=q) for kind, q in zip(types, rooms, strict=True)]
    else:
        loads["capacity"] = rooms[0]
    digits = Digits(written[0], tuple(written[1:])) if meant and not (types or has_both) else None
    return loads, digits, [describe_fractions(written, meant, "--exact-quantities")] if meant else []


def _are_mostly_long(minutes: Floats) -> bool:
    counted = minutes[np.isfinite(minutes) & (minutes > 0)]
    return bool(2 * np.count_nonzero(counted >= _LONG_MINUTES) > len(counted))


def _first_customers(instance: Instance, count: int | None) -> Instance:
    if count is None or count == instance.num_customers:
        return instance
    if count > instance.num_customers:
        raise InputError(f"--first-customers is {count}, but there are only {instance.num_customers}")
    return instance.subset(range(1, count + 1))
