"""The inside of a worker process: it reads jobs from standard input, until that closes."""

import contextlib
import os
import pickle
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from vrpb_or.errors import InputError
from vrpb_or.experiments.own.base import OwnMethod
from vrpb_or.experiments.own.folders import StoredSolution
from vrpb_or.experiments.own.functions import describe_error
from vrpb_or.experiments.own.programs import Program
from vrpb_or.experiments.solving.methods import require_method, solve
from vrpb_or.experiments.workers.jobs import BOUND_DETAILS, Job, Outcome, as_details
from vrpb_or.experiments.workers.machine import environment
from vrpb_or.experiments.workers.sandbox import COMPILING, STARTED, remove_scratch
from vrpb_or.results import Status
from vrpb_or.runtime.listening import COMPILING_LOG, LogListener
from vrpb_or.solution import with_types


def serve(parent: int, scratch_prefix: str) -> None:
    # The pipes move out of the way, so that whatever a method prints or reads leaves them alone.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    def reply(message: object) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    LogListener(COMPILING_LOG, lambda message: reply(COMPILING))
    signal.signal(signal.SIGTERM, _die)
    if os.name == "posix":
        threading.Thread(target=_end_with, args=(parent, scratch_prefix), daemon=True).start()
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            job = pickle.load(requests)
            reply(_perform(job, scratch_prefix, reply))


def _die(number: int, frame: object) -> None:
    """A budget would end the job early instead, and its result would be stored as that of a whole run."""
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


def _end_with(parent: int, scratch_prefix: str) -> None:
    """A client that was killed cannot end its workers, nor the programs that they started."""
    while os.getppid() == parent:
        time.sleep(0.5)
    remove_scratch(scratch_prefix)
    os.killpg(0, signal.SIGKILL)


def _perform(job: Job, scratch_prefix: str, reply: Callable[[object], None]) -> Outcome:
    try:
        with _working_folder(job, scratch_prefix):
            return _bound(job, lambda: reply(STARTED)) if job.bound else _run(job, scratch_prefix, reply)
    except (Exception, KeyboardInterrupt) as error:
        message = str(error) if isinstance(error, InputError) else describe_error(error)
        return Outcome(Status.ERROR, message=message, details=as_details(()), environment=environment())


def _run(job: Job, scratch_prefix: str, reply: Callable[[object], None]) -> Outcome:
    method, call = pickle.loads(job.method), job.call
    if isinstance(method, Program):
        method.scratch_prefix = scratch_prefix
    if isinstance(method, OwnMethod) and method.is_timed:
        method.supervisor = reply
    require_method(method, call.time_limit, call.options)  # imports it, before the clock starts
    reply(STARTED)
    result = solve(job.instance, method, seed=call.seed, time_limit=call.time_limit, **call.options)
    seconds = None if isinstance(method, StoredSolution) else result.seconds
    details = {**result.details, **({} if seconds is None else as_details(result.improvements))}
    routes = result.routes and with_types(result.routes, result.vehicle_types)
    return Outcome(result.status, seconds, result.cost, routes, result.message, details, environment())


def _bound(job: Job, started: Callable[[], None]) -> Outcome:
    from vrpb_or.experiments.gap.entry import gap

    started()
    report = gap(job.instance, [], **(job.bound or {}))
    details = {name: getattr(report, name) for name in BOUND_DETAILS}
    cost, routes = report.best_cost, report.best_routes
    return Outcome(report.status, report.seconds, cost, routes, report.message, details, environment())


@contextlib.contextmanager
def _working_folder(job: Job, scratch_prefix: str) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        folder = job.folder or Path.cwd()
        if job.shipped is not None:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix=scratch_prefix)))
            for name, (content, mode) in job.shipped.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)
                (folder / name).chmod(mode)
        stack.enter_context(contextlib.chdir(folder))
        yield
