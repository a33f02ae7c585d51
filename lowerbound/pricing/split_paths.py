"""Pricing a classic route in three pieces: a delivery path, a link and a pickup path."""

import math
from collections.abc import Sequence

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.master.walks import Walks
from vrpb_or.lowerbound.pricing import Subproblem
from vrpb_or.lowerbound.pricing.paths import PathPricer
from vrpb_or.lowerbound.pricing.prices import Prices, Round
from vrpb_or.runtime.jit import lean_kernel


class SplitPrices(Prices):
    """The balance duals cancel along a route, and only serve to split the links' costs between the paths.

    The `end_costs` are such that no link costs less than its two ends together.
    """

    def _divide(self, costs: Floats) -> list[Floats]:
        sides, links = self._network.sides, np.empty((len(costs) + 1, 2), np.int16)
        deliveries, pickups = (side.nodes for side in sides)
        self.link_costs = np.empty((len(deliveries), len(pickups)))
        self.end_costs = ends = (np.empty(len(deliveries)), np.empty(len(pickups)))
        count = _split_links(costs, deliveries, pickups, self.balances, self.link_costs, *ends, links)
        self.links, outward = links[:count], [np.empty((len(side.nodes),) * 2) for side in sides]
        for side, end_costs, part in zip(sides, ends, outward, strict=True):
            _gather(costs, side.nodes, side.is_pickup, end_costs, part)
        return outward

    def _gains(self, least: Sequence[Floats]) -> Floats:
        gains = np.zeros(self._network.size - 1)
        _gain_by_end(self.link_costs, least[0], least[1], self.end_costs[0], self.end_costs[1], gains)
        return gains

    def _feasible_duals(self, covers: Floats, least: Sequence[Floats]) -> tuple[Floats, Floats]:
        floors = np.zeros(len(covers))
        for side, found, end_costs in zip(self._network.sides, least, self.end_costs, strict=True):
            floors[side.nodes] = np.where(end_costs < math.inf, found - end_costs, 0)
        return covers, floors


class SplitPathPricer(PathPricer):
    prices = SplitPrices

    def fix(self, node: Subproblem, exact: Round, gap: float, most_paths: int) -> None:
        network, prices = self._network, exact.prices
        assert isinstance(prices, SplitPrices)
        link_costs = np.where(node.arcs[network.link_ends], prices.link_costs, np.inf)
        # No path to each end vertex costs less, before its link. The first side's sharpen the second's links.
        least = [
            np.where(ends < np.inf, found - ends, np.inf)
            for found, ends in zip(exact.least, prices.end_costs, strict=True)
        ]
        for index in sorted((0, 1), key=lambda i: (node.pools[i] is None, len(network.sides[i].nodes))):
            end_costs = ((link_costs.T if index else link_costs) + least[1 - index]).min(axis=1)
            sharper = self._fix_side(
                node, index, prices.graphs[index].ending_with(end_costs), gap, most_paths
            )
            least[index] = least[index] if sharper is None else sharper
        node.arcs[network.link_ends] &= least[0][:, None] + link_costs + least[1] < gap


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
