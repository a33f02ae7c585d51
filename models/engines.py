"""The engines ``mip`` and ``cpsat``. Each loads its library only when it is used."""

from vrpb_or.instance import Instance
from vrpb_or.models.search import Engine, Goal, search, starting_routes
from vrpb_or.results import ExactResult
from vrpb_or.runtime.budget import Budget, off_the_clock


def solve_with_model(
    instance: Instance, name: str, goal: Goal, budget: Budget, formulation: str | None, solver: str | None
) -> ExactResult:
    """Solve from the goal's start, or else from LHBH's routes."""
    engine: Engine
    with off_the_clock():
        if name == "cpsat":
            from vrpb_or.models.cpsat import CpSatEngine

            engine = CpSatEngine(instance)
        else:
            from vrpb_or.models.formulations import require_formulation
            from vrpb_or.models.milp import MipEngine, Model

            chosen = "two-index" if formulation is None else formulation
            require_formulation(instance, chosen)
            engine = MipEngine(lambda: Model(instance, chosen, budget), "HiGHS" if solver is None else solver)
    return search(instance, name, engine, goal, budget, starting_routes(instance, goal, budget))
