"""The method ``ruin-recreate``: the search, with a start from `repair` where it finds none itself."""

import math

from vrpb_or.checker import check
from vrpb_or.errors import require_whole
from vrpb_or.heuristics import Attempt
from vrpb_or.heuristics.repair.fleet import repair
from vrpb_or.heuristics.routes.drivers import checked_cost
from vrpb_or.heuristics.ruin_recreate.search import RuinRecreate
from vrpb_or.instance import Instance, has_free_sides
from vrpb_or.runtime.budget import Budget
from vrpb_or.solution import Routes, RoutesLike, as_routes

DEFAULT_STEPS_PER_CUSTOMER = 2000  # where there is no time limit
FIRST_HEAT = 1.5  # the starting temperature, in typical arcs
FIRST_SHARE = 0.05  # of the steps and the time, for a first answer
MIXED_FLEET_SHARE = 0.3  # in its place, where the first answer also chooses among sizes of vehicle
# A run to a time limit takes no more steps than this for each cubed customer, so that a tiny one ends early.
MOST_STEPS_PER_CUBE = 200
PARENTS = 8  # short searches whose results are then crossed, if the time allows so many
PARENTS_SHARE = 0.5  # of the steps and the time, for them together
FEWEST_PARENT_STEPS = 200  # for each customer; with fewer, one long cooling does better


def ruin_recreate(
    instance: Instance,
    budget: Budget,
    seed: int,
    *,
    steps: int | None = None,
    start: RoutesLike | None = None,
) -> Attempt:
    """Search for `steps`: by default until the time limit, or 2000 for each customer if there is none.

    The answer is never worse than `start`, which must keep the rules.
    """
    customers, ends = instance.num_customers, math.inf
    usual = DEFAULT_STEPS_PER_CUSTOMER * customers
    if steps is None:
        steps, ends = usual, budget.limit
        if ends < math.inf:
            steps = max(usual, MOST_STEPS_PER_CUBE * customers**3)
    steps, search = require_whole("steps", steps), RuinRecreate(instance, seed, budget.trail)
    if start is None:
        share = MIXED_FLEET_SHARE if len(set(instance.load_limits.tolist())) > 1 else FIRST_SHARE
        known = search.search([], int(share * min(steps, usual)), FIRST_HEAT, budget, share * ends)
        if known is None and has_free_sides(instance):
            # Bin packing can do what string removals cannot.
            known = repair(instance, [[customer] for customer in range(1, customers + 1)], budget)[0]
            budget.report(known)
    else:
        known = as_routes(start)
        check(instance, known).require_feasible()
        budget.report(known)
    bred = _breed(instance, search, known or [], steps, budget) if ends < math.inf else None
    left = steps - search.steps_taken
    found = search.search(bred or known or [], left, FIRST_HEAT, budget, ends - budget.elapsed)
    answers = filter(None, (known, bred, found))
    best = min(answers, key=lambda routes: checked_cost(instance, routes), default=None)
    return Attempt(best, {"steps": search.steps_taken})


def _breed(
    instance: Instance, search: RuinRecreate, start: Routes, steps: int, budget: Budget
) -> Routes | None:
    """One long cooling ends in one valley, so a run with time to spare crosses the results of several."""
    seconds, shortest = PARENTS_SHARE * budget.remaining, FEWEST_PARENT_STEPS * instance.num_customers
    if seconds < PARENTS * shortest * search.step_effort:
        return None
    for _ in range(PARENTS):
        search.search(start, int(PARENTS_SHARE * steps / PARENTS), FIRST_HEAT, budget, seconds / PARENTS)
    return search.breed(steps - search.steps_taken, budget)
