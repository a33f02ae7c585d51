"""Quantities as exact numbers, so that 0.1 + 0.2 + 0.3 fits a capacity of 0.6."""

import math
import numbers
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import TypeAlias

from vrpb_or.errors import InputError

Quantity: TypeAlias = int | float | str | Decimal | Fraction

# Kernels add a few loads in 64-bit integers.
MAX_TOTAL_LOAD = 2**61
MAX_EXPONENT = 100


def exact_quantity(name: str, value: object) -> Fraction:
    """The number as it is written: the float 0.1 stands for one tenth."""
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        amount = Fraction(int(value.numerator), int(value.denominator))
    else:
        try:
            decimal = Decimal(str(value))
        except InvalidOperation:
            raise InputError(f"{name} must be a number, not {value!r}") from None
        if not decimal.is_finite():
            raise InputError(f"{name} must be a finite number, not {value}")
        if abs(decimal.adjusted()) > MAX_EXPONENT or len(decimal.as_tuple().digits) > MAX_EXPONENT:
            raise InputError(f"{name} is out of range: it needs more than {MAX_EXPONENT} digits")
        amount = Fraction(decimal)
    if amount < 0:
        raise InputError(f"{name} must not be negative, but is {value}")
    return amount


def integer_loads(
    quantities: Sequence[Fraction], capacities: Sequence[Fraction]
) -> tuple[list[int], list[int]]:
    """Small integers such that a set of customers fits a vehicle exactly when its true quantities do."""
    capacity = max(capacities)
    fitting = [amount for amount in quantities if amount <= capacity]
    denominator = math.lcm(*(amount.denominator for amount in fitting))
    unit = Fraction(math.gcd(*(int(amount * denominator) for amount in fitting)) or 1, denominator)
    total = int(sum(fitting) / unit)
    if total > MAX_TOTAL_LOAD:
        raise InputError(
            "the quantities have too many digits to add up exactly; "
            "round them so that their sum has at most 18 significant digits"
        )
    room = max(1, min(int(capacity / unit), total))
    loads = [int(amount / unit) if amount <= capacity else room + 1 for amount in quantities]
    rooms = [room if each == capacity else min(int(each / unit), room) for each in capacities]
    if 0 in rooms:  # solvers divide by it
        return [2 * load for load in loads], [2 * room + 1 for room in rooms]
    return loads, rooms


def plain_number(amount: Fraction) -> int | float:
    return amount.numerator if amount.denominator == 1 else float(amount)


def quantity_text(amount: Fraction) -> str:
    """All the decimal digits, or ``p/q`` where they never end."""
    places = amount.denominator.bit_length()
    digits, rest = divmod(amount.numerator * 10**places, amount.denominator)
    if rest:
        return str(amount)
    whole, decimals = divmod(digits, 10**places)
    return f"{whole}.{decimals:0{places}d}".rstrip("0").rstrip(".")
