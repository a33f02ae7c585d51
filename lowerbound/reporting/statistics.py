"""What a run did, and where its time went."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from typing import Any

from vrpb_or.runtime.budget import solving_time


@dataclass
class Statistics:
    nodes: int = 1
    pricing_rounds: int = 0
    simplex_iterations: int = 0
    capacity_cuts: int = 0
    rank1_cuts: int = 0
    rollbacks: int = 0
    arcs_fixed: int = 0
    paths_enumerated: int = 0
    seconds_by_step: dict[str, float] = field(default_factory=dict)
    # Counted work, scaled to roughly seconds. Choices go by this and not by the clock, so that runs repeat.
    effort: float = 0.0

    @contextmanager
    def timing(self, step: str) -> Iterator[None]:
        start = solving_time()
        try:
            yield
        finally:
            self.seconds_by_step[step] = self.seconds_by_step.get(step, 0.0) + solving_time() - start

    def add(self, other: "Statistics") -> None:
        for name, value in vars(other).items():
            if name != "seconds_by_step":
                setattr(self, name, getattr(self, name) + value)
        for step, seconds in other.seconds_by_step.items():
            self.seconds_by_step[step] = self.seconds_by_step.get(step, 0.0) + seconds

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if name != "effort"}
