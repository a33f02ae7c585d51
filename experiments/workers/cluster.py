"""Workers on a Dask cluster. Each job carries all that it needs, so no files are shared."""

import contextlib
import itertools
import os
import queue
import time
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import replace
from pathlib import Path, PurePath

from vrpb_or import __version__
from vrpb_or.errors import InputError
from vrpb_or.experiments.dask_client import Connection
from vrpb_or.experiments.workers.jobs import Job, Outcome
from vrpb_or.experiments.workers.sandbox import Sandboxes, hash_seed
from vrpb_or.io.text.files import naming
from vrpb_or.runtime.budget import Budget

JOBS_IN_FLIGHT = 2000
STALL_SECONDS = 30.0  # of a silent scheduler, or of workers that are all paused, before the study ends
_LOOK_SECONDS = 0.5

# On a Dask worker: the processes of each study that is using it.
_sandboxes: dict[str, Sandboxes] = {}


def _close_on_worker(study: str) -> None:
    if study in _sandboxes:
        _sandboxes[study].close()  # the entry stays, so that a late job starts no new process


class ClusterWorkers:
    def __init__(self, connection: Connection) -> None:
        self._connection, self.study = connection, uuid.uuid4().hex
        self._shipments: dict[tuple[Path, ...], dict[str, tuple[bytes, int]]] = {}
        self._running: dict[str, Job] = {}
        self._copied: set[str] = set()
        self._serials, self._able_at = itertools.count(), time.monotonic()

    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[Job, Outcome]]:
        from distributed import KilledWorker

        waiting, self._able_at = iter(jobs), time.monotonic()
        while True:
            for job in itertools.islice(waiting, max(0, JOBS_IN_FLIGHT - len(self._running))):
                self._submit(job)
            if not self._running:
                return
            key, answer = self._next_answer()
            job = self._running[key]
            for copy in [copy for copy, other in self._running.items() if other is job]:
                del self._running[copy]
                self._connection.forget(copy)
            if isinstance(answer, Outcome):
                yield job, answer.rechecked(job.instance)
            elif isinstance(answer, CancelledError | OSError):
                raise _ended(f"the scheduler was lost ({answer})")
            elif not isinstance(answer, KilledWorker):  # no fault of the method's, so the run stays missing
                raise InputError(f"a Dask worker cannot run the study: {answer}")

    def _submit(self, job: Job) -> None:
        key = f"vrpb-{self.study}-{next(self._serials)}"
        self._running[key] = job
        self._connection.submit(key, _StudyTask(self.study, self._self_contained(job)))

    def _next_answer(self) -> tuple[str, object]:
        while True:
            with contextlib.suppress(queue.Empty):
                key, answer = self._connection.finished.get(timeout=_LOOK_SECONDS)
                if key in self._running:
                    self._able_at = time.monotonic()
                    return key, answer
            self._watch_for_stalls()

    def _watch_for_stalls(self) -> None:
        """A cluster without any worker is waited for, since a batch system may yet start them."""
        connection, census = self._connection, self._connection.census
        if connection.failure:
            raise _ended(f"the scheduler was lost ({connection.failure})")
        if connection.silence > STALL_SECONDS:
            raise _ended(f"the scheduler has not answered for {STALL_SECONDS:g} s")
        if census.threads or census.is_finishing or not census.paused_workers:
            self._able_at = time.monotonic()
        elif time.monotonic() - self._able_at > STALL_SECONDS:
            raise _ended("all Dask workers stay paused, as they do when short of memory")
        if census.threads:
            for key in (census.stranded & self._running.keys()) - self._copied:
                self._copied.add(key)
                self._submit(self._running[key])  # the first of the two to finish counts

    def _self_contained(self, job: Job) -> Job:
        if job.files not in self._shipments:
            shipment = self._shipments[job.files] = {}
            for path in job.files:
                if job.folder and (name := name_within(job.folder, path)):
                    with naming(path):
                        shipment[name] = path.read_bytes(), path.stat().st_mode & 0o777
        return replace(job, folder=None, files=(), shipped=self._shipments[job.files])


def _ended(reason: str) -> InputError:
    return InputError(f"{reason}; the finished runs are stored")


def name_within(folder: PurePath, path: PurePath) -> str | None:
    """None for a file elsewhere, even on another drive: that must be installed on the workers."""
    folder, path = (type(place)(os.path.normpath(place)) for place in (folder, path))
    return path.relative_to(folder).as_posix() if path.is_relative_to(folder) else None


class _StudyTask:
    """Hides the job from Dask, which would search a dataclass for futures and rebuild it."""

    def __init__(self, study: str, job: Job) -> None:
        self._study, self._version, self._hash_seed, self._job = study, __version__, hash_seed(), job

    def __call__(self) -> Outcome:
        if self._version != __version__:
            raise InputError(f"it has vrpb-or {__version__}, and the client has {self._version}")
        # Dask's nanny sets a hash seed of its own, with which a method could give other routes than at home.
        return _sandboxes.setdefault(self._study, Sandboxes(self._hash_seed)).run(self._job)


@contextlib.contextmanager
def cluster_workers(address: str) -> Iterator[ClusterWorkers]:
    connection = Connection(address)
    workers = ClusterWorkers(connection)
    try:
        connection.wait(Budget())
        yield workers
    finally:
        connection.close(_close_on_worker, workers.study)
