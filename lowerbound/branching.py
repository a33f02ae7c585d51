"""Strong branching. Every branch bounds the number of arcs in some set, so pricing stays as it is."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from . import tolerances
from .network import Network
from .relaxation import Relaxation
from .rows import ArcRow

E = lambda k, v: type(v)(os.environ.get(k, v))
_PROBE_ITERATIONS = E("PI", 60)


class Choice(NamedTuple):
    """The arcs from `tails` to `heads`, whose LP total `value` is fractional."""

    tails: tuple[int, ...]
    heads: tuple[int, ...]
    value: float

    @property
    def rows(self) -> tuple[ArcRow, ArcRow]:
        return (
            ArcRow(self.tails, self.heads, upper=math.floor(self.value), is_branch=True),
            ArcRow(self.tails, self.heads, lower=math.ceil(self.value), is_branch=True),
        )

    @property
    def fraction(self) -> float:
        return abs(self.value - round(self.value))


class Brancher:
    """Probes some choices in the restricted master, and remembers how they did for later nodes."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._scores: dict[tuple[tuple[int, ...], tuple[int, ...]], float] = {}

    def choose(self, relaxation: Relaxation) -> Choice | None:
        """None if all arcs are whole, and so the LP solution is a solution."""
        solution = relaxation.master.solve()
        flows = solution.flows
        edges = _fractional(self._edges(flows)) or _fractional(_arcs(flows))
        if not edges:
            return None
        sets = _fractional(self._sets(flows))
        count = E("PC", 12) if relaxation.is_enumerated else E("LC", 24)
        costs = self._network.costs
        edges.sort(key=lambda c: -c.fraction * (costs[c.tails[0], c.heads[-1]] + 1024) ** 0.5)
        sets.sort(key=lambda c: -c.fraction)
        known = sorted((c for c in edges + sets if c[:2] in self._scores), key=lambda c: -self._scores[c[:2]])
        choices = list(dict.fromkeys(known[: count // 3] + sets[: int(count * E("SS", 0.4))] + edges))[:count]
        values = list(relaxation.master.probe([row for choice in choices for row in choice.rows], _PROBE_ITERATIONS))
        gap = relaxation.run.cutoff - solution.value
        gains = np.clip(np.array(values).reshape(-1, 2) - solution.value, 1e-3, max(gap, 1e-3))
        scores = gains.prod(axis=1)
        for choice, score in zip(choices, scores.tolist(), strict=True):
            self._scores[choice[:2]] = (self._scores.get(choice[:2], score) + score) / 2
        return choices[int(scores.argmax())]

    def _edges(self, flows: Floats) -> Iterator[Choice]:
        if not self._network.instance.is_symmetric:
            yield from _arcs(flows)
            return
        both_ways = np.triu(flows + flows.T)
        for i, j in np.argwhere(both_ways > tolerances.ZERO).tolist():
            yield Choice((i, j), (i, j), float(both_ways[i, j]))

    def _sets(self, flows: Floats) -> Iterator[Choice]:
        """The arcs inside clusters of one side. For a whole side, that fixes its number of paths."""
        network = self._network
        yield Choice((0,), tuple(range(1, network.size)), float(flows[0].sum()))
        if not hasattr(self, "_clusters"):
            self._clusters = [c for side in network.sides for c in _clusters(network.costs, side.nodes[1:])]
        for members in self._clusters:
            yield Choice(members, members, float(flows[np.ix_(members, members)].sum()))


def _clusters(costs, customers):
    """Average-linkage clusters of more than two customers."""
    apart = costs[np.ix_(customers, customers)]
    apart = apart + apart.T
    np.fill_diagonal(apart, np.inf)
    groups = [(c,) for c in customers.tolist()]
    for _ in range(len(groups) - 1):
        a, b = divmod(int(apart.argmin()), len(groups))
        apart[a] = apart[:, a] = np.average(apart[[a, b]], axis=0, weights=[len(groups[a]), len(groups[b])])
        apart[b] = apart[:, b] = np.inf
        groups[a] += groups[b]
        if len(groups[a]) > 2:
            yield groups[a]


def _arcs(flows: Floats) -> Iterator[Choice]:
    for i, j in np.argwhere(flows > tolerances.ZERO).tolist():
        yield Choice((i,), (j,), float(flows[i, j]))


def _fractional(choices: Iterator[Choice]) -> list[Choice]:
    return [choice for choice in choices if choice.fraction > tolerances.INTEGRALITY]
