"""Writing a run's proofs in integers. docs/certificates.md describes the format."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from typing import Any, NamedTuple, TypeVar

import numpy as np

from vrpb_or.errors import InputError, UnwrittenCertificateError
from vrpb_or.instance import Instance
from vrpb_or.io.text.files import PathLike, naming, write_text
from vrpb_or.lowerbound.certificates.verifier.claim import FORMAT, OPTIMALITY, VERIFIED_RULES, proved_bound
from vrpb_or.lowerbound.certificates.verifier.costs import TieredCosts
from vrpb_or.lowerbound.certificates.verifier.entries import Rejected
from vrpb_or.lowerbound.certificates.verifier.mismatch import unordered_digest
from vrpb_or.lowerbound.certificates.verifier.problem import (
    LARGEST_NUMBER,
    PlainProblem,
    fingerprint,
    further_rules,
)
from vrpb_or.lowerbound.master.cut_states import Rank1Cut
from vrpb_or.lowerbound.master.proof import Proof, ProofTree
from vrpb_or.lowerbound.master.rows import Row, TypeRow
from vrpb_or.lowerbound.solver import Solver
from vrpb_or.problem.tiers import Tiers
from vrpb_or.results import BoundResult, ExactResult
from vrpb_or.runtime.budget import Budget, Stopped
from vrpb_or.solution import Routes
from vrpb_or.support import require_support

# Rounding the duals moves the bound by a few units per customer; the claim leaves far more room.
_LOST_UNITS_PER_CUSTOMER = 100
_LOST_SHARE = 1e-9
_LOST_ON_DECIMALS = 1e-12  # more than the verifier allows for floats that stand for decimals
_USUAL_LOSS = 4e-9
_SECONDS_TO_CHECK = 2.0  # besides as many as the run took
_OVERTIME = 0.05  # the share by which that check may pass a time limit
_MOST_MEMORY_PAIRS = 5_000_000  # version 1 lists them all, and more could pass the size that a file may have
_Result = TypeVar("_Result", BoundResult, ExactResult)


class _Form(NamedTuple):
    unit: float  # how many of the certificate's units make one of the network's
    most_stops: int
    has_whole_routes: bool
    is_version_1: bool
    types: int  # how many have a dual, which is none on an instance without types


def write_infeasibility(path: PathLike, instance: Instance) -> None:
    """For an instance whose infeasibility the verifier can see without duals."""
    _write(path, instance, {"lower_bound": None}, 1 if _is_classic(instance) else 2)


def write_certificate(
    path: PathLike, solver: Solver, result: _Result, routes: Routes | None = None
) -> _Result:
    """Returns the result, whose message says so if the certificate proves less."""
    network = solver.run.network
    tiers = network.tiers
    root = solver.tree.proofs if solver.tree else ProofTree(solver.root.proof)
    proofs, most_stops = list(_leaves(root)), max(side.most_stops for side in network.sides)
    largest = max(_largest_number(_with_small_floors(proof, most_stops)) for proof in proofs)
    # Certificates count in units of 2^-bits of a distance.
    bits = math.floor(math.log2(LARGEST_NUMBER / 2 / max(largest, 1.0)) + math.log2(network.scale))
    unit, has_whole_routes = 2.0**bits / network.scale, not network.has_links
    cuts = (row for proof in proofs for row in proof.rows if isinstance(row, Rank1Cut))
    has_few_pairs = sum(len(cut.memory or ()) ** 2 // 2 for cut in cuts) <= _MOST_MEMORY_PAIRS
    is_classic = _is_classic(network.instance) and tiers.is_identity and not has_whole_routes
    types = len(network.instance.vehicle_types) * network.instance.has_types
    form = _Form(unit, most_stops, has_whole_routes, is_classic and has_few_pairs, types)
    content: dict[str, Any] = {
        "lower_bound": None,
        "routes": routes,
        **({} if tiers.is_identity else {"tiers": tiers.levels}),
        **({"whole_routes": True} if has_whole_routes else {}),
        "bits": bits,
        "neighbourhoods": [
            np.flatnonzero(row).tolist() for row in solver.run.paths.neighbourhoods.widest[1:]
        ],
        "tree": _subtree(root, (), form),
    }
    has_decimals = False
    if (reported := result.lower_bound) is not None:
        proved = min(proof.value for proof in proofs) * (1 - _LOST_SHARE)
        safe = max(0.0, proved - _LOST_UNITS_PER_CUSTOMER * network.size / unit) / network.scale
        if types:
            safe = _float_below(
                TieredCosts(PlainProblem(network.instance), tiers.levels).rounded_up(Fraction(safe))
            )
        elif grain := network.grain:
            has_decimals = grain.steps_per_unit > 1
            steps = float(np.ceil(safe * grain.steps_per_unit))
            safe = max(safe, steps / grain.steps_per_unit * (1 - _LOST_ON_DECIMALS * has_decimals))
        if _falls_short(tiers, safe / (1 - _USUAL_LOSS), reported):
            safe = max(safe, _checked_bound(network.instance, content, solver.run.budget))
        content["lower_bound"] = claim = min(reported, tiers.lift(safe))
        if _falls_short(tiers, safe / (1 - OPTIMALITY), reported):
            note = f"the certificate proves only a lower bound of {claim:.15g}"
            result = replace(result, message=f"{result.message}; {note}" if result.message else note)
    try:
        _write(path, network.instance, content, 3 if has_decimals else 1 if form.is_version_1 else 2)
    except InputError as error:
        # A disk that fills up during a long run must not cost its result.
        failure = UnwrittenCertificateError(str(error))
        failure.result = result
        raise failure from None
    return result


def _falls_short(tiers: Tiers, bound: float, reported: float) -> bool:
    return tiers.lift(bound) < reported - 4 * math.ulp(reported)


def _checked_bound(instance: Instance, content: dict[str, Any], budget: Budget) -> float:
    """What the verifier finds. Where duals are large, a safe guess at their rounding gives too much away."""
    seconds = min(budget.remaining + _OVERTIME * budget.elapsed, _SECONDS_TO_CHECK + budget.elapsed)
    try:
        bound = proved_bound(instance, json.loads(json.dumps(content)), Budget(seconds))
    except (Stopped, Rejected, MemoryError):
        return 0.0
    return _float_below(bound)


def _float_below(bound: Fraction) -> float:
    return float(bound) if float(bound) <= bound else math.nextafter(float(bound), 0)


def _with_small_floors(proof: Proof, most_stops: int) -> Proof:
    """No path gains more than its arcs' duals, so floors beyond that would only cost the others digits."""
    if proof.grids:
        return proof
    on_an_arc = 2 * np.abs(proof.covers).max() + np.abs([*proof.row_duals, *proof.path_duals]).sum()
    gain = (most_stops + 1) * on_an_arc
    return replace(proof, floors=proof.floors.clip(-gain, gain + on_an_arc))


def _is_classic(instance: Instance) -> bool:
    return not further_rules(instance) and bool(np.isfinite(instance.distances).all())


def _write(path: PathLike, instance: Instance, content: dict[str, Any], version: int) -> None:
    require_support(instance, "a certificate", VERIFIED_RULES)
    if instance.has_types or instance.has_both_quantities:
        version = 4
    elif instance.rules.rounding in ("one-decimal", "up"):
        version = 3
    head = {
        "format": FORMAT,
        "version": version,
        "instance": instance.name,
        "rules": instance.rules.to_dict(),
        "fingerprint": fingerprint(instance),
        "unordered": unordered_digest(instance),
    }
    with naming(path):
        write_text(path, json.dumps(head | content, allow_nan=False, separators=(",", ":")) + "\n")


def _largest_number(proof: Proof) -> float:
    return float(np.abs([*proof.covers, *proof.floors, *proof.row_duals, *proof.path_duals]).max())


def _leaves(subtree: ProofTree) -> Iterator[Proof]:
    if not subtree.children:
        yield subtree.proof
    for _, child in subtree.children:
        yield from _leaves(child)


def _subtree(subtree: ProofTree, branches: tuple[Row, ...], form: _Form) -> dict[str, Any]:
    if not subtree.children:
        return _leaf(_with_small_floors(subtree.proof, form.most_stops), branches, form)
    (row, _), _ = subtree.children
    at_most, above = (_subtree(child, (*branches, branch), form) for branch, child in subtree.children)
    return {
        **({"types": types} if (types := _types_of(row)) else {}),
        "tails": row.tails,
        "heads": row.heads,
        "split": int(row.upper),
        "at_most": at_most,
        "above": above,
    }


def _leaf(proof: Proof, branches: tuple[Row, ...], form: _Form) -> dict[str, Any]:
    """A leaf may carry an ancestor's proof; the branches below that ancestor then have a dual of zero."""
    unit, duals = form.unit, dict.fromkeys((*branches, *proof.rows), 0)
    for row, dual in zip(proof.rows, proof.row_duals.tolist(), strict=True):
        duals[row] += round(dual * unit)
    cuts, type_duals = [], [0] * form.types
    for row, dual in duals.items():
        if dual and row not in branches:
            if types := _types_of(row):
                type_duals[types[0]] += dual
            else:
                cuts.append((row, dual))
    floors = [round(floor * unit) for floor in proof.floors[1:].tolist()]
    paths: dict[str, Any] = {"priced": False, "floors": floors} if proof.grids else {"priced": True}
    if not form.has_whole_routes:
        path_duals = [round(dual * unit) for dual in proof.path_duals]
        paths = {"grids": proof.grids, "path_duals": path_duals, "floors": floors}
    return paths | {
        "fleet_dual": round(proof.covers[0] * unit),
        **({"type_duals": type_duals} if form.types else {}),
        "cover_duals": [round(dual * unit) for dual in proof.covers[1:].tolist()],
        "branch_duals": [duals[row] for row in branches],
        "capacity_cuts": [
            {"customers": row.tails, "most_arcs": int(row.upper), "dual": dual}
            for row, dual in cuts
            if not isinstance(row, Rank1Cut)
        ],
        "rank1_cuts": [
            {
                "customers": row.members,
                "weights": row.weights,
                "denominator": row.denominator,
                **_memory(row.memory or (), form),
                "dual": dual,
            }
            for row, dual in cuts
            if isinstance(row, Rank1Cut)
        ],
    }


def _types_of(row: Row) -> tuple[int, ...]:
    return row.types if isinstance(row, TypeRow) else ()


def _memory(nodes: tuple[int, ...], form: _Form) -> dict[str, Any]:
    if form.is_version_1 or not nodes:
        return {"memory": list(combinations(nodes, 2))}
    return {"memory_nodes": nodes}
