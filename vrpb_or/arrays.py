"""Short names for the array types in annotations, and ways to keep large arrays cheap."""

import math
import mmap
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Words: TypeAlias = NDArray[np.uint64]

_STABLE_UP_TO = 1200  # columns. A stable sort breaks ties alike on all computers, but is far slower.
_HUGE_PAGES_FROM = 1 << 22  # bytes, from which NumPy asks for them


def least_first(matrix: Floats, count: int | None = None) -> Ints:
    """For each row, the columns of its `count` least entries in order."""
    if matrix.shape[1] <= _STABLE_UP_TO:
        return np.argsort(matrix, axis=1, kind="stable")[:, :count]
    if count is None or count >= matrix.shape[1]:
        return np.argsort(matrix, axis=1)
    least = np.sort(np.argpartition(matrix, count, axis=1)[:, :count], axis=1)
    order = np.argsort(np.take_along_axis(matrix, least, axis=1), axis=1, kind="stable")
    return np.take_along_axis(least, order, axis=1)


def sparse_zeros(shape: tuple[int, ...], dtype: type = np.float64) -> NDArray[Any]:
    """For an array of which little gets written. In huge pages, all of it would take time and memory."""
    if (size := math.prod(shape) * np.dtype(dtype).itemsize) < _HUGE_PAGES_FROM:
        return np.zeros(shape, dtype)
    return np.frombuffer(mmap.mmap(-1, size, access=mmap.ACCESS_COPY), dtype).reshape(shape)
