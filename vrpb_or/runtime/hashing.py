"""Keys by which kernels recognise a set of customers."""

import numpy as np

from vrpb_or.arrays import Ints


def set_keys(count: int) -> Ints:
    """Scrambled positive numbers, one for each member. A set's key is the XOR of its members'."""
    keys = np.arange(1, count + 1, dtype=np.uint64)
    for _ in range(3):
        keys = (keys ^ keys >> 29) * np.uint64(0xBF58_476D_1CE4_E5B9)
    return (keys >> 2).astype(np.int64)
