"""The steps of the search, and which of them are accepted."""

import numpy as np

from vrpb_or.heuristics.routes.problem import Fleet, Problem
from vrpb_or.heuristics.routes.profiles import EXCESSES, LENGTH
from vrpb_or.heuristics.routes.tours import Tours, copy_route, has_excess, measure, size_of
from vrpb_or.heuristics.ruin_recreate.elite_routes import ELITE_MARGIN, EliteRoutes, remember
from vrpb_or.heuristics.ruin_recreate.moves import recreate, ruin
from vrpb_or.heuristics.ruin_recreate.relinking import relink, trade_pickups
from vrpb_or.heuristics.ruin_recreate.retyping import (
    SHAKE_CHANCE,
    SPLIT_CHANCE,
    settle_types,
    shake_type,
    split_route,
)
from vrpb_or.heuristics.ruin_recreate.workspace import BROKEN, IN_USE, Workspace, faults_of, keep_or_undo
from vrpb_or.runtime.jit import lean_inline, lean_kernel
from vrpb_or.runtime.xorshift import uniform

RELINK_CHANCE = 0.3  # that a step begins by relinking
BOOST = 1e6  # times the penalties, so that a route is opened where no other has room
BOOST_CHANCE = 0.1  # that a step inserts under boosted penalties


@lean_kernel
def anneal(
    problem: Problem,
    current: Tours,
    trial: Tours,
    best: Tours,
    elite: EliteRoutes,
    work: Workspace,
    steps: int,
    temperature: float,
    missing: int,
) -> None:
    """Take some steps. If `missing` is not negative, the first one completes the stops in `trial`."""
    for _ in range(steps):
        removed, factor = missing, BOOST
        if missing >= 0:
            for route in range(len(trial.sizes)):
                measure(problem, trial.profile, trial, route)
                work.touched[route] = route < work.state[IN_USE]
        else:
            centre = work.centres[int(uniform(work.random) * len(work.centres))]
            if uniform(work.random) < RELINK_CHANCE:
                relink(problem, trial, work, centre)
            _upset_types(problem, problem.fleet, trial, work, centre)
            removed = ruin(problem, trial, work, centre)
            if uniform(work.random) > BOOST_CHANCE:
                factor = 1.0
        recreate(problem, problem.fleet, trial, work, removed, factor, None)
        _settle(problem, problem.fleet, trial, work)
        if problem.fleet is None and trial.profile is None:
            trade_pickups(problem.distances, trial.stops, trial.legs, trial.sizes, work)

        change, faults = 0.0, 0
        for route in range(work.state[IN_USE]):
            if work.touched[route]:
                measure(problem, trial.profile, trial, route)
                change += trial.totals[route, LENGTH] - current.totals[route, LENGTH]
                opened = min(1, size_of(trial.sizes, route)) - min(1, size_of(current.sizes, route))
                change += work.route_cost * opened
                for kind in range(EXCESSES):
                    change += work.penalties[kind] * (trial.totals[route, kind] - current.totals[route, kind])
                faults += faults_of(problem, trial, route) - faults_of(problem, current, route)
        change += faults * work.fault_penalty
        accepted = missing >= 0 or change < -temperature * np.log(uniform(work.random))
        if accepted and (change != 0 or missing >= 0):
            work.state[BROKEN] = _record(problem, trial, best, elite, work)
        keep_or_undo(problem, current, trial, work, accepted)
        for kind in range(EXCESSES):
            work.state[kind] += 1 - (work.state[BROKEN] >> kind & 1)
        missing = -1


@lean_inline
def _upset_types(problem: Problem, fleet: Fleet | None, trial: Tours, work: Workspace, centre: int) -> None:
    if fleet is not None:
        draw = uniform(work.random)
        if draw < SHAKE_CHANCE:
            shake_type(problem, fleet, trial, work, trial.route_of[centre])
        elif draw < SHAKE_CHANCE + SPLIT_CHANCE:
            split_route(problem, fleet, trial, work, centre)


@lean_inline
def _settle(problem: Problem, fleet: Fleet | None, trial: Tours, work: Workspace) -> None:
    if fleet is not None:
        settle_types(problem, fleet, trial, work)


@lean_inline
def _record(problem: Problem, tours: Tours, best: Tours, elite: EliteRoutes, work: Workspace) -> int:
    """Keep the solution if it is the best, and its new routes. Returns a bit for each kind of excess."""
    broken, faults, length, best_length, penalty, count, best_count = 0, 0, 0.0, 0.0, 0.0, 0, 0
    for route in range(work.state[IN_USE]):
        for kind in range(EXCESSES):
            broken |= (tours.totals[route, kind] > 0) << kind
            penalty += work.penalties[kind] * tours.totals[route, kind]
        faults += faults_of(problem, tours, route)
        length, best_length = length + tours.totals[route, LENGTH], best_length + best.totals[route, LENGTH]
        count += size_of(tours.sizes, route) > 0
        best_count += size_of(best.sizes, route) > 0
    if faults or length >= work.fault_penalty:
        return broken
    above_best = length - best_length + work.full_route_cost * (count - best_count)
    is_best = broken == 0 and (best_count == 0 or above_best < 0)
    # A solution with an excess may be shorter than the best, but does not rank above it.
    cost = length + work.full_route_cost * count + (0.0 if is_best else max(penalty, -above_best))
    for route in range(work.state[IN_USE]):
        if is_best:
            copy_route(tours, best, route)
        is_good = is_best or (work.touched[route] and above_best + penalty < ELITE_MARGIN * length)
        size = size_of(tours.sizes, route)
        if is_good and size > 0 and not has_excess(tours.totals, route):
            remember(elite, tours.stops, route, size, tours.totals[route, LENGTH], cost)
    return broken
