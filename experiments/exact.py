"""`solve_exact`: every exact engine behind one call."""

from ..budget import Budget
from ..checker import check
from ..errors import require_choice, require_number
from ..feasibility import plain_infeasibility
from ..instance import Instance
from ..lowerbound.exact import branch_cut_and_price
from ..lowerbound.solver import Listener
from ..results import ExactResult, Status
from ..solution import RoutesLike, as_routes

ENGINES = ("bcp",)


def solve_exact(
    instance: Instance,
    *,
    engine: str = "bcp",
    upper_bound: float | None = None,
    start: RoutesLike | None = None,
    target_gap: float = 0.0,
    time_limit: float | None = None,
    memory_limit: float = 2.0,
    seed: int = 0,
    progress: Listener | None = None,
) -> ExactResult:
    """The optimum; or, at a limit or on Ctrl-C, the best routes and a valid lower bound.

    With `upper_bound`, only cheaper solutions are sought, and the status `cutoff` proves that there are
    none. `start` gives feasible routes to beat. The search ends once the gap is at most `target_gap` percent.
    """
    require_choice("the engine", engine, ENGINES)
    if upper_bound is not None:
        upper_bound = require_number("the upper bound", upper_bound)
    target_gap = require_number("the target gap", target_gap)
    routes = None if start is None else as_routes(start)
    if routes is not None:
        check(instance, routes).require_feasible()
    with Budget(time_limit) as budget:
        if reason := plain_infeasibility(instance):
            return ExactResult(
                instance=instance, seconds=0.0, method=engine, status=Status.INFEASIBLE, message=reason
            )
        return branch_cut_and_price(
            instance,
            budget,
            start=routes,
            upper_bound=upper_bound,
            target_gap=target_gap,
            memory_limit=memory_limit,
            seed=seed,
            progress=progress,
        )
