"""The vector operations against their definitions."""

import numpy as np

from vrpb_or.runtime.jit import lean_kernel
from vrpb_or.runtime.vectors import match, weigh_ahead


@lean_kernel
def matching(keys, query, guards):
    return match(keys, query, guards)


@lean_kernel
def weighing(states, others, weights):
    return weigh_ahead(states, others, weights)


def test_a_lane_matches_if_all_of_its_fields_do():
    rng, found = np.random.default_rng(0), 0
    for _ in range(300):
        costs, parts, bits = (
            rng.integers(-9, 9, (2, 17)),
            rng.integers(0, 8, (2, 17)),
            rng.integers(0, 32, 17),
        )
        keys = np.array([costs[0], parts[0] | parts[1] << 4, 1 << bits, costs[1]])
        query = (*keys[:2, 16].tolist(), int(rng.integers(2**32)), int(keys[3, 16]))
        passes = (costs <= costs[:, 16:]).all(0) & (parts <= parts[:, 16:]).all(0) & (keys[2] & query[2] == 0)
        expected = sum(1 << lane for lane in np.flatnonzero(passes[:16]).tolist())
        assert matching(keys[:, :16].astype(np.int32), query, 0x88) == expected
        found += expected > 0
    assert found > 30


def test_the_weights_of_the_states_that_are_ahead_are_summed():
    rng = np.random.default_rng(1)
    for words in (0, 1, 5):
        states, others, weights = (rng.integers(0, most, (words, 16)) for most in (9, 8, 1000))
        packed = [(fields << 4 * np.arange(16)).sum(axis=1).view(np.uint64) for fields in (states, others)]
        assert weighing(*packed, weights.astype(float)) == weights[states > others].sum()
