"""The rules under which a cost and a bound can be compared."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, TypeAlias, get_args

from .errors import InputError, require_choice, require_flag, require_whole
from .quantities import exact_quantity, plain_number, quantity_text

Fleet: TypeAlias = Literal["exact", "at-most", "free"]
Rounding: TypeAlias = Literal["none", "nearest", "floor"]


@dataclass(frozen=True)
class Rules:
    """What a solution must keep to, besides deliveries before pickups and every customer once.

    A free fleet ignores `vehicles`. `nearest` rounds a half up.
    """

    capacity: Fraction
    fleet: Fleet
    vehicles: int | None
    rounding: Rounding
    allow_backhaul_only: bool

    def __post_init__(self) -> None:
        object.__setattr__(self, "capacity", exact_quantity("the capacity", self.capacity))
        if self.capacity == 0:
            raise InputError("the capacity must be above 0")
        require_choice("fleet", self.fleet, get_args(Fleet))
        require_choice("rounding", self.rounding, get_args(Rounding))
        if self.allow_backhaul_only not in (True, False):  # 0, 1 and NumPy's Booleans pass; "no" must not
            require_flag("allow_backhaul_only", self.allow_backhaul_only)
        object.__setattr__(self, "allow_backhaul_only", bool(self.allow_backhaul_only))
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
        return (
            f"{fleet}, capacity {quantity_text(self.capacity)}, "
            f"backhaul-only routes {'allowed' if self.allow_backhaul_only else 'forbidden'}, "
            f"distances {rounding[self.rounding]}"
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "fleet": self.fleet,
            "vehicles": None if self.fleet == "free" else self.vehicles,
            "capacity": plain_number(self.capacity),
            "rounding": self.rounding,
            "allow_backhaul_only": self.allow_backhaul_only,
        }
