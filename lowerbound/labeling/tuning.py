"""What a labeler learns about its side from search to search. It affects speed alone."""

import math
from dataclasses import dataclass

from vrpb_or.lowerbound.labeling.graph import Search
from vrpb_or.lowerbound.network import Network, Side

EFFORT_PER_WORK = 8e-9
_LEVELS_PER_STOP = 3
_MOST_LEVELS = 96
# Where vehicles must be nearly full, the duals reward load, and few labels dominate one of another load.
# Finer levels then let the heuristic searches see the loads that just fit.
_FINER = 3
_EXACT_PER_BEAM = 10  # a guess at the ratio of their work, until an exact search has run
_WIDE_PAYS = 3  # an exact search's work over a wide one's, from which that is worth trying first
_NOT_MUCH_MORE = 2  # the ratio of work up to which a harder search replaces an easier one


@dataclass
class Tuning:
    levels: float  # into which the first resource is divided
    inward_share: float = 0.45  # of the first resource, up to which the inward labels grow
    paths_per_label: float = 0.0  # at least this many were needed where an enumeration failed
    work: tuple[float, ...] = (math.inf, 0.0, math.inf, math.inf)  # of the latest search of each kind

    @classmethod
    def first(cls, network: Network, side: Side, *, may_refine: bool) -> "Tuning":
        first, paths = side.resources[0], max(1, network.fewest_routes)
        levels = min(_MOST_LEVELS, max(1.0, _LEVELS_PER_STOP * first.total / first.step))
        is_tight = 0 <= paths * side.capacity - int(side.loads.sum()) < paths * side.capacity / levels
        return cls(levels * (_FINER if is_tight and may_refine else 1))

    @property
    def exact_work(self) -> float:
        return self.work[Search.EXACT]

    @property
    def expected_exact_work(self) -> float:
        return self.exact_work if self.exact_work < math.inf else _EXACT_PER_BEAM * self.work[Search.BEAM]

    def hardest_within(self, allowance: float, least: Search) -> Search:
        """The hardest search whose work is allowed, or not much more than that of the `least` one."""
        work = self.work
        wide = work[Search.WIDE] if work[Search.WIDE] < math.inf else 2 * work[Search.BEAM]
        if least == Search.WIDE and _WIDE_PAYS * wide > self.exact_work:
            return Search.EXACT
        if work[least] < math.inf:
            allowance = max(allowance, _NOT_MUCH_MORE * work[least])
        return max([least, *(search for search in Search if work[search] <= allowance)])

    def note_work(self, search: Search, work: float) -> None:
        self.work = (*self.work[:search], work, *self.work[search + 1 :])


def balanced(inward_share: float, inward_work: int, outward_work: int, pace: float = 0.03) -> float:
    """The meeting point, moved towards the direction that had more work."""
    imbalance = (outward_work - inward_work) / (inward_work + outward_work + 1)
    return min(0.85, max(0.15, inward_share + pace * imbalance))
