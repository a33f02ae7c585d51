"""What the two pricers of paths share: searching each side, and fixing and enumerating it.

Under the duals of an exact round, a solution costs at least that round's bound plus the reduced cost of
any one of its routes. So a route whose reduced cost fills the gap to the cutoff is in no better solution.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.lowerbound.labeling.enumeration import bytes_per_path, enumerate_paths
from vrpb_or.lowerbound.labeling.graph import Found, Search, SideGraph
from vrpb_or.lowerbound.labeling.labeler import ArcBounds, Labeler
from vrpb_or.lowerbound.labeling.neighbourhoods import Neighbourhoods
from vrpb_or.lowerbound.labeling.passes import Means, PricingTooHard
from vrpb_or.lowerbound.labeling.tuning import EFFORT_PER_WORK
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.lp import LpSolution
from vrpb_or.lowerbound.master.rows import ArcRow
from vrpb_or.lowerbound.master.walks import END, Walks
from vrpb_or.lowerbound.network import Network, Side
from vrpb_or.lowerbound.pricing import Subproblem
from vrpb_or.lowerbound.pricing.pool import Pool
from vrpb_or.lowerbound.pricing.prices import Prices, Round
from vrpb_or.runtime.jit import lean_kernel

_PATHS_PER_ROUND = 60  # on each side, or more if
_VISITS_PER_ROUND = 2.5  # it takes more to visit each customer so often
_LARGE_SIDE = 120  # vertices, beyond which the visits grow with the side, as each LP solve gets dear,
_MOST_VISITS = 8.0  # up to so many
_MOST_OVERLAP = 18.0  # how many of the round's earlier columns may visit a new one's customers, on average
_PATIENCE = 3  # times its last work, after which an exact search gives way to a beam
_RETRY_MARGIN = 2  # an enumeration needs this many times the room in which the last one failed
_EFFORT_PER_PATH = 1e-6
_UNFORESEEN = 3  # an enumeration without a forecast gets this many times less room
_NARROWINGS = 5  # a forecast starts from a gap that is narrowed so often,
_NARROWING = 0.8  # by this factor each time,
_SAMPLE = 16  # and takes this many times fewer paths than the enumeration may
_USUAL_GROWTH = 2.2  # of the paths from one such gap to the next, at least
_SMALL_POOL = 300_000  # partial paths, for a side that takes little of the pricing


class PathPricer(ABC):
    """An exact search that takes more than `most_work` raises PricingTooHard."""

    builds_paths = True
    prices: type[Prices]

    def __init__(self, network: Network, means: Means) -> None:
        self._network, self._means, self.most_work = network, means, math.inf
        self.is_bound_wanted = False  # from the next round, if that takes not much more work than usual

    # Both take long to set up on a large instance, whose time may be up before it prices a path.
    @cached_property
    def neighbourhoods(self) -> Neighbourhoods:
        parameters = self._means.parameters
        first_size, whole = parameters.pricing.first_neighbours, parameters.use.elementary_sides
        return Neighbourhoods(self._network, first_size, small_sides_whole=whole)

    @cached_property
    def labelers(self) -> list[Labeler]:
        return [
            Labeler(self._network, side, self.neighbourhoods, self._means) for side in self._network.sides
        ]

    def price(self, node: Subproblem, duals: Floats, search: Search, spare_effort: float) -> Round:
        network, prices = self._network, self.prices(self._network, node.master, node.arcs, duals)
        allowance = spare_effort / EFFORT_PER_WORK / (len(network.sides) if network.has_types else 1)
        found = [
            self._search(*side, search, allowance)
            for side in zip(self.labelers, node.pools, prices.graphs, strict=True)
        ]
        self.is_bound_wanted = False
        columns = [_as_walks(network, side, f.paths) for side, f in zip(network.sides, found, strict=True)]
        least, weakest = tuple(side.least for side in found), min(side.search for side in found)
        return Round(prices, least, walks.stack(prices.links, *columns), prices.lagrangian(least), weakest)

    def as_paths(self, solution: LpSolution) -> LpSolution:
        return solution

    def missing_cuts(self, solution: LpSolution) -> list[ArcRow]:
        return []

    @abstractmethod
    def fix(self, node: Subproblem, exact: Round, gap: float, most_paths: int) -> None:
        """Drop the arcs and paths beyond the gap. Enumerate a side if `most_paths` partial paths do."""

    def _search(
        self, labeler: Labeler, pool: Pool | None, graph: SideGraph, search: Search, allowance: float
    ) -> Found:
        if pool is None:
            return self._label(labeler, graph, search, allowance)
        if self.is_bound_wanted or pool.work(graph, Search.EXACT) <= allowance:
            search = Search.EXACT
        self._means.statistics.effort += EFFORT_PER_WORK * pool.work(graph, search)
        return pool.price(graph, search)

    def _label(self, labeler: Labeler, graph: SideGraph, search: Search, allowance: float) -> Found:
        """An exact search that runs away gives way to a beam. If it was asked for, that must find a path.

        Duals make a search run away while columns that would calm them are missing.
        """
        parameters, tuning = self._means.parameters, labeler.tuning
        harder = Search.EXACT if self.is_bound_wanted else tuning.hardest_within(allowance, search)
        patience, is_needed = _PATIENCE * tuning.expected_exact_work, search == Search.EXACT
        patience = max(patience, parameters.pricing.giving_way_from) if is_needed else patience + allowance
        may_give_way = not is_needed or (parameters.use.giving_way and patience < self.most_work)
        if harder == Search.EXACT and may_give_way:
            with suppress(PricingTooHard):
                return labeler.price(graph, harder, min(patience, self.most_work))
            if not is_needed:
                return labeler.price(graph, min(Search.WIDE, tuning.hardest_within(allowance, search)))
            labeler.note_runaway()
            if len((found := labeler.price(graph, Search.WIDE)).paths):
                return found
        return labeler.price(graph, harder, self.most_work)

    def _fix_side(
        self, node: Subproblem, index: int, graph: SideGraph, gap: float, most_paths: int
    ) -> Floats | None:
        """Returns the least cost of a path within the gap to each end vertex, if that was found."""
        labeler, pool = self.labelers[index], node.pools[index]
        graph.costs[:, 1:][~labeler.side.outward(node.arcs)[:, 1:]] = np.inf
        if pool is None:
            if (bounds := labeler.bound_arcs(graph, gap)) is None:
                return None
            used, least = bounds.used, bounds.least
            graph.costs[:, 1:][~used[:, 1:]] = np.inf
            others = (other for other, pool in zip(self.labelers, node.pools, strict=True) if pool is None)
            if 10 * labeler.tuning.exact_work < max(other.tuning.exact_work for other in others):
                most_paths = min(most_paths, _SMALL_POOL)
            pool = self._enumerate(labeler, graph, bounds, gap, most_paths)
        if pool is not None:
            node.pools[index], used, least = pool.within(graph, gap)
        labeler.side.forbid_unused(node.arcs, used)
        return least

    def _enumerate(
        self, labeler: Labeler, graph: SideGraph, bounds: ArcBounds, gap: float, most_paths: int
    ) -> Pool | None:
        budget, memory, statistics = self._means[:3]
        most = min(most_paths, int(memory / 2 / bytes_per_path(labeler.side, len(graph.cuts.bias))))
        true_costs, are_routes = labeler.side.outward(self._network.own_costs), not self._network.has_links

        def within(gap: float, most: int) -> tuple[Walks | None, int]:
            found = enumerate_paths(
                graph, labeler.limits, true_costs, bounds, gap, most, budget, are_routes=are_routes
            )
            statistics.effort += _EFFORT_PER_PATH * found[1]
            return found

        labels, parameters = int(bounds.completions.labels.filled.sum()), self._means.parameters
        if most >= parameters.pricing.forecast_from and parameters.use.forecast:
            if _forecast(within, gap, most // _SAMPLE) > most:
                return None
        elif (most := most // _UNFORESEEN) <= _RETRY_MARGIN * labeler.tuning.paths_per_label * labels:
            return None
        if (paths := within(gap, most)[0]) is None:
            labeler.tuning.paths_per_label = most / labels
            return None
        statistics.paths_enumerated += len(paths)
        return Pool(paths)


def _forecast(within: Callable[[float, int], tuple[Walks | None, int]], gap: float, sample: int) -> float:
    """The partial paths within the gap, from how their number grows over narrower gaps."""
    earlier = count = 0
    for steps in range(_NARROWINGS, 0, -1):
        paths, count = within(gap * _NARROWING**steps, sample)
        if paths is None or (earlier and _USUAL_GROWTH * count > sample):
            return float(count * max(_USUAL_GROWTH, count / (earlier or count)) ** steps)
        earlier = count
    return _USUAL_GROWTH * count


def _as_walks(network: Network, side: Side, paths: Walks) -> Walks:
    """The first outward paths that overlap little, as the master's columns."""
    visits = min(_MOST_VISITS, _VISITS_PER_ROUND * max(1, len(side.nodes) / _LARGE_SIDE))
    most = max(_PATHS_PER_ROUND, int(visits * len(side.nodes) / max(5, side.mean_stops)))
    if network.has_types:
        most = int(most / math.sqrt(len(network.sides)))
    columns = np.full((min(most, len(paths)), paths.shape[1] + 2 + 2 * network.has_types), END, np.int16)
    columns[:, -1] -= side.vehicle_type
    counts = np.zeros(len(side.nodes), np.int64)
    count = _choose(paths, side.nodes, side.is_pickup, not network.has_links, _MOST_OVERLAP, counts, columns)
    return columns[:count]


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
