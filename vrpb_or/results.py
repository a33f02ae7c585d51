"""What the solvers return. `to_dict` gives the keys of the command line's JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple, Self

from vrpb_or.display import Pictured
from vrpb_or.instance import Instance
from vrpb_or.rules import Rules
from vrpb_or.solution import Routes

SCHEMA_VERSION = 1
BOUND_KINDS = {
    "lagrangian": "Lagrangian, before the LP converged",
    "lp": "LoBnd",
    "cuts": "LP with cuts",
    "tree": "branch-cut-and-price",
}


class Status(StrEnum):
    """How a run ended. Each member equals its lower-case name."""

    FEASIBLE = "feasible"
    OPTIMAL = "optimal"
    CONVERGED = "converged"
    TIME_LIMIT = "time_limit"
    MEMORY_LIMIT = "memory_limit"
    INTERRUPTED = "interrupted"
    INFEASIBLE = "infeasible"  # proved
    CUTOFF = "cutoff"  # proved: nothing costs less than the given upper bound
    GAP_REACHED = "gap_reached"
    NOT_FOUND = "not_found"  # a heuristic gave up
    REJECTED = "rejected"  # the user's routes break a rule
    ERROR = "error"  # the user's method raised, or its program ended with an error
    CRASHED = "crashed"  # the method's process died
    HUNG = "hung"  # the method was stopped from outside, well past its limit
    NUMERICAL_TROUBLE = "numerical_trouble"  # the LP solver failed; the bound is still valid

    def __repr__(self) -> str:
        return repr(self.value)


def gap_percent(cost: float | None, bound: float | None) -> float | None:
    """100 (cost - bound) / bound, as in the paper; None where that has no meaning."""
    if cost is None or bound is None:
        return None
    if cost <= bound:
        return 0.0
    return 100 * (cost - bound) / bound if bound > 0 else None


class Progress(NamedTuple):
    """A moment of a run. `lower_bound` is valid; `lp_value`, the restricted master's, is no bound."""

    seconds: float
    stage: str
    lower_bound: float
    lp_value: float | None = None
    upper_bound: float | None = None


class Improvement(NamedTuple):
    """Routes that passed the checker and beat all before them, and when the run had them."""

    seconds: float
    cost: float


@dataclass(frozen=True, kw_only=True)
class Result:
    """`seconds` is the time spent solving, without start-up or compiling."""

    instance: Instance
    seconds: float

    @property
    def rules(self) -> Rules:
        return self.instance.rules

    def to_dict(self) -> dict[str, Any]:
        return {
            "schema_version": SCHEMA_VERSION,
            "instance": self.instance.name,
            "rules": self.rules.to_dict(),
            "seconds": self.seconds,
        }


@dataclass(frozen=True, kw_only=True)
class SolveResult(Result, Pictured):
    """One method's answer. `routes` and `cost` are None unless the routes passed the checker.

    `vehicle_types` has the index of each route's type, where there are several. `improvements` has the
    seconds and the cost of ever better routes, and ends at `cost`.
    """

    method: str
    status: Status
    cost: float | None = None
    routes: Routes | None = None
    message: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    vehicle_types: list[int] | None = None
    improvements: tuple[Improvement, ...] = field(default=(), repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.cost is not None and not self.improvements:
            object.__setattr__(self, "improvements", (Improvement(self.seconds, self.cost),))

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "method": self.method,
            "status": self.status.value,
            "cost": self.cost,
            "routes": self.routes,
            **({} if self.vehicle_types is None else {"vehicle_types": self.vehicle_types}),
            "message": self.message,
            "details": dict(self.details),
            "improvements": list(map(list, self.improvements)),
        }


@dataclass(frozen=True, kw_only=True)
class ExactResult(SolveResult):
    """The best routes and a lower bound on all solutions, which is None if there are none."""

    lower_bound: float | None = None
    history: tuple[Progress, ...] = field(default=(), repr=False)

    @property
    def gap_percent(self) -> float | None:
        return gap_percent(self.cost, self.lower_bound)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"lower_bound": self.lower_bound, "gap_percent": self.gap_percent}


class OfAType:
    """Gives a named tuple a `vehicle_type` that is no field, so that it still unpacks as it did."""

    vehicle_type: int | None = None  # the index, where there are several

    def of_type(self, vehicle_type: int) -> Self:
        self.vehicle_type = vehicle_type
        return self


class _RouteColumn(NamedTuple):
    route: list[int]
    weight: float
    cost: float


class RouteColumn(_RouteColumn, OfAType):
    """A route of the LP solution and the share of a vehicle that drives it."""


@dataclass(frozen=True, kw_only=True)
class BoundResult(Result):
    """A lower bound that holds whatever the status; `value` is None if no solution exists.

    `kind` says which bound was reached: `lagrangian` before the LP has converged, `lp` or `cuts`.
    At level `lp`, once converged, `duals[c]` prices customer c and `duals[0]` the fleet row, and
    `columns` is an optimal solution of the set-partitioning LP. With several vehicle types, `duals` has one
    entry for each type before those of the customers. See docs/bounds.md for other cases.
    """

    level: str
    status: Status
    value: float | None
    kind: str | None = None
    message: str | None = None
    duals: tuple[float, ...] = field(default=(), repr=False)
    columns: tuple[RouteColumn, ...] = field(default=(), repr=False)
    history: tuple[Progress, ...] = field(default=(), repr=False)
    details: Mapping[str, Any] = field(default_factory=dict)

    @property
    def lower_bound(self) -> float | None:
        return self.value

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "level": self.level,
            "status": self.status.value,
            "lower_bound": self.value,
            "kind": self.kind,
            "message": self.message,
            "duals": list(self.duals),
            "columns": [column._asdict() | vars(column) for column in self.columns],
            "history": [moment._asdict() for moment in self.history],
            "details": dict(self.details),
        }
