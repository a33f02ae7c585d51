"""Step 2, clustering: route primitives, then the assignment problem of each side (3.3)."""

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.heuristics.lhbh.lagrangean import lagrangean_improvement
from vrpb_or.heuristics.lhbh.options import LhbhOptions
from vrpb_or.heuristics.lhbh.vehicles import Vehicles
from vrpb_or.heuristics.repair.fleet import make_feasible
from vrpb_or.heuristics.repair.mending import Mender
from vrpb_or.heuristics.routes.drivers import cheapest_types
from vrpb_or.heuristics.routes.edits import cheapest_insertion, fits, insert, insert_cheaply
from vrpb_or.heuristics.routes.exchanges import swappoint
from vrpb_or.heuristics.routes.geometry import angle_between
from vrpb_or.heuristics.routes.problem import Problem
from vrpb_or.heuristics.routes.regret import assign_by_regret
from vrpb_or.heuristics.routes.tours import UNROUTED, Tours, make_tours
from vrpb_or.runtime.budget import Budget
from vrpb_or.runtime.jit import lean_kernel


def cluster(
    problem: Problem,
    vehicles: Vehicles,
    radials: Floats,
    options: LhbhOptions,
    budget: Budget,
    mender: Mender,
    *,
    last_resort: bool,
) -> Tours | None:
    """A feasible cluster for each radial, or None if the customers would not fit.

    As a `last_resort`, overloads are mended with more effort, and at worst by bin packing.
    Mending may exchange vehicles for others.
    """
    tours = primitives_of(problem, vehicles, radials, options.near_degrees)
    assign_by_regret(problem, tours, budget)
    rounds = options.relief_rounds(last_resort=last_resort)
    if not make_feasible(problem, tours, budget, rounds, repack=last_resort):
        if not ((problem.coupling or problem.fleet) and options.repair):
            return None
        if not (mended := mender.mend(tours.routes(), budget, thorough=last_resort, slots=len(radials))):
            return None
        types = None
        if problem.fleet:
            mended = [route for route in mended if route]
            if (types := cheapest_types(mender.instance, problem, mended)) is None:
                return None
        tours = make_tours(problem, mended, types)
    swappoint(problem, tours)  # Martello and Toth's second phase
    return lagrangean_improvement(problem, tours, options, budget)


def primitives_of(problem: Problem, vehicles: Vehicles, radials: Floats, near_degrees: float) -> Tours:
    tours = make_tours(problem, [[] for _ in radials], vehicles.types)
    near = np.radians(near_degrees)
    for depot, customers in enumerate(vehicles.nearest):
        own_radials = np.where(vehicles.depots == depot, radials, np.nan)  # no angle is near NaN
        route_primitives(problem, tours, vehicles.angle[depot], customers, own_radials, near)
    return tours


@lean_kernel
def route_primitives(
    problem: Problem, tours: Tours, angles: Floats, farthest_first: Ints, radials: Floats, near: float
) -> None:
    """Fill empty tours with the customers near just one radial: linehauls outwards, backhauls inwards.

    Under limits, each goes to its cheapest place that keeps them, if there is one.
    """
    for customer in farthest_first:
        route, matches = 0, 0
        for k in range(len(radials)):
            if angle_between(angles[customer], radials[k]) <= near:
                route, matches = k, matches + 1
        if matches == 1 and fits(problem, tours, route, customer):
            last = 1 + tours.sizes[route, 0] + tours.sizes[route, 1]
            detour, position = 0.0, last if problem.side[customer] else 1
            if tours.profile is not None:
                detour, position = cheapest_insertion(problem, tours, route, customer)
            if detour < np.inf:
                insert(problem, tours, route, customer, position)
    # An empty primitive would forget its radial, so it takes the customer nearest in angle.
    for route in range(len(radials)):
        if tours.sizes[route, 0] + tours.sizes[route, 1] > 0:
            continue
        least, nearest = np.inf, 0
        for customer in farthest_first:
            apart = angle_between(angles[customer], radials[route])
            if (
                tours.route_of[customer] == UNROUTED
                and apart < least
                and fits(problem, tours, route, customer)
            ):
                least, nearest = apart, customer
        if nearest:
            insert_cheaply(problem, tours, route, nearest)
