"""Workers on this computer's cores."""

import itertools
import pickle
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager

from vrpb_or.errors import require_whole
from vrpb_or.experiments.own.base import Call
from vrpb_or.experiments.solving.methods import METHODS
from vrpb_or.experiments.workers.contestant import DEFAULT_KILL_AFTER
from vrpb_or.experiments.workers.jobs import Job, Outcome, bound_job
from vrpb_or.experiments.workers.machine import available_cores
from vrpb_or.experiments.workers.sandbox import Sandboxes, hash_seed
from vrpb_or.generating.generator import generate

_WARM_UP_SECONDS = 0.1


class LocalWorkers:
    def __init__(self, threads: ThreadPoolExecutor, sandboxes: Sandboxes, count: int) -> None:
        self._threads, self._sandboxes, self._count = threads, sandboxes, count

    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[Job, Outcome]]:
        if min(self._count, len(jobs)) > 1:
            for warm_up in _warm_ups(jobs):
                self._threads.submit(self._sandboxes.run, warm_up).result()
        waiting = iter(jobs)
        running: dict[Future[Outcome], Job] = {}
        finished: list[tuple[Job, Outcome]] = []
        while True:
            # A worker gets its next job before its last is stored, so that it never waits for the disk.
            # No job waits in a queue, so a slow disk cannot leave finished runs piling up unstored.
            for job in itertools.islice(waiting, self._count - len(running)):
                running[self._threads.submit(self._sandboxes.run, job)] = job
            for job, outcome in finished:
                yield job, outcome.rechecked(job.instance)
            if not running:
                return
            done = wait(running, return_when=FIRST_COMPLETED).done
            finished = [(running.pop(future), future.result()) for future in done]


def _warm_ups(jobs: Sequence[Job]) -> Iterator[Job]:
    """Tiny jobs with the same kernels, so that one process fills Numba's cache and the others read it."""
    instance, methods = generate(12, 6, route_length=4), {job.method for job in jobs}
    if any(job.bound for job in jobs):
        yield bound_job("", instance, "exact", _WARM_UP_SECONDS)
    for method in methods.intersection(map(pickle.dumps, METHODS)):
        yield Job("", instance, DEFAULT_KILL_AFTER, method, Call(time_limit=_WARM_UP_SECONDS))


@contextmanager
def local_workers(count: int | None) -> Iterator[LocalWorkers]:
    """By default, one for each core that this process may use."""
    count = available_cores() if count is None else require_whole("workers", count, 1)
    sandboxes = Sandboxes(hash_seed())
    with ThreadPoolExecutor(count) as threads:
        try:
            yield LocalWorkers(threads, sandboxes, count)
        finally:
            sandboxes.close()
