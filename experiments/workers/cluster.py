"""Workers on a Dask cluster. Each job carries all that it needs, so no files are shared."""

import contextlib
import itertools
import os
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

from vrpb_or import __version__
from vrpb_or.errors import InputError
from vrpb_or.experiments.dask_client import connect
from vrpb_or.experiments.workers.jobs import Job, Outcome
from vrpb_or.experiments.workers.sandbox import Sandboxes, hash_seed
from vrpb_or.io.text.files import naming

JOBS_IN_FLIGHT = 2000

# On a Dask worker: the processes of each study that is using it.
_sandboxes: dict[str, Sandboxes] = {}


def _close_on_worker(study: str) -> None:
    if study in _sandboxes:
        _sandboxes[study].close()  # the entry stays, so that a late job starts no new process


class ClusterWorkers:
    def __init__(self, client: Any) -> None:
        self._client, self.study = client, uuid.uuid4().hex
        self._shipments: dict[tuple[Path, ...], dict[str, tuple[bytes, int]]] = {}

    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[Job, Outcome]]:
        from distributed import KilledWorker, as_completed

        waiting, running, finished = iter(jobs), {}, as_completed(loop=self._client.loop)

        def submit(count: int) -> None:
            for job in itertools.islice(waiting, count):
                key, sent = f"vrpb-{self.study}{job.key}", self._self_contained(job)
                future = self._client.submit(_StudyTask(self.study, sent), key=key)
                running[key] = job
                finished.add(future)

        submit(JOBS_IN_FLIGHT)
        for future in finished:
            try:
                outcome = future.result()
            except KilledWorker:  # no fault of the method's, so the run stays missing
                outcome = None
            except (CancelledError, OSError) as error:
                raise InputError(f"the scheduler was lost ({error}); the finished runs are stored") from None
            except Exception as error:
                raise InputError(f"a Dask worker cannot run the study: {error}") from None
            job = running.pop(future.key)
            future.release()
            if outcome is not None:
                yield job, outcome.rechecked(job.instance)
            submit(1)

    def _self_contained(self, job: Job) -> Job:
        if job.files not in self._shipments:
            shipment = self._shipments[job.files] = {}
            for path in job.files:
                if job.folder and (name := name_within(job.folder, path)):
                    with naming(path):
                        shipment[name] = path.read_bytes(), path.stat().st_mode & 0o777
        return replace(job, folder=None, files=(), shipped=self._shipments[job.files])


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
    client = connect(address)
    workers = ClusterWorkers(client)
    try:
        yield workers
    finally:
        if client.status == "running":
            with contextlib.suppress(Exception):  # the cluster may be going down
                client.run(_close_on_worker, workers.study, on_error="ignore")
        client.close()
