"""Finding the fractions behind quantities that were printed from floats.

As printed, 1/6 and 5/6 add up to more than 1. Since loads are added exactly, a full vehicle would not fit.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np

from vrpb_or.values.quantities import quantity_text

_MAX_DENOMINATOR = 100_000
_FLOAT_DIGITS = 7  # a quantity with this many digits may have been printed from a float
_FLOAT_PLACES = 6  # and so may one with this many decimal places
_ROUNDED_DIGITS = 6  # with fewer, and fewer places too, a quantity is taken as it stands
_WIDENED_DIGITS = 12  # a single-precision number with more was printed as a double
_MAX_CHANCE = 1e-3  # that arbitrary numbers would lie as near to such fractions
_MAX_TRIES = 50


def meant_fractions(amounts: Sequence[Fraction]) -> list[Fraction] | None:
    """Fractions with one small denominator that round to these amounts. None if their digits are meant."""
    texts = {amount: quantity_text(amount) for amount in set(amounts) if amount.denominator > 1}
    if any("/" in text for text in texts.values()):
        return None
    decimals = {amount: Decimal(text) for amount, text in texts.items()}
    if not any(_is_long(decimal, _FLOAT_DIGITS) for decimal in decimals.values()):
        return None
    lows, highs = np.array([_interval(decimal) for decimal in decimals.values()]).T
    denominators = np.arange(1, _MAX_DENOMINATOR + 1)
    for _ in range(_MAX_TRIES):
        if not len(denominators):
            return None
        denominator = int(denominators[0])
        missed = np.flatnonzero(np.ceil(lows * denominator) > highs * denominator)
        if not len(missed):
            break
        denominators = denominators[
            np.ceil(lows[missed[0]] * denominators) <= highs[missed[0]] * denominators
        ]
    else:
        return None
    meant = {amount: Fraction(round(amount * denominator), denominator) for amount in decimals}
    # A quantity and its complement say the same about the denominator, so they count once.
    chances = {
        min(fraction % 1, -fraction % 1): min(1.0, (high - low) * denominator)
        for (amount, fraction), low, high in zip(meant.items(), lows, highs, strict=True)
        if fraction != amount
    }
    if not chances or denominator * math.prod(chances.values()) > _MAX_CHANCE:
        return None
    return [meant.get(amount, amount) for amount in amounts]


def describe_fractions(written: Sequence[Fraction], meant: Sequence[Fraction], option: str) -> str:
    digits, fraction = next(pair for pair in zip(written, meant, strict=True) if pair[0] != pair[1])
    return (
        f"the quantities look like rounded fractions, and are read as those ({quantity_text(digits)} as "
        f"{fraction}); give {option} if every digit is meant"
    )


def _is_long(decimal: Decimal, least_digits: int) -> bool:
    _, digits, exponent = decimal.as_tuple()
    return len(digits) >= least_digits or -int(exponent) >= _FLOAT_PLACES


def _interval(decimal: Decimal) -> tuple[float, float]:
    """Where the number lies that may have been printed so."""
    value, (_, digits, exponent) = float(decimal), decimal.as_tuple()
    error = 2 * math.ulp(value)  # of the arithmetic that made it, and of ours
    if not _is_long(decimal, _ROUNDED_DIGITS):
        return value - error, value + error
    error += 10.0 ** int(exponent) / 2
    low, high = value - error, value + error
    if value < np.finfo(np.float32).max.item() and low <= (single := float(np.float32(value))) <= high:
        error = float(np.spacing(np.float32(value))) * (1.5 if len(digits) > _WIDENED_DIGITS else 0.5)
        low, high = min(low, single - error), max(high, single + error)
    return low, high
