"""What the kinds of the user's own method have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vrpb_or.experiments.own.reporting import Bulletin, Reports
from vrpb_or.heuristics import Attempt
from vrpb_or.instance import Instance
from vrpb_or.results import Status

GRACE_SECONDS = 5.0
GRACE_SHARE = 0.1
INTERRUPT_GRACE = 2.0  # seconds for a method to hand in what it has, after Ctrl-C or SIGTERM


@dataclass(frozen=True)
class Call:
    """The settings of one run."""

    seed: int = 0
    time_limit: float | None = None
    options: Mapping[str, Any] = field(default_factory=dict)


class MethodFailed(Exception):
    """The user's method gave nothing that the checker could look at."""

    def __init__(self, status: Status, message: str) -> None:
        super().__init__(message)
        self.status = status


class OwnMethod(ABC):
    name: str
    is_timed = True  # false for routes that were computed elsewhere
    # A worker sets this: it enforces the deadline itself, and keeps the routes of a run that it kills.
    supervisor: Callable[[Bulletin], None] | None = None

    @abstractmethod
    def attempt(self, instance: Instance, call: Call, reports: Reports) -> Attempt:
        """Its last routes, unchecked. Earlier ones go to `reports`. Raises MethodFailed."""

    @abstractmethod
    def require_call(self, call: Call) -> None:
        """Raise an InputError if the method cannot be run with these settings."""

    def warn_about(self, instance: Instance) -> None:  # noqa: B027
        """Warn if the method may be handed something that it takes for another problem."""

    @abstractmethod
    def fingerprint(self) -> str:
        """Changes when the method is edited, apart from edits to its `files`."""

    def files(self, folder: Path) -> list[Path]:
        """The files that it needs when it is started in `folder`."""
        return []


def stopping_time(call: Call, *, is_told: bool, is_supervised: bool) -> float:
    """When a method that has reported routes is stopped. If it `is_told` its limit, it has hung by then."""
    if call.time_limit is None or (is_told and is_supervised):
        return math.inf
    return with_grace(call.time_limit) if is_told else call.time_limit


def with_grace(time_limit: float) -> float:
    """When a method that was told this limit counts as hung."""
    return time_limit * (1 + GRACE_SHARE) + GRACE_SECONDS
