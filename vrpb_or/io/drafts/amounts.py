"""The quantities of an instance as the decimal text that every format but JSON needs."""

from fractions import Fraction
from typing import NamedTuple

from vrpb_or.errors import InputError
from vrpb_or.instance import Instance
from vrpb_or.values.quantities import quantity_text
from vrpb_or.values.shares import meant_fractions


class Amounts(NamedTuple):
    capacity: str
    quantities: list[str]
    settings: dict[str, bool]  # what a reader must be told, so that it takes no digits for a fraction


def decimal_amounts(instance: Instance) -> Amounts:
    """Fractions that were read from rounded digits are written with those digits again."""
    amounts = [instance.rules.capacity, *instance.quantities]
    if instance.digits and any("/" in quantity_text(amount) for amount in amounts):
        amounts, settings = [instance.digits.capacity, *instance.digits.quantities], {}
    else:
        settings = {"exact_quantities": True} if meant_fractions(amounts) else {}
    capacity, *quantities = map(_decimal_text, amounts)
    return Amounts(capacity, quantities, settings)


def _decimal_text(amount: Fraction) -> str:
    text = quantity_text(amount)
    if "/" in text:
        raise InputError(f"the quantity {text} has no decimal form; write JSON, or scale all quantities")
    return text
