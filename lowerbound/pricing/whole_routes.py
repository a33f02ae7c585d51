"""Pricing whole routes on one side, for rules that couple a route's deliveries and pickups."""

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
        self.end_costs, self.links = (costs[:, 0],), NO_WALKS
        return [costs]

    def _gains(self, least: Sequence[Floats]) -> Floats:
        return np.minimum(least[0][1:], 0)

    def _feasible_duals(self, covers: Floats, least: Sequence[Floats]) -> tuple[Floats, Floats]:
        """Taking each end's gain off its cover leaves plain feasible duals of the same value."""
        gains = self._gains(least)
        last_counted = np.sort(gains)[self._network.most_routes - 1]
        floors = np.append(0.0, self.balances[1:] - np.minimum(gains, last_counted))
        return covers + np.append(last_counted, np.minimum(gains - last_counted, 0)), floors


class WholeRoutePricer(PathPricer):
    prices = RoutePrices

    def fix(self, node: Subproblem, exact: Round, gap: float, most_paths: int) -> None:
        graph = exact.prices.graphs[0].ending_with(
            np.where(node.arcs[:, 0], exact.prices.end_costs[0], np.inf)
        )
        if (ends := self._fix_side(node, 0, graph, gap, most_paths)) is not None:
            node.arcs[:, 0] &= ends < np.inf
