"""The verifier, part 4 of 5: from the duals at one leaf to a bound."""

from typing import Any, NamedTuple

import numpy as np

from vrpb_or.arrays import Bools, Ints
from vrpb_or.lowerbound.certificates.entries import entry, integer, integers, items, node_set, require
from vrpb_or.lowerbound.certificates.problem import LARGEST_ARC, NO_ARC, Problem, Side
from vrpb_or.lowerbound.certificates.tours import NEVER, Counters, cheapest_ng_tour, cheapest_q_tour

MOST_CUTS, FINEST_GRID = 5000, 2000


class Branch(NamedTuple):
    """The number of arcs from `tails` to `heads` is at most `limit`, or at least."""

    tails: list[int]
    heads: list[int]
    limit: int
    is_upper: bool


def leaf_bound(problem: Problem, distances: Ints, remembers: Bools, leaf: Any, branches: list[Branch]) -> int:
    """A solution's cost is at least the duals' constant plus the reduced costs of its routes."""
    costs, arcs, constant = _reduced_costs(problem, distances, leaf, branches)
    cuts = [_rank1_cut(problem, cut) for cut in _cuts(leaf, "rank1_cuts")]
    require(sum(cut.penalty for cut in cuts) <= LARGEST_ARC, "the duals are too large")
    constant -= sum(cut.penalty * (sum(cut.weights) // cut.denominator) for cut in cuts)
    floors = np.array([0, *integers(leaf, "floors", problem.size - 1)], np.int64)
    grids = None if entry(leaf, "grids") is None else integers(leaf, "grids", 2, 1, FINEST_GRID)

    for index, side in enumerate(problem.sides):
        # Pickup paths are walked backwards, from the depot to their link.
        tours = np.where(arcs, costs, NO_ARC)[np.ix_(side.nodes, side.nodes)]
        tours = tours.T.copy() if index else tours
        has_link = arcs[np.ix_(problem.sides[0].nodes, problem.sides[1].nodes)].any(axis=1 - index)
        tours[1:, 0] = np.where(has_link, -floors[side.nodes], NO_ARC)[1:]
        if grids:  # leaving out the cuts' penalties only lowers a path's cost
            shortfall = cheapest_q_tour(side, problem.capacity, tours, grids[index])
        else:
            shortfall = cheapest_ng_tour(side, problem.capacity, tours, _counters(side, remembers, cuts))
        floors[side.nodes[1:]] += shortfall  # now no path that ends at a customer costs less than its floor

    # Routes differ in their last linehaul or, if they have none, in their first backhaul.
    links = np.ix_(problem.sides[0].nodes, problem.sides[1].nodes)
    routes = np.where(arcs[links], floors[links[0]] + costs[links] + floors[links[1]], 0)
    by_end = sorted([*routes[1:].min(axis=1).tolist(), *routes[0, 1:].tolist()])
    return constant + sum(min(0, int(cost)) for cost in by_end[: problem.most])


def _reduced_costs(
    problem: Problem, distances: Ints, leaf: Any, branches: list[Branch]
) -> tuple[Ints, Bools, int]:
    """The arcs' reduced costs, the arcs allowed, and the constant, from all rows but the rank-1 cuts."""
    costs, arcs, (deliveries, pickups) = distances.copy(), problem.arcs.copy(), problem.sides
    everyone = list(range(problem.size))

    def dualise(tails: Any, heads: Any, dual: int, fewest: int | None, most: int | None) -> int:
        side = fewest if dual > 0 else most if dual < 0 else 0
        require(side is not None, "a dual has the wrong sign")
        costs[np.ix_(tails, heads)] -= dual
        return dual * (side or 0)

    fleet_dual = integer(entry(leaf, "fleet_dual"), "fleet_dual")
    constant = dualise([0], everyone, fleet_dual, problem.fewest, problem.most)
    out, back = integers(leaf, "path_duals", 2)
    constant += dualise([0], deliveries.nodes, out, deliveries.fewest, deliveries.most)
    constant += dualise(pickups.nodes, [0], back, pickups.fewest, pickups.most)
    for customer, dual in enumerate(integers(leaf, "cover_duals", problem.size - 1), 1):
        if problem.instance.is_backhaul[customer]:
            constant += dualise([customer], everyone, dual, 1, 1)
        else:
            constant += dualise(everyone, [customer], dual, 1, 1)
    branch_duals = integers(leaf, "branch_duals", len(branches))
    for (tails, heads, limit, is_upper), dual in zip(branches, branch_duals, strict=True):
        constant += dualise(tails, heads, dual, None if is_upper else limit, limit if is_upper else None)
        if is_upper and limit == 0:
            arcs[np.ix_(tails, heads)] = False
    for cut in _cuts(leaf, "capacity_cuts"):
        customers, most = _one_kind(problem, cut), integer(entry(cut, "most_arcs"), "most_arcs")
        require(most >= len(customers) - problem.paths_needed(customers), "a capacity cut is false")
        constant += dualise(customers, customers, integer(entry(cut, "dual"), "dual"), None, most)
    require(np.abs(costs).max() <= LARGEST_ARC, "the duals are too large")
    return costs, arcs, constant


class _Rank1(NamedTuple):
    customers: list[int]
    weights: list[int]
    denominator: int
    memory: list[list[int]]
    penalty: int


def _cuts(leaf: Any, key: str) -> list[Any]:
    cuts = items(entry(leaf, key), key)
    require(len(cuts) <= MOST_CUTS, f"a leaf has more than {MOST_CUTS} cuts")
    return cuts


def _one_kind(problem: Problem, cut: Any) -> list[int]:
    customers = node_set(cut, "customers", 1, problem.size)
    require(len(set(problem.instance.is_backhaul[customers])) == 1, "a cut mixes linehauls and backhauls")
    return customers


def _rank1_cut(problem: Problem, cut: Any) -> _Rank1:
    """Each customer is visited once, so the counter wraps at most sum(weights) // denominator times."""
    customers = _one_kind(problem, cut)
    denominator = integer(entry(cut, "denominator"), "denominator", 2, 100)
    weights = integers(cut, "weights", len(customers), 1, denominator - 1)
    edges = items(entry(cut, "memory"), "memory")
    memory = [
        [integer(end, "memory", 1, problem.size - 1) for end in items(edge, "memory", 2)] for edge in edges
    ]
    return _Rank1(customers, weights, denominator, memory, -integer(entry(cut, "dual"), "dual", high=0))


def _counters(side: Side, remembers: Bools, cuts: list[_Rank1]) -> Counters:
    """First a counter for each vertex, for the ng-rule; then one for each of this side's cuts."""
    vertex_of = {node: vertex for vertex, node in enumerate(side.nodes.tolist())}
    cuts, size = [cut for cut in cuts if cut.customers[0] in vertex_of], len(vertex_of)
    weights = np.eye(size, size + len(cuts), dtype=np.uint8)
    kept_edges: list[list[tuple[int, int]]] = [[] for _ in range(size)]
    for counter, cut in enumerate(cuts, size):
        weights[[vertex_of[customer] for customer in cut.customers], counter] = cut.weights
        for a, b in cut.memory:
            require(a in vertex_of and b in vertex_of, "a cut's memory mixes linehauls and backhauls")
            kept_edges[vertex_of[a]].append((vertex_of[b], counter))
            kept_edges[vertex_of[b]].append((vertex_of[a], counter))

    def kept_into(head: int) -> Bools:
        kept = np.zeros(weights.shape, np.bool_)
        kept[:, :size] = remembers[side.nodes[head], side.nodes]
        for tail, counter in kept_edges[head]:
            kept[tail, counter] = True
        return kept

    denominators = np.array([2] * size + [cut.denominator for cut in cuts], np.uint8)
    return Counters(
        weights, denominators, np.array([NEVER] * size + [cut.penalty for cut in cuts]), kept_into
    )
