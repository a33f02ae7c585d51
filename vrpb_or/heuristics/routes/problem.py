"""An instance as every heuristic's kernels see it, and the rules that need no route."""

from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.heuristics.routes.costs import costs_of
from vrpb_or.instance import Instance
from vrpb_or.problem.arcs import arc_lengths, arc_times, windows
from vrpb_or.problem.paths import Summed, without_idle_spans
from vrpb_or.runtime.jit import lean_inline
from vrpb_or.values.slack import accepted_length, accepted_windows

# A move must gain this share of the cost, so that rounding errors cannot make a search cycle.
LEAST_GAIN = 1e-12


class Coupling(NamedTuple):
    """The limits that tie a route's deliveries to its pickups. Barred arcs are left to the costs."""

    timed: bool
    times: Floats
    earliest: Floats
    latest: Floats
    lengths: Floats
    max_length: float


class Problem(NamedTuple):
    """What one type of vehicle sees, with its depot as node 0. No search changes it."""

    distances: Floats
    loads: Ints
    side: Ints  # 0 for a linehaul and 1 for a backhaul
    capacity: int
    exact_fleet: bool
    allow_backhaul_only: bool
    mixed: bool
    coupling: Coupling | None  # None for the classic problem


def make_problem(instance: Instance) -> Problem:
    return Problem(
        distances=costs_of(instance).arcs,
        loads=instance.loads.copy(),
        side=instance.is_backhaul.astype(np.int64),
        capacity=instance.load_limit,
        exact_fleet=instance.rules.fleet == "exact",
        allow_backhaul_only=instance.rules.allow_backhaul_only,
        mixed=instance.rules.order == "mixed",
        coupling=_coupling_of(instance) if instance.is_coupled else None,
    )


def _coupling_of(instance: Instance) -> Coupling:
    # Half of the slack is left for rounding.
    earliest, latest = accepted_windows(np.column_stack(windows(instance)), share=0.5)
    times = unused = np.zeros((0, 0))
    if instance.is_timed:
        summed = Summed(arc_times(instance), np.maximum(earliest, 0), latest)
        times, earliest, latest = without_idle_spans(summed)
    longest = np.inf if instance.rules.max_length is None else instance.rules.max_length
    return Coupling(
        timed=instance.is_timed,
        times=np.nan_to_num(times, posinf=0),
        earliest=earliest,
        latest=latest,
        lengths=unused if longest == np.inf else np.nan_to_num(arc_lengths(instance), posinf=0),
        max_length=(longest + accepted_length(longest)) / 2,
    )


@lean_inline
def quantities(loads: Ints, side: Ints, node: int | np.uint64) -> tuple[int, int]:
    """What is delivered at the node, and what is picked up."""
    pickup = side[node] * loads[node]
    return loads[node] - pickup, pickup


@lean_inline
def overload(capacity: int, delivered: int, picked_up: int) -> int:
    return max(0, delivered - capacity) + max(0, picked_up - capacity)


@lean_inline
def is_allowed(problem: Problem, linehauls: int, backhauls: int) -> bool:
    """Whether the rules allow a vehicle with these numbers of customers."""
    if linehauls > 0:
        return True
    return problem.allow_backhaul_only if backhauls > 0 else not problem.exact_fleet
