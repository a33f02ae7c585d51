"""The quantities of an instance as the decimal text that every format but JSON needs."""

from fractions import Fraction
from typing import NamedTuple

from vrpb_or.errors import InputError
from vrpb_or.instance import Instance
from vrpb_or.values.demands import Demands
from vrpb_or.values.quantities import quantity_text
from vrpb_or.values.shares import meant_fractions


class Amounts(NamedTuple):
    capacities: list[str]  # of each vehicle type
    deliveries: list[str]
    pickups: list[str]
    settings: dict[str, bool]  # what a reader must be told, so that it takes no digits for a fraction

    @property
    def capacity(self) -> str:
        """Where all vehicles have one."""
        [capacity] = set(self.capacities)
        return capacity

    @property
    def quantities(self) -> list[str]:
        """Where no customer has both."""
        return [
            pickup if delivery == "0" else delivery
            for delivery, pickup in zip(self.deliveries, self.pickups, strict=True)
        ]


def decimal_amounts(instance: Instance) -> Amounts:
    """Fractions that were read from rounded digits are written with those digits again."""
    rooms = [kind.capacity for kind in instance.vehicle_types]
    deliveries, pickups, digits = instance.deliveries, instance.pickups, instance.digits
    amounts = [*rooms, *deliveries, *pickups]
    settings = {}
    if digits and any("/" in quantity_text(amount) for amount in amounts):
        rooms = [digits.capacity] * len(rooms)
        deliveries, pickups = Demands(digits.quantities, instance.is_backhaul, [], False).by_side()
    elif meant_fractions(amounts):
        settings["exact_quantities"] = True
    capacities, received, sent = (list(map(_decimal_text, part)) for part in (rooms, deliveries, pickups))
    return Amounts(capacities, received, sent, settings)


def _decimal_text(amount: Fraction) -> str:
    text = quantity_text(amount)
    if "/" in text:
        raise InputError(f"the quantity {text} has no decimal form; write JSON, or scale all quantities")
    return text
