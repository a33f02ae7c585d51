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
    from vrpb_or.checker import CheckResult as CheckResult
    from vrpb_or.checker import Violation as Violation
    from vrpb_or.checker import check as check
    from vrpb_or.errors import InputError as InputError
    from vrpb_or.errors import InputWarning as InputWarning
    from vrpb_or.experiments.dispatcher import dispatch as dispatch
    from vrpb_or.experiments.gap.job import GapReport as GapReport
    from vrpb_or.experiments.gap.job import gap as gap
    from vrpb_or.experiments.gap.table import GapTable as GapTable
    from vrpb_or.experiments.own.programs import Program as Program
    from vrpb_or.experiments.solving.exact import solve_exact as solve_exact
    from vrpb_or.experiments.solving.methods import improve as improve
    from vrpb_or.experiments.solving.methods import solve as solve
    from vrpb_or.experiments.solving.savings import backhauling_savings as backhauling_savings
    from vrpb_or.experiments.study.report import StudyReport as StudyReport
    from vrpb_or.experiments.study.report import read_study as read_study
    from vrpb_or.experiments.study.running import StudyRun as StudyRun
    from vrpb_or.experiments.study.running import run_study as run_study
    from vrpb_or.experiments.validation import validate as validate
    from vrpb_or.experiments.validation.report import ValidationReport as ValidationReport
    from vrpb_or.generating.generator import generate as generate
    from vrpb_or.heuristics import UnsupportedRuleError as UnsupportedRuleError
    from vrpb_or.instance import Instance as Instance
    from vrpb_or.io import read as read
    from vrpb_or.io import read_all as read_all
    from vrpb_or.io import read_solution as read_solution
    from vrpb_or.io import write as write
    from vrpb_or.io import write_solution as write_solution
    from vrpb_or.io.published.download import fetch as fetch
    from vrpb_or.io.published.known import published as published
    from vrpb_or.lowerbound.bound import lower_bound as lower_bound
    from vrpb_or.lowerbound.certificates.verifier.claim import VerifyResult as VerifyResult
    from vrpb_or.lowerbound.certificates.verifier.claim import verify as verify
    from vrpb_or.lowerbound.combine import combine as combine
    from vrpb_or.lowerbound.price import price as price
    from vrpb_or.models.milp import build_model as build_model
    from vrpb_or.models.milp import export_model as export_model
    from vrpb_or.plots.bounds import plot_bounds as plot_bounds
    from vrpb_or.plots.bounds import plot_lp as plot_lp
    from vrpb_or.plots.graph import to_networkx as to_networkx
    from vrpb_or.plots.lhbh import plot_lhbh as plot_lhbh
    from vrpb_or.plots.routes import plot_routes as plot_routes
    from vrpb_or.plots.schedules import plot_schedule as plot_schedule
    from vrpb_or.results import BoundResult as BoundResult
    from vrpb_or.results import ExactResult as ExactResult
    from vrpb_or.results import SolveResult as SolveResult
    from vrpb_or.results import Status as Status
    from vrpb_or.rules import Rules as Rules

_HOMES = {
    "BoundResult": "results",
    "CheckResult": "checker",
    "ExactResult": "results",
    "GapReport": "experiments.gap.job",
    "GapTable": "experiments.gap.table",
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
    "VerifyResult": "lowerbound.certificates.verifier.claim",
    "Violation": "checker",
    "backhauling_savings": "experiments.solving.savings",
    "build_model": "models.milp",
    "check": "checker",
    "combine": "lowerbound.combine",
    "dispatch": "experiments.dispatcher",
    "export_model": "models.milp",
    "fetch": "io.published.download",
    "gap": "experiments.gap.job",
    "generate": "generating.generator",
    "improve": "experiments.solving.methods",
    "lower_bound": "lowerbound.bound",
    "plot_bounds": "plots.bounds",
    "plot_lhbh": "plots.lhbh",
    "plot_lp": "plots.bounds",
    "plot_routes": "plots.routes",
    "plot_schedule": "plots.schedules",
    "price": "lowerbound.price",
    "published": "io.published.known",
    "read": "io",
    "read_all": "io",
    "read_solution": "io",
    "read_study": "experiments.study.report",
    "run_study": "experiments.study.running",
    "solve": "experiments.solving.methods",
    "solve_exact": "experiments.solving.exact",
    "to_networkx": "plots.graph",
    "validate": "experiments.validation",
    "verify": "lowerbound.certificates.verifier.claim",
    "write": "io",
    "write_solution": "io",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
    if "ipykernel" in sys.modules:
        from vrpb_or.plots.notebook import with_progress

        value = globals()[name] = with_progress(value)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
