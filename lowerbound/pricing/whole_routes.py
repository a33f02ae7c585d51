"""Pricing whole routes on one side for each vehicle type, where a route's two halves are not independent."""

from collections.abc import Sequence

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.lowerbound.master.walks import NO_WALKS
from vrpb_or.lowerbound.pricing import Subproblem
from vrpb_or.lowerbound.pricing.paths import PathPricer
from vrpb_or.lowerbound.pricing.prices import Prices, Round


class RoutePrices(Prices):
    """A path's end cost is its way to the depot."""

    def _divide(self, costs: Floats) -> list[Floats]:
        layers = [side.layer(costs) for side in self._network.sides]
        self.end_costs, self.links = tuple(layer[:, 0] for layer in layers), NO_WALKS
        return layers

    def _gains(self, least: Sequence[Floats]) -> Floats:
        gains: Floats = np.min(least, axis=0, initial=0)[1:]
        return gains

    def _feasible_duals(self, covers: Floats, least: Sequence[Floats]) -> tuple[Floats, Floats]:
        """Taking each end's gain off its cover leaves plain feasible duals of the same value."""
        gains = self._gains(least)
        last_counted = np.sort(gains)[self._network.most_routes - 1]
        floors = np.append(0.0, self.balances[1:] - np.minimum(gains, last_counted))
        return covers + np.append(last_counted, np.minimum(gains - last_counted, 0)), floors


class WholeRoutePricer(PathPricer):
    prices = RoutePrices

    def fix(self, node: Subproblem, exact: Round, gap: float, most_paths: int) -> None:
        for index, side in enumerate(self._network.sides):
            homeward = side.layer(node.arcs)[:, 0]
            graph = exact.prices.graphs[index].ending_with(
                np.where(homeward, exact.prices.end_costs[index], np.inf)
            )
            if (ends := self._fix_side(node, index, graph, gap, most_paths)) is not None:
                homeward &= ends < np.inf
