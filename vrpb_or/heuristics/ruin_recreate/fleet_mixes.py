"""Fleets with fewer vehicles of some types. A search easily takes larger vehicles, but seldom smaller."""

from collections.abc import Iterator

import numpy as np

from vrpb_or.arrays import Ints
from vrpb_or.heuristics.routes.problem import Fleet, Problem
from vrpb_or.runtime.budget import Budget, off_the_clock

MOST_MIXES = 6
_MOST_NODES = 200  # of the tree in which just enough vehicles are chosen


def with_counts(problem: Problem, counts: Ints) -> Problem | None:
    """With no more than these, but for the types whose count is exact. None if the loads could not fit."""
    if (fleet := problem.fleet) is None:
        return None
    counts = np.where(fleet.is_required, fleet.counts, np.minimum(fleet.counts, counts))
    if not counts.any() or counts @ fleet.capacities.astype(np.float64) < _heavier_side(problem):
        return None
    return problem._replace(fleet=fleet._replace(counts=counts))


def smaller_fleets(problem: Problem, budget: Budget) -> Iterator[Problem]:
    """For some capacities below the largest: the vehicles up to that, and larger ones for heavy customers."""
    if (fleet := problem.fleet) is None:
        return
    capacities = np.unique(fleet.capacities)[:-1]
    for capacity in capacities[:: len(capacities) // MOST_MIXES + 1]:
        counts = np.where(fleet.capacities <= capacity, fleet.counts, (problem.loads > capacity).sum())
        if smaller := with_counts(problem, counts):
            yield smaller
    if len(capacities) and (enough := _just_enough(problem, fleet, budget)) is not None:
        yield from filter(None, [with_counts(problem, enough)])


def _just_enough(problem: Problem, fleet: Fleet, budget: Budget) -> Ints | None:
    """The cheapest vehicles that together hold the load, were each to drive a usual round trip."""
    with off_the_clock():
        from vrpb_or.runtime.highs import Row, load_program, run_within
    trips, kinds = (
        np.median(fleet.distances[:, 0, 1:] + fleet.distances[:, 1:, 0], axis=1),
        range(len(fleet.counts)),
    )
    load = Row(1.0, kinds, (fleet.capacities / max(1.0, _heavier_side(problem))).tolist(), np.inf)
    highs = load_program(
        trips / (trips.max() or 1), 1.0 * fleet.counts * fleet.is_required, 1.0 * fleet.counts, kinds, [load]
    )
    highs.setOptionValue("mip_max_nodes", _MOST_NODES)
    values = run_within(highs, budget)
    return None if values is None else np.rint(values).astype(np.int64)


def _heavier_side(problem: Problem) -> float:
    deliveries, pickups = np.bincount(problem.side, problem.loads, 2)
    return float(max(deliveries, pickups + (0 if problem.also is None else problem.also.sum())))
