"""The outside of a worker process: it is replaced when it crashes or hangs."""

import contextlib
import json
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from pathlib import Path
from typing import IO

from vrpb_or.experiments.own.processes import ending, kill_tree, last_words
from vrpb_or.experiments.own.reporting import Bulletin
from vrpb_or.experiments.workers.heard import Heard
from vrpb_or.experiments.workers.jobs import Job, Outcome
from vrpb_or.experiments.workers.machine import environment
from vrpb_or.results import Status

STARTED, COMPILING = "started", "compiling"
# Starting Python and compiling a kernel are not the method's time, but they cannot take for ever.
SETUP_SECONDS = 300.0
_LONGEST_WAIT = 3600.0
_SIGTERM_SPREAD = 3.0  # seconds within which a batch system's SIGTERM reaches all processes of a job

_MAIN = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from vrpb_or.experiments.worker_process import serve; serve(int(sys.argv[2]), sys.argv[3])"
)
# Each worker has one core.
_DEFAULTS = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def hash_seed() -> str:
    """The client's choice, or else a fixed seed, which makes the order of sets of strings repeat."""
    return os.environ.get("PYTHONHASHSEED") or "0"


class Closed(Exception):
    """The sandbox was closed from outside, so its job has no outcome."""


def remove_scratch(prefix: str) -> None:
    """The temporary folders of a worker that is killed in the middle of a job."""
    for folder in Path(tempfile.gettempdir()).glob(f"{prefix}*"):
        shutil.rmtree(folder, ignore_errors=True)


class _Child:
    """Not a multiprocessing child, which would run the user's script again and which Dask forbids."""

    def __init__(self, hash_seed: str) -> None:
        self.log = tempfile.TemporaryFile()  # noqa: SIM115
        path = json.dumps([os.path.abspath(entry) for entry in sys.path])
        self._scratch_prefix = f"vrpb-{uuid.uuid4().hex}-"
        python = [sys.executable, "-P", "-u", "-X", "faulthandler"]
        self.process = subprocess.Popen(
            [*python, "-c", _MAIN, path, str(os.getpid()), self._scratch_prefix],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.log,
            env=_DEFAULTS | dict(os.environ) | {"PYTHONHASHSEED": hash_seed},
            start_new_session=True,
        )
        self.replies: queue.SimpleQueue[object] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=(self.process.stdout,), daemon=True).start()

    def _listen(self, pipe: IO[bytes]) -> None:
        with pipe, contextlib.suppress(Exception):  # a dying process may leave half a message
            while True:
                self.replies.put(pickle.load(pipe))
        self.replies.put(None)

    def send(self, job: Job) -> None:
        assert self.process.stdin is not None
        self.log.seek(0)
        self.log.truncate()
        with contextlib.suppress(OSError):  # if the process has died, `_listen` reports it
            self.process.stdin.write(pickle.dumps(job))
            self.process.stdin.flush()

    def kill(self) -> None:
        kill_tree(self.process)
        if os.name == "posix":  # also end programs that it started and that have outlived it
            with contextlib.suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)

    def discard(self) -> None:
        assert self.process.stdin is not None
        self.kill()
        remove_scratch(self._scratch_prefix)
        self.log.close()
        with contextlib.suppress(OSError):
            self.process.stdin.close()


class Sandbox:
    """Runs one job at a time. Only `close` may be called from another thread."""

    def __init__(self, hash_seed: str) -> None:
        self._hash_seed = hash_seed
        self._child: _Child | None = None
        self._lock = threading.Lock()
        self._closed, self._is_busy = threading.Event(), False

    def run(self, job: Job) -> Outcome:
        with self._lock:
            if self._closed.is_set():
                raise Closed
            if self._child and self._child.process.poll() is not None:
                self._discard()
            child = self._child = self._child or _Child(self._hash_seed)
            self._is_busy = True
        try:
            child.send(job)
            outcome = self._await(child, job)
            if outcome.status == Status.CRASHED and ending(-signal.SIGTERM) in (outcome.message or ""):
                # A batch system signals every process of its job. If the client is next, this was no crash.
                self._closed.wait(_SIGTERM_SPREAD)
        finally:
            with self._lock:
                self._is_busy = False
                if self._closed.is_set():
                    self._discard()
        if self._closed.is_set():
            raise Closed
        return outcome

    def _await(self, child: _Child, job: Job) -> Outcome:
        start = time.monotonic()
        deadline = start + SETUP_SECONDS
        heard = Heard()
        while (left := deadline - time.monotonic()) > 0:
            try:
                reply = child.replies.get(timeout=min(left, _LONGEST_WAIT))
            except queue.Empty:
                continue
            if isinstance(reply, Outcome):
                return reply
            if isinstance(reply, Bulletin):
                deadline += reply.checking_seconds
                heard.add(reply)
                continue
            if reply is None:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    child.process.wait(5)
                child.kill()
                return heard.added_to(
                    self._failure(child, Status.CRASHED, ending(child.process.returncode), start)
                )
            if reply == STARTED:
                start = time.monotonic()
            deadline = time.monotonic() + job.kill_after + (SETUP_SECONDS if reply == COMPILING else 0)
        child.kill()
        return heard.added_to(
            self._failure(child, Status.HUNG, f"was stopped after {job.kill_after:g} s", start)
        )

    def _failure(self, child: _Child, status: Status, what: str, start: float) -> Outcome:
        message = f"the process {what}{last_words(child.log)}"
        with self._lock:
            self._discard()
        return Outcome(status, time.monotonic() - start, message=message, environment=environment())

    def _discard(self) -> None:
        if self._child:
            self._child.discard()
            self._child = None

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            if self._is_busy and self._child:
                self._child.kill()
            else:
                self._discard()


class Sandboxes:
    """As many sandboxes as there are threads that run jobs at once."""

    def __init__(self, hash_seed: str) -> None:
        self._hash_seed = hash_seed
        self._all: list[Sandbox] = []
        self._idle: list[Sandbox] = []
        self._lock = threading.Lock()
        self._is_closed = False

    def run(self, job: Job) -> Outcome:
        with self._lock:
            if self._is_closed:
                raise Closed
            if not self._idle:
                self._all.append(Sandbox(self._hash_seed))
                self._idle.append(self._all[-1])
            sandbox = self._idle.pop()
        try:
            return sandbox.run(job)
        finally:
            self._idle.append(sandbox)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
        for sandbox in self._all:
            sandbox.close()
