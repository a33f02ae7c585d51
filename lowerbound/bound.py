"""`lower_bound`: LoBnd, or the root bound with cuts."""

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.errors import require_choice, require_flag
from vrpb_or.instance import Instance
from vrpb_or.io.text.endings import require_output
from vrpb_or.io.text.files import PathLike
from vrpb_or.lowerbound.master.proof import Proof
from vrpb_or.lowerbound.master.route_columns import route_columns
from vrpb_or.lowerbound.master.rows import TypeRow
from vrpb_or.lowerbound.network import Network
from vrpb_or.lowerbound.reporting.log import log_header, log_summary, logging_to
from vrpb_or.lowerbound.reporting.reporter import Listener
from vrpb_or.lowerbound.solver import Options, Solver, build_solver
from vrpb_or.problem.feasibility import plain_infeasibility
from vrpb_or.results import BoundResult, Status
from vrpb_or.runtime.budget import Budget
from vrpb_or.support import RULES_0_3, require_support

LEVELS = ("lp", "cuts")
NO_PACKING = "no way to pack the loads into the vehicles keeps the rules"


def lower_bound(
    instance: Instance,
    level: str = "lp",
    *,
    time_limit: float | None = None,
    memory_limit: float = 2.0,
    seed: int = 0,
    certificate: PathLike | None = None,
    progress: Listener | None = None,
    whole_routes: bool = False,
    log: PathLike | None = None,
) -> BoundResult:
    """A bound on the cost of every solution, by column generation.

    Level `lp` is LoBnd, the set-partitioning LP over elementary routes; `cuts` adds capacity cuts and
    rank-1 cuts. At the time limit, the memory limit (in GB of labels) or Ctrl-C, the result holds the best
    valid bound so far. `certificate` names a file for its proof, which `verify` rechecks.
    `progress` is called with a Progress a few times a second, and the solver's log is appended to the file
    `log`. With `whole_routes`, a classic route is priced in one piece, so cuts may span both kinds.
    """
    require_choice("the level", level, LEVELS)
    require_support(instance, "lower_bound", RULES_0_3)
    require_flag("whole_routes", whole_routes)
    if certificate:
        from vrpb_or.lowerbound.certificates.writer import write_certificate, write_infeasibility

        require_output(certificate, "a certificate", "json")
    with logging_to(log), Budget(time_limit) as budget:
        log_header(
            instance, {"level": level, "time limit": time_limit, "seed": seed, "whole routes": whole_routes}
        )
        if reason := plain_infeasibility(instance):
            if certificate:
                write_infeasibility(certificate, instance)
            return _logged(_infeasible(instance, level, 0.0, reason))
        options = Options(memory_limit, seed, whole_routes, certifies=bool(certificate), progress=progress)
        solver = build_solver(instance, budget, options)
        if level == "lp" or not solver.run.is_large:  # there, cuts gain more in the same time
            solver.solve_lp()
        if level == "cuts":
            solver.add_cuts()
        result = _logged(_result(solver, level))
        if certificate:
            result = write_certificate(certificate, solver, result)
        return result


def _logged(result: BoundResult) -> BoundResult:
    log_summary(result.status, result.message, None, result.value, result.seconds, result.details)
    return result


def _result(solver: Solver, level: str) -> BoundResult:
    network, root, stopped = solver.run.network, solver.root, solver.stopped
    instance, seconds = network.instance, solver.run.budget.elapsed
    if solver.is_infeasible:
        return _infeasible(instance, level, seconds, NO_PACKING)
    return BoundResult(
        instance=instance,
        seconds=seconds,
        level=level,
        status=stopped.status if stopped else Status.CONVERGED,
        value=solver.bound,
        kind=solver.bound_kind,
        message=stopped.message if stopped else None,
        duals=tuple((_duals(network, root.proof) / network.scale).tolist()),
        columns=route_columns(network, root.solution) if root.solution else (),
        history=tuple(solver.history),
        details=solver.run.statistics.to_dict(),
    )


def _duals(network: Network, proof: Proof) -> Floats:
    """A type's dual is that of all routes, plus that of its own count."""
    fleets = np.full(len(network.instance.vehicle_types), proof.covers[0])
    for row, dual in zip(proof.rows, proof.row_duals.tolist(), strict=True):
        if isinstance(row, TypeRow):
            fleets[list(row.types)] += dual
    return np.append(fleets, proof.covers[1:])


def _infeasible(instance: Instance, level: str, seconds: float, reason: str) -> BoundResult:
    return BoundResult(
        instance=instance, seconds=seconds, level=level, status=Status.INFEASIBLE, value=None, message=reason
    )
