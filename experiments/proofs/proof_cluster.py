"""The workers of one proof on a Dask cluster. They may join and leave at any time."""

import contextlib
import threading
import uuid
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError

from vrpb_or.errors import InputWarning
from vrpb_or.experiments.dask_client import Connection
from vrpb_or.lowerbound.long_runs.messages import Envelope
from vrpb_or.lowerbound.long_runs.processes import drained
from vrpb_or.lowerbound.long_runs.worker import Worker
from vrpb_or.lowerbound.reporting.log import LOG
from vrpb_or.results import Status
from vrpb_or.runtime.budget import Budget

_SILENT_SECONDS = 5.0  # after which the client takes its jobs back, until the scheduler answers again
_SILENT = "the scheduler does not answer for now"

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
    """While no worker can take a job, or once the cluster has failed, the client goes on alone."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self.proof = connection, uuid.uuid4().hex
        self._tickets: dict[str, int] = {}
        self._threads, self._has_failed, self._warnings = 0, False, set[str]()

    @property
    def idle(self) -> int:
        return max(0, self._threads - len(self._tickets))

    @property
    def needs_the_client(self) -> bool:
        return not self._threads

    def submit(self, ticket: int, job: Envelope) -> None:
        key = f"vrpb-{self.proof}-{ticket}"
        self._tickets[key] = ticket
        self._connection.submit(key, _ProofTask(self.proof, job))

    def collect(self, seconds: float) -> list[tuple[int, bytes | None]]:
        self._count_threads()
        finished = drained(self._connection.finished, seconds)
        reports = {key: self._report(answer) for key, answer in finished if key in self._tickets}
        for key in self._tickets:
            if not self._threads or key in self._connection.census.stranded:  # Dask would keep it waiting
                reports.setdefault(key, None)
        for key in reports:
            self._connection.forget(key)
        return [(self._tickets.pop(key), report) for key, report in reports.items()]

    def go_on_alone(self, reason: str) -> None:
        self._threads = 0
        if reason not in self._warnings:
            self._warnings.add(reason)
            message = f"{reason}; the proof goes on in this process alone"
            LOG.info("%s", message)
            warnings.warn(message, InputWarning, stacklevel=1)

    def _report(self, answer: bytes | BaseException | None) -> bytes | None:
        from distributed import KilledWorker

        if not isinstance(answer, BaseException):
            return answer
        if not isinstance(answer, KilledWorker | CancelledError | OSError):
            self._fail(f"a Dask worker cannot take part: {answer}")
        return None

    def _count_threads(self) -> None:
        connection, census = self._connection, self._connection.census
        if self._has_failed:
            return
        if connection.failure:
            self._fail(f"the scheduler was lost ({connection.failure})")
        elif connection.silence > _SILENT_SECONDS:
            self.go_on_alone(_SILENT)
        elif census.paused_workers and not census.threads:
            self.go_on_alone("all Dask workers are paused, as they are when short of memory")
        elif census.threads != self._threads:
            LOG.info("Threads on the cluster: %d", census.threads)
            self._threads = census.threads

    def _fail(self, reason: str) -> None:
        if not self._has_failed:
            self._has_failed = True
            self.go_on_alone(reason)


@contextlib.contextmanager
def cluster_crew(address: str, budget: Budget | None = None) -> Iterator[ClusterCrew]:
    connection = Connection(address)
    crew = ClusterCrew(connection)
    try:
        if not connection.wait(budget or Budget()):
            crew.go_on_alone(_SILENT)
        yield crew
    finally:
        connection.close(_end_on_worker, crew.proof)
