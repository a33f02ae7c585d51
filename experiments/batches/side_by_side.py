"""The bounds of many instances on workers, with each instance finished as soon as its jobs are."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, TypeVar

from vrpb_or.errors import InputError, require_whole
from vrpb_or.experiments.batches.known import Known
from vrpb_or.experiments.batches.roster import Member, Roster
from vrpb_or.experiments.reports.records import FAILURES
from vrpb_or.experiments.reports.ties import meets_bound
from vrpb_or.experiments.study.definition import bound_key, instance_key
from vrpb_or.experiments.study.store import open_store
from vrpb_or.experiments.workers.contestant import Contestant
from vrpb_or.experiments.workers.jobs import Job, OnProgress, Outcome, bound_job
from vrpb_or.experiments.workers.pool import pool_of, require_one_pool
from vrpb_or.io.text.endings import require_store
from vrpb_or.io.text.files import PathLike
from vrpb_or.results import SolveResult, Status
from vrpb_or.solution import with_types

# Routes may undercut a proved optimum within the solver's tolerance, which is well below this share.
_UNDERCUT = 1e-7

Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Sharing:
    """Where the jobs run, and where their outcomes are kept."""

    workers: int | None
    scheduler: str | None
    checkpoint: PathLike | None

    def __post_init__(self) -> None:
        if self.workers is not None:
            require_whole("workers", self.workers, 1)
        require_one_pool(self.workers, self.scheduler)
        if self.checkpoint is not None:
            require_store(self.checkpoint, "a study's database", "sqlite", "sqlite3", "db")


def bound_settings(level: str, time_limit: float, memory_limit: float, seed: int) -> dict[str, Any]:
    """As a study has them, so that the two share their bounds."""
    limit = None if time_limit == math.inf else float(time_limit)
    settings = {"level": level, "time_limit": limit, "memory_limit": float(memory_limit)}
    return settings | {"seed": seed} if seed else settings


class _Task(NamedTuple):
    job: Job
    instance_key: str
    settings: Mapping[str, Any]


class SideBySide(Generic[Answer]):
    """`finish` makes an instance's answer from its bound and from the outcome of each of the `runs`.

    A bound never sees the solutions, so it serves any of them, and a resumed run finds what one run does.
    """

    def __init__(
        self,
        roster: Roster,
        bound: Mapping[str, Any],
        finish: Callable[[Member, Outcome, list[Outcome]], Answer],
        runs: Sequence[tuple[Contestant, int]] = (),
        progress: OnProgress | None = None,
    ) -> None:
        self._roster, self._bound, self._finish, self._runs = roster, bound, finish, runs
        self._progress = progress or (lambda done, total: None)
        self._answers: dict[int, tuple[Member, Answer]] = {}
        self._outcomes: dict[int, list[Outcome | None]] = {}  # of unfinished places: the bound, then the runs
        self._tasks: dict[str, _Task] = {}
        self._waiting: dict[str, list[tuple[Member, int]]] = {}  # equal instances share a job
        self.reused, self.interrupted = 0, False

    def run(self, sharing: Sharing) -> list[tuple[Member, Answer]]:
        """In the roster's order. After Ctrl-C, those that are finished."""
        try:
            with ExitStack() as stack:
                path = sharing.checkpoint
                known = None if path is None else Known(stack.enter_context(open_store(path, create=True)))
                self._tell()
                bounds = [(member, self._plan(member, known)) for member in self._roster.members]
                if known:
                    known.name(bounds)
                if self._tasks:
                    self._compute(sharing, known)
        except KeyboardInterrupt:
            self.interrupted = True
        return [self._answers[place] for place in sorted(self._answers)]

    def _plan(self, member: Member, known: Known | None) -> str:
        """Take what is known, and queue the rest. Returns the key of the bound."""
        self._outcomes[member.place] = [None] * (1 + len(self._runs))
        keys = []
        for slot, task in enumerate(self._tasks_of(member)):
            if found := known and known.find(task.job, task.instance_key):
                self.reused += slot == 0
                self._receive(member, slot, found[1])
            else:
                self._tasks[task.job.key] = task
                self._waiting.setdefault(task.job.key, []).append((member, slot))
            keys.append(found[0] if found else task.job.key)
        return keys[0]

    def _tasks_of(self, member: Member) -> Iterator[_Task]:
        instance, key = member.instance, instance_key(member.instance)
        yield _Task(bound_job(bound_key(key, self._bound), instance, **self._bound), key, self._bound)
        for contestant, seed in self._runs:
            yield _Task(contestant.job(key, instance, seed), key, contestant.stored_settings(seed))

    def _compute(self, sharing: Sharing, known: Known | None) -> None:
        with pool_of(sharing.workers, sharing.scheduler) as workers:
            for job, outcome in workers.run([task.job for task in self._tasks.values()]):
                if known:
                    known.add(job, outcome, *self._tasks[job.key][1:])
                for member, slot in self._waiting.pop(job.key):
                    self._receive(member, slot, outcome)

    def _receive(self, member: Member, slot: int, outcome: Outcome) -> None:
        self._outcomes[member.place][slot] = outcome
        if not all(self._outcomes[member.place]):
            return
        bound, *runs = filter(None, self._outcomes.pop(member.place))
        try:
            if bound.status in FAILURES:
                raise InputError(f"there is no bound ({bound.status}): {bound.message}")
            self._answers[member.place] = member, self._finish(member, bound, runs)
        except InputError as error:
            self._roster.leave_out(member, error)
        self._tell()

    def _tell(self) -> None:
        self._progress(len(self._answers) + len(self._roster.errors), self._roster.count)


def with_best_of(bound: Outcome, results: Sequence[SolveResult]) -> Outcome:
    """Routes that beat those of the search take their place, and are optimal if they meet the bound."""
    best = min((result for result in results if result.routes), key=lambda r: r.cost or 0.0, default=None)
    if (
        not best
        or not best.routes
        or best.cost is None
        or (bound.cost is not None and bound.cost <= best.cost)
    ):
        return bound
    cost, lower = best.cost, bound.details["lower_bound"]
    if lower is None or cost < lower * (1 - _UNDERCUT):
        claim = "a proof that there are none" if lower is None else f"a lower bound of {lower:.12g}"
        raise InputError(f"feasible routes cost {cost:.12g}, against {claim}; was the checkpoint edited?")
    bound = replace(bound, cost=cost, routes=with_types(best.routes, best.vehicle_types))
    if bound.status == Status.OPTIMAL or meets_bound(cost, lower):
        caveat = bound.message if bound.status == Status.OPTIMAL else None
        details = {**bound.details, "lower_bound": cost, "optimum": cost}
        return replace(bound, status=Status.OPTIMAL, message=caveat, details=details)
    return bound
