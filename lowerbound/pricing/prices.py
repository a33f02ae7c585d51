"""From duals to the sides' pricing problems, and from their answers to columns and a Lagrangian bound."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.labeling.graph import Search, SideGraph
from vrpb_or.lowerbound.master.cut_states import Small
from vrpb_or.lowerbound.master.lp import Master
from vrpb_or.lowerbound.master.walks import END, NO_WALKS, Walks
from vrpb_or.lowerbound.network import Network, Side
from vrpb_or.lowerbound.proof import Proof
from vrpb_or.runtime.jit import lean_kernel

_MOST_OVERLAP = (
    10.0  # of a new column: how many of the round's columns before it visit a customer, on average
)


class Prices:
    """Reduced costs under any duals of the right signs; they need not come from an LP.

    A route's reduced cost is that of its two paths plus its link's. The balance duals cancel along a
    route, and serve only to split the links' costs between the paths' ends: `end_costs` are such that no
    link costs less than its two ends together. With one side, a path's end cost is its way to the depot.
    """

    def __init__(self, network: Network, master: Master, arcs: Bools, duals: Floats) -> None:
        self.duals, self._network, self._rows = duals, network, master.rows
        size, self._row_duals = network.size, duals[master.core_rows :]
        terms = duals * np.where(duals > 0, master.lower, np.where(duals < 0, master.upper, 0))
        self._constant, self._magnitude = float(terms.sum()), float(np.abs(terms).sum() + np.abs(duals).sum())

        costs, rows = np.empty((size, size)), master.rows
        _reduce(
            network.costs,
            arcs,
            network.is_pickup,
            duals,
            rows.marks,
            rows.denominators,
            self._row_duals,
            costs,
        )
        self.balances = np.zeros(size)
        self.balances[1 : master.core_rows - size + 1] = duals[size : master.core_rows]
        if network.has_links:
            deliveries, pickups = (side.nodes for side in network.sides)
            self.link_costs = np.empty((len(deliveries), len(pickups)))
            self.end_costs: tuple[Floats, ...] = (np.empty(len(deliveries)), np.empty(len(pickups)))
            self._links = np.empty((size + 1, 2), np.int16)
            count = _split_links(
                costs, deliveries, pickups, self.balances, self.link_costs, *self.end_costs, self._links
            )
            self._links = self._links[:count]
        else:
            self.end_costs, self._links = (costs[:, 0],), NO_WALKS

        self.graphs = []
        for side, end_costs in zip(network.sides, self.end_costs, strict=True):
            outward = costs
            if network.has_links:
                outward = np.empty((len(side.nodes),) * 2)
                _gather(costs, side.nodes, side.is_pickup, end_costs, outward)
            self.graphs.append(
                SideGraph(outward, duals[side.nodes], rows.cut_states(self._row_duals, side.nodes))
            )

    def lagrangian(self, least: Sequence[Floats]) -> float:
        """A bound on all solutions, if no path of a side costs less than is given for its end vertex.

        A solution costs at least the duals' constant plus its routes' reduced costs. Its routes have
        different last linehauls (or, without one, different first backhauls), and their number is capped.
        """
        gain = float(np.sort(self._gains(least))[: self._network.most_routes].sum())
        return self._constant + gain - tolerances.ROUNDING_MARGIN * (self._magnitude - gain)

    def proof(self, least: Sequence[Floats], value: float) -> Proof:
        network = self._network
        covers, row_duals = self._rows.as_written(self.duals[: network.size], self._row_duals)
        floors = np.zeros(network.size)
        if network.has_links:
            for side, found, end_costs in zip(network.sides, least, self.end_costs, strict=True):
                floors[side.nodes] = np.where(end_costs < math.inf, found - end_costs, 0)
        else:
            # Taking each end's gain off its cover leaves plain feasible duals of the same value.
            gains = self._gains(least)
            last_counted = np.sort(gains)[network.most_routes - 1]
            covers += np.append(last_counted, np.minimum(gains - last_counted, 0))
            floors[1:] = self.balances[1:] - np.minimum(gains, last_counted)
        return Proof(value, covers, floors, self._rows.rows, row_duals)

    def negative_links(self) -> Walks:
        """The best link of each customer, where its reduced cost is negative."""
        return self._links

    def _gains(self, least: Sequence[Floats]) -> Floats:
        if not self._network.has_links:
            return np.minimum(least[0][1:], 0)
        gains = np.zeros(self._network.size - 1)
        _gain_by_end(self.link_costs, least[0], least[1], self.end_costs[0], self.end_costs[1], gains)
        return gains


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


def as_walks(network: Network, side: Side, paths: Walks, most: int) -> Walks:
    """The first outward paths that overlap little, as the master's columns."""
    walks = np.full((min(most, len(paths)), paths.shape[1] + 2), END, np.int16)
    visits = np.zeros(len(side.nodes), np.int64)
    count = _choose(paths, side.nodes, side.is_pickup, not network.has_links, _MOST_OVERLAP, visits, walks)
    return walks[:count]


@lean_kernel
def _choose(
    paths: Walks,
    nodes: Ints,
    is_reversed: bool,
    is_closed: bool,
    most_overlap: float,
    visits: Ints,
    walks: Walks,
) -> int:
    count = 0
    for row in range(len(paths)):
        stops = overlap = 0
        while stops < paths.shape[1] and paths[row, stops] != END:
            overlap, stops = overlap + visits[paths[row, stops]], stops + 1
        if count < len(walks) and overlap <= most_overlap * stops:
            for place in range(stops):
                visits[paths[row, place]] += 1
                walks[count, stops - 1 - place if is_reversed else place + 1] = nodes[paths[row, place]]
            walks[count, stops if is_reversed else 0] = 0
            if is_closed:
                walks[count, stops + 1] = 0
            count += 1
    return count


@lean_kernel
def _reduce(
    plain: Floats,
    arcs: Bools,
    is_pickup: Bools,
    duals: Floats,
    marks: Small,
    denominators: Ints,
    row_duals: Floats,
    costs: Floats,
) -> None:
    """Take the duals of the fleet, the covers and the arc rows off the arcs that they count."""
    size = len(costs)
    for tail in range(size):
        leaving = duals[tail] if tail == 0 or is_pickup[tail] else 0.0
        for head in range(size):
            entering = 0.0 if head == 0 or is_pickup[head] else duals[head]
            costs[tail, head] = plain[tail, head] - leaving - entering if arcs[tail, head] else math.inf
    for row in range(len(row_duals)):
        dual = row_duals[row]
        if dual != 0 and denominators[row] == 0:
            for tail in range(size):
                if marks[0, row, tail]:
                    for head in range(size):
                        costs[tail, head] -= dual * marks[1, row, head]


@lean_kernel
def _gather(costs: Floats, nodes: Ints, is_reversed: bool, end_costs: Floats, outward: Floats) -> None:
    for tail in range(len(nodes)):
        for head in range(1, len(nodes)):
            start, end = np.uint64(nodes[tail]), np.uint64(nodes[head])
            outward[tail, head] = costs[end, start] if is_reversed else costs[start, end]
        outward[tail, 0] = end_costs[tail] if tail else math.inf


@lean_kernel
def _split_links(
    costs: Floats,
    deliveries: Ints,
    pickups: Ints,
    balances: Floats,
    link_costs: Floats,
    delivery_ends: Floats,
    pickup_ends: Floats,
    negative: Walks,
) -> int:
    """Move all of the links' costs that can be moved onto the paths' ends; the depot's stay 0.

    A customer without a link gets an infinite end cost. Lists each customer's best link if it is negative.
    """
    count = 0
    for row in range(len(deliveries)):
        last, least, best = deliveries[row], math.inf, 0
        for column in range(len(pickups)):
            link_costs[row, column] = costs[last, np.uint64(pickups[column])]
            price = link_costs[row, column] + balances[last] - balances[np.uint64(pickups[column])]
            if price < least:
                least, best = price, pickups[column]
        if least < -tolerances.REDUCED_COST:
            negative[count, 0], negative[count, 1], count = last, best, count + 1
        delivery_ends[row] = least / 2 - balances[last] if row and least < math.inf else 0.0
    pickup_ends[0] = 0.0
    for column in range(1, len(pickups)):
        first, least, best, pickup_ends[column] = pickups[column], math.inf, 0, math.inf
        for row in range(len(deliveries)):
            pickup_ends[column] = min(pickup_ends[column], link_costs[row, column] - delivery_ends[row])
            price = link_costs[row, column] + balances[np.uint64(deliveries[row])] - balances[first]
            if price < least:
                least, best = price, deliveries[row]
        if least < -tolerances.REDUCED_COST:
            negative[count, 0], negative[count, 1], count = best, first, count + 1
    for row in range(1, len(deliveries)):
        delivery_ends[row] = math.inf
        for column in range(len(pickups)):
            if link_costs[row, column] < math.inf:
                delivery_ends[row] = min(delivery_ends[row], link_costs[row, column] - pickup_ends[column])
    return count


@lean_kernel
def _gain_by_end(
    link_costs: Floats,
    least_delivery: Floats,
    least_pickup: Floats,
    delivery_ends: Floats,
    pickup_ends: Floats,
    gains: Floats,
) -> None:
    """Lower `gains` to the least reduced cost of a route by its last linehaul, then by its first backhaul."""
    for row in range(len(least_delivery)):
        delivery = least_delivery[row] - delivery_ends[row]
        for column in range(len(least_pickup)):
            if link_costs[row, column] < math.inf:
                end = row - 1 if row else len(least_delivery) + column - 2
                cost = delivery + link_costs[row, column] + least_pickup[column] - pickup_ends[column]
                gains[end] = min(gains[end], cost)
