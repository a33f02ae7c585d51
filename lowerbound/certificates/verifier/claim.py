"""From the leaves' bounds to the claim.

It uses no LP solver and none of the solver's code. docs/certificates.md gives the argument.
"""

import json
import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from vrpb_or.arrays import Bools
from vrpb_or.checker import check
from vrpb_or.errors import InputError, InputWarning
from vrpb_or.instance import Instance
from vrpb_or.io.text.files import PathLike, naming, read_text
from vrpb_or.lowerbound.certificates.verifier.costs import TieredCosts
from vrpb_or.lowerbound.certificates.verifier.entries import (
    Rejected,
    entry,
    integer,
    items,
    node_set,
    require,
)
from vrpb_or.lowerbound.certificates.verifier.leaf import Branch, Context, leaf_bound
from vrpb_or.lowerbound.certificates.verifier.mismatch import mismatch
from vrpb_or.lowerbound.certificates.verifier.problem import MOST_STOPS, PlainProblem, fingerprint
from vrpb_or.results import Result, Status
from vrpb_or.runtime.budget import Budget, Stopped
from vrpb_or.support import RULES_0_3, require_support

FORMAT = "vrpb-or certificate"
VERSIONS = (1, 2, 3, 4)
OPTIMALITY = Fraction(1, 10**8)  # routes count as optimal within this share of their cost
VERIFIED_RULES = RULES_0_3
MOST_BYTES = 100_000_000
MOST_DEPTH = 400
_UNFINISHED = {
    Status.TIME_LIMIT: "within the time limit",
    Status.INTERRUPTED: "before it was interrupted",
    Status.MEMORY_LIMIT: "within the memory that it may use",
}
_EXACT_DIGITS = (
    "the certificate holds for the quantities with every digit as written (--exact-quantities), "
    "and not for the fractions that they look like"
)


@dataclass(frozen=True, kw_only=True)
class VerifyResult(Result):
    """If `valid`, no solution costs less than `lower_bound`; None then means that there is no solution.

    `cost` is that of the certificate's routes, and `optimal` says that they are within 1e-8 of the bound.
    If the check did not finish, `valid` is None, neither true nor false, and `stopped` says why.
    """

    valid: bool | None
    lower_bound: float | None = None
    cost: float | None = None
    optimal: bool = False
    message: str | None = None
    stopped: Status | None = None

    def __bool__(self) -> bool:
        return bool(self.valid)

    def to_dict(self) -> dict[str, Any]:
        names = ("valid", "lower_bound", "cost", "optimal", "message")
        stopped = {"stopped": self.stopped and self.stopped.value}
        return super().to_dict() | {name: getattr(self, name) for name in names} | stopped


def verify(
    instance: Instance,
    certificate: PathLike,
    *,
    time_limit: float | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> VerifyResult:
    """Recheck a certificate's claim in exact arithmetic. A file that is no certificate is an InputError.

    At the time limit or on Ctrl-C the result says that the check did not finish. `progress` is called with
    the number of leaves checked so far and the number of all leaves.
    """
    require_support(instance, "the verifier", VERIFIED_RULES)
    content = _load(certificate)
    with Budget(time_limit) as budget:
        try:
            meant = _instance_meant(instance, content)
            facts = _check_claim(PlainProblem(meant), content, budget, progress or (lambda done, total: None))
            if meant is not instance:
                instance, facts["message"] = meant, _EXACT_DIGITS
                warnings.warn(_EXACT_DIGITS, InputWarning, stacklevel=2)
        except Rejected as fault:
            facts = {"valid": False, "message": str(fault)}
        except (Stopped, MemoryError) as stop:
            reason = stop.status if isinstance(stop, Stopped) else Status.MEMORY_LIMIT
            message = f"the check did not finish {_UNFINISHED[reason]}, so the claim may be true or false"
            facts = {"valid": None, "stopped": reason, "message": message}
        return VerifyResult(instance=instance, seconds=budget.elapsed, **facts)


def proved_bound(instance: Instance, content: dict[str, Any], budget: Budget) -> Fraction:
    """The most that a certificate's tree proves, under its shrunk costs."""
    problem = PlainProblem(instance)
    costs = TieredCosts(problem, content.get("tiers", []))
    return _check_tree(problem, costs, content | {"lower_bound": 0}, budget, lambda done, total: None)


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
        if content.get("version") not in VERSIONS:
            raise InputError(f"this release reads certificates up to version {VERSIONS[-1]} only")
        return content


def _instance_meant(instance: Instance, content: dict[str, Any]) -> Instance:
    if entry(content, "fingerprint") != fingerprint(instance):
        if content["fingerprint"] != fingerprint(exact := instance.with_exact_quantities()):
            raise Rejected(mismatch(instance, content))
        return exact
    return instance


def _check_claim(
    problem: PlainProblem, content: dict[str, Any], budget: Budget, progress: Callable[[int, int], None]
) -> dict[str, Any]:
    """The fields of a valid result. Raises Rejected unless the claim and the routes hold."""
    claim = entry(content, "lower_bound")
    is_number = type(claim) in (int, float) and abs(claim) < 1e300
    require(claim is None or is_number, "'lower_bound' must be a number")
    routes, cost, types = None, None, []
    if content.get("routes") is not None:
        listed = items(content["routes"], "routes")
        routes = [[integer(stop, "routes") for stop in items(route, "routes")] for route in listed]
        verdict = check(problem.instance, routes)
        require(verdict, f"its routes break the rules: {'; '.join(map(str, verdict.violations[:3]))}")
        cost, types = verdict.cost, verdict.vehicle_types or [0] * len(routes)
    facts = {"valid": True, "lower_bound": claim, "cost": cost}
    if problem.is_plainly_infeasible():
        return facts
    costs = TieredCosts(problem, content.get("tiers", []))
    proved = _check_tree(problem, costs, content, budget, progress)
    if routes is not None and cost is not None and claim is not None:
        # Beside a huge constant, a share of the true cost alone would hide whole distances.
        pairs = ((Fraction(cost), Fraction(claim)), (costs.of(routes, types), proved))
        facts["optimal"] = all(upper * (1 - OPTIMALITY) <= lower for upper, lower in pairs)
    return facts


def _check_tree(
    problem: PlainProblem,
    costs: TieredCosts,
    content: dict[str, Any],
    budget: Budget,
    progress: Callable[[int, int], None],
) -> Fraction:
    """The least of the leaves' bounds on `costs`, each of which must prove the claim."""
    has_whole_routes, claim = content.get("whole_routes") is True, content["lower_bound"]
    require(has_whole_routes or not problem.is_mixed, "in mixed order, a proof must price whole routes")
    require(has_whole_routes or not problem.instance.has_types, "with types, a proof must price whole routes")
    stops = (sum if has_whole_routes else max)([side.most_stops for side in problem.sides])
    require(stops <= MOST_STOPS, "the routes are too long to verify")
    bits = integer(entry(content, "bits"), "bits", -200, 960)

    def checked(units: int) -> Fraction:
        bound = costs.rounded_up(max(0, units) / Fraction(2) ** bits)
        proves = bound > costs.dearest_solution if claim is None else costs.lift(bound) >= claim
        require(
            proves, f"the duals of a leaf prove only {float(costs.lift(bound)):.15g} or less, not the claim"
        )
        return bound

    def watch(units: int) -> None:
        checked(units)
        budget.check()

    remembers = _neighbourhoods(problem, content)
    context = Context(problem, costs.in_units(bits), remembers, has_whole_routes, watch)
    leaves = _leaves(problem, entry(content, "tree"), [])
    bounds: list[Fraction] = []
    for leaf, branches in leaves:
        progress(len(bounds), len(leaves))
        budget.check()
        bounds.append(checked(leaf_bound(context, leaf, branches)))
    progress(len(bounds), len(leaves))
    return min(bounds)


def _neighbourhoods(problem: PlainProblem, content: dict[str, Any]) -> Bools:
    key, customers = "neighbourhoods", problem.size - 1
    remembers = np.eye(problem.size, dtype=np.bool_)
    for node, row in enumerate(items(entry(content, key), key, customers), 1):
        remembers[node, [integer(other, key, 1, customers) for other in items(row, key)]] = True
    return remembers


def _leaves(problem: PlainProblem, node: Any, branches: list[Branch]) -> list[tuple[Any, list[Branch]]]:
    """A solution has a whole number of arcs in any set, so it falls to exactly one child of each split."""
    require(isinstance(node, dict), "a branch of the tree is missing")
    if "split" not in node:
        return [(node, branches)]
    require(len(branches) < MOST_DEPTH, "the tree is too deep")
    tails, heads = node_set(node, "tails", 0, problem.size), node_set(node, "heads", 0, problem.size)
    split = integer(node["split"], "split", 0, 2 * problem.size)
    count = len(problem.vehicles)
    types = node_set(node, "types", 0, count) if "types" in node else list(range(count))
    at_most = _leaves(problem, entry(node, "at_most"), [*branches, Branch(types, tails, heads, split, True)])
    above = _leaves(problem, entry(node, "above"), [*branches, Branch(types, tails, heads, split + 1, False)])
    return at_most + above
