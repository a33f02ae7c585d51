"""Vehicle types as readers find them."""

from collections.abc import Sequence
from typing import Any

from vrpb_or.io.text.words import Word
from vrpb_or.vehicles import MOST_TYPES, VehicleType


def vehicle_type(
    capacity: Word, count: Word | None, fixed_cost: Word, rate: Word, depot: int = 0
) -> VehicleType:
    return VehicleType(
        capacity.capacity("a capacity"),
        None if count is None else count.at_least(1, "a number of vehicles"),
        depot,
        fixed_cost.measure("a fixed cost"),
        rate.measure("a cost per distance"),
    )


def fleet_rules(types: Sequence[VehicleType], num_depots: int, source: Word) -> dict[str, Any]:
    """Instance keywords. Where every depot has the same plain vehicles, they are a capacity and a count."""
    if len(types) > MOST_TYPES:
        raise source.error(f"there are {len(types)} vehicle types, over the limit of {MOST_TYPES:,}")
    capacity, count = types[0].capacity, types[0].count
    if list(types) == [VehicleType(capacity, count, depot) for depot in range(num_depots)]:
        return {"capacity": capacity, "vehicles": count, "fleet": "at-most" if count else None}
    return {"vehicle_types": list(types)}
