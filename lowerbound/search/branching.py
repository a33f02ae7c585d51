"""Strong branching. Every branch bounds the number of arcs in some set, so pricing stays as it is."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.master.rows import ArcRow
from vrpb_or.lowerbound.network import Network
from vrpb_or.lowerbound.relaxation import Relaxation

_PROBE_ITERATIONS = 50
_PROBES, _PROBES_IN_POOLS = 24, 9  # a third each: proven choices, sets and edges
_LEAST_GAIN = 1e-3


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
        """None if all arcs are whole, so that the LP solution is a set of routes."""
        solution = relaxation.solve_master()
        choices = self._shortlist(solution.flows, _PROBES_IN_POOLS if relaxation.is_enumerated else _PROBES)
        if not choices:
            return None
        relaxation.master.purge_columns(2 * self._network.size)
        values = relaxation.master.probe(
            [row for choice in choices for row in choice.rows], _PROBE_ITERATIONS
        )
        gap = max(relaxation.run.cutoff - solution.value, _LEAST_GAIN)
        scores = np.clip(np.array(values).reshape(-1, 2) - solution.value, _LEAST_GAIN, gap).prod(axis=1)
        for choice, score in zip(choices, scores.tolist(), strict=True):
            self._scores[choice[:2]] = (self._scores.get(choice[:2], score) + score) / 2
        return choices[int(scores.argmax())]

    def _shortlist(self, flows: Floats, count: int) -> list[Choice]:
        # Whole edges may still be driven half in each direction; then the arcs decide.
        edges = _fractional(_edges(flows)) if self._network.instance.is_symmetric else []
        edges = edges or _fractional(_arcs(flows))
        if not edges:
            return []
        costs = self._network.apart
        edges.sort(
            key=lambda edge: (
                -edge.fraction * (costs[edge.tails[0], edge.heads[-1]] + self._network.short_arc) ** 0.5
            )
        )
        sets = sorted(_fractional(self._sets(flows)), key=lambda choice: -choice.fraction)
        proven = sorted(
            (c for c in edges + sets if c[:2] in self._scores), key=lambda c: -self._scores[c[:2]]
        )
        return list(dict.fromkeys(proven[: count // 3] + sets[: count // 3] + edges))[:count]

    def _sets(self, flows: Floats) -> Iterator[Choice]:
        """The number of routes, and the arcs inside clusters: for a whole side, its number of paths."""
        yield Choice((0,), tuple(range(1, self._network.size)), float(flows[0].sum()))
        for members in self._clusters:
            yield Choice(members, members, float(flows[np.ix_(members, members)].sum()))

    @cached_property
    def _clusters(self) -> list[tuple[int, ...]]:
        return [
            c for side in self._network.sides for c in _average_linkage(self._network.apart, side.nodes[1:])
        ]


def _average_linkage(costs: Floats, customers: Ints) -> Iterator[tuple[int, ...]]:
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
            yield groups[a]


def _edges(flows: Floats) -> Iterator[Choice]:
    for (i,), (j,), value in _arcs(np.triu(flows + flows.T)):
        yield Choice((i, j), (i, j), value)


def _arcs(flows: Floats) -> Iterator[Choice]:
    for i, j in np.argwhere(flows > tolerances.ZERO).tolist():
        yield Choice((i,), (j,), float(flows[i, j]))


def _fractional(choices: Iterable[Choice]) -> list[Choice]:
    return [choice for choice in choices if choice.fraction > tolerances.INTEGRALITY]
