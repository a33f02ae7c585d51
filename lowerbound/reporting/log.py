"""The solver's log: a header, rows as the run goes, and a summary. It is plain ASCII, and never redrawn."""

import logging
import math
import os
import platform
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress

from vrpb_or import __version__
from vrpb_or.errors import InputError, InputWarning
from vrpb_or.formatting import facts_text, instance_facts, number, percent
from vrpb_or.instance import Instance
from vrpb_or.io.text.endings import require_output
from vrpb_or.io.text.files import PathLike, naming
from vrpb_or.lowerbound.master.lp import Master
from vrpb_or.lowerbound.reporting.statistics import Statistics
from vrpb_or.results import Progress, Status, gap_percent

LOG = logging.getLogger("vrpb_or.solver")

_QUIET_SECONDS = 5.0
_ROWS_PER_HEADING = 40
_ROW = "{:1} {:>9} {:<10} {:>7} {:>6} {:>14} {:>14} {:>8} {:>7} {:>5}"
_HEADING = _ROW.format(
    "", "Seconds", "Stage", "Nodes", "Open", "Lower bound", "Best cost", "Gap", "Columns", "Cuts"
)
_WORK = {
    "nodes": "nodes",
    "pricing_rounds": "pricing rounds",
    "simplex_iterations": "pivots",
    "capacity_cuts": "capacity cuts",
    "rank1_cuts": "rank-1 cuts",
    "arcs_fixed": "arcs fixed",
    "paths_enumerated": "paths enumerated",
}


class _Handler(logging.StreamHandler):  # type: ignore[type-arg]
    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk costs the log, and not the run."""
        LOG.removeHandler(self)
        warnings.warn(f"the log ends here: {sys.exception()}", InputWarning, stacklevel=1)


@contextmanager
def logging_to(target: PathLike | None) -> Iterator[None]:
    """Append the log to a file; "-" stands for standard error."""
    if target is None:
        yield
        return
    if not isinstance(target, str | os.PathLike):
        raise InputError(f'the log must be the name of a file, or "-" for standard error, not {target!r}')
    if target != "-":
        require_output(target, "a log", "log", "txt")
    stream = sys.stderr
    if os.fspath(target) != "-":
        with naming(target):
            stream = open(target, "a", encoding="utf-8", errors="backslashreplace")  # noqa: SIM115
    handler, level = _Handler(stream), LOG.level
    LOG.addHandler(handler)
    LOG.setLevel(logging.INFO)
    try:
        yield
    finally:
        LOG.removeHandler(handler)
        LOG.setLevel(level)
        if os.fspath(target) != "-":
            with suppress(OSError):
                stream.close()


def log_header(instance: Instance, settings: Mapping[str, object]) -> None:
    if not LOG.isEnabledFor(logging.INFO):
        return
    import highspy
    import numba
    import numpy

    highs = f"{highspy.HIGHS_VERSION_MAJOR}.{highspy.HIGHS_VERSION_MINOR}.{highspy.HIGHS_VERSION_PATCH}"
    libraries = f"HiGHS {highs}, Numba {numba.__version__}, NumPy {numpy.__version__}"
    given = {name: value for name, value in settings.items() if value is not None and value is not False}
    _log_facts(
        {
            "Started": time.strftime("%Y-%m-%d %H:%M:%S %z"),
            "Versions": f"vrpb-or {__version__}, Python {platform.python_version()}, {libraries}",
            **instance_facts(instance),
            "Settings": ", ".join(
                name if value is True else f"{name} {value}" for name, value in given.items()
            ),
        }
    )


def log_summary(
    status: Status,
    message: str | None,
    cost: float | None,
    bound: float | None,
    seconds: float,
    details: Mapping[str, object],
) -> None:
    """`details` are a result's. The steps' times include those of workers and of earlier runs."""
    if not LOG.isEnabledFor(logging.INFO):
        return
    steps = details.get("seconds_by_step")
    times = sorted(steps.items(), key=lambda step: -step[1]) if isinstance(steps, dict) else []
    in_all = details.get("seconds_in_all")
    total = max(in_all if isinstance(in_all, float) else seconds, sum(spent for _, spent in times), 1e-9)
    LOG.info("")
    _log_facts(
        {
            "Status": status.value,
            "Note": message,
            "Best cost": number(cost),
            "Lower bound": number(bound),
            "Gap": percent(gap_percent(cost, bound)),
            "Seconds": f"{seconds:.2f}"
            + (f" ({in_all:.2f} with the earlier runs)" if details.get("resumed") else ""),
            "Work": ", ".join(f"{name} {details[key]}" for key, name in _WORK.items() if key in details)
            or None,
            **{f"Time in {step}": f"{spent:.2f} s ({spent / total:.0%})" for step, spent in times},
        }
    )


def _log_facts(facts: Mapping[str, object]) -> None:
    for line in (*facts_text(facts).splitlines(), ""):
        LOG.info("%s", line)


class Rows:
    """A row for each stage, round of cuts at the root and best cost (marked *), and every few seconds."""

    def __init__(self, statistics: Statistics) -> None:
        self._statistics, self._count, self._written_at = statistics, 0, -math.inf
        self._stage: str | None = None
        self._cuts, self._cost = (0, 0.0), math.inf

    def note(
        self, moment: Progress, master: Master, nodes: Callable[[], tuple[int, int]], *, is_last: bool
    ) -> None:
        cuts = self._statistics.rank1_cuts, moment.lower_bound  # capacity cuts come in many small rounds
        cost = math.inf if moment.upper_bound is None else moment.upper_bound
        is_better = cost < self._cost
        is_news = is_better or moment.stage != self._stage or (moment.stage == "cuts" and cuts != self._cuts)
        if not (is_news or is_last or moment.seconds >= self._written_at + _QUIET_SECONDS):
            return
        if self._count % _ROWS_PER_HEADING == 0:
            LOG.info(_HEADING)
        self._stage, self._cuts, self._cost, self._written_at = moment.stage, cuts, cost, moment.seconds
        self._count += 1
        gap = percent(gap_percent(moment.upper_bound, moment.lower_bound))
        bounds = (text or "-" for text in (number(moment.lower_bound), number(moment.upper_bound), gap))
        sizes = len(master.walks), int((~master.rows.is_branch).sum())
        LOG.info(
            _ROW.format("*" * is_better, f"{moment.seconds:.1f}", moment.stage, *nodes(), *bounds, *sizes)
        )
