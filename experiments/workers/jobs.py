"""What is sent to a worker, and what comes back."""

import json
import math
import os
import pickle
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

from ... import __version__
from ...checker import check
from ...errors import InputError, require_number
from ...instance import Instance
from ...io.files import naming
from ...results import Status
from ...solution import Routes
from ..methods import METHODS, require_method
from ..own import own_method
from ..own.base import Call, with_grace
from ..own.fingerprints import digest, file_digest
from ..own.folders import Folder

DEFAULT_KILL_AFTER = 600.0
# A bound stops by itself, but a single pricing round of a large instance can take long.
_BOUND_GRACE = 120.0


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
    """How a job ended. For bounds, `cost` and `routes` are the best that the search met."""

    status: Status
    seconds: float | None = None
    cost: float | None = None
    routes: Routes | None = None
    message: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    environment: Mapping[str, Any] = field(default_factory=dict)

    def rechecked(self, instance: Instance) -> "Outcome":
        """The user's code shared a process with the worker's checker, so the client has the last word."""
        if self.routes is None:
            return self
        verdict = check(instance, self.routes)
        if verdict.feasible:
            return replace(self, cost=verdict.cost)
        message = "; ".join(map(str, verdict.violations))
        return replace(self, status=Status.REJECTED, cost=None, routes=None, message=message)


class Workers(Protocol):
    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[Job, Outcome]]:
        """Each job with its outcome, as they finish."""


Tally = Callable[[int, int], None]  # called with the jobs done, and their total


def bound_job(key: str, instance: Instance, level: str, time_limit: float, memory_limit: float = 2.0) -> Job:
    settings = {"level": level, "time_limit": time_limit, "memory_limit": memory_limit}
    return Job(key, instance, 2 * time_limit + _BOUND_GRACE, bound=settings)


class Contestant:
    """A method with its options and limits, checked and ready to be sent."""

    def __init__(
        self,
        method: object,
        folder: Path,
        *,
        options: Mapping[str, Any] | None = None,
        time_limit: float | None = None,
        kill_after: float | None = None,
        files: Iterable[Path] = (),
    ) -> None:
        self.folder, self.options = folder, _plain_options(options or {})
        self.time_limit = None if time_limit is None else require_number("time_limit", time_limit)
        self.kill_after = _kill_after(kill_after, self.time_limit)
        is_built_in = isinstance(method, str) and method in METHODS
        self.own = None if is_built_in else own_method(method, METHODS, folder)
        require_method(self.own or str(method), self.time_limit, self.options)
        self.name = self.own.name if self.own else str(method)
        self.files = (*(self.own.files(folder) if self.own else ()), *files)
        contents = []
        for path in self.files:
            with naming(path):
                contents.append(file_digest(path))
        self.fingerprint = digest(self.own.fingerprint() if self.own else (method, __version__), contents)
        self._pickled = pickle.dumps(self.own or method)

    @property
    def is_folder(self) -> bool:
        return isinstance(self.own, Folder)

    @property
    def settings(self) -> dict[str, Any]:
        return {"options": self.options, "time_limit": self.time_limit, "kill_after": self.kill_after}

    def job(self, instance_key: str, instance: Instance, seed: int) -> Job:
        fingerprint, pickled = self.fingerprint, self._pickled
        if isinstance(self.own, Folder):
            answer = self.own.answer(instance, seed)
            fingerprint, pickled = answer.fingerprint(), pickle.dumps(answer)
        key = digest(instance_key, fingerprint, self.settings, seed)
        call = Call(seed, self.time_limit, self.options)
        return Job(key, instance, self.kill_after, pickled, call, folder=self.folder, files=self.files)


def _plain_options(options: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(options, Mapping):
        raise InputError(f"options must be a table of names and values, not {options!r}")
    for name, value in options.items():
        if not isinstance(name, str) or name in ("instance", "method", "seed", "time_limit"):
            raise InputError(f"{name!r} cannot be the name of an option")
        try:
            json.dumps(value, allow_nan=False, sort_keys=True)
        except (TypeError, ValueError):
            message = f"the option {name!r} must be made of finite numbers, text, lists and tables"
            raise InputError(f"{message}, not {value!r}") from None
    return dict(options)


def _kill_after(given: float | None, time_limit: float | None) -> float:
    if given is None:
        return DEFAULT_KILL_AFTER if time_limit is None else with_grace(time_limit)
    seconds = require_number("kill_after", given, positive=True)
    if seconds <= (-math.inf if time_limit is None else time_limit):
        raise InputError(f"kill_after ({seconds:g}) must be above the time limit ({time_limit:g})")
    return seconds


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
