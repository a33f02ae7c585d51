"""From the duals at one leaf to a bound.

A solution's cost is at least the duals' constant plus the reduced costs of its routes.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from vrpb_or.arrays import Bools, Ints
from vrpb_or.lowerbound.certificates.verifier import entries
from vrpb_or.lowerbound.certificates.verifier.entries import entry, items, require
from vrpb_or.lowerbound.certificates.verifier.problem import LARGEST_ARC, NO_ARC, PlainProblem, Side
from vrpb_or.lowerbound.certificates.verifier.tours import Rank1, TourRules, cheapest_ng_tour, cheapest_q_tour

MOST_CUTS = 5000  # at one leaf
FINEST_GRID = 2000  # the most steps into which a leaf may divide the capacity


class Branch(NamedTuple):
    """The arcs from `tails` to `heads` on routes of these `types` number at most `limit`, or at least."""

    types: list[int]
    tails: list[int]
    heads: list[int]
    limit: int
    is_upper: bool


class Context(NamedTuple):
    """What all leaves share. `watch` is often told a value that the leaf's bound cannot pass."""

    problem: PlainProblem
    costs: Ints  # [type, tail, head]
    remembers: Bools
    has_whole_routes: bool
    watch: Callable[[int], None]


def leaf_bound(context: Context, leaf: Any, branches: list[Branch]) -> int:
    costs, constant = _reduced_costs(context, leaf, branches)
    cuts = [_rank1_cut(context.problem, cut) for cut in _cuts(leaf, "rank1_cuts")]
    require(sum(cut.penalty for cut in cuts) <= LARGEST_ARC, "the duals are too large")
    constant -= sum(cut.penalty * (sum(cut.weights) // cut.denominator) for cut in cuts)
    if context.has_whole_routes:
        return _by_whole_routes(context, leaf, costs, cuts, constant)
    [of_the_one_type] = costs
    return _by_sides(context, leaf, of_the_one_type, cuts, constant)


def _by_whole_routes(context: Context, leaf: Any, costs: Ints, cuts: list[Rank1], constant: int) -> int:
    problem = context.problem
    if entry(leaf, "priced") is False:  # each customer is entered once, and the depot once a route
        floors = np.array([0, *entries.integers(leaf, "floors", problem.size - 1)], np.int64)
        # Whatever the floors are, they cancel along a route.
        shifted = np.where(costs == NO_ARC, 0, costs + floors[:, None] - floors)
        home, *customers = np.minimum(shifted.min(axis=(0, 1)), 0).tolist()
        return int(constant + sum(customers) + problem.most * home)

    def watch(least: int) -> None:
        context.watch(constant + problem.most * least)

    least = min(
        cheapest_ng_tour(TourRules.of_routes(vehicle), own, context.remembers, cuts, watch)
        for vehicle, own in zip(problem.vehicles, costs, strict=True)
    )
    return constant + problem.most * least


def _by_sides(context: Context, leaf: Any, costs: Ints, cuts: list[Rank1], constant: int) -> int:
    """Windows and a length limit are left out here, which only adds routes."""
    problem = context.problem
    floors = np.array([0, *entries.integers(leaf, "floors", problem.size - 1)], np.int64)
    grids = None if entry(leaf, "grids") is None else entries.integers(leaf, "grids", 2, 1, FINEST_GRID)
    ends = np.ix_(problem.sides[0].nodes, problem.sides[1].nodes)
    links, shortfalls = costs[ends], [0, 0]

    def bound() -> int:
        """Lowered by its side's shortfall, a customer's floor is below every path that ends there."""
        out, back = (
            floors[end] + shortfall * (end > 0) for end, shortfall in zip(ends, shortfalls, strict=True)
        )
        routes = np.where(links == NO_ARC, 0, out + links + back)
        # Routes differ in their last linehaul or, if they have none, in their first backhaul.
        by_end = sorted([*routes[1:].min(axis=1).tolist(), *routes[0, 1:].tolist()])
        return constant + sum(min(0, int(cost)) for cost in by_end[: problem.most])

    most = bound()
    for index, side in enumerate(problem.sides):

        def watch(least: int, index: int = index) -> None:
            nonlocal most
            if least < shortfalls[index]:
                shortfalls[index] = least
                most = bound()
            context.watch(most)

        # Pickup paths are walked backwards, from the depot to their link.
        part = np.ix_(side.nodes, side.nodes)
        tours = costs[part].T.copy() if index else costs[part]
        has_link = (links != NO_ARC).any(axis=1 - index)
        tours[1:, 0] = np.where(has_link, -floors[side.nodes], NO_ARC)[1:]
        if grids:  # leaving out the cuts' penalties only lowers a path's cost
            watch(cheapest_q_tour(side, problem.capacity, tours, grids[index], watch))
        else:
            limits = TourRules.of_side(side, problem.capacity)
            watch(
                cheapest_ng_tour(
                    limits, tours, context.remembers[part], _on_side(side, cuts, problem.size), watch
                )
            )
    return most


def _reduced_costs(context: Context, leaf: Any, branches: list[Branch]) -> tuple[Ints, int]:
    """The arcs' reduced costs, or NO_ARC, and the constant, from all rows but the rank-1 cuts."""
    problem, costs = context.problem, context.costs.copy()
    arcs, (deliveries, pickups) = problem.drivable_arcs.copy(), problem.sides
    everyone, all_types = list(range(problem.size)), list(range(len(problem.vehicles)))

    def dualise(
        tails: Any, heads: Any, dual: int, fewest: int | None, most: int | None, types: list[int] = all_types
    ) -> int:
        side = fewest if dual > 0 else most if dual < 0 else 0
        require(side is not None, "a dual has the wrong sign")
        costs[np.ix_(types, tails, heads)] -= dual
        return dual * (side or 0)

    fleet_dual = entries.integer(entry(leaf, "fleet_dual"), "fleet_dual")
    constant = dualise([0], everyone, fleet_dual, problem.fewest, problem.most)
    if problem.instance.has_types:
        for index, dual in enumerate(entries.integers(leaf, "type_duals", len(all_types))):
            vehicle = problem.vehicles[index]
            constant += dualise([0], everyone, dual, vehicle.fewest, vehicle.most, [index])
    if not context.has_whole_routes:
        out, back = entries.integers(leaf, "path_duals", 2)
        constant += dualise([0], deliveries.nodes, out, deliveries.fewest, deliveries.most)
        constant += dualise(pickups.nodes, [0], back, pickups.fewest, pickups.most)
    for customer, dual in enumerate(entries.integers(leaf, "cover_duals", problem.size - 1), 1):
        if problem.instance.is_backhaul[customer] and not context.has_whole_routes:
            constant += dualise([customer], everyone, dual, 1, 1)
        else:
            constant += dualise(everyone, [customer], dual, 1, 1)
    branch_duals = entries.integers(leaf, "branch_duals", len(branches))
    for (types, tails, heads, limit, is_upper), dual in zip(branches, branch_duals, strict=True):
        constant += dualise(
            tails, heads, dual, None if is_upper else limit, limit if is_upper else None, types
        )
        if is_upper and limit == 0:
            arcs[np.ix_(types, tails, heads)] = False
    for cut in _cuts(leaf, "capacity_cuts"):
        customers = entries.node_set(cut, "customers", 1, problem.size)
        most = entries.integer(entry(cut, "most_arcs"), "most_arcs")
        require(most >= len(customers) - problem.routes_needed(customers), "a capacity cut is false")
        constant += dualise(customers, customers, entries.integer(entry(cut, "dual"), "dual"), None, most)
    require(np.abs(costs).max() <= LARGEST_ARC, "the duals are too large")
    return np.where(arcs, costs, NO_ARC), constant


def _cuts(leaf: Any, key: str) -> list[Any]:
    cuts = items(entry(leaf, key), key)
    require(len(cuts) <= MOST_CUTS, f"a leaf has more than {MOST_CUTS} cuts")
    return cuts


def _rank1_cut(problem: PlainProblem, cut: Any) -> Rank1:
    """Each customer is visited once, so the counter wraps at most sum(weights) // denominator times."""
    customers = entries.node_set(cut, "customers", 1, problem.size)
    denominator = entries.integer(entry(cut, "denominator"), "denominator", 2, 100)
    weights = entries.integers(cut, "weights", len(customers), 1, denominator - 1)
    if "memory_nodes" in cut:
        nodes = np.array(entries.node_set(cut, "memory_nodes", 1, problem.size))
        memory = np.column_stack([nodes[ends] for ends in np.triu_indices(len(nodes), 1)])
    else:
        memory = entries.pairs(cut, "memory", problem.size)
    return Rank1(
        customers, weights, denominator, memory, -entries.integer(entry(cut, "dual"), "dual", high=0)
    )


def _on_side(side: Side, cuts: list[Rank1], size: int) -> list[Rank1]:
    """This side's cuts, over its vertices."""
    vertex_of = np.zeros(size, np.int64)
    vertex_of[side.nodes] = np.arange(len(side.nodes))
    own = [
        cut._replace(customers=vertex_of[cut.customers].tolist(), memory=vertex_of[cut.memory])
        for cut in cuts
        if vertex_of[cut.customers[0]]
    ]
    is_one_kind = all(all(cut.customers) and cut.memory.all() for cut in own)
    require(is_one_kind, "a cut or its memory mixes linehauls and backhauls")
    return own
