"""The verifier, part 3 of 3: from the duals at each leaf to a bound, and from the leaves to the claim.

It uses no LP solver and none of the solver's code. docs/certificates.md gives the argument.
"""

import json
import math
import os
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Bools, Ints
from ...budget import Budget
from ...checker import check
from ...errors import InputError
from ...instance import Instance
from ...io.files import PathLike, naming, read_text
from ...results import Result
from . import problem as limits
from .problem import NO_ARC, Problem, Rejected, Side, entry, integer, integers, items, node_set, require
from .tours import NEVER, Counters, cheapest_ng_tour, cheapest_q_tour

MOST_BYTES = 100_000_000
MOST_DEPTH, MOST_CUTS, FINEST_GRID = 400, 5000, 2000
OPTIMALITY = Fraction(1, 10**8)


@dataclass(frozen=True, kw_only=True)
class VerifyResult(Result):
    """If `valid`, no solution costs less than `lower_bound`; None then means that there is no solution.

    `cost` is that of the certificate's routes, and `optimal` says that they are within 1e-8 of the bound.
    """

    valid: bool
    lower_bound: float | None = None
    cost: float | None = None
    optimal: bool = False
    message: str | None = None

    def __bool__(self) -> bool:
        return self.valid

    def to_dict(self) -> dict[str, Any]:
        names = ("valid", "lower_bound", "cost", "optimal", "message")
        return super().to_dict() | {name: getattr(self, name) for name in names}


class _Branch(NamedTuple):
    """The number of arcs from `tails` to `heads` is at most `limit`, or at least."""

    tails: list[int]
    heads: list[int]
    limit: int
    is_upper: bool


def verify(instance: Instance, certificate: PathLike) -> VerifyResult:
    """Recheck a certificate's claim in exact arithmetic. A file that is no certificate is an InputError."""
    content, clock = _load(certificate), Budget()
    try:
        claim, cost = _check_claim(Problem(instance), content)
    except Rejected as fault:
        return VerifyResult(instance=instance, seconds=clock.elapsed, valid=False, message=str(fault))
    optimal = cost is not None and claim is not None and Fraction(cost) * (1 - OPTIMALITY) <= claim
    return VerifyResult(
        instance=instance, seconds=clock.elapsed, valid=True, lower_bound=claim, cost=cost, optimal=optimal
    )


def _load(path: PathLike) -> dict[str, Any]:
    with naming(path):
        if os.path.getsize(path) > MOST_BYTES:
            raise InputError(f"a certificate may have at most {MOST_BYTES // 10**6} MB")
        try:
            content = json.loads(read_text(path))
        except (ValueError, RecursionError) as error:
            raise InputError(f"this is not a certificate, as it is not readable JSON: {error}") from None
        if not isinstance(content, dict) or content.get("format") != limits.FORMAT:
            raise InputError(f"this is not a certificate: its 'format' is not '{limits.FORMAT}'")
        if content.get("version") != limits.VERSION:
            raise InputError(f"this release reads certificates of version {limits.VERSION} only")
        return content


def _check_claim(problem: Problem, content: dict[str, Any]) -> tuple[float | None, float | None]:
    instance, claim, cost = problem.instance, entry(content, "lower_bound"), None
    same = entry(content, "fingerprint") == limits.fingerprint(instance)
    require(same, "it was written for another instance or for other rules")
    require(
        claim is None or (type(claim) in (int, float) and abs(claim) < 1e300),
        "'lower_bound' must be a number",
    )
    if content.get("routes") is not None:
        routes = [
            [integer(stop, "routes") for stop in items(r, "routes")]
            for r in items(content["routes"], "routes")
        ]
        verdict = check(instance, routes)
        require(
            verdict.feasible, f"its routes break the rules: {'; '.join(map(str, verdict.violations[:3]))}"
        )
        cost = verdict.cost
    if problem.is_plainly_infeasible:
        return claim, cost

    require(
        max(side.most_stops for side in problem.sides) <= limits.MOST_STOPS,
        "the routes are too long to verify",
    )
    bits = integer(entry(content, "bits"), "bits", -200, 960)
    remembers = np.eye(problem.size, dtype=np.bool_)
    for node, row in enumerate(
        items(entry(content, "neighbourhoods"), "neighbourhoods", problem.size - 1), 1
    ):
        remembers[
            node,
            [integer(other, "neighbourhoods", 1, problem.size - 1) for other in items(row, "neighbourhoods")],
        ] = True
    costs, is_whole = problem.costs(bits), bool((instance.distances % 1 == 0).all())
    needed = Fraction(problem.dearest_solution() if claim is None else claim)
    for leaf, branches in _leaves(problem, entry(content, "tree"), []):
        bound = _leaf_bound(problem, costs, remembers, leaf, branches) / Fraction(2) ** bits
        bound = max(Fraction(0), Fraction(math.ceil(bound)) if is_whole else bound)
        proves = bound > needed if claim is None else bound >= needed
        require(proves, f"the duals of a leaf prove only {float(bound):.12g}, not the claim")
    return claim, cost


def _leaves(problem: Problem, node: Any, branches: list[_Branch]) -> list[tuple[Any, list[_Branch]]]:
    """A solution has a whole number of arcs in any set, so it falls to exactly one child of each split."""
    require(isinstance(node, dict), "a branch of the tree is missing")
    if "split" not in node:
        return [(node, branches)]
    require(len(branches) < MOST_DEPTH, "the tree is too deep")
    tails, heads = node_set(node, "tails", 0, problem.size), node_set(node, "heads", 0, problem.size)
    split = integer(node["split"], "split", 0, 2 * problem.size)
    at_most = _leaves(problem, entry(node, "at_most"), [*branches, _Branch(tails, heads, split, True)])
    return at_most + _leaves(
        problem, entry(node, "above"), [*branches, _Branch(tails, heads, split + 1, False)]
    )


def _leaf_bound(
    problem: Problem, distances: Ints, remembers: Bools, leaf: Any, branches: list[_Branch]
) -> int:
    """A solution's cost is at least the duals' constant plus the reduced costs of its routes."""
    costs, arcs, constant = _reduced_costs(problem, distances, leaf, branches)
    cuts = [_rank1_cut(problem, cut) for cut in _cuts(leaf, "rank1_cuts")]
    require(sum(cut.penalty for cut in cuts) <= limits.LARGEST_ARC, "the duals are too large")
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
    problem: Problem, distances: Ints, leaf: Any, branches: list[_Branch]
) -> tuple[Ints, Bools, int]:
    """The arcs' reduced costs, the arcs allowed, and the constant, from all rows but the rank-1 cuts."""
    costs, arcs, (deliveries, pickups) = distances.copy(), problem.arcs.copy(), problem.sides
    everyone = list(range(problem.size))

    def dualise(tails: Any, heads: Any, dual: int, fewest: int | None, most: int | None) -> int:
        side = fewest if dual > 0 else most if dual < 0 else 0
        require(side is not None, "a dual has the wrong sign")
        costs[np.ix_(tails, heads)] -= dual
        return dual * (side or 0)

    constant = dualise(
        [0], everyone, integer(entry(leaf, "fleet_dual"), "fleet_dual"), problem.fewest, problem.most
    )
    out, back = integers(leaf, "path_duals", 2)
    constant += dualise([0], deliveries.nodes, out, deliveries.fewest, deliveries.most)
    constant += dualise(pickups.nodes, [0], back, pickups.fewest, pickups.most)
    for customer, dual in enumerate(integers(leaf, "cover_duals", problem.size - 1), 1):
        is_left_once = problem.instance.is_backhaul[customer]
        constant += dualise(
            [customer] if is_left_once else everyone, everyone if is_left_once else [customer], dual, 1, 1
        )
    for (tails, heads, limit, is_upper), dual in zip(
        branches, integers(leaf, "branch_duals", len(branches)), strict=True
    ):
        constant += dualise(tails, heads, dual, None if is_upper else limit, limit if is_upper else None)
        if is_upper and limit == 0:
            arcs[np.ix_(tails, heads)] = False
    for cut in _cuts(leaf, "capacity_cuts"):
        customers, most = _one_kind(problem, cut), integer(entry(cut, "most_arcs"), "most_arcs")
        require(most >= len(customers) - problem.paths_needed(customers), "a capacity cut is false")
        constant += dualise(customers, customers, integer(entry(cut, "dual"), "dual"), None, most)
    require(np.abs(costs).max() <= limits.LARGEST_ARC, "the duals are too large")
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
    customers, denominator = (
        _one_kind(problem, cut),
        integer(entry(cut, "denominator"), "denominator", 2, 100),
    )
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
