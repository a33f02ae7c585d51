"""Checks that turn what a caller gives for each node into an instance's read-only arrays."""

from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vrpb_or.arrays import Bools, Floats
from vrpb_or.errors import InputError, require_number
from vrpb_or.values.globe import ON_THE_GLOBE, CoordinateSystem, off_the_globe
from vrpb_or.values.quantities import Quantity, exact_quantity

# Beyond this, floats no longer hold every whole number.
MAX_MAGNITUDE = 1e15

_Scalar = TypeVar("_Scalar", bound=np.generic)


def frozen(array: NDArray[_Scalar]) -> NDArray[_Scalar]:
    array.flags.writeable = False
    return array


def checked_amounts(
    quantities: Iterable[Quantity] | None, name: str, depots: int
) -> tuple[tuple[Fraction, ...], bool]:
    """The quantities as they are written, and whether some were floats."""
    if not isinstance(quantities, Iterable) or isinstance(quantities, str | Mapping | Set):
        raise InputError(f"{name} must be a list with one number per node, the depot's first")
    given = list(quantities)
    amounts = tuple(exact_quantity(f"{name}[{node}]", q) for node, q in enumerate(given))
    if len(amounts) <= depots:
        needed = "a depot" if depots == 1 else f"its {depots} depots"
        raise InputError(f"an instance needs {needed} and at least one customer")
    _require_idle_depots(name, amounts, depots, "0")
    return amounts, any(isinstance(amount, float | np.floating) for amount in given)


def depot_nodes(size: int, depots: int) -> tuple[int, ...]:
    return (0, *range(size - depots + 1, size))


def _require_idle_depots(name: str, values: Any, depots: int, wanted: str) -> None:
    for node in depot_nodes(len(values), depots):
        if values[node]:
            raise InputError(f"{name}[{node}] belongs to {'a' if node else 'the'} depot and must be {wanted}")


def _numbers(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    try:
        array = np.array(values, np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be an array of numbers with shape {shape}") from None
    if array.shape != shape:
        raise InputError(f"{name} must have shape {shape} (the depot counts), not {array.shape}")
    return array


def _refuse_any(name: str, array: Floats, bad: Bools, wanted: str) -> None:
    if bad.any():
        place = tuple(int(index) for index in np.argwhere(bad)[0])
        raise InputError(f"{name}{list(place)} is {array[place]:g}, but must be {wanted}")


def checked_kinds(is_backhaul: Any, size: int, depots: int) -> Bools:
    flags = _numbers("is_backhaul", is_backhaul, (size,))
    _refuse_any("is_backhaul", flags, (flags != 0) & (flags != 1), "True or False")
    _require_idle_depots("is_backhaul", flags, depots, "False")
    return frozen(flags.astype(np.bool_))


def checked_points(coordinates: ArrayLike, size: int, system: CoordinateSystem) -> Floats:
    points = _numbers("coordinates", coordinates, (size, 2))
    _refuse_any("coordinates", points, ~(np.abs(points) <= MAX_MAGNITUDE), f"within ±{MAX_MAGNITUDE:g}")
    for node in np.flatnonzero(off_the_globe(points, system))[:1]:
        raise InputError(f"coordinates[{node}] is {points[node].tolist()}, but {system} needs {ON_THE_GLOBE}")
    return frozen(points)


def checked_matrix(name: str, values: ArrayLike, size: int) -> Floats:
    matrix = _numbers(name, values, (size, size))
    np.fill_diagonal(matrix, 0)
    usable = (matrix >= 0) & ((matrix <= MAX_MAGNITUDE) | (matrix == np.inf))
    _refuse_any(name, matrix, ~usable, f"between 0 and {MAX_MAGNITUDE:g}, or inf to bar the arc")
    return frozen(matrix)


def checked_windows(time_windows: Any, size: int) -> Floats:
    with suppress(TypeError, ValueError):  # `_numbers` names what is wrong
        time_windows = [(first, np.inf if last is None else last) for first, last in time_windows]
    windows = _numbers("time_windows", time_windows, (size, 2))
    usable = np.abs(windows) <= MAX_MAGNITUDE
    usable[:, 1] |= windows[:, 1] == np.inf
    _refuse_any("time_windows", windows, ~usable, f"within ±{MAX_MAGNITUDE:g}")
    _refuse_any("time_windows", windows, windows < windows[:, :1], "at least the earliest time")
    return frozen(windows)


def checked_services(service_times: ArrayLike, size: int, depots: int) -> Floats:
    if np.isscalar(service_times):
        service_times = (
            [0.0] + [require_number("service_times", service_times)] * (size - depots) + [0.0] * (depots - 1)
        )
    times = _numbers("service_times", service_times, (size,))
    usable = (times >= 0) & (times <= MAX_MAGNITUDE)
    _refuse_any("service_times", times, ~usable, f"between 0 and {MAX_MAGNITUDE:g}")
    return frozen(times)
