"""What a report is made from: instances with their bounds, and the runs on each."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from vrpb_or.instance import Instance
from vrpb_or.io.published.known import published
from vrpb_or.results import Improvement, Status

Description: TypeAlias = dict[str, Any]

MISSING = "missing"
FAILURES = (Status.NOT_FOUND, Status.REJECTED, Status.ERROR, Status.CRASHED, Status.HUNG)


class RunRecord(NamedTuple):
    seed: int
    status: str
    cost: float | None
    seconds: float | None
    message: str | None
    improvements: Sequence[Improvement] | None = None  # None if not timed, or stored by an early release
    time_limit: float | None = None

    @property
    def counted_cost(self) -> float | None:
        """A run that failed after it had reported routes counts as a failure in costs and gaps."""
        return None if self.status in FAILURES else self.cost


@dataclass(frozen=True)
class InstanceRecord:
    """An instance, its bounds, and each method's runs on it."""

    group: str
    name: str
    customers: int
    rules: str
    bound_status: str | None
    lobnd: float | None
    lower_bound: float | None
    optimum: float | None
    runs: dict[str, list[RunRecord]]
    caveat: str | None = None  # what a reader should know about the optimum or the bound
    key: str | None = None  # of the instance; None until a study has stored something about it
    description: Description = field(default_factory=dict)  # empty in the studies of early releases

    @property
    def published(self) -> dict[str, Any] | None:
        return self.description.get("published")

    @property
    def fleet(self) -> tuple[str, int | None]:
        """The fleet rule and the number of vehicles, from the text of the rules, which every study has."""
        if "fleet" in self.description:
            return self.description["fleet"], self.description["vehicles"]
        if "each type's count" in self.rules:  # of a study that has not stored its descriptions yet
            return "exact" if self.rules.startswith("exactly") else "at-most", None
        match = re.match(r"(exactly|at most) (\d+) ", self.rules)
        return (
            ("free", None)
            if match is None
            else ("exact" if match[1] == "exactly" else "at-most", int(match[2]))
        )

    @property
    def is_infeasible(self) -> bool:
        statuses = (run.status for runs in self.runs.values() for run in runs)
        return self.bound_status == Status.INFEASIBLE or Status.INFEASIBLE in statuses


def describe(instance: Instance) -> Description:
    """What the paper table says about an instance, in a form that a study can store."""
    known = published(instance)
    description = {"backhauls": len(instance.backhauls), "published": known and known.to_dict()}
    return description | _whole_fleet(instance) if instance.has_types else description


def _whole_fleet(instance: Instance) -> Description:
    """Over all depots and types. It has no size if some type has no count."""
    counts = [kind.count for kind in instance.vehicle_types if kind.count and instance.rules.fleet != "free"]
    size = sum(counts) if len(counts) == len(instance.vehicle_types) else None
    return {"fleet": instance.rules.fleet if counts else "free", "vehicles": size}
