"""The verifier, part 5 of 5: from the leaves' bounds to the claim.

It uses no LP solver and none of the solver's code. docs/certificates.md gives the argument.
"""

import json
import math
import os
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from vrpb_or.arrays import Bools
from vrpb_or.budget import Budget
from vrpb_or.checker import check
from vrpb_or.errors import InputError
from vrpb_or.instance import Instance
from vrpb_or.io.files import PathLike, naming, read_text
from vrpb_or.lowerbound.certificates.entries import Rejected, entry, integer, items, node_set, require
from vrpb_or.lowerbound.certificates.leaf import Branch, leaf_bound
from vrpb_or.lowerbound.certificates.problem import FORMAT, MOST_STOPS, VERSION, Problem, fingerprint
from vrpb_or.results import Result

MOST_BYTES = 100_000_000
MOST_DEPTH = 400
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
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise InputError(f"this is not a certificate: its 'format' is not '{FORMAT}'")
        if content.get("version") != VERSION:
            raise InputError(f"this release reads certificates of version {VERSION} only")
        return content


def _check_claim(problem: Problem, content: dict[str, Any]) -> tuple[float | None, float | None]:
    """The claim, and the cost of the routes. Raises Rejected unless both hold."""
    claim = entry(content, "lower_bound")
    is_same = entry(content, "fingerprint") == fingerprint(problem.instance)
    require(is_same, "it was written for another instance or for other rules")
    is_number = type(claim) in (int, float) and abs(claim) < 1e300
    require(claim is None or is_number, "'lower_bound' must be a number")
    cost = None if content.get("routes") is None else _routes_cost(problem.instance, content["routes"])
    if not problem.is_plainly_infeasible:
        _check_tree(problem, content, claim)
    return claim, cost


def _routes_cost(instance: Instance, listed: Any) -> float | None:
    routes = [[integer(stop, "routes") for stop in items(r, "routes")] for r in items(listed, "routes")]
    verdict = check(instance, routes)
    require(verdict.feasible, f"its routes break the rules: {'; '.join(map(str, verdict.violations[:3]))}")
    return verdict.cost


def _check_tree(problem: Problem, content: dict[str, Any], claim: float | None) -> None:
    require(all(side.most_stops <= MOST_STOPS for side in problem.sides), "the routes are too long to verify")
    bits = integer(entry(content, "bits"), "bits", -200, 960)
    remembers = _neighbourhoods(problem, content)
    costs, is_whole = problem.costs(bits), bool((problem.instance.distances % 1 == 0).all())
    needed = Fraction(problem.dearest_solution() if claim is None else claim)
    for leaf, branches in _leaves(problem, entry(content, "tree"), []):
        bound = leaf_bound(problem, costs, remembers, leaf, branches) / Fraction(2) ** bits
        bound = max(Fraction(0), Fraction(math.ceil(bound)) if is_whole else bound)
        proves = bound > needed if claim is None else bound >= needed
        require(proves, f"the duals of a leaf prove only {float(bound):.12g}, not the claim")


def _neighbourhoods(problem: Problem, content: dict[str, Any]) -> Bools:
    key, customers = "neighbourhoods", problem.size - 1
    remembers = np.eye(problem.size, dtype=np.bool_)
    for node, row in enumerate(items(entry(content, key), key, customers), 1):
        remembers[node, [integer(other, key, 1, customers) for other in items(row, key)]] = True
    return remembers


def _leaves(problem: Problem, node: Any, branches: list[Branch]) -> list[tuple[Any, list[Branch]]]:
    """A solution has a whole number of arcs in any set, so it falls to exactly one child of each split."""
    require(isinstance(node, dict), "a branch of the tree is missing")
    if "split" not in node:
        return [(node, branches)]
    require(len(branches) < MOST_DEPTH, "the tree is too deep")
    tails, heads = node_set(node, "tails", 0, problem.size), node_set(node, "heads", 0, problem.size)
    split = integer(node["split"], "split", 0, 2 * problem.size)
    at_most = _leaves(problem, entry(node, "at_most"), [*branches, Branch(tails, heads, split, True)])
    above = _leaves(problem, entry(node, "above"), [*branches, Branch(tails, heads, split + 1, False)])
    return at_most + above
