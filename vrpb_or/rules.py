"""The rules under which a cost and a bound can be compared."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal, TypeAlias, get_args

from vrpb_or.errors import (
    InputError,
    NoSingleValueError,
    require_choice,
    require_flag,
    require_number,
    require_whole,
)
from vrpb_or.features import FEATURES, Feature
from vrpb_or.values.globe import CoordinateSystem
from vrpb_or.values.quantities import exact_quantity, plain_number
from vrpb_or.values.rounding import Rounding as Rounding
from vrpb_or.vehicles import VehicleType, checked_types

Fleet: TypeAlias = Literal["exact", "at-most", "free"]
Order: TypeAlias = Literal["strict", "mixed"]


class _Capacity:
    """The field `capacity`. Beside vehicle types it is given as None, and is the one that they share."""

    def __get__(self, rules: Any, owner: object = None) -> Fraction:
        if rules is None:
            raise AttributeError  # so the field has no default
        capacities = {kind.capacity for kind in rules.vehicle_types or ()} or {vars(rules)["capacity"]}
        if len(capacities) > 1:
            raise NoSingleValueError("the vehicles differ in capacity; use instance.vehicle_types")
        return Fraction(capacities.pop())

    def __set__(self, rules: Any, value: Fraction | None) -> None:
        vars(rules)["capacity"] = value


@dataclass(frozen=True, eq=False, repr=False)
class Rules:
    """What a solution must keep to, besides serving every customer once.

    A free fleet ignores `vehicles`. `nearest` rounds a half up, and `one-decimal` cuts off later decimals.
    In `strict` order a route delivers before it picks up; in `mixed` order only the load on board counts.
    `time_windows` says that the instance has some. `vehicle_types` replace `capacity` and `vehicles`;
    without them, `vehicles` counts for each depot.
    """

    capacity: _Capacity = _Capacity()
    fleet: Fleet  # type: ignore[misc]
    vehicles: int | None  # type: ignore[misc]
    rounding: Rounding  # type: ignore[misc]
    allow_backhaul_only: bool  # type: ignore[misc]
    order: Order = "strict"
    max_length: float | None = None
    open_routes: bool = False
    route_cost: float = 0.0
    coordinate_system: CoordinateSystem = "plane"
    time_windows: bool = False
    num_depots: int = 1
    vehicle_types: tuple[VehicleType, ...] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "num_depots", require_whole("num_depots", self.num_depots, 1))
        capacity = vars(self)["capacity"]
        if self.vehicle_types is not None:
            if capacity is not None or self.vehicles is not None:
                raise InputError("vehicle_types take the place of capacity and vehicles, so give neither")
            object.__setattr__(self, "vehicle_types", checked_types(self.vehicle_types, self.num_depots))
        elif capacity := exact_quantity("the capacity", capacity):
            object.__setattr__(self, "capacity", capacity)
        else:
            raise InputError("the capacity must be above 0")
        require_choice("fleet", self.fleet, get_args(Fleet))
        require_choice("rounding", self.rounding, get_args(Rounding))
        require_choice("order", self.order, get_args(Order))
        require_choice("coordinate_system", self.coordinate_system, get_args(CoordinateSystem))
        for name in ("allow_backhaul_only", "open_routes", "time_windows"):
            if getattr(self, name) not in (True, False):  # 0, 1 and NumPy's Booleans pass; "no" must not
                require_flag(name, getattr(self, name))
            object.__setattr__(self, name, bool(getattr(self, name)))
        object.__setattr__(self, "route_cost", require_number("route_cost", self.route_cost))
        unlimited = self.max_length is None or self.max_length == math.inf
        longest = None if unlimited else require_number("max_length", self.max_length)
        object.__setattr__(self, "max_length", longest)
        if self.vehicles is not None:
            object.__setattr__(self, "vehicles", require_whole("vehicles", self.vehicles, 1))
        elif self.fleet != "free" and not (
            self.vehicle_types or (self.num_depots > 1 and self.fleet == "at-most")
        ):
            raise InputError(f"the fleet rule '{self.fleet}' needs a number of vehicles (--vehicles)")

    # These read the fields as they were given, since `capacity` may have no one value.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rules) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(frozenset(vars(self).items()))

    def __repr__(self) -> str:
        return f"Rules({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"

    def __str__(self) -> str:
        texts = (row.shown(self) if row.shown else row.words.format(value) for row, value in self._in_force())
        return ", ".join(filter(None, texts))

    def beyond_classic(self) -> dict[str, Any]:
        """The rules in force that the classic problem lacks."""
        return {row.name: row.plain(value) for row, value in self._in_force() if row.kind == "further"}

    def _in_force(self) -> list[tuple[Feature, Any]]:
        return [(row, value) for row in FEATURES if row.is_in_force(value := vars(self).get(row.name))]

    def to_dict(self) -> dict[str, Any]:
        return {
            "fleet": self.fleet,
            "vehicles": None if self.fleet == "free" else self.vehicles,
            "capacity": plain_number(self.capacity) if hasattr(self, "capacity") else None,
            "rounding": self.rounding,
            "allow_backhaul_only": self.allow_backhaul_only,
        } | self.beyond_classic()


def types_of(rules: Rules) -> tuple[VehicleType, ...]:
    count = None if rules.fleet == "free" else rules.vehicles
    return rules.vehicle_types or tuple(
        VehicleType(rules.capacity, count, d) for d in range(rules.num_depots)
    )


def vehicle_rules_of(capacity: Any, vehicles: Any, fleet: Any, types: Any, depots: int) -> dict[str, Any]:
    """The fields for these keywords. One plain type at one depot becomes a capacity and a count."""
    if types is None and capacity is None:
        raise InputError("an instance needs a capacity or vehicle_types")
    if types is None and depots == 1:
        return {"fleet": ("free" if vehicles is None else "exact") if fleet is None else fleet}
    fleet = "at-most" if fleet is None else fleet
    if types is not None:
        first, *others = types = checked_types(types, depots)
        is_plain = depots == 1 and not others and first == VehicleType(first.capacity, first.count)
        if is_plain and capacity is None and vehicles is None:
            require_choice("fleet", fleet, get_args(Fleet))
            capacity, vehicles, types, fleet = (
                first.capacity,
                first.count,
                None,
                fleet if first.count else "free",
            )
    return {"capacity": capacity, "vehicles": vehicles, "fleet": fleet, "vehicle_types": types}


def with_capacities(rules: Rules, capacities: Sequence[Fraction]) -> Rules:
    """One for each of `types_of`."""
    if rules.vehicle_types is None:
        return replace(rules, capacity=capacities[0])
    types = [replace(kind, capacity=room) for kind, room in zip(rules.vehicle_types, capacities, strict=True)]
    return replace(rules, capacity=None, vehicle_types=tuple(types))
