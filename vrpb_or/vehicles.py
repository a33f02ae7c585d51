"""A type of vehicle. Several depots are a case of several types."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any

from vrpb_or.errors import InputError, require_number, require_whole
from vrpb_or.values.node_data import MAX_MAGNITUDE
from vrpb_or.values.quantities import Quantity, exact_quantity, plain_number, quantity_text

MOST_TYPES = 1000


@dataclass(frozen=True, init=False)
class VehicleType:
    """A route of this type costs `fixed_cost`, plus the route cost, plus `distance_cost` times its length.

    No `count` means any number of vehicles. `depot` counts the depots from 0.
    """

    capacity: Fraction
    count: int | None
    depot: int
    fixed_cost: float
    distance_cost: float
    name: str | None

    def __init__(
        self,
        capacity: Quantity,
        count: int | None = None,
        depot: int = 0,
        fixed_cost: float = 0,
        distance_cost: float = 1,
        name: str | None = None,
    ) -> None:
        if not (room := exact_quantity("a vehicle type's capacity", capacity)):
            raise InputError("a vehicle type's capacity must be above 0")
        for key, cost in (("fixed_cost", fixed_cost), ("distance_cost", distance_cost)):
            if require_number(f"a vehicle type's {key}", cost) > MAX_MAGNITUDE:
                raise InputError(f"a vehicle type's {key} must be at most {MAX_MAGNITUDE:g}, not {cost}")
        if not isinstance(name, str | None):
            raise InputError(f"a vehicle type's name must be text, not {name!r}")
        vars(self).update(
            capacity=room,
            count=None if count is None else require_whole("a vehicle type's count", count, 1),
            depot=require_whole("a vehicle type's depot", depot),
            fixed_cost=float(fixed_cost),
            distance_cost=float(distance_cost),
            name=name or None,
        )

    def __str__(self) -> str:
        parts = {
            f"{self.name}:": self.name,
            f"{self.count} of": self.count,
            f"capacity {quantity_text(self.capacity)}": True,
            f"at depot {self.depot}": self.depot,
            f"fixed cost {self.fixed_cost:.15g}": self.fixed_cost,
            f"rate {self.distance_cost:.15g}": self.distance_cost != 1,
        }
        return " ".join(text for text, is_shown in parts.items() if is_shown)

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"capacity": plain_number(self.capacity)}


def checked_types(given: Iterable[VehicleType | Mapping[str, Any]], depots: int) -> tuple[VehicleType, ...]:
    """A type may also be a dict of its keywords."""
    if not isinstance(given, Iterable) or isinstance(given, str | Mapping):
        raise InputError(f"vehicle_types must be a list of vr.VehicleType, not {given!r}")
    types, keys = [], [field.name for field in fields(VehicleType)]
    for index, kind in enumerate(given):
        if isinstance(kind, Mapping) and "capacity" in kind and kind.keys() <= set(keys):
            kind = VehicleType(**kind)
        if not isinstance(kind, VehicleType):
            wanted = f"a vr.VehicleType, or a dict with a capacity and any of {', '.join(keys[1:])}"
            raise InputError(f"vehicle_types[{index}] must be {wanted}; not {kind!r}")
        if kind.depot >= depots:
            cause = f"has depot {kind.depot}, but num_depots is {depots}, and depots count from 0"
            raise InputError(f"vehicle_types[{index}] {cause}")
        types.append(kind)
    if not 1 <= len(types) <= MOST_TYPES:
        raise InputError(f"vehicle_types must have from 1 to {MOST_TYPES} types, not {len(types)}")
    return tuple(types)
