"""The rules under which a cost and a bound can be compared."""

import math
from dataclasses import MISSING, dataclass, fields
from fractions import Fraction
from typing import Any, Literal, TypeAlias, TypeVar, get_args

from vrpb_or.arrays import Floats
from vrpb_or.errors import InputError, require_choice, require_flag, require_number, require_whole
from vrpb_or.values.globe import CoordinateSystem
from vrpb_or.values.quantities import exact_quantity, plain_number, quantity_text

Fleet: TypeAlias = Literal["exact", "at-most", "free"]
Rounding: TypeAlias = Literal["none", "nearest", "floor"]
Order: TypeAlias = Literal["strict", "mixed"]
_Limit = TypeVar("_Limit", float, Floats)

SLACK = 1e-9  # times and lengths are sums of floats, so they may pass a limit by this share of it


def with_slack(limit: _Limit) -> _Limit:
    """The most that the checker accepts against a limit on time or length."""
    return limit + SLACK * abs(limit)


@dataclass(frozen=True)
class Rules:
    """What a solution must keep to, besides serving every customer once.

    A free fleet ignores `vehicles`. `nearest` rounds a half up. In `strict` order a route delivers before it
    picks up; in `mixed` order only the load on board counts. `time_windows` says that the instance has some.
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
        routes = "route" if self.vehicles == 1 else "routes"
        fleet = {
            "exact": f"exactly {self.vehicles} {routes}",
            "at-most": f"at most {self.vehicles} {routes}",
            "free": "free fleet",
        }[self.fleet]
        rounding = {"none": "not rounded", "nearest": "rounded to nearest", "floor": "rounded down"}
        further = {
            "order": "mixed order",
            "max_length": f"length at most {self.max_length or 0:.12g}",
            "open_routes": "open routes",
            "route_cost": f"route cost {self.route_cost:.15g}",
            "coordinate_system": f"{self.coordinate_system} degrees (great-circle km unless in a matrix)",
            "time_windows": "time windows",
        }
        return ", ".join(
            [
                f"{fleet}, capacity {quantity_text(self.capacity)}",
                f"backhaul-only routes {'allowed' if self.allow_backhaul_only else 'forbidden'}",
                f"distances {rounding[self.rounding]}",
                *(further[name] for name in self.beyond_classic()),
            ]
        )

    def beyond_classic(self) -> dict[str, Any]:
        """The rules in force that the classic problem lacks."""
        optional = (field for field in fields(self) if field.default is not MISSING)
        return {f.name: getattr(self, f.name) for f in optional if getattr(self, f.name) != f.default}

    def to_dict(self) -> dict[str, Any]:
        return {
            "fleet": self.fleet,
            "vehicles": None if self.fleet == "free" else self.vehicles,
            "capacity": plain_number(self.capacity),
            "rounding": self.rounding,
            "allow_backhaul_only": self.allow_backhaul_only,
        } | self.beyond_classic()
