"""Times to a proof, and their ratios."""

import statistics
from collections.abc import Sequence
from typing import NamedTuple

from vrpb_or.experiments.benchmarks.cases import uninterrupted
from vrpb_or.results import ExactResult, Status

_TICK = 1e-4  # the least time that counts, since a ratio cannot take a zero


class Timing(NamedTuple):
    seconds: float
    proved: bool
    cost: float | None

    @classmethod
    def of(cls, result: ExactResult) -> "Timing":
        return cls(result.seconds, uninterrupted(result).status == Status.OPTIMAL, result.cost)

    def __str__(self) -> str:
        return f"{self.seconds:.2f}" if self.proved else "unproved"


def ratio(ours: Sequence[Timing], theirs: Sequence[Timing]) -> tuple[float, int] | None:
    """The geometric mean of our time over theirs, and the number of instances, where both proved."""
    both = [(a, b) for a, b in zip(ours, theirs, strict=True) if a.proved and b.proved]
    ratios = [max(a.seconds, _TICK) / max(b.seconds, _TICK) for a, b in both]
    return (statistics.geometric_mean(ratios), len(ratios)) if ratios else None
