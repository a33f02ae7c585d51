"""Routes, lower bounds and proved optima for the Vehicle Routing Problem with Backhauls.

The names in ``__all__`` are the public interface. They load on first use, so that importing
the package costs nothing.
"""

import importlib
import os
import sys
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

# In a checkout, models/, lowerbound/ and experiments/ lie beside this folder, not inside it.
_checkout = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
if all(os.path.exists(os.path.join(_checkout, name)) for name in ("lowerbound", "pyproject.toml")):
    __path__.append(_checkout)

if TYPE_CHECKING:
    from .checker import CheckResult as CheckResult
    from .checker import Violation as Violation
    from .checker import check as check
    from .errors import InputError as InputError
    from .errors import InputWarning as InputWarning
    from .experiments.dispatcher import dispatch as dispatch
    from .experiments.exact import solve_exact as solve_exact
    from .experiments.gap import GapReport as GapReport
    from .experiments.gap import gap as gap
    from .experiments.gap_table import GapTable as GapTable
    from .experiments.methods import improve as improve
    from .experiments.methods import solve as solve
    from .experiments.own.programs import Program as Program
    from .experiments.savings import backhauling_savings as backhauling_savings
    from .experiments.study.report import StudyReport as StudyReport
    from .experiments.study.report import read_study as read_study
    from .experiments.study.running import StudyRun as StudyRun
    from .experiments.study.running import run_study as run_study
    from .experiments.validation import validate as validate
    from .experiments.validation.report import ValidationReport as ValidationReport
    from .generator import generate as generate
    from .graph import to_networkx as to_networkx
    from .heuristics import UnsupportedRuleError as UnsupportedRuleError
    from .instance import Instance as Instance
    from .io import read as read
    from .io import read_all as read_all
    from .io import read_solution as read_solution
    from .io import write as write
    from .io import write_solution as write_solution
    from .io.download import fetch as fetch
    from .io.known import published as published
    from .lowerbound.bound import lower_bound as lower_bound
    from .lowerbound.certificates.verifier import VerifyResult as VerifyResult
    from .lowerbound.certificates.verifier import verify as verify
    from .lowerbound.combine import combine as combine
    from .lowerbound.price import price as price
    from .models.milp import build_model as build_model
    from .models.milp import export_model as export_model
    from .plots.bounds import plot_bounds as plot_bounds
    from .plots.bounds import plot_lp as plot_lp
    from .plots.lhbh import plot_lhbh as plot_lhbh
    from .plots.routes import plot_routes as plot_routes
    from .plots.schedules import plot_schedule as plot_schedule
    from .results import BoundResult as BoundResult
    from .results import ExactResult as ExactResult
    from .results import SolveResult as SolveResult
    from .results import Status as Status
    from .rules import Rules as Rules

_HOMES = {
    "BoundResult": "results",
    "CheckResult": "checker",
    "ExactResult": "results",
    "GapReport": "experiments.gap",
    "GapTable": "experiments.gap_table",
    "InputError": "errors",
    "InputWarning": "errors",
    "Instance": "instance",
    "Program": "experiments.own.programs",
    "Rules": "rules",
    "SolveResult": "results",
    "Status": "results",
    "StudyReport": "experiments.study.report",
    "StudyRun": "experiments.study.running",
    "UnsupportedRuleError": "heuristics",
    "ValidationReport": "experiments.validation.report",
    "VerifyResult": "lowerbound.certificates.verifier",
    "Violation": "checker",
    "backhauling_savings": "experiments.savings",
    "build_model": "models.milp",
    "check": "checker",
    "combine": "lowerbound.combine",
    "dispatch": "experiments.dispatcher",
    "export_model": "models.milp",
    "fetch": "io.download",
    "gap": "experiments.gap",
    "generate": "generator",
    "improve": "experiments.methods",
    "lower_bound": "lowerbound.bound",
    "plot_bounds": "plots.bounds",
    "plot_lhbh": "plots.lhbh",
    "plot_lp": "plots.bounds",
    "plot_routes": "plots.routes",
    "plot_schedule": "plots.schedules",
    "price": "lowerbound.price",
    "published": "io.known",
    "read": "io",
    "read_all": "io",
    "read_solution": "io",
    "read_study": "experiments.study.report",
    "run_study": "experiments.study.running",
    "solve": "experiments.methods",
    "solve_exact": "experiments.exact",
    "to_networkx": "graph",
    "validate": "experiments.validation",
    "verify": "lowerbound.certificates.verifier",
    "write": "io",
    "write_solution": "io",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
    if "ipykernel" in sys.modules:
        from .notebook import with_progress

        value = globals()[name] = with_progress(value)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
