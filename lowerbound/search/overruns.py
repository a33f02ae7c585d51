"""Branching on whole arcs whose routes break the load on board, a window or the length limit.

No solution uses all arcs of a stretch that overruns a limit even from the least amounts at its start. So its
arcs are branched on one by one, and the last is barred without a second child. That leaves no certificate.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.rows import ArcRow
from vrpb_or.lowerbound.network.resources import Resource
from vrpb_or.lowerbound.relaxation import Relaxation


def branches_on_overrun(relaxation: Relaxation) -> tuple[ArcRow, ...] | None:
    """None if the LP's routes overrun nothing, and no branch at all if the node has no solution."""
    run, solution = relaxation.run, relaxation.solution
    if run.network.has_links or run.pricer.builds_paths or not run.parameters.use.fixing or solution is None:
        return None
    rows = (row for row in relaxation.master.rows.rows if isinstance(row, ArcRow))
    required = {(*row.tails, *row.heads) for row in rows if row.lower >= 1}
    stretches = [
        [arc for arc in pairwise(stretch) if arc not in required]
        for route in walks.to_lists(run.pricer.as_paths(solution).walks)
        for stretch in _overruns(route, run.network.sides[0].resources)
    ]
    if not stretches:
        return None
    if not (free := min(stretches, key=len)):
        return ()
    tail, head = free[len(free) // 2]
    barred = ArcRow((tail,), (head,), upper=0, is_branch=True)
    return (barred, ArcRow((tail,), (head,), lower=1, is_branch=True))[: len(free)]


def _overruns(route: list[int], resources: Sequence[Resource]) -> Iterator[list[int]]:
    """From each stop, the shortest stretch that passes a limit."""
    for start, first in enumerate(route):
        amounts = [int(resource.low[first]) for resource in resources]
        for stop, (tail, head) in enumerate(pairwise(route[start:]), start + 2):
            for place, (use, low, _, _, _, is_peak) in reversed(list(enumerate(resources))):
                least = max(int(low[head]), amounts[place + 1]) if is_peak else int(low[head])
                amounts[place] = max(amounts[place] + int(use[tail, head]), least)
            if any(amount > resource.high[head] for amount, resource in zip(amounts, resources, strict=True)):
                yield route[start:stop]
                break
