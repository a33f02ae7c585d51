"""Workers in local processes, which end when this process does, however it ends."""

import json
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from vrpb_or.errors import InputWarning
from vrpb_or.lowerbound.long_runs.messages import Envelope
from vrpb_or.lowerbound.reporting.log import LOG
from vrpb_or.runtime.budget import Budget

_REPLACEMENTS = 3  # of one worker in a row, without a report between them
# The main module is not imported, so a script needs no guard. SIGTERM is for the client to act on.
_PROGRAM = f"""
import json, signal, sys
signal.signal(signal.SIGTERM, signal.SIG_IGN)
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.path[:] = json.loads(sys.argv[1])
from {__name__} import serve
serve()
"""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_Inbox = queue.SimpleQueue[tuple[int, Envelope] | None]  # None ends the worker


class LocalCrew:
    """A thread for each worker waits on its pipes, so that the client never does."""

    needs_the_client = True

    def __init__(self) -> None:
        self._lock, self._is_closed = threading.Lock(), False
        self._processes: list[subprocess.Popen[bytes]] = []
        self._threads: list[threading.Thread] = []
        self._idle: list[_Inbox] = []
        self._inboxes: list[_Inbox] = []
        self._reports: queue.SimpleQueue[tuple[int, bytes | None]] = queue.SimpleQueue()

    @property
    def idle(self) -> int:
        return len(self._idle)

    def hire(self) -> None:
        self._inboxes.append(inbox := _Inbox())
        self._threads.append(threading.Thread(target=self._attend, args=(inbox,), daemon=True))
        self._threads[-1].start()

    def submit(self, ticket: int, job: Envelope) -> None:
        self._idle.pop().put((ticket, job))

    def collect(self, seconds: float) -> list[tuple[int, bytes | None]]:
        return drained(self._reports, seconds)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for process in self._processes:
                process.kill()
        for inbox in self._inboxes:
            inbox.put(None)
        for thread in self._threads:
            thread.join()

    def _attend(self, inbox: _Inbox) -> None:
        failures = 0
        while failures <= _REPLACEMENTS:
            ticket, failures = None, failures + 1
            with suppress(OSError, EOFError, pickle.UnpicklingError), self._process() as (jobs, reports):
                pickle.load(reports)  # it is ready
                self._idle.append(inbox)
                while order := inbox.get():
                    ticket, job = order
                    _send(jobs, job)
                    report = pickle.load(reports)
                    self._idle.append(inbox)
                    self._reports.put((ticket, report))
                    ticket, failures = None, 0
            if self._is_closed:
                return
            LOG.info("A worker was lost. Its node, if it had one, is open again.")
            if ticket is not None:
                self._reports.put((ticket, None))
        warnings.warn(
            "a worker failed again and again; the proof goes on without it", InputWarning, stacklevel=1
        )

    @contextmanager
    def _process(self) -> Iterator[tuple[IO[bytes], IO[bytes]]]:
        with self._lock:
            if self._is_closed:
                raise EOFError
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", _PROGRAM, json.dumps([*map(str, sys.path)])],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | _ONE_THREAD,
                start_new_session=True,
            )
            self._processes.append(process)
        with process:
            assert process.stdin and process.stdout
            try:
                yield process.stdin, process.stdout
            finally:
                process.kill()


@contextmanager
def local_crew(size: int) -> Iterator[LocalCrew]:
    crew = LocalCrew()
    try:
        for _ in range(size):
            crew.hire()
        yield crew
    finally:
        crew.close()


def drained(source: "queue.SimpleQueue[Any]", seconds: float) -> list[Any]:
    """All that a queue holds, after waiting so long for its first item."""
    items = []
    with suppress(queue.Empty):
        items.append(source.get(seconds > 0, seconds))
        while True:
            items.append(source.get_nowait())
    return items


def serve() -> None:
    """The inside of a worker process."""
    from vrpb_or.lowerbound.long_runs.worker import Worker

    reports, jobs = os.fdopen(os.dup(1), "wb"), queue.SimpleQueue[Envelope]()
    os.dup2(2, 1)  # whatever a library prints must not reach the pipe
    # On Windows, loading SciPy's BLAS hangs while another thread waits on standard input.
    orders = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def listen() -> None:
        """The pipe closes even if the client is killed."""
        try:
            while True:
                jobs.put(pickle.load(orders))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    worker = Worker(Budget())
    try:
        _send(reports, None)
        while True:
            _send(reports, worker.perform(jobs.get()))
    except BrokenPipeError:
        pass
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)  # a usual exit would wait for the pipe


def _send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()
