"""The workers of one proof on a Dask cluster. They may join and leave at any time."""

import contextlib
import logging
import queue
import threading
import time
import uuid
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from typing import Any

from vrpb_or.errors import InputWarning
from vrpb_or.experiments.dask_client import connect
from vrpb_or.lowerbound.long_runs.messages import Envelope
from vrpb_or.lowerbound.long_runs.processes import drained
from vrpb_or.lowerbound.long_runs.worker import Worker
from vrpb_or.lowerbound.reporting.log import LOG
from vrpb_or.results import Status
from vrpb_or.runtime.budget import Budget

_COUNTING_SECONDS = 0.5  # between two counts of the workers
_FETCH_SECONDS, _PARTING_SECONDS = 60, 5

# On a Dask worker: each proof's solvers by thread, and the proofs that have ended.
_workers: dict[str, dict[int, Worker]] = {}
_ended: set[str] = set()


class _UntilEnded(Budget):
    def __init__(self, proof: str) -> None:
        super().__init__()
        self._proof = proof

    @property
    def stop_reason(self) -> Status | None:
        return Status.INTERRUPTED if self._proof in _ended else None


class _ProofTask:
    """Hides the job from Dask, which would search it for futures."""

    def __init__(self, proof: str, job: Envelope) -> None:
        self._proof, self._job = proof, job

    def __call__(self) -> bytes | None:
        if self._proof in _ended:
            return None
        thread = threading.get_ident()
        for proof, workers in list(_workers.items()):  # a client that was killed has left its solvers behind
            if proof != self._proof:
                workers.pop(thread, None)
        mine = _workers.setdefault(self._proof, {})
        return mine.setdefault(thread, Worker(_UntilEnded(self._proof))).perform(self._job)


def _end_on_worker(proof: str) -> None:
    _ended.add(proof)
    _workers.pop(proof, None)


class ClusterCrew:
    """While the cluster has no worker, or once it has failed, the client goes on alone."""

    def __init__(self, client: Any) -> None:
        self._client, self.proof = client, uuid.uuid4().hex
        self._futures: dict[int, Any] = {}
        self._done = queue.SimpleQueue[int]()
        self._threads, self._counted_at, self._has_failed = 0, -_COUNTING_SECONDS, False

    @property
    def idle(self) -> int:
        return max(0, self._threads - len(self._futures))

    @property
    def needs_the_client(self) -> bool:
        return not self._threads

    def submit(self, ticket: int, job: Envelope) -> None:
        self._futures[ticket] = None
        try:
            future = self._client.submit(_ProofTask(self.proof, job), key=f"vrpb-{self.proof}-{ticket}")
            self._futures[ticket] = future
            future.add_done_callback(lambda _: self._done.put(ticket))
        except Exception as error:
            self._fail(f"the scheduler was lost ({error})")

    def collect(self, seconds: float) -> list[tuple[int, bytes | None]]:
        self._count_threads()
        done = [ticket for ticket in drained(self._done, seconds) if ticket in self._futures]
        reports = [(ticket, self._report(self._futures.pop(ticket))) for ticket in done]
        if not self._threads:  # Dask would keep these jobs waiting for a worker
            reports += [(ticket, None) for ticket in self._futures]
            self._futures.clear()
        return reports

    def _report(self, future: Any) -> bytes | None:
        from distributed import KilledWorker

        try:
            report: bytes | None = future.result(timeout=_FETCH_SECONDS)
        except (KilledWorker, CancelledError, OSError):
            return None
        except Exception as error:
            self._fail(f"a Dask worker cannot take part: {error}")
            return None
        return report

    def _count_threads(self) -> None:
        if self._has_failed or time.monotonic() < self._counted_at + _COUNTING_SECONDS:
            return
        try:
            if self._client.status != "running":
                raise OSError("the connection is closed")
            threads = sum(self._client.nthreads().values())
        except Exception as error:
            self._fail(f"the scheduler was lost ({error})")
            return
        if threads != self._threads:
            LOG.info("Threads on the cluster: %d", threads)
        self._threads, self._counted_at = threads, time.monotonic()

    def _fail(self, reason: str) -> None:
        if not self._has_failed:
            message = f"{reason}; the proof goes on in this process alone"
            LOG.info("%s", message)
            warnings.warn(message, InputWarning, stacklevel=1)
        self._threads, self._has_failed = 0, True


@contextlib.contextmanager
def cluster_crew(address: str) -> Iterator[ClusterCrew]:
    client = connect(address)
    crew = ClusterCrew(client)
    try:
        yield crew
    finally:
        if client.status == "running":
            with contextlib.suppress(Exception):  # the cluster may be going down
                client.run(_end_on_worker, crew.proof, on_error="ignore", callback_timeout=_PARTING_SECONDS)
        # A client that has lost its scheduler logs a traceback as it closes.
        silenced = logging.root.manager.disable
        logging.disable(logging.ERROR)
        with contextlib.suppress(Exception):
            client.close(timeout=_PARTING_SECONDS)
        logging.disable(silenced)
