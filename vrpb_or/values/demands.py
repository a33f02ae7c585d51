"""What the customers receive and send, from either pair of an instance's keywords."""

from fractions import Fraction
from typing import Any, NamedTuple

from vrpb_or.arrays import Bools
from vrpb_or.errors import InputError
from vrpb_or.values.node_data import checked_amounts, checked_kinds


class Demands(NamedTuple):
    amounts: tuple[Fraction, ...]  # one for each node; with `both`, the deliveries and then the pickups
    is_backhaul: Bools
    both: list[int]  # the customers with a delivery and a pickup
    are_floats: bool

    def by_side(self) -> tuple[tuple[Fraction, ...], tuple[Fraction, ...]]:
        """The deliveries and the pickups."""
        size, zero = len(self.is_backhaul), Fraction()
        if self.both:
            return self.amounts[:size], self.amounts[size:]
        pairs = list(zip(self.amounts, self.is_backhaul.tolist(), strict=True))
        return tuple(zero if back else q for q, back in pairs), tuple(
            q if back else zero for q, back in pairs
        )


def checked_demands(quantities: Any, is_backhaul: Any, deliveries: Any, pickups: Any, depots: int) -> Demands:
    is_given = [values is not None for values in (quantities, is_backhaul, deliveries, pickups)]
    if is_given not in ([True, True, False, False], [False, False, True, True]):
        raise InputError("an instance needs either quantities and is_backhaul, or deliveries and pickups")
    if quantities is not None:
        amounts, are_floats = checked_amounts(quantities, "quantities", depots)
        return Demands(amounts, checked_kinds(is_backhaul, len(amounts), depots), [], are_floats)
    received, first_floats = checked_amounts(deliveries, "deliveries", depots)
    sent, second_floats = checked_amounts(pickups, "pickups", depots)
    if len(sent) != len(received):
        raise InputError(
            f"deliveries has {len(received)} entries and pickups {len(sent)}; each needs one per node"
        )
    pairs = list(zip(received, sent, strict=True))
    kinds = checked_kinds([bool(pickup and not delivery) for delivery, pickup in pairs], len(pairs), depots)
    both = [node for node, pair in enumerate(pairs) if all(pair)]
    return Demands(
        received + sent if both else tuple(map(max, pairs)), kinds, both, first_floats or second_floats
    )
