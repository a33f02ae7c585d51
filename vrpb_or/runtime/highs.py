"""Handing a mixed-integer program to HiGHS, and running it within a budget."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from vrpb_or.arrays import Floats
from vrpb_or.errors import InputError
from vrpb_or.runtime.budget import Budget


class Row(NamedTuple):
    lower: float
    columns: Sequence[int]
    coefficients: Sequence[float]
    upper: float
    name: str | None = None


def load_program(
    costs: ArrayLike, lower: ArrayLike, upper: ArrayLike, integers: ArrayLike, rows: Iterable[Row]
) -> highspy.Highs:
    """A silent solver that minimises on one thread and accepts no gap. `integers` lists columns."""
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(option, value)
    costs, whole = np.asarray(costs, np.float64), np.asarray(integers, np.int32)
    highs.addVars(len(costs), np.asarray(lower, np.float64), np.asarray(upper, np.float64))
    highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
    highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
    for row in rows:
        columns = np.asarray(row.columns, np.int32)
        values = np.asarray(row.coefficients, np.float64)
        # HiGHS would go on without the row.
        if highs.addRow(row.lower, row.upper, len(columns), columns, values) == highspy.HighsStatus.kError:
            raise InputError(
                f"HiGHS refuses the constraint {row.name or highs.getNumRow() + 1}, whose numbers reach "
                f"{np.abs(values).max(initial=0):g}; coefficients must be below 1e15, so scale it"
            )
    solver: highspy.Highs = highs
    return solver


def run_on_one_thread(highs: highspy.Highs) -> None:
    """Run a solver whose option `threads` is 1, and leave HiGHS's pool of threads as it was.

    HiGHS keeps a pool for each calling thread, and refuses a model that asks for another size.
    """
    if highs.getThreadSchedulerNumThreads() > 0:  # the user's, which may be at work around this call
        highs.setOptionValue("threads", 0)  # accepts any size
        highs.run()
        highs.setOptionValue("threads", 1)
        return
    try:
        highs.run()
    finally:
        highs.resetThreadScheduler(False)  # a pool of one has no thread to end, so this costs nothing


def run_within(highs: highspy.Highs, budget: Budget, seconds: float = np.inf) -> Floats | None:
    """Solve until done, Ctrl-C, the budget's end or `seconds`. Returns the best solution, if any."""

    def poll(event: Any) -> None:
        # Being back in Python is also what lets the Ctrl-C handler run.
        if budget.stop_reason:
            event.interrupt()

    highs.setOptionValue("time_limit", min(seconds, budget.remaining))
    for hook in (highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
        hook.subscribe(poll)
    run_on_one_thread(highs)
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return None
    return np.array(highs.getSolution().col_value)
