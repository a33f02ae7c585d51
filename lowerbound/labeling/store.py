"""Memory for the labels of one direction. It grows with their number, and is used again and again."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vrpb_or.arrays import Ints
from vrpb_or.lowerbound.labeling.labels import Labels, Scales
from vrpb_or.runtime.vectors import LANES

_LINE = 64  # bytes of a cache line, at which each array starts
_KEY_BITS = 30  # that the compared amounts share
_GRID_BITS = ((7,), (5, 5), (4, 4, 2))  # of the first resources, by how many are compared
_FINEST_GRID = 10  # bits, for a single resource


def make_scales(low: Ints, high: Ints, levels: int) -> tuple[Scales, int]:
    """For the limits over [vertex, compared resource]. Also returns the number of cells."""
    count = low.shape[1]
    width = _KEY_BITS // count
    bits = np.zeros(count, np.int64)
    bits[:3] = _GRID_BITS[min(count, 3) - 1]
    if count == 1:
        bits[0] = min(_FINEST_GRID, max(bits[0], levels.bit_length()))
    factors = ((1 << width - 1) - 1) / np.maximum(high - low, 1)
    cells = np.column_stack((width - 1 - bits, 1 << bits.cumsum() - bits))
    guards = sum(1 << width * (place + 1) - 1 for place in range(count))
    return Scales(factors, cells, width, guards), 1 << int(bits.sum())


class Store:
    """`memory` is in bytes. The labels that it gave before are lost at each `empty`."""

    def __init__(self, size: int, memory: float, first_slots: int) -> None:
        self._size, self._memory = size, memory
        self._blocks, self._groups = 2 + size * first_slots // LANES, 1
        self._buffers: dict[str, NDArray[np.uint8]] = {}
        self._shape: tuple[int, ...] = ()

    def empty(self, resources: int, words: int, cut_words: int, scales: Scales, cells: int) -> Labels | None:
        """None if the memory is too small even for a start."""
        self._most_blocks = int(self._memory / (8 * LANES * (4.5 + resources + words + cut_words)))
        if self._most_blocks < 2:
            return None
        self._blocks = min(self._blocks, self._most_blocks)
        if self._shape != (shape := (resources, words, cut_words, cells)) or self.labels.scales is not scales:
            self._shape = shape
            self._lay_out(scales)
        self.labels.blocks[:] = 0
        return self.labels

    def enlarged(self, *, more_blocks: bool) -> Labels | None:
        """With room for more labels in all, or else at each vertex. None at the memory's end."""
        old = self.labels
        if more_blocks and self._blocks == self._most_blocks:
            return None
        if more_blocks:
            self._blocks = min(2 * self._blocks, self._most_blocks)
        else:
            self._groups *= 4
        # Arrays by vertex change their shape, so they cannot grow in place.
        del self._buffers["blocks"], self._buffers["summaries"]
        self._lay_out(old.scales)
        self.labels.blocks[:] = 0
        arrays: Any = zip(old[:-1], self.labels[:-1], strict=True)
        for source, target in arrays:
            if source.ctypes.data != target.ctypes.data:
                target[tuple(map(slice, source.shape))] = source
        return self.labels

    def _lay_out(self, scales: Scales) -> None:
        (resources, words, cut_words, cells), count = self._shape, LANES * self._blocks
        self.labels = Labels(
            self._array("keys", np.int32, self._blocks, 4, LANES),
            self._array("vertex", np.int64, self._blocks),
            self._array("cost", np.float64, count),
            self._array("parent", np.int64, count),
            self._array("amounts", np.int64, count, resources),
            self._array("memory", np.uint64, count, words),
            self._array("states", np.uint64, count, cut_words),
            self._array("blocks", np.uint64, self._size, LANES * self._groups),
            self._array("summaries", np.int32, self._size, self._groups, 4, LANES),
            self._array("filled", np.int64, self._size),
            self._array("grid", np.float64, self._size, cells),
            scales,
        )

    def _array(self, name: str, dtype: type, *shape: int) -> NDArray[Any]:
        size = math.prod(shape) * np.dtype(dtype).itemsize
        if name not in self._buffers or len(self._buffers[name]) < size:
            buffer = np.empty(size + _LINE, np.uint8)
            self._buffers[name] = buffer[-buffer.ctypes.data % _LINE :]
        return self._buffers[name][:size].view(dtype).reshape(shape)
