"""From a dual point to the two sides' pricing problems, and from their answers to a Lagrangian bound."""

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.cuts import states
from vrpb_or.lowerbound.master.lp import Master
from vrpb_or.lowerbound.master.walks import END, NO_WALKS, Walks
from vrpb_or.lowerbound.network import Network, Side
from vrpb_or.lowerbound.pricing.graph import SideGraph
from vrpb_or.lowerbound.proof import Proof


class Prices:
    """Reduced costs under any duals of the right signs; they need not come from an LP.

    A route's reduced cost is that of its two paths plus its link's. The balance duals cancel along a
    route, and serve only to split the links' costs between the paths' ends: `end_costs` are such that no
    link costs less than its two ends together, and `link_slack` is the rest.
    """

    def __init__(self, network: Network, master: Master, arcs: Bools, duals: Floats) -> None:
        self.duals, self._network, self._rows = duals, network, master.rows.rows
        size, extra = network.size, duals[master.core_rows :]
        terms = duals * np.where(duals > 0, master.lower, np.where(duals < 0, master.upper, 0))
        self._constant = float(terms.sum())
        self._magnitude = float(np.abs(terms).sum() + np.abs(duals).sum())

        covers = duals[:size]
        costs = network.costs - covers * network.is_linehaul - (covers * network.is_backhaul)[:, None]
        costs[0] -= duals[0]
        master.rows.subtract_arc_duals(extra, costs)
        costs[~arcs] = np.inf

        balances = np.concatenate(([0.0], duals[size : master.core_rows]))
        deliveries, pickups = network.sides
        self.link_costs: Floats = costs[network.link_ends]
        plain = (-balances[deliveries.nodes], balances[pickups.nodes])
        self.potentials = (-plain[0], -plain[1])  # what the LP takes a path to each end to be worth
        self._link_prices = self.link_costs - plain[0][:, None] - plain[1]
        self.end_costs = _raised_ends(self._link_prices, *plain)
        self.link_slack: Floats = self.link_costs - self.end_costs[0][:, None] - self.end_costs[1]

        penalties = -extra[master.rows.cut_rows]
        self.graphs = []
        for side, end_costs in zip(network.sides, self.end_costs, strict=True):
            has_link = (self.link_costs < np.inf).any(axis=0 if side.is_pickup else 1)
            on_side = network.is_backhaul[master.rows.cuts.members[:, 0]] == side.is_pickup
            active = np.flatnonzero(on_side & (penalties > 0))
            active = active[np.argsort(-penalties[active], kind="stable")]  # so that tests end early
            outward = side.outward(costs)
            outward[1:, 0] = np.where(has_link, end_costs, np.inf)[1:]
            packed = states.pack(master.rows.cuts, active, penalties[active], side.nodes)
            self.graphs.append(SideGraph(outward, covers[side.nodes], packed))

    def lagrangian(self, least_delivery: Floats, least_pickup: Floats) -> float:
        """A bound on all solutions, if no path costs less than is given for its end vertex.

        A solution costs at least the duals' constant plus its routes' reduced costs. Its routes have
        different last linehauls (or, without one, different first backhauls), and their number is capped.
        """
        routes = least_delivery[:, None] + self.link_slack + least_pickup
        by_end = np.concatenate((routes[1:].min(axis=1), routes[0, 1:]))
        gain = float(np.sort(np.minimum(by_end, 0))[: self._network.most_routes].sum())
        return self._constant + gain - tolerances.ROUNDING_MARGIN * (self._magnitude - gain)

    def proof(self, least_delivery: Floats, least_pickup: Floats, value: float) -> Proof:
        network = self._network
        floors = np.zeros(network.size)
        for side, least, end_costs in zip(
            network.sides, (least_delivery, least_pickup), self.end_costs, strict=True
        ):
            floors[side.nodes] = least - end_costs
        return Proof(
            value, self.duals[: network.size], floors, self._rows, self.duals[2 * network.size - 1 :]
        )

    def negative_links(self) -> Walks:
        """The best link of each customer, where its reduced cost is negative."""
        prices = self._link_prices
        if prices.min() >= -tolerances.REDUCED_COST:
            return NO_WALKS
        best = np.zeros(prices.shape, np.bool_)
        best[np.arange(prices.shape[0]), prices.argmin(axis=1)] = True
        best[prices.argmin(axis=0), np.arange(prices.shape[1])] = True
        return links(self._network, *np.nonzero(best & (prices < -tolerances.REDUCED_COST)))


def links(network: Network, delivery_ends: Ints, pickup_ends: Ints) -> Walks:
    deliveries, pickups = network.sides
    return np.column_stack((deliveries.nodes[delivery_ends], pickups.nodes[pickup_ends])).astype(np.int16)


def as_walks(side: Side, paths: Walks) -> Walks:
    """Outward paths of vertices as the master's columns."""
    nodes = np.append(side.nodes, END).astype(np.int16)
    walks = np.zeros((len(paths), paths.shape[1] + 1), np.int16)
    walks[:, 1:] = nodes[paths]
    if side.is_pickup:
        places = (paths != END).sum(axis=1)[:, None] - np.arange(walks.shape[1])
        walks = np.where(places >= 0, walks[np.arange(len(walks))[:, None], places], np.int16(END))
    return walks


def _raised_ends(link_prices: Floats, delivery: Floats, pickup: Floats) -> tuple[Floats, Floats]:
    """Move all of the links' reduced costs that can be moved onto the paths' ends; the depot's stay 0."""

    def least(prices: Floats) -> Floats:
        lowest: Floats = prices.min(axis=1)
        lowest[0] = 0
        return np.where(lowest < np.inf, lowest, 0)

    first = least(link_prices) / 2
    onto_pickups = least(link_prices.T - first)
    return delivery + least(link_prices - onto_pickups), pickup + onto_pickups
