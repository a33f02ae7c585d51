"""A bound for large instances: subgradient ascent on a Lagrangian over q-paths, with no LP.

The covers and the linehauls' balance rows are dualised. What is left takes at most one path per end
customer, as many as the loads need, and lets each pickup path choose its cheapest link. Steps use a sparse
graph and a coarse grid, which give no bound; every so often a pass over all arcs, with loads rounded
down, gives one, and hands the arcs that it used to the sparse graph.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.early.qpaths import LARGEST_PRIZE, QPaths
from vrpb_or.lowerbound.master.proof import Proof
from vrpb_or.lowerbound.network import Network, Side
from vrpb_or.problem.feasibility import vehicles_needed
from vrpb_or.runtime.budget import Budget

_NEIGHBOURS = 8
# Grid units for a stop of mean load: in the first steps, and in the later ones and the passes.
_COARSE_UNITS, _FINE_UNITS = 6, 100
_FINEST_GRID = 2000
_MOMENTUM, _MEMORY = 0.9, 0.99  # Adam's two rates of decay
_AVERAGING = 0.02  # the least weight of a new point in the running mean
_PASS_SHARE = 0.25  # arcs scanned by the passes for each one scanned by the steps


class _Phase(NamedTuple):
    """A part of the climb. Its rate, a share of a customer's dual, falls from the first to the last."""

    share: float
    is_fine: bool
    first_rate: float
    last_rate: float


# The second leg settles early, so that a run that is interrupted has a useful bound.
_PHASES = (
    _Phase(0.08, False, 0.03, 0.005),
    _Phase(0.12, True, 0.01, 0.001),
    _Phase(0.8, True, 0.005, 0.0002),
)


def estimate_duals(network: Network) -> Floats:
    """A customer's price is about a short arc, plus its share of the trips to and from the depot."""
    covers, empty_returns = np.zeros(network.size), _empty_returns(network)
    costs = np.minimum(network.costs, network.scaled_cost)
    is_backhaul = network.instance.is_backhaul[: network.size]
    if network.has_types:
        trips = np.min(
            [
                (c[0] + c[:, 0]) / 2 / s.capacity
                for s, c in zip(network.sides, network.own_costs, strict=True)
            ],
            axis=0,
        )
        trips = np.minimum(trips * network.distinct_sides[0].capacity, network.scaled_cost)
    else:
        trips = np.minimum(costs[0], costs[:, 0])
    trips = trips * np.where(is_backhaul, 1 - empty_returns, 1 + empty_returns)
    for side in network.distinct_sides:
        if len(side.nodes) > 1:
            nearest = np.sort(side.outward(costs)[:, 1:], axis=0)[: min(3, len(side.nodes) - 1)].mean(axis=0)
            covers[side.nodes[1:]] = 0.8 * nearest + (trips[side.nodes] * side.loads / side.capacity)[1:]
    return covers


def _empty_returns(network: Network) -> float:
    """From 0 to 1: how far deliveries outweigh pickups, and so have to pay for the way back too."""
    deliveries, pickups = network.instance.side_loads.sum(axis=1, dtype=np.float64).tolist()
    return min(1.0, max(0.0, 2.5 * (1 - pickups / deliveries))) if deliveries else 0.0


class _ChosenPaths(NamedTuple):
    """One side's answer: a path for each of the `ends`, at `value` in all."""

    ends: Ints
    value: float
    count_dual: float  # what one more path is worth, where the limits on their number bind
    gains: Floats  # by vertex: how far its path lies below that, or 0


class _SideSearch:
    def __init__(self, network: Network, side: Side, counts_paths: bool) -> None:
        self.side = side
        self.costs = side.outward(np.where(network.arcs, network.costs, np.inf))
        self.costs[:, 0] = np.inf
        instance = network.instance
        self.fewest, self.most = vehicles_needed(instance, side.nodes[1:]), network.most_routes
        if not side.is_pickup and not instance.rules.allow_backhaul_only:
            self.fewest = network.fewest_routes
        if not counts_paths:
            self.fewest *= not side.is_pickup and instance.rules.fleet == "exact"
        self.used: Bools = np.zeros(self.costs.shape, np.bool_)
        self.used[0] = True
        nearest = np.argsort(self.costs[1:], axis=0)[:_NEIGHBOURS] + 1
        self.used[nearest, np.arange(len(self.costs))] = True

        coarse, fine = (
            min(side.capacity, 1 + min(_FINEST_GRID, int(units * side.mean_stops)))
            for units in (_COARSE_UNITS, _FINE_UNITS)
        )
        self.full = QPaths(side, fine, rounds_down=True)
        self.full.use_arcs(self.costs)
        self.sparse = QPaths(side, coarse, rounds_down=False)
        self.grid = fine
        self.take_used_arcs()

    def refine(self) -> None:
        self.sparse = QPaths(self.side, self.grid, rounds_down=True)
        self.take_used_arcs()

    def take_used_arcs(self) -> None:
        self.sparse.use_arcs(np.where(self.used, self.costs, np.inf))

    def choose(self, costs: Floats) -> _ChosenPaths:
        """Every negative path, but no fewer and no more than a solution can have."""
        order = 1 + np.argsort(costs[1:], kind="stable")
        negative = int((costs[1:] < 0).sum())
        count = min(max(negative, self.fewest), self.most)
        dual = 0.0 if count == negative else float(costs[order[count - 1]])
        gains = np.minimum(costs - dual, 0)
        gains[0] = 0
        return _ChosenPaths(order[:count], float(costs[order[:count]].sum()), dual, gains)


class Ascent:
    """`covers` are the customers' duals. `ends[l]` is what ending a path at linehaul l costs.

    `counts_paths` asks for as many paths as the loads need. That is a cut, so the bound may then pass LoBnd.
    """

    def __init__(self, network: Network, budget: Budget, *, counts_paths: bool) -> None:
        self._network, self._budget = network, budget
        self._searches = [_SideSearch(network, side, counts_paths) for side in network.sides]
        self._links = network.costs[
            network.link_ends
        ]  # a barred link counts as a very dear one, which relaxes
        self._links[0, 0] = np.inf
        self._links[0] = np.where(network.arcs[0, network.sides[1].nodes], self._links[0], np.inf)
        self._links_by_pickup = np.ascontiguousarray(self._links.T)
        self.covers = np.minimum(estimate_duals(network), LARGEST_PRIZE)
        self._ends = self._links.min(axis=1)
        self._ends[1:] += _empty_returns(network) * (self._links[1:, 0] - self._ends[1:])
        self._ends[0] = 0

    def ascend(self, steps: int, seconds: float) -> Iterator[Proof]:
        """Take `steps` steps, or as many as fit in `seconds`, and yield the bounds on the way."""
        end = self._budget.elapsed + seconds
        for number, leg in enumerate(_PHASES):
            if leg.is_fine:
                for search in self._searches:
                    search.refine()
            share_of_rest = leg.share / sum(later.share for later in _PHASES[number:])
            yield from self._walk(
                leg, leg.share * steps, share_of_rest * max(1e-3, end - self._budget.elapsed)
            )

    def _walk(self, leg: _Phase, steps: float, seconds: float) -> Iterator[Proof]:
        """Steps by the rule of Adam (Kingma and Ba, 2015), which gives each dual a step size of its own."""
        budget, size, linehauls = self._budget, self._network.size, self._network.sides[0].nodes
        begin, point = budget.elapsed, np.concatenate((self.covers, self._ends))
        scale = np.abs(self.covers) + np.median(np.abs(self.covers))
        scale = np.concatenate((scale, 2 * scale[linehauls] + 0.3 * self._network.costs[linehauls, 0]))
        highest = np.concatenate((np.full(size, LARGEST_PRIZE), self._links[:, 0]))
        mean, square, average = np.zeros(len(point)), np.zeros(len(point)), point.copy()
        credit, progress, step = 0.0, 0.0, 0
        while progress < 1:
            step += 1
            slope = self._slope(point[:size], point[size:])
            mean += (1 - _MOMENTUM) * (slope - mean)
            square += (1 - _MEMORY) * (slope * slope - square)
            rate = leg.first_rate * (leg.last_rate / leg.first_rate) ** progress
            point += rate * scale * mean / np.sqrt(square / (1 - _MEMORY**step) + 0.1)
            point = np.clip(point, -LARGEST_PRIZE, highest)
            # The points zigzag around the ridge; their running mean lies nearer to it.
            average += max(_AVERAGING, step**-0.6) * (point - average)

            progress = max(step / steps, (budget.elapsed - begin) / seconds)
            credit += _PASS_SHARE * sum(search.sparse.work for search in self._searches)
            if credit > sum(search.full.work for search in self._searches) or (progress >= 1 and leg.is_fine):
                credit = 0
                yield self._prove(average)
        self.covers, self._ends = average[:size], average[size:]

    def _solve(
        self, covers: Floats, ends: Floats, *, fully: bool
    ) -> tuple[list[_ChosenPaths], Floats, list[Floats], Ints]:
        """The subproblem: both sides' choices, their visits by node, the end costs and the links."""
        through = self._links_by_pickup - ends
        linked_to = through.argmin(axis=1)
        end_costs = [ends, through[np.arange(len(through)), linked_to]]
        choices, visits = [], np.zeros(len(covers))
        for search, costs in zip(self._searches, end_costs, strict=True):
            paths, nodes = search.full if fully else search.sparse, search.side.nodes
            choices.append(search.choose(paths.least_costs(covers[nodes], self._budget) + costs))
            visits[nodes] = paths.trace(choices[-1].ends, search.used)
        return choices, visits, end_costs, linked_to

    def _slope(self, covers: Floats, ends: Floats) -> Floats:
        (deliveries, pickups), visits, _, linked_to = self._solve(covers, ends, fully=False)
        count = len(self._ends)
        balance = np.bincount(deliveries.ends, minlength=count) - np.bincount(
            linked_to[pickups.ends], minlength=count
        )
        visits[0], balance[0] = 1, 0
        return np.concatenate((1 - visits, balance))

    def _prove(self, point: Floats) -> Proof:
        """A solution has at most one path per end, and no link costs less than its two end costs.

        Lowering each end's dual by its path's gain leaves plain feasible duals of the same value.
        """
        covers, ends = np.split(point.copy(), [self._network.size])
        ends = np.append(0.0, np.minimum(ends, self._links[:, 0])[1:])
        choices, _, end_costs, _ = self._solve(covers, ends, fully=True)
        value = float(covers.sum()) + sum(choice.value for choice in choices)
        value -= tolerances.ROUNDING_MARGIN * (float(np.abs(point).sum()) + abs(value))
        floors = np.zeros(len(covers))
        for search, choice, costs in zip(self._searches, choices, end_costs, strict=True):
            search.take_used_arcs()
            covers[search.side.nodes] += choice.gains
            floors[search.side.nodes[1:]] = -costs[1:]
        deliveries, pickups = self._searches
        path_duals = (choices[0].count_dual, choices[1].count_dual)
        return Proof(value, covers, floors, path_duals=path_duals, grids=(deliveries.grid, pickups.grid))
