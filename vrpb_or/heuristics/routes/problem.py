"""An instance as every heuristic's kernels see it, and the rules that need no route."""

from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.assignment import route_limits
from vrpb_or.heuristics.routes.costs import costs_of, frozen
from vrpb_or.instance import Instance
from vrpb_or.problem.arcs import arc_lengths, arc_times, windows
from vrpb_or.problem.feasibility import has_direct_trip
from vrpb_or.problem.paths import Summed, without_idle_spans
from vrpb_or.runtime.jit import lean_inline
from vrpb_or.values.slack import accepted_length, accepted_windows
from vrpb_or.views import type_views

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


class Fleet(NamedTuple):
    """What differs between the types of vehicle, with the type as the first index. Its depot is node 0."""

    distances: Floats  # times the rate, and with the fixed cost on the ways out
    arrivals: Floats  # their transposes
    capacities: Ints
    counts: Ints
    is_required: Bools  # the count is exact
    depots: Ints
    rates: Floats
    alone: Floats  # [customer, type]: the cost of a trip for one, which is huge if it breaks a limit
    times: Floats  # these four are as in a Coupling
    earliest: Floats
    latest: Floats
    lengths: Floats


class Problem(NamedTuple):
    """What a vehicle sees, with its depot as node 0. No search changes it.

    With a `fleet`, it has the least costs and the largest capacity, and each route is `seen_from` its type.
    """

    distances: Floats
    loads: Ints  # on the customer's own side
    side: Ints  # 0 for a linehaul and 1 for a backhaul
    capacity: int
    exact_fleet: bool
    allow_backhaul_only: bool
    mixed: bool
    coupling: Coupling | None  # None for the classic problem
    also: Ints | None  # the pickup of a linehaul, if some customer has both quantities
    fleet: Fleet | None


def make_problem(instance: Instance) -> Problem:
    nodes = instance.num_customers + 1
    (deliveries, pickups), is_backhaul = instance.side_loads[:, :nodes], instance.is_backhaul[:nodes]
    couplings = [
        _coupling_of(view, instance.is_timed) for view in type_views(instance) if instance.is_coupled
    ]
    return Problem(
        distances=costs_of(instance).arcs,
        loads=np.where(is_backhaul, pickups, deliveries),
        side=is_backhaul.astype(np.int64),
        capacity=int(instance.load_limits.max()),
        exact_fleet=instance.rules.fleet == "exact" and not instance.has_types,
        allow_backhaul_only=instance.rules.allow_backhaul_only,
        mixed=instance.rules.order == "mixed",
        coupling=couplings[0] if couplings else None,
        also=pickups * ~is_backhaul if instance.has_both_quantities else None,
        fleet=_fleet_of(instance, couplings) if instance.has_types else None,
    )


def _fleet_of(instance: Instance, couplings: list[Coupling]) -> Fleet:
    costs, types, (fewest, most) = (
        costs_of(instance),
        instance.vehicle_types,
        np.array(route_limits(instance)).T,
    )
    assert costs.by_type is not None
    alone = costs.by_type[:, 0] + costs.by_type[:, :, 0]
    for trips, view in zip(alone, type_views(instance), strict=True):
        trips[1:] += costs.barred * (
            (view.side_loads.max(axis=0)[1:] > view.load_limit) | ~has_direct_trip(view)
        )
    nothing = Coupling(False, np.zeros((0, 0)), np.zeros(0), np.zeros(0), np.zeros((0, 0)), np.inf)
    return Fleet(
        costs.by_type,
        frozen(costs.by_type.transpose(0, 2, 1)),
        instance.load_limits.copy(),
        most.copy(),
        fewest > 0,
        np.array([kind.depot for kind in types]),
        np.array([kind.distance_cost for kind in types]),
        alone.T.copy(),
        *(np.array([coupling[field] for coupling in couplings or [nothing]]) for field in range(1, 5)),
    )


def problem_of_type(problem: Problem, kind: int) -> Problem:
    """`seen_from`, for callers outside a kernel. The result has no fleet."""
    if (fleet := problem.fleet) is None:
        return problem
    in_python = getattr(_coupling_of_type, "py_func", _coupling_of_type)
    return problem._replace(
        distances=fleet.distances[kind],
        capacity=int(fleet.capacities[kind]),
        exact_fleet=bool(fleet.is_required[kind]),
        coupling=in_python(problem.coupling, fleet, kind),
        fleet=None,
    )


@lean_inline
def seen_from(problem: Problem, fleet: Fleet | None, kind: int) -> Problem:
    """The problem of one type of vehicle. `fleet` is the problem's, so that None compiles to nothing."""
    if fleet is None:
        return problem
    return Problem(
        fleet.distances[kind],
        problem.loads,
        problem.side,
        fleet.capacities[kind],
        fleet.is_required[kind],
        problem.allow_backhaul_only,
        problem.mixed,
        _coupling_of_type(problem.coupling, fleet, kind),
        problem.also,
        fleet,
    )


@lean_inline
def _coupling_of_type(coupling: Coupling | None, fleet: Fleet, kind: int) -> Coupling | None:
    if coupling is None:
        return coupling
    return Coupling(
        coupling.timed,
        fleet.times[kind],
        fleet.earliest[kind],
        fleet.latest[kind],
        fleet.lengths[kind],
        coupling.max_length,
    )


def _coupling_of(instance: Instance, is_timed: bool) -> Coupling:
    # Half of the slack is left for rounding.
    earliest, latest = accepted_windows(np.column_stack(windows(instance)), share=0.5)
    times = unused = np.zeros((0, 0))
    if is_timed:
        summed = Summed(arc_times(instance), np.maximum(earliest, 0), latest)
        times, earliest, latest = without_idle_spans(summed)
    longest = np.inf if instance.rules.max_length is None else instance.rules.max_length
    return Coupling(
        timed=is_timed,
        times=np.nan_to_num(times, posinf=0),
        earliest=earliest,
        latest=latest,
        lengths=unused if longest == np.inf else np.nan_to_num(arc_lengths(instance), posinf=0),
        max_length=(longest + accepted_length(longest)) / 2,
    )


@lean_inline
def quantities(loads: Ints, side: Ints, also: Ints | None, node: int | np.uint64) -> tuple[int, int]:
    """What is delivered at the node, and what is picked up."""
    pickup = side[node] * loads[node]
    return loads[node] - pickup, pickup if also is None else pickup + also[node]


@lean_inline
def overload(capacity: int, delivered: int, picked_up: int) -> int:
    return max(0, delivered - capacity) + max(0, picked_up - capacity)


@lean_inline
def is_allowed(problem: Problem, linehauls: int, backhauls: int) -> bool:
    """Whether the rules allow a vehicle with these numbers of customers."""
    if linehauls > 0:
        return True
    return problem.allow_backhaul_only if backhauls > 0 else not problem.exact_fleet
