"""Telling of a run's progress: its history, the caller's listener and the log."""

import logging
from collections.abc import Callable
from typing import TypeAlias

from vrpb_or.lowerbound.master.lp import Master
from vrpb_or.lowerbound.reporting.log import LOG, Rows
from vrpb_or.lowerbound.reporting.statistics import Statistics
from vrpb_or.results import Progress

Listener: TypeAlias = Callable[[Progress], None]

_LISTENER_SECONDS = 0.25


class Reporter:
    """`history` holds the moments at which the bound rose."""

    def __init__(self, listener: Listener | None, statistics: Statistics) -> None:
        self.history: list[Progress] = []
        self._listener, self._told_at = listener, 0.0
        self._rows = Rows(statistics) if LOG.isEnabledFor(logging.INFO) else None

    def note(
        self, moment: Progress, master: Master, nodes: Callable[[], tuple[int, int]], *, is_last: bool
    ) -> None:
        """`nodes` counts those done and those open. The last moment of a stage is always logged."""
        has_risen = not self.history or moment.lower_bound > self.history[-1].lower_bound
        if has_risen:
            self.history.append(moment)
        if self._rows:
            self._rows.note(moment, master, nodes, is_last=is_last)
        if self._listener and (has_risen or moment.seconds > self._told_at + _LISTENER_SECONDS):
            self._told_at = moment.seconds
            self._listener(moment)
