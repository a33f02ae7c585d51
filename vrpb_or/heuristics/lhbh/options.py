"""The settings of one LHBH search."""

from dataclasses import dataclass

from vrpb_or.errors import require_flag, require_number, require_whole
from vrpb_or.heuristics.repair.fleet import RELIEF_ROUNDS

QUICK_RELIEF_ROUNDS = 60  # of exchanges out of overloaded routes, unless it is the last resort


@dataclass(frozen=True)
class LhbhOptions:
    """See `lhbh` for their meanings."""

    near_degrees: float
    iterations: int
    lagrangean_steps: int
    relocate: bool
    repair: bool

    def __post_init__(self) -> None:
        require_number("near_degrees", self.near_degrees)
        require_whole("iterations", self.iterations, 1)
        require_whole("lagrangean_steps", self.lagrangean_steps)
        require_flag("relocate", self.relocate)
        require_flag("repair", self.repair)

    def relief_rounds(self, *, last_resort: bool) -> int:
        if not self.repair:
            return 0
        return RELIEF_ROUNDS if last_resort else QUICK_RELIEF_ROUNDS
