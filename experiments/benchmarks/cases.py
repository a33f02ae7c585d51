"""The instances of a benchmark, each with the best cost that is known for it."""

import glob
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from vrpb_or.checker import check
from vrpb_or.errors import InputWarning
from vrpb_or.instance import Instance
from vrpb_or.io import read_all, read_solution
from vrpb_or.io.published.known import published
from vrpb_or.results import BoundResult, SolveResult, Status

_ROUNDED_AWAY = 0.005  # from a published cost
_SOLUTION_ENDINGS = (".sol", ".res", ".tour", ".*.tour")
_Result = TypeVar("_Result", bound=BoundResult | SolveResult)


class Benchmark(NamedTuple):
    path: Path
    instance: Instance
    best_known: float | None


def read_cases(paths: Sequence[Path], first: int | None = None, **reading: Any) -> list[Benchmark]:
    """The instances in the files. Of a batch, only the `first` few. The keywords are those of `read`."""
    return [
        Benchmark(path, instance, _best_known(path, instance))
        for path in paths
        for instance in read_all(path, **reading)[:first]
    ]


def percent_below(bound: float | None, cost: float | None) -> float | None:
    if cost and bound is not None and cost == round(cost, 3) and 0 < cost - bound < _ROUNDED_AWAY:
        return 0.0
    return 100 * (1 - bound / cost) if cost and bound is not None else None


def uninterrupted(result: _Result) -> _Result:
    """Ctrl-C ends the whole benchmark, and not only one of its runs."""
    if result.status == Status.INTERRUPTED:
        raise KeyboardInterrupt
    return result


def _best_known(path: Path, instance: Instance) -> float | None:
    """The published cost, or else that of the best feasible routes that lie beside the file."""
    if (record := published(instance)) and record.comparable:
        return record.cost
    stem = glob.escape(path.stem)
    files = [file for ending in _SOLUTION_ENDINGS for file in path.parent.glob(stem + ending)]
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # stated costs play no part
        verdicts = [check(instance, read_solution(file, instance)) for file in files]
    return min((v.cost for v in verdicts if v.feasible and v.cost is not None), default=None)
