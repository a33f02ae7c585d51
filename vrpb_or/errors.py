"""The error and the warning about bad input, and checks of plain arguments."""

import math
import numbers
from collections.abc import Collection
from typing import Any


class InputError(ValueError):
    """A file or an argument cannot be used. The message names the place and the cause."""


class UnsupportedRuleError(InputError):
    """A method, engine, writer or checker cannot take one of the instance's rules. The message names both."""


class NoSingleValueError(UnsupportedRuleError, AttributeError):
    """An attribute has no one right value on this instance. The message names the attribute to use."""


class UnwrittenCertificateError(InputError):
    """A run has ended with `result`, but its certificate could not be written."""

    result: Any


class InputWarning(UserWarning):
    """A file was read as it stands, but may not mean what its user thinks."""


def require_whole(name: str, value: object, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def require_number(name: str, value: object, *, positive: bool = False) -> float:
    """`value` as a finite float that is not negative."""
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    try:
        number = float(value) if real else math.nan  # type: ignore[arg-type]
    except OverflowError:
        number = math.inf
    if not math.isfinite(number) or number < 0 or (positive and number == 0):
        wanted = "above 0" if positive else "of at least 0"
        raise InputError(f"{name} must be a finite number {wanted}, not {value!r}")
    return number


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def require_flag(name: str, value: object) -> None:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}")
