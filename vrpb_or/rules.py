"""The rules under which a cost and a bound can be compared."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, TypeAlias, get_args

from vrpb_or.errors import InputError, require_choice, require_flag, require_number, require_whole
from vrpb_or.features import FEATURES, Feature
from vrpb_or.values.globe import CoordinateSystem
from vrpb_or.values.quantities import exact_quantity, plain_number
from vrpb_or.values.rounding import Rounding as Rounding

Fleet: TypeAlias = Literal["exact", "at-most", "free"]
Order: TypeAlias = Literal["strict", "mixed"]


@dataclass(frozen=True)
class Rules:
    """What a solution must keep to, besides serving every customer once.

    A free fleet ignores `vehicles`. `nearest` rounds a half up, and `one-decimal` cuts off later decimals.
    In `strict` order a route delivers before it picks up; in `mixed` order only the load on board counts.
    `time_windows` says that the instance has some.
    """

    capacity: Fraction
    fleet: Fleet
    vehicles: int | None
    rounding: Rounding
    allow_backhaul_only: bool
    order: Order = "strict"
    max_length: float | None = None
    open_routes: bool = False
    route_cost: float = 0.0
    coordinate_system: CoordinateSystem = "plane"
    time_windows: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "capacity", exact_quantity("the capacity", self.capacity))
        if self.capacity == 0:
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
        elif self.fleet != "free":
            raise InputError(f"the fleet rule '{self.fleet}' needs a number of vehicles (--vehicles)")

    def __str__(self) -> str:
        texts = (row.shown(self) if row.shown else row.words.format(value) for row, value in self._in_force())
        return ", ".join(filter(None, texts))

    def beyond_classic(self) -> dict[str, Any]:
        """The rules in force that the classic problem lacks."""
        return {row.name: value for row, value in self._in_force() if row.kind == "further"}

    def _in_force(self) -> list[tuple[Feature, Any]]:
        return [(row, value) for row in FEATURES if row.is_in_force(value := vars(self).get(row.name))]

    def to_dict(self) -> dict[str, Any]:
        return {
            "fleet": self.fleet,
            "vehicles": None if self.fleet == "free" else self.vehicles,
            "capacity": plain_number(self.capacity),
            "rounding": self.rounding,
            "allow_backhaul_only": self.allow_backhaul_only,
        } | self.beyond_classic()
