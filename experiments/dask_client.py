"""The connection to the Dask scheduler that a user names.

Any call of Dask's that awaits an answer may wait for ever. So each is made in a daemon thread, and the
caller's thread stays free to keep its time limit and to hear signals.
"""

import contextlib
import logging
import queue
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from vrpb_or.errors import InputError
from vrpb_or.runtime.budget import Budget, off_the_clock

CONNECT_SECONDS = 10.0
_CONNECT_SHARE = 0.1  # of a time limit, after which the run begins without waiting for the connection
_CENSUS_SECONDS = 0.5  # between two counts of the workers
_FETCH_SECONDS = 60.0
_PARTING_SECONDS = 1.0


class Census(NamedTuple):
    """Dask pauses a worker that is short of memory, and leaves its jobs waiting there."""

    threads: int = 0  # of the workers that are not paused
    paused_workers: int = 0
    stranded: frozenset[str] = frozenset()  # the keys of the jobs on paused workers
    is_finishing: bool = False  # whether a paused worker is still at a job that it had begun


class Connection:
    """`finished` receives each job's key, with its result or with the exception that took its place."""

    def __init__(self, address: str) -> None:
        try:
            with off_the_clock():
                from distributed import Client
        except ImportError:
            raise InputError("a scheduler needs Dask: install vrpb-or with the extra [dask]") from None
        if not isinstance(address, str) or not address.strip():
            raise InputError(f"the scheduler must be an address such as tcp://HOST:8786, not {address!r}")
        self.census, self.finished = Census(), queue.SimpleQueue[tuple[str, Any]]()
        self.failure: str | None = None  # why the connection has ended for good
        self._address, self._futures = address, dict[str, Any]()
        self._client: Any = None
        self._asked_at: float | None = time.monotonic()
        self._settled, self._closed = threading.Event(), threading.Event()
        _in_background(self._watch, Client)

    @property
    def silence(self) -> float:
        """The seconds for which the scheduler has owed an answer."""
        asked_at = self._asked_at
        return 0.0 if asked_at is None else time.monotonic() - asked_at

    def wait(self, budget: Budget) -> bool:
        """Whether the scheduler has answered before the budget had to move on. If it never does, raise."""
        patience = budget.elapsed + _CONNECT_SHARE * budget.remaining
        while not self._settled.wait(0.05) and self.silence < CONNECT_SECONDS:
            if budget.stop_reason or budget.elapsed > patience:
                return False
        if self.failure or not self._settled.is_set():
            cause = self.failure or f"it was silent for {CONNECT_SECONDS:g} s"
            raise InputError(f"no Dask scheduler answers at {self._address!r}: {cause}")
        return True

    def submit(self, key: str, task: Callable[[], object]) -> None:
        try:
            future = self._futures[key] = self._client.submit(task, key=key)
            future.add_done_callback(lambda _: _in_background(self._fetch, key))
        except Exception as error:
            self.failure = str(error)

    def forget(self, key: str) -> None:
        """Let the cluster drop a job, whether it has finished or not."""
        if (future := self._futures.pop(key, None)) is not None:
            future.release()

    def close(self, farewell: Callable[[str], None], argument: str) -> None:
        """Have every worker call `farewell`, and disconnect. A silent cluster is not waited for."""
        self._closed.set()
        if self._client is not None:
            # A client that has lost its scheduler logs a traceback as it closes.
            silenced = logging.root.manager.disable
            logging.disable(logging.ERROR)
            try:
                _in_background(self._part, farewell, argument).join(max(0, _PARTING_SECONDS - self.silence))
            finally:
                logging.disable(silenced)

    def _watch(self, client_class: Any) -> None:
        try:
            self._client = client_class(self._address, timeout=CONNECT_SECONDS, set_as_default=False)
            if self._closed.is_set():
                self._disconnect()
            while not self._closed.is_set():
                self._asked_at = time.monotonic()
                self.census, self._asked_at = self._count(), None
                self._settled.set()
                self._closed.wait(_CENSUS_SECONDS)
        except Exception as error:
            self.failure = str(error) or type(error).__name__
            self._settled.set()

    def _count(self) -> Census:
        client = self._client
        if client.status != "running":
            raise OSError("the connection is closed")
        present, running = client.nthreads(), client.sync(client.scheduler.ncores_running)
        paused = present.keys() - running.keys()
        if not paused:
            return Census(sum(running.values()))
        jobs, workers = client.processing(), client.sync(client.scheduler.identity)["workers"]
        stranded = frozenset(key for worker in paused for key in jobs.get(worker, ()))
        counts = [workers[worker]["metrics"].get("task_counts", {}) for worker in paused & workers.keys()]
        return Census(sum(running.values()), len(paused), stranded, any(c.get("executing") for c in counts))

    def _fetch(self, key: str) -> None:
        if (future := self._futures.get(key)) is not None:
            try:
                self.finished.put((key, future.result(timeout=_FETCH_SECONDS)))
            except BaseException as error:  # a cancellation may be no Exception
                self.finished.put((key, error))

    def _part(self, farewell: Callable[[str], None], argument: str) -> None:
        if self._client.status == "running":
            with contextlib.suppress(Exception):  # the cluster may be going down
                self._client.run(farewell, argument, on_error="ignore", callback_timeout=CONNECT_SECONDS)
        self._disconnect()

    def _disconnect(self) -> None:
        with contextlib.suppress(Exception):
            self._client.close(timeout=CONNECT_SECONDS)
        self._client.status = "closed"  # or its finaliser would wait again, in whichever thread runs it


def _in_background(function: Callable[..., None], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=function, args=arguments, daemon=True)
    thread.start()
    return thread
