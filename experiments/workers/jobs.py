"""What is sent to a worker, and what comes back."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

from vrpb_or.checker import check
from vrpb_or.experiments.own.base import Call
from vrpb_or.experiments.solving.methods import broken_rules
from vrpb_or.instance import Instance
from vrpb_or.results import Improvement, SolveResult, Status
from vrpb_or.solution import Routes, stated_types, with_types

# A bound stops by itself, but a single pricing round of a large instance can take long.
_BOUND_GRACE = 120.0
BOUND_DETAILS = ("lobnd", "lower_bound", "bound_level", "optimum")  # fields of a `GapReport`


@dataclass(frozen=True)
class Job:
    """A method's run, or with `bound` (the keywords of `gap`) an instance's bounds."""

    key: str
    instance: Instance
    kill_after: float
    method: bytes = b""  # pickled, so that only the process that may crash opens it
    call: Call = field(default_factory=Call)
    bound: Mapping[str, Any] | None = None
    folder: Path | None = None
    files: tuple[Path, ...] = ()
    # For a worker without the client's files: the content and mode of each, by its path in `folder`.
    shipped: Mapping[str, tuple[bytes, int]] | None = None


@dataclass(frozen=True)
class Outcome:
    """How a job ended. For bounds, `cost` and `routes` are the best that the search met.

    Where there are several vehicle types, the routes carry theirs.
    """

    status: Status
    seconds: float | None = None
    cost: float | None = None
    routes: Routes | None = None
    message: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    environment: Mapping[str, Any] = field(default_factory=dict)

    def as_result(self, instance: Instance, method: str) -> SolveResult:
        details = dict(self.details)
        improvements = details.pop("improvements", ())
        return SolveResult(
            instance=instance,
            seconds=self.seconds or 0.0,
            method=method,
            status=self.status,
            cost=self.cost,
            routes=self.routes and list(self.routes),
            vehicle_types=stated_types(self.routes),
            message=self.message,
            details=details,
            improvements=tuple(Improvement(*pair) for pair in improvements),
        )

    def rechecked(self, instance: Instance) -> "Outcome":
        """The user's code shared a process with the worker's checker, so the client has the last word."""
        if self.routes is None:
            return self
        verdict = check(instance, self.routes)
        if verdict.feasible:
            return replace(self, cost=verdict.cost, routes=with_types(self.routes, verdict.vehicle_types))
        refused = replace(self, status=Status.REJECTED, cost=None, routes=None, message=broken_rules(verdict))
        return replace(refused, details={**self.details, **as_details(())})


def as_details(improvements: Iterable[Improvement]) -> dict[str, Any]:
    """The part of an outcome's `details` that has its routes over time."""
    return {"improvements": list(map(list, improvements))}


class Workers(Protocol):
    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[Job, Outcome]]:
        """Each job with its outcome, as they finish."""


OnProgress = Callable[[int, int], None]  # called with the jobs done, and their total


def bound_job(
    key: str,
    instance: Instance,
    level: str,
    time_limit: float | None,
    memory_limit: float = 2.0,
    seed: int = 0,
) -> Job:
    settings = {"level": level, "time_limit": time_limit, "memory_limit": memory_limit, "seed": seed}
    return Job(
        key, instance, math.inf if time_limit is None else 2 * time_limit + _BOUND_GRACE, bound=settings
    )
