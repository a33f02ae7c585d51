"""`lower_bound`: LoBnd, or the root bound with cuts."""

from collections import defaultdict

from ..budget import Budget
from ..errors import require_choice
from ..feasibility import plain_infeasibility
from ..instance import Instance
from ..io.files import PathLike, require_writable
from ..results import BoundResult, RouteColumn, Status
from ..solution import routes_cost
from . import tolerances, walks
from .certificates.writer import write_certificate, write_infeasibility
from .master import LpSolution
from .solver import Listener, Solver
from .strengthening import CERTIFIABLE, Techniques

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
) -> BoundResult:
    """A bound on the cost of every solution, by column generation.

    Level `lp` is LoBnd, the set-partitioning LP over elementary routes; `cuts` adds capacity cuts and
    rank-1 cuts. At the time limit, the memory limit (in GB of labels) or Ctrl-C, the result holds the best
    valid bound so far. `certificate` names a file for its proof, which `verify` rechecks.
    `progress` is called with a Progress a few times a second.
    """
    require_choice("the level", level, LEVELS)
    if certificate:
        require_writable(certificate)
    with Budget(time_limit) as budget:
        if reason := plain_infeasibility(instance):
            if certificate:
                write_infeasibility(certificate, instance)
            return BoundResult(
                instance=instance,
                seconds=0.0,
                level=level,
                status=Status.INFEASIBLE,
                value=None,
                message=reason,
            )
        techniques = CERTIFIABLE if certificate else Techniques()
        solver = Solver(
            instance, budget, memory_limit=memory_limit, seed=seed, progress=progress, techniques=techniques
        )
        solver.solve_lp()
        if level == "cuts":
            solver.add_cuts()
        result = _result(solver, level)
        if certificate:
            write_certificate(certificate, solver)
        return result


def _result(solver: Solver, level: str) -> BoundResult:
    network, root, stopped = solver.run.network, solver.root, solver.stopped
    instance, seconds = network.instance, solver.run.budget.elapsed
    if solver.is_infeasible:
        return BoundResult(
            instance=instance,
            seconds=seconds,
            level=level,
            status=Status.INFEASIBLE,
            value=None,
            message=NO_PACKING,
        )
    return BoundResult(
        instance=instance,
        seconds=seconds,
        level=level,
        status=stopped.status if stopped else Status.CONVERGED,
        value=solver.bound,
        kind=solver.bound_kind,
        message=stopped.message if stopped else None,
        duals=tuple((root.proof.covers / network.scale).tolist()),
        columns=_route_columns(instance, root.solution) if root.solution else (),
        history=tuple(solver.history),
        details=solver.run.statistics.to_dict(),
    )


def _route_columns(instance: Instance, solution: LpSolution) -> tuple[RouteColumn, ...]:
    """Join the LP's paths along its links. The balance rows make the weights come out even."""
    paths: dict[int, list[tuple[list[int], float]]] = defaultdict(list)
    links = []
    for walk, weight in zip(walks.to_lists(solution.walks), solution.weights.tolist(), strict=True):
        if instance.is_backhaul[walk[0]]:
            paths[walk[0]].append((walk[:-1], weight))
        elif walk[0] == 0 and not instance.is_backhaul[walk[1]]:
            paths[walk[-1]].append((walk[1:], weight))
        else:
            links.append((walk, weight))
    columns = []
    for ends, left in links:
        stacks = [paths[end] for end in ends if end]
        while left > tolerances.ZERO and all(stacks):
            tops = [stack.pop() for stack in stacks]
            share = min(left, *(weight for _, weight in tops))
            for stack, (stops, weight) in zip(stacks, tops, strict=True):
                if weight - share > tolerances.ZERO:
                    stack.append((stops, weight - share))
            route = [stop for stops, _ in tops for stop in stops]
            columns.append(RouteColumn(route, share, routes_cost(instance, [route])))
            left -= share
    return tuple(sorted(columns, key=lambda column: -column.weight))
