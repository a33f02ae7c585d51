"""Lower bounds that are computed while the dispatcher works, one for each size of the fleet."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import NamedTuple

from vrpb_or.errors import InputError
from vrpb_or.experiments.proofs.exact import solve_exact
from vrpb_or.instance import Instance
from vrpb_or.results import Progress, Status
from vrpb_or.rules import Rules


class Bound(NamedTuple):
    value: float | None = None
    status: Status | None = None  # None while it is still rising


class _Unwanted(Exception):
    pass


class FleetBounds:
    def __init__(self, time_limit: float | None) -> None:
        self._time_limit = time_limit
        self._known: dict[Rules, Bound] = {}
        self._wanted: Rules | None = None
        self._worker = ThreadPoolExecutor(1)
        self._job: Future[None] | None = None

    def of(self, instance: Instance) -> Bound:
        """The bound so far, under exactly these rules. Work on any other is given up."""
        if instance.rules != self._wanted:
            self._wanted = instance.rules
            self._job = self._worker.submit(self._compute, instance)
        return self._known.get(instance.rules, Bound())

    def wait(self) -> None:
        if self._job:
            self._job.result()

    def stop(self) -> None:
        self._wanted = None

    def _compute(self, instance: Instance) -> None:
        rules = instance.rules

        def require_wanted() -> None:
            if rules != self._wanted or not threading.main_thread().is_alive():
                raise _Unwanted

        def note(moment: Progress) -> None:
            self._known[rules] = Bound(moment.lower_bound)
            require_wanted()

        if self._known.get(rules, Bound()).status:
            return
        with suppress(_Unwanted):
            require_wanted()
            try:
                result = solve_exact(instance, time_limit=self._time_limit, progress=note)
                self._known[rules] = Bound(result.lower_bound, result.status)
            except (InputError, MemoryError):  # too large for a bound, but not for routes
                self._known[rules] = Bound(None, Status.ERROR)
