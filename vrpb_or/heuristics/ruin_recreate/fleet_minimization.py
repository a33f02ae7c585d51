"""Finding room for everyone in a fleet that is nearly too small.

Christiaens and Vanden Berghe's fleet minimization: no limit is broken, and customers with no place wait.
A step is accepted if it leaves fewer waiting, or ones that have waited less so far.
"""

from vrpb_or.arrays import Ints
from vrpb_or.heuristics.routes.problem import Problem
from vrpb_or.heuristics.routes.profiles import LENGTH
from vrpb_or.heuristics.routes.tours import UNROUTED, Tours, copy_route, has_excess, measure
from vrpb_or.heuristics.ruin_recreate.moves import recreate, ruin
from vrpb_or.heuristics.ruin_recreate.workspace import IN_USE, Workspace, faults_of, keep_or_undo
from vrpb_or.runtime.jit import lean_kernel
from vrpb_or.runtime.xorshift import uniform

PROHIBITIVE = 1e30  # times the penalties, so that a place that keeps the limits always wins


@lean_kernel
def minimize_absences(
    problem: Problem,
    current: Tours,
    trial: Tours,
    work: Workspace,
    absent: Ints,
    absences: Ints,
    count: int,
    steps: int,
) -> int:
    """Take steps from the stops in `trial` while some of the first `count` in `absent` have no place.

    Returns how many still wait. `absences` counts each customer's steps without a place.
    """
    work.state[IN_USE] = slots = len(trial.sizes)
    for route in range(slots):
        measure(problem, trial.profile, trial, route)
        copy_route(trial, current, route)
    for _ in range(steps):
        for place in range(count):
            trial.route_of[absent[place]] = UNROUTED
            absences[absent[place]] += 1
        removed = ruin(problem, trial, work, 1 + int(uniform(work.random) * (len(absences) - 1)))
        waited = 0
        for place in range(count):
            work.removed[removed + place] = absent[place]
            waited += absences[absent[place]]
        left = recreate(problem, problem.fleet, trial, work, removed + count, PROHIBITIVE, absences)
        first_left = len(absences) - left
        for place in range(first_left, len(absences)):
            waited -= absences[work.removed[place]]

        accepted, faults = left < count or waited >= 0, 0
        for route in range(slots):
            if work.touched[route]:
                measure(problem, trial.profile, trial, route)
                accepted &= not has_excess(trial.totals, route)
                accepted &= trial.totals[route, LENGTH] < work.fault_penalty
                faults += faults_of(problem, trial, route) - faults_of(problem, current, route)
        accepted &= faults <= 0
        keep_or_undo(problem, current, trial, work, accepted)
        if accepted:
            count = left
            for place in range(count):
                absent[place] = work.removed[first_left + place]
        if count == 0:
            break
    return count
