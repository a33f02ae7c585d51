"""What a method had reported before its process died or was killed."""

from dataclasses import replace

from vrpb_or.experiments.own.reporting import KEPT_ROUTES, Bulletin
from vrpb_or.experiments.workers.jobs import Outcome, as_details
from vrpb_or.results import Improvement
from vrpb_or.solution import Routes


class Heard:
    def __init__(self) -> None:
        self._improvements: list[Improvement] = []
        self._routes: Routes | None = None
        self._checking_seconds = 0.0

    def add(self, bulletin: Bulletin) -> None:
        self._checking_seconds += bulletin.checking_seconds
        if bulletin.improvement:
            self._improvements.append(bulletin.improvement)
            self._routes = bulletin.routes

    def added_to(self, failure: Outcome) -> Outcome:
        """The run has failed still. `Outcome.rechecked` gives the routes their cost."""
        return replace(
            failure,
            seconds=failure.seconds and failure.seconds - self._checking_seconds,
            routes=self._routes,
            message=f"{failure.message}; {KEPT_ROUTES}" if self._routes else failure.message,
            details=as_details(self._improvements),
        )
