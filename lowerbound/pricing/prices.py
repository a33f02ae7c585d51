"""From duals to the sides' pricing problems, and from their answers to a Lagrangian bound."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.labeling.graph import Search, SideGraph
from vrpb_or.lowerbound.master.cut_states import Small
from vrpb_or.lowerbound.master.lp import Master
from vrpb_or.lowerbound.master.proof import Proof
from vrpb_or.lowerbound.master.walks import Walks
from vrpb_or.lowerbound.network import Network
from vrpb_or.runtime.jit import lean_kernel


class Prices(ABC):
    """Reduced costs under any duals of the right signs; they need not come from an LP.

    A path pays `end_costs` by its side and its last vertex. `links` are columns that need no search.
    """

    end_costs: tuple[Floats, ...]
    links: Walks

    def __init__(self, network: Network, master: Master, arcs: Bools, duals: Floats) -> None:
        self.duals, self._network, self._rows = duals, network, master.rows
        size, self._row_duals = network.size, duals[master.core_rows :]
        terms = duals * np.where(duals > 0, master.lower, np.where(duals < 0, master.upper, 0))
        self._constant, self._magnitude = float(terms.sum()), float(np.abs(terms).sum() + np.abs(duals).sum())

        costs, rows = np.empty(arcs.shape), master.rows
        for side in network.sides if network.has_types else network.sides[:1]:
            own, row_duals = side.layer(costs), self._row_duals
            if network.has_types:
                row_duals = row_duals * rows.by_type(len(costs))[side.vehicle_type]
            _reduce(side.layer(network.own_costs), side.layer(arcs), network.is_pickup, duals, own)
            _reduce_by_rows(rows.marks, rows.denominators, row_duals, own)
        self.balances = np.zeros(size)
        self.balances[1 : master.core_rows - size + 1] = duals[size : master.core_rows]
        self.graphs = [
            SideGraph(outward, duals[side.nodes], rows.cut_states(self._row_duals, side.nodes))
            for side, outward in zip(network.sides, self._divide(costs), strict=True)
        ]

    def duals_for(self, master: Master) -> Floats:
        """These duals, for a master whose cuts have changed since."""
        if master.rows is self._rows:
            return self.duals
        known = dict(zip(map(id, self._rows.rows), self._row_duals.tolist(), strict=True))
        return np.append(
            self.duals[: master.core_rows], [known.get(id(row), 0.0) for row in master.rows.rows]
        )

    def lagrangian(self, least: Sequence[Floats]) -> float:
        """A bound on all solutions, if no path of a side costs less than is given for its end vertex.

        A solution costs at least the duals' constant plus its routes' reduced costs. Its routes have
        different last linehauls (or, without one, different first backhauls), and their number is capped.
        """
        gain = float(np.sort(self._gains(least))[: self._network.most_routes].sum())
        return self._constant + gain - tolerances.ROUNDING_MARGIN * (self._magnitude - gain)

    def proof(self, least: Sequence[Floats], value: float) -> Proof:
        covers, row_duals = self._rows.as_written(self.duals[: self._network.size], self._row_duals)
        covers, floors = self._feasible_duals(covers, least)
        return Proof(value, covers, floors, self._rows.rows, row_duals)

    @abstractmethod
    def _divide(self, costs: Floats) -> list[Floats]:
        """Set the end costs and the links, and return each side's outward costs."""

    @abstractmethod
    def _gains(self, least: Sequence[Floats]) -> Floats:
        """For each customer, the least reduced cost of the routes that are counted under it, or 0."""

    @abstractmethod
    def _feasible_duals(self, covers: Floats, least: Sequence[Floats]) -> tuple[Floats, Floats]:
        """The covers and the floors of a Proof."""


class Round(NamedTuple):
    """A pricing round. `value` is a bound, and `least` bounds the paths by end, only if it was exact."""

    prices: Prices
    least: tuple[Floats, ...]
    columns: Walks
    value: float
    search: Search  # the weakest of the sides'
    grids: tuple[int, int] | None = None  # as on a Proof

    @property
    def is_exact(self) -> bool:
        return self.search == Search.EXACT

    def proof(self) -> Proof:
        assert self.is_exact
        return replace(self.prices.proof(self.least, self.value), grids=self.grids)


@lean_kernel
def _reduce(plain: Floats, arcs: Bools, is_pickup: Bools, duals: Floats, costs: Floats) -> None:
    """Take the duals of the fleet and the covers off the arcs that they count."""
    size = len(costs)
    for tail in range(size):
        leaving = duals[tail] if tail == 0 or is_pickup[tail] else 0.0
        for head in range(size):
            entering = 0.0 if head == 0 or is_pickup[head] else duals[head]
            costs[tail, head] = plain[tail, head] - leaving - entering if arcs[tail, head] else math.inf


@lean_kernel
def _reduce_by_rows(marks: Small, denominators: Ints, row_duals: Floats, costs: Floats) -> None:
    size = len(costs)
    for row in range(len(row_duals)):
        dual = row_duals[row]
        if dual != 0 and denominators[row] == 0:
            for tail in range(size):
                if marks[0, row, tail]:
                    for head in range(size):
                        costs[tail, head] -= dual * marks[1, row, head]
