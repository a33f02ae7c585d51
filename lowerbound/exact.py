"""The engine `bcp`: branch-cut-and-price."""

from dataclasses import replace
from typing import TYPE_CHECKING

from vrpb_or.checker import check
from vrpb_or.instance import Instance
from vrpb_or.io.text.files import PathLike
from vrpb_or.lowerbound.bound import NO_PACKING
from vrpb_or.lowerbound.solver import Options, Solver, build_solver
from vrpb_or.results import ExactResult, Status
from vrpb_or.runtime.budget import Budget
from vrpb_or.solution import Routes

if TYPE_CHECKING:
    from vrpb_or.lowerbound.long_runs.checkpoint import Checkpoint


def branch_cut_and_price(
    instance: Instance,
    budget: Budget,
    options: Options = Options(),  # noqa: B008
    *,
    start: Routes | None = None,
    upper_bound: float | None = None,
    target_gap: float = 0.0,
    certificate: PathLike | None = None,
    checkpoint: "Checkpoint | None" = None,
) -> ExactResult:
    saved = checkpoint.saved if checkpoint else None
    options = replace(options, proves=True, certifies=bool(certificate))
    if checkpoint:
        options = replace(options, certifies=checkpoint.keeps_proofs, on_step=checkpoint.save_if_due)
    solver = build_solver(instance, budget, options, *((saved.start, saved.statistics) if saved else ()))
    solver.set_goal([start] if start else [], upper_bound, target_gap)
    if checkpoint:
        checkpoint.resume(solver)
    solver.prove()
    result = _result(solver, upper_bound)
    if checkpoint:
        checkpoint.save(solver)
        details = {
            "resumed": saved is not None,
            "seconds_in_all": checkpoint.earlier_seconds + result.seconds,
        }
        notes = result.message, checkpoint.doubt(result.status), checkpoint.failure
        message = "; ".join(filter(None, notes)) or None
        result = replace(result, message=message, details={**result.details, **details})
    if certificate:
        from vrpb_or.lowerbound.certificates.writer import write_certificate

        result = write_certificate(certificate, solver, result, result.routes)
    return result


def _result(solver: Solver, upper_bound: float | None) -> ExactResult:
    """The status comes from the bound, not from how the search ended."""
    best, run = solver.incumbent, solver.run
    assert best is not None
    routes, message = best.routes, None
    bound: float | None = solver.bound
    if solver.is_optimal:
        status, bound, message = Status.OPTIMAL, best.cost, solver.caveat
    elif solver.is_infeasible:
        status, bound, message = Status.INFEASIBLE, None, NO_PACKING
    elif upper_bound is not None and solver.scaled_bound >= best.cutoff_below(upper_bound):
        status, routes, bound = Status.CUTOFF, None, max(upper_bound, solver.bound)
        message = f"no solution costs less than {upper_bound:.12g}"
    elif solver.scaled_bound >= run.cutoff:
        status = Status.GAP_REACHED
    else:
        assert solver.stopped is not None
        status, message = solver.stopped.status, solver.stopped.message
    return ExactResult(
        instance=run.network.instance,
        seconds=run.budget.elapsed,
        method="bcp",
        status=status,
        cost=best.cost if routes else None,
        routes=routes,
        vehicle_types=check(run.network.instance, routes).vehicle_types if routes else None,
        lower_bound=bound,
        message=message,
        history=tuple(solver.history),
        details=run.statistics.to_dict(),
    )
