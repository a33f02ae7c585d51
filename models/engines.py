"""The engines ``mip`` and ``cpsat``. Each loads its library only when it is used."""

from ..budget import Budget, off_the_clock
from ..errors import require_choice
from ..instance import Instance
from ..results import ExactResult
from .search import Engine, Goal, search, starting_routes


def solve_with_model(
    instance: Instance, name: str, goal: Goal, budget: Budget, formulation: str | None, solver: str | None
) -> ExactResult:
    """Solve from the goal's start, or else from LHBH's routes."""
    engine: Engine
    with off_the_clock():
        if name == "cpsat":
            from .cpsat import CpSatEngine

            engine = CpSatEngine(instance)
        else:
            from .formulations import FORMULATIONS
            from .milp import MipEngine, Model

            chosen = "two-index" if formulation is None else formulation
            require_choice("the formulation", chosen, FORMULATIONS)
            engine = MipEngine(lambda: Model(instance, chosen, budget), "HiGHS" if solver is None else solver)
    return search(instance, name, engine, goal, budget, starting_routes(instance, goal, budget))
