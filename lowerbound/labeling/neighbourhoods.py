"""ng-neighbourhoods (Baldacci, Mingozzi and Roberti, 2011), grown along the cycles of LP solutions.

A path remembers a visit for as long as the vertices that follow have it in their neighbourhood, and may
not return to what it remembers. Every elementary path is such a path, so pricing them gives a bound.
"""

import numpy as np

from vrpb_or.arrays import Bools, Ints, Words, least_first
from vrpb_or.lowerbound.labeling.labels import SIGNATURE_BITS, Memories
from vrpb_or.lowerbound.master.walks import END, Walks
from vrpb_or.lowerbound.network import Network, Side
from vrpb_or.runtime.jit import lean_kernel


class Neighbourhoods:
    """``remembers[i, j]``: a path that enters node i keeps node j in its memory.

    `widest` is the union of all that were ever priced, so every bound of the run holds under it.
    """

    def __init__(self, network: Network, first_size: int, *, small_sides_whole: bool = False) -> None:
        self._network, self._largest = network, network.size
        self.remembers = np.eye(network.size, dtype=np.bool_)
        for side in network.distinct_sides:
            customers = side.nodes[1:]
            apart = network.apart[np.ix_(customers, customers)]
            # So few customers have fewer elementary paths than ng-paths that cycle for long.
            is_small = small_sides_whole and first_size < len(customers) <= 2 * first_size
            nearest = least_first(apart, len(customers) if is_small else first_size - 1)
            self.remembers[customers[:, None], customers[nearest]] = True
        self._given_up = np.zeros_like(self.remembers)
        self._masks: dict[Side, Memories] = {}

    @property
    def widest(self) -> Bools:
        return self.remembers | self._given_up

    def shrink(self) -> bool:
        """Keep the nearer half of the largest neighbourhoods, for good. False if none has more than two."""
        if (largest := int(self.remembers.sum(axis=1).max())) <= 2:
            return False
        self._largest = (largest + 1) // 2
        self._keep_nearest()
        return True

    def _keep_nearest(self) -> None:
        apart = np.where(self.remembers, self._network.apart, np.inf)
        np.fill_diagonal(apart, -np.inf)
        kept = np.zeros_like(self.remembers)
        np.put_along_axis(kept, least_first(apart, self._largest), True, axis=1)
        self._given_up = self.widest
        self.reset(self.remembers & kept)

    def memories(self, side: Side) -> Memories:
        if side not in self._masks:
            size = len(side.nodes)
            flags = self.remembers[side.nodes][:, side.nodes]
            masks = as_masks(flags)
            np.fill_diagonal(flags, False)
            vertices, others = np.nonzero(flags)
            ranks = np.arange(len(vertices)) - np.searchsorted(vertices, vertices)
            places = np.full((size, size), SIGNATURE_BITS, np.int8)
            places[vertices, others] = np.minimum(ranks, SIGNATURE_BITS)
            self._masks[side] = Memories(masks, places)
        return self._masks[side]

    def forbid_cycles(self, walks: Walks, largest: int) -> bool:
        """Grow neighbourhoods, to at most `largest`, against the walks' cycles. True if any grew."""
        sizes = self.remembers.sum(axis=1)
        before = sizes.sum()
        _forbid_cycles(walks, self.remembers, sizes, min(largest, self._largest))
        if sizes.sum() > before:
            self._masks.clear()
        return bool(sizes.sum() > before)

    def include(self, remembers: Bools) -> None:
        """Grow to the union with another run's."""
        self.reset(self.remembers | remembers)
        if self._largest < self._network.size:
            self._keep_nearest()

    def reset(self, remembers: Bools) -> None:
        self.remembers = remembers.copy()
        self._masks.clear()

    def broken_by(self, walks: Walks) -> Bools:
        return _returning(walks, self.remembers)


def as_masks(flags: Bools) -> Words:
    padded = np.zeros((len(flags), 64 * -(-len(flags) // 64)), np.bool_)
    padded[:, : len(flags)] = flags
    return np.packbits(padded, axis=1, bitorder="little").view("<u8").astype(np.uint64)


def have_cycles(walks: Walks, size: int) -> Bools:
    return _returning(walks, np.ones((size, size), np.bool_))


def _returning(walks: Walks, remembers: Bools) -> Bools:
    returns = np.zeros(len(walks), np.bool_)
    _find_returns(walks, remembers, returns)
    return returns


@lean_kernel
def _find_returns(walks: Walks, remembers: Bools, returns: Bools) -> None:
    for row in range(len(walks)):
        for start in range(walks.shape[1]):
            node = walks[row, start]
            if node == END:
                break
            for place in range(start + 1, walks.shape[1] if node else 0):
                if walks[row, place] == END or not remembers[walks[row, place], node]:
                    break
                if walks[row, place] == node:
                    returns[row] = True


@lean_kernel
def _forbid_cycles(walks: Walks, remembers: Bools, sizes: Ints, largest: int) -> None:
    """Only each walk's shortest cycle is forbidden: that is enough to remove the walk."""
    width = walks.shape[1]
    for row in range(len(walks)):
        first, length = 0, width
        for start in range(width):
            node = walks[row, start]
            if node == END:
                break
            for place in range(start + 1, min(width, start + length) if node else 0):
                other = walks[row, place]
                if other == node:
                    first, length = start, place - start
                    break
                if other == END or (sizes[other] >= largest and not remembers[other, node]):
                    break
        if length < width:
            for place in range(first + 1, first + length):
                if not remembers[walks[row, place], walks[row, first]]:
                    remembers[walks[row, place], walks[row, first]] = True
                    sizes[walks[row, place]] += 1
