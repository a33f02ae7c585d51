"""Groups of near customers, on which to cut and to branch."""

from collections.abc import Iterator

import numpy as np

from vrpb_or.arrays import Floats, Ints

FAR = 1e9  # a distance that stands for none


def average_linkage(costs: Floats, customers: Ints) -> Iterator[tuple[tuple[int, ...], float]]:
    """The clusters of more than two customers that arise by merging the two closest again and again."""
    apart = costs[np.ix_(customers, customers)]
    np.fill_diagonal(apart, np.inf)
    groups: list[tuple[int, ...]] = [(customer,) for customer in customers.tolist()]
    for _ in range(len(groups) - 1):
        a, b = divmod(int(apart.argmin()), len(groups))
        apart[a] = apart[:, a] = np.average(apart[[a, b]], axis=0, weights=[len(groups[a]), len(groups[b])])
        apart[b] = apart[:, b] = np.inf
        groups[a] += groups[b]
        if len(groups[a]) > 2:
            yield tuple(sorted(groups[a])), min(FAR, float(apart[a].min()))
