"""Seeded random numbers for kernels. Numba's own generator is global, so runs would disturb each other."""

import numpy as np

from vrpb_or.arrays import Words
from vrpb_or.runtime.jit import lean_inline


def new_state(seed: int) -> Words:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64) | np.uint64(1)


@lean_inline
def uniform(state: Words) -> float:
    """A number strictly between 0 and 1 (Marsaglia's xorshift)."""
    bits = state[0]
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    state[0] = bits
    return (float(np.int64(bits >> np.uint64(24))) + 0.5) / 2.0**40
