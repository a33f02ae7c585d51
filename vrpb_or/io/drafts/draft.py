"""What every reader makes of a file, and the checks that they share on the way to an Instance."""

from dataclasses import dataclass, field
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
from vrpb_or.io.drafts.nodes import ANY_TIME, NodeDraft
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
    """Nodes and matrices are in file order. `rules` holds the Instance keywords that the file gives."""

    nodes: list[NodeDraft]
    rules: dict[str, Any]
    distances: Floats | None = None
    warnings: list[str] = field(default_factory=list)
    described: list[Word] = field(default_factory=list)  # the titles of columns of ids, names and notes
    durations: Floats | None = None
    rounding: Rounding | InputError = "none"  # of distances from coordinates, unless a rule says otherwise
    degrees: Word | None = None  # where the file says that x and y are degrees
    time_scale: TimeScale = field(default_factory=TimeScale)
    faults: Faults = field(default_factory=Faults)  # found so far; the draft then holds stand-ins
    sheets: list[Grid] = field(default_factory=list)  # of a workbook, besides the one with the nodes
    remarks: list[Word] = field(default_factory=list)  # its name and comments, which may hint at rules

    def build(self, name: str, choices: Choices) -> Instance:
        """The chosen rules replace the file's."""
        require_customers(len(self.nodes) - 1)
        rules = {rule: value for rule, value in self.rules.items() if value is not None}
        if "vehicles" in choices.rules and rules.get("fleet") == "free":
            del rules["fleet"]
        rules |= choices.rules
        if "capacity" not in rules:
            self.faults.add(InputError("there is no CAPACITY; add one, or give --capacity"))
        depot = self.faults.attempt(0, self._depot)
        order = [depot, *(index for index in range(len(self.nodes)) if index != depot)]
        nodes = [self.nodes[index] for index in order]
        places: dict[str, Any] = self.faults.attempt({}, self._places, nodes, rules)
        arguments = rules | places | self._times(nodes, rules, choices)
        self.faults.refuse()
        for part, matrix in (("distances", self.distances), ("durations", self.durations)):
            arguments[part] = matrix[np.ix_(order, order)] if matrix is not None and depot else matrix
        if arguments["speed"] is not None and choices.speed is not None:
            arguments["durations"] = None

        written = [exact_quantity("the capacity", rules["capacity"]), *(node.quantity for node in nodes)]
        meant = (
            None if choices.exact_quantities or rules.get("exact_quantities") else meant_fractions(written)
        )
        arguments["capacity"], *arguments["quantities"] = meant or written
        is_backhaul = [node.kind == "backhaul" for node in nodes]
        instance = Instance(is_backhaul=is_backhaul, name=name, depot_node=depot + 1, **arguments)
        if rounding_wipes_out(instance):
            self.warnings.append(
                "the distances are so short that rounding them wipes out much of them; "
                "give --rounding none to keep them"
            )
        if not choices.published_rules:
            # The fleet of the whole file says nothing about a part of it.
            is_part = (choices.first_customers or len(nodes)) < instance.num_customers
            self.warnings += hinted_rules(instance, self.remarks, [*rules, *["fleet"] * is_part])
        if meant:
            self.warnings.append(describe_fractions(written, meant, "--exact-quantities"))
        instance = with_digits(instance, Digits(written[0], tuple(written[1:])) if meant else None)
        return _first_customers(instance, choices.first_customers)

    def _depot(self) -> int:
        depots = [index for index, node in enumerate(self.nodes) if node.kind == "depot"]
        if not depots:
            raise InputError("no node is marked as the depot")
        first = self.nodes[depots[0]]
        if len(depots) > 1:
            cause = f"this is a second depot (the first is on {first.source.place}), but there must be one"
            raise self.nodes[depots[1]].source.error(cause)
        if first.quantity:
            raise first.source.error(f"node {depots[0] + 1} is the depot, so its quantity must be 0")
        return depots[0]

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


def _are_mostly_long(minutes: Floats) -> bool:
    counted = minutes[np.isfinite(minutes) & (minutes > 0)]
    return bool(2 * np.count_nonzero(counted >= _LONG_MINUTES) > len(counted))


def _first_customers(instance: Instance, count: int | None) -> Instance:
    if count is None or count == instance.num_customers:
        return instance
    if count > instance.num_customers:
        raise InputError(f"--first-customers is {count}, but there are only {instance.num_customers}")
    return instance.subset(range(1, count + 1))
