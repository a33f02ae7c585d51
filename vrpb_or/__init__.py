"""Routes, lower bounds and proved optima for the Vehicle Routing Problem with Backhauls.

The names in ``__all__`` are the public interface. They load on first use, so that importing
the package costs nothing.
"""

import importlib
import os
import re
import sys
from typing import TYPE_CHECKING, Any

from vrpb_or.display import Pictured

__version__ = "0.3.0"

# In a checkout, models/, lowerbound/ and experiments/ lie beside this folder, not inside it.
_checkout = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
if all(os.path.exists(os.path.join(_checkout, name)) for name in ("lowerbound", "pyproject.toml")):
    __path__.append(_checkout)

# The public names. Keep the form `from MODULE import NAME as NAME`, on one line.
if TYPE_CHECKING:
    from vrpb_or.checker import CheckResult as CheckResult
    from vrpb_or.checker import Violation as Violation
    from vrpb_or.errors import InputError as InputError
    from vrpb_or.errors import InputWarning as InputWarning
    from vrpb_or.errors import UnsupportedRuleError as UnsupportedRuleError
    from vrpb_or.experiments.batches.result import BatchResult as BatchResult
    from vrpb_or.experiments.checking import check as check
    from vrpb_or.experiments.dispatcher import dispatch as dispatch
    from vrpb_or.experiments.gap.entry import gap as gap
    from vrpb_or.experiments.gap.report import GapReport as GapReport
    from vrpb_or.experiments.gap.table import GapTable as GapTable
    from vrpb_or.experiments.own.programs import Program as Program
    from vrpb_or.experiments.proofs.exact import solve_exact as solve_exact
    from vrpb_or.experiments.proofs.savings import backhauling_savings as backhauling_savings
    from vrpb_or.experiments.solving.methods import improve as improve
    from vrpb_or.experiments.solving.methods import solve as solve
    from vrpb_or.experiments.study.report import StudyReport as StudyReport
    from vrpb_or.experiments.study.report import read_study as read_study
    from vrpb_or.experiments.study.running import StudyRun as StudyRun
    from vrpb_or.experiments.study.running import run_study as run_study
    from vrpb_or.experiments.validation import validate as validate
    from vrpb_or.experiments.validation.report import ValidationReport as ValidationReport
    from vrpb_or.generating.generator import generate as generate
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
    from vrpb_or.plots.convergence import plot_convergence as plot_convergence
    from vrpb_or.plots.graph import to_networkx as to_networkx
    from vrpb_or.plots.lhbh import plot_lhbh as plot_lhbh
    from vrpb_or.plots.routes import plot_routes as plot_routes
    from vrpb_or.plots.schedules import plot_schedule as plot_schedule
    from vrpb_or.results import BoundResult as BoundResult
    from vrpb_or.results import ExactResult as ExactResult
    from vrpb_or.results import SolveResult as SolveResult
    from vrpb_or.results import Status as Status
    from vrpb_or.rules import Rules as Rules
    from vrpb_or.vehicles import VehicleType as VehicleType


def _public_homes() -> dict[str, str]:
    """The module of each name above, so that type checkers and `__getattr__` read one list."""
    source = __spec__.loader.get_source(__name__)  # type: ignore[union-attr]
    return {name: module for module, name in re.findall(r"from (vrpb_or[\w.]+) import (\w+) as \2", source)}


_HOMES = _public_homes()
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = getattr(importlib.import_module(_HOMES[name]), name)
    if "ipykernel" in sys.modules:
        from vrpb_or.plots.notebook import with_progress

        value = globals()[name] = with_progress(value)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def _picture(shown: Any) -> bytes | None:
    from vrpb_or.plots.inline import picture  # Matplotlib loads only in a notebook

    return picture(shown)


Pictured._draw = _picture
