"""How the paper's comparison methods end: repair where needed, then 2-opt and 3-opt (4.3.1)."""

import math
from collections.abc import Iterable
from dataclasses import replace

from vrpb_or.heuristics import Attempt
from vrpb_or.heuristics.repair.fleet import repair, repair_note
from vrpb_or.heuristics.repair.mending import Mender
from vrpb_or.heuristics.routes.drivers import cheapest_cost, improve_each
from vrpb_or.heuristics.routes.problem import make_problem
from vrpb_or.instance import Instance
from vrpb_or.runtime.budget import Budget


def finish(instance: Instance, candidates: Iterable[Attempt], budget: Budget) -> Attempt:
    """The best of a method's natural answers, once each is mended and improved."""
    problem, mender = make_problem(instance), Mender(instance)
    least, best = math.inf, Attempt(None)
    for candidate in candidates:
        assert candidate.routes is not None
        if best.routes and budget.stop_reason:
            break  # this one may have been cut short
        mended, broken = repair(instance, candidate.routes, budget, mender)
        if mended is None:
            break  # no repair was found at all, and other routes would not change that
        routes = improve_each(instance, problem, mended, budget)
        routes = mender.without_huge_arcs(problem, routes, budget)
        if (cost := cheapest_cost(instance, problem, routes)) < least:
            facts = {"cost_before_opt": cheapest_cost(instance, problem, mended), "repaired": broken}
            note = "; ".join(filter(None, [candidate.note, repair_note(broken)])) or None
            least, best = cost, Attempt(routes, {**candidate.details, **facts}, note)
        if budget.stop_reason:
            break
    if best.routes:
        return replace(best, routes=mender.without_huge_arcs(problem, best.routes, budget, thorough=True))
    return best
