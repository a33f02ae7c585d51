"""What ruin and recreate keeps beside the problem and the tours, and how it ends a step."""

from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints, Words, least_first
from vrpb_or.heuristics.routes.costs import costs_of, frozen, short_arc
from vrpb_or.heuristics.routes.problem import Problem, is_allowed, seen_from
from vrpb_or.heuristics.routes.profiles import EXCESSES
from vrpb_or.heuristics.routes.tours import Tours, copy_route, retrace, size_of
from vrpb_or.instance import Instance
from vrpb_or.runtime.jit import lean_inline
from vrpb_or.runtime.xorshift import new_state

NEIGHBOURS = 100  # a ruin looks at this many customers around its centre
# In round trips. A dearer route would push the penalties so high that the search could not move.
HIGHEST_ROUTE_COST = 4
# The first cells of `state` count, for each kind of excess, the steps that ended without it.
BROKEN = EXCESSES  # the cell with a bit for each kind of excess in the current tours
IN_USE = EXCESSES + 1  # the cell with the number of routes from which on all are empty


class Workspace(NamedTuple):
    arrivals: Floats  # the transpose of the distances, so that an insertion reads only two rows
    nearest: Ints  # [customer, rank], the customer itself included
    centres: Ints  # the customers around which a step may ruin
    typical_arc: float  # of a good solution
    route_cost: float  # what the search charges for a route
    full_route_cost: float  # what counts for the best solution
    fault_penalty: float  # for a barred arc, or a route that is empty or has no delivery against the rules
    penalties: Floats  # [kind]: for a unit of excess
    removed: Ints  # the customers that wait to be inserted
    keys: Floats  # beside `removed`: the lowest goes first
    touched: Bools  # [route]: changed in this step
    spare: Ints  # [type]: the vehicles that have no route in the trial
    state: Ints
    random: Words


def make_workspace(instance: Instance, fewest_routes: int, seed: int) -> Workspace:
    costs, nodes = costs_of(instance), instance.num_customers + 1
    round_trips = costs.lengths + costs.lengths.T
    short, trips = short_arc(costs.lengths), round_trips[0, 1:]
    usual_trips = trips[trips <= 2 * costs.ordinary]
    round_trip = float(np.median(usual_trips)) if len(usual_trips) else short
    return Workspace(
        arrivals=frozen(costs.lengths if np.array_equal(costs.lengths, costs.lengths.T) else costs.lengths.T),
        nearest=1 + least_first(round_trips[:, 1:], NEIGHBOURS),
        centres=np.arange(1, nodes),
        typical_arc=short + round_trip * fewest_routes / nodes,
        route_cost=min(costs.route_cost, HIGHEST_ROUTE_COST * max(short, round_trip)),
        full_route_cost=costs.route_cost,
        fault_penalty=costs.barred,
        penalties=np.zeros(EXCESSES),
        removed=np.zeros(nodes, np.int64),
        keys=np.zeros(nodes),
        touched=np.zeros(0, np.bool_),  # each search makes its own, and its own state
        spare=np.zeros(len(instance.vehicle_types), np.int64),
        state=np.zeros(0, np.int64),
        random=new_state(seed),
    )


@lean_inline
def faults_of(problem: Problem, tours: Tours, route: int) -> int:
    own = seen_from(problem, problem.fleet, tours.types[route])
    return int(not is_allowed(own, tours.sizes[route, 0], tours.sizes[route, 1]))


@lean_inline
def keep_or_undo(problem: Problem, current: Tours, trial: Tours, work: Workspace, accepted: bool) -> None:
    """Make the two agree again on the touched routes, and clear those marks."""
    for route in range(work.state[IN_USE]):
        if work.touched[route]:
            work.touched[route] = False
            if accepted:
                copy_route(trial, current, route)
            else:
                copy_route(current, trial, route)
                own = seen_from(problem, problem.fleet, trial.types[route])
                retrace(own, trial.profile, trial.stops, route, size_of(trial.sizes, route))
