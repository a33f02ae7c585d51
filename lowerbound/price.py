"""`price`: the routes of least reduced cost under any duals, for a user's own column generation."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vrpb_or.arrays import Floats, Ints
from vrpb_or.checker import keeps_rules
from vrpb_or.errors import InputError, require_number, require_whole
from vrpb_or.instance import Instance
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.labeling.enumeration import enumerate_paths
from vrpb_or.lowerbound.labeling.graph import Search, SideGraph
from vrpb_or.lowerbound.labeling.labeler import Labeler
from vrpb_or.lowerbound.labeling.neighbourhoods import Neighbourhoods, have_cycles
from vrpb_or.lowerbound.labeling.passes import Means
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.rows import RowSet
from vrpb_or.lowerbound.master.walks import Walks
from vrpb_or.lowerbound.network import Network, Side, require_manageable
from vrpb_or.lowerbound.parameters import parameters_in_force
from vrpb_or.lowerbound.reporting.statistics import Statistics
from vrpb_or.problem.tiers import unshrunk
from vrpb_or.results import OfAType
from vrpb_or.runtime.budget import Budget, Stopped
from vrpb_or.solution import routes_cost
from vrpb_or.support import RULES_0_3, require_support

_LARGEST_DUAL = 1e100
_CYCLES_PER_SEARCH = 10
_LEAST_PATHS = 50_000  # partial paths that an enumeration may take,
_PATHS_PER_ROUTE = 100  # and so many more for each route that is asked for,
_MOST_PATHS = 2_000_000  # up to this number
_WIDENING = 4.0


class _PricedRoute(NamedTuple):
    route: list[int]
    cost: float
    reduced_cost: float


class PricedRoute(_PricedRoute, OfAType):
    """A route with its cost and reduced cost, and its `vehicle_type`."""

    vehicle_type = 0


def price(
    instance: Instance,
    duals: ArrayLike,
    count: int = 10,
    *,
    arc_duals: ArrayLike | None = None,
    memory_limit: float = 2.0,
) -> list[PricedRoute]:
    """Up to `count` feasible routes of least reduced cost, cheapest first, whether or not that is negative.

    `duals` are as on a BoundResult: that of the fleet, and then one for each customer. A route's reduced cost
    is its cost, less the fleet's dual and its customers' duals. The first route has the true minimum, and no
    two serve the same set of customers. The list is empty only if no route keeps the rules.
    With several vehicle types, each has a dual of its own, and a set of customers may come once for each.
    `arc_duals` is a matrix over all nodes, from row to column, that is taken off the arcs' costs too.

    Raises MemoryError if the search needs more than `memory_limit` GB of labels.
    """
    require_support(instance, "price", RULES_0_3)
    require_manageable(instance)
    count = require_whole("the count", count, 1)
    memory = 1e9 * require_number("the memory limit", memory_limit, positive=True)
    values, types, found = _checked(instance, duals), len(instance.vehicle_types), []
    on_arcs, true = _checked_arcs(instance, arc_duals), unshrunk(instance)
    entries = np.where(true.costs > 0, true.costs, np.inf).min(axis=-2)
    usual = float(np.median(entries[entries < np.inf])) if (entries < np.inf).any() else 1.0
    network = Network(instance, true, 2 * usual * (instance.num_customers + 1), whole_routes=True)
    for side in network.sides:
        depot = instance.depots[instance.vehicle_types[side.vehicle_type].depot]
        nodes = [depot, *range(1, network.size)]
        own = np.append(values[side.vehicle_type], values[types:])
        pricer = _RouteSearch(network, side, own, on_arcs[np.ix_(nodes, nodes)], count, memory)
        try:
            pricer.find_minimum()
        except Stopped as stop:
            raise MemoryError(f"{instance.name}: {stop}") from None
        if pricer.best and count > 1:
            pricer.find_runners_up()
        found += pricer.best
    return sorted(found, key=lambda priced: priced.reduced_cost)[:count]


def _checked(instance: Instance, duals: ArrayLike) -> Floats:
    size = instance.num_customers + len(instance.vehicle_types)
    fleet = "each vehicle type" if len(instance.vehicle_types) > 1 else "the fleet"
    wanted = f"{size} numbers: one for {fleet}, and then one for each customer"
    return _numbers("dual", duals, (size,), wanted)


def _checked_arcs(instance: Instance, arc_duals: ArrayLike | None) -> Floats:
    size = len(instance.deliveries)
    if arc_duals is None:
        return np.zeros((size, size))
    wanted = f"a matrix of {size} by {size} numbers, with a row and a column for each node"
    return _numbers("arc dual", arc_duals, (size, size), wanted)


def _numbers(noun: str, given: ArrayLike, shape: tuple[int, ...], wanted: str) -> Floats:
    try:
        values = np.array(given, np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the {noun}s must be {wanted}") from None
    if values.shape != shape:
        found = len(values) if values.ndim == len(shape) == 1 else f"an array of shape {values.shape}"
        raise InputError(f"the {noun}s must be {wanted}; not {found}")
    if values.ndim == 2:
        np.fill_diagonal(values, 0)
    for place in map(tuple, np.argwhere(~(np.abs(values) <= _LARGEST_DUAL)).tolist()):
        cause = f"is {values[place]}, but its size must be at most {_LARGEST_DUAL:g}"
        raise InputError(f"{noun} {place if len(place) > 1 else place[0]} {cause}")
    return values


class _RouteSearch:
    """The labeler finds only negative paths, so each search takes a limit off all reduced costs."""

    def __init__(
        self, network: Network, side: Side, duals: Floats, arc_duals: Floats, count: int, memory: float
    ) -> None:
        self.best: list[PricedRoute] = []
        self._instance, self._duals, self._count, self._budget = network.instance, duals, count, Budget()
        self._network, self._side, arcs = network, side, side.layer(network.own_arcs)
        self._arc_duals = arc_duals
        # Of two orders of the same customers, the one that is cheaper under these has the lower reduced cost.
        # The network's own costs will not do, since they are capped.
        self._costs = np.where(arcs, side.layer(network.tiers.costs) - arc_duals, np.inf)
        self._dual_sum = float(np.abs(duals).sum() + arc_duals.max(axis=0, where=arcs, initial=0).sum())
        self._reduced = self._costs - np.append(0, duals[1:])
        self._reduced[0] -= duals[0]
        self._ceiling = 1.01 * float(self._reduced.max(axis=0, where=arcs, initial=0).sum())
        self._ceiling += network.known_cost / network.size / 2
        means = Means(self._budget, memory, Statistics(), parameters_in_force())
        self._neighbourhoods = Neighbourhoods(network, means.parameters.pricing.first_neighbours)
        self._labeler = Labeler(network, side, self._neighbourhoods, means)

    def find_minimum(self) -> None:
        """Every route is an ng-path. So the best route is the minimum once no ng-path is cheaper."""
        size = self._network.size
        for search in (Search.BEAM, Search.EXACT):
            while True:
                least = self.best[0].reduced_cost if self.best else self._ceiling
                rounding = 4 * math.ulp(abs(least) + self._dual_sum)
                paths = self._labeler.price(self._graph(least - rounding), search).paths
                self._consider(paths)
                cycles = paths[have_cycles(paths, size)][:_CYCLES_PER_SEARCH]
                has_grown = self._neighbourhoods.forbid_cycles(cycles, size)
                if not (has_grown or (self.best and self.best[0].reduced_cost < least)):
                    break

    def find_runners_up(self) -> None:
        """Enumerate all routes below a rising limit, until they are enough or that is too much work."""
        least, width = self.best[0].reduced_cost, self._network.short_arc / self._network.scale
        while True:
            is_enough = len(self.best) == self._count
            limit = self.best[-1].reduced_cost if is_enough else min(least + width, self._ceiling)
            if not self._enumerate(limit) or limit >= self._ceiling:
                return
            if len(self.best) == self._count and self.best[-1].reduced_cost <= limit:
                return
            width *= _WIDENING

    def _enumerate(self, limit: float) -> bool:
        graph, gap = self._graph(limit), tolerances.REDUCED_COST
        if (bounds := self._labeler.bound_arcs(graph, gap)) is None:
            return False
        graph.costs[:, 1:][~bounds.used[:, 1:]] = np.inf
        most = min(_MOST_PATHS, _LEAST_PATHS + _PATHS_PER_ROUTE * self._count)
        limits, budget = self._labeler.limits, self._budget
        paths, _ = enumerate_paths(graph, limits, self._costs, bounds, gap, most, budget, are_routes=True)
        if paths is None:
            return False
        self._consider(paths[self._cheapest_first(paths)[: 2 * self._count]])  # a few may be ties
        return True

    def _cheapest_first(self, paths: Walks) -> Ints:
        last = paths[np.arange(len(paths)), (paths != walks.END).sum(axis=1) - 1]
        ends = self._reduced[0, paths[:, 0]] + self._reduced[last, 0]
        return np.argsort(walks.totals(paths, self._reduced) + ends, kind="stable")

    def _graph(self, limit: float) -> SideGraph:
        network, costs = self._network, self._reduced.copy()
        costs[0] -= limit
        no_cuts = RowSet.of((), network).cut_states(np.zeros(0), network.sides[0].nodes)
        return SideGraph(costs * network.scale, self._duals * network.scale, no_cuts)

    def _consider(self, paths: Walks) -> None:
        """A path with cycles counts without its second visits, if that keeps the rules."""
        if not len(paths):
            return
        routes = [list(dict.fromkeys(path)) for path in walks.to_lists(paths)]
        by_set = {frozenset(known.route): known for known in self.best}
        taken, kind = set[frozenset[int]](), self._side.vehicle_type
        for route in (routes[place] for place in self._cheapest_first(walks.from_lists(routes))):
            if len(taken) == self._count:
                break
            if (members := frozenset(route)) not in taken and keeps_rules(self._instance, route, kind):
                taken.add(members)
                cost = routes_cost(self._instance, [route], [kind])
                earned = np.append(self._duals[[0, *route]], self._arc_duals[[0, *route], [*route, 0]])
                priced = PricedRoute(route, cost, math.fsum((cost, *(-earned).tolist()))).of_type(kind)
                known = by_set.setdefault(members, priced)
                if (priced.reduced_cost, cost) < (known.reduced_cost, known.cost):
                    by_set[members] = priced
        self.best = sorted(by_set.values(), key=lambda priced: priced.reduced_cost)[: self._count]
