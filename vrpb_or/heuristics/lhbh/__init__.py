"""LHBH, the heuristic of Jacobs-Blecha and Goetschalckx (1992), section 3.

1. initialization.py: seed radials by ring-radial location-allocation.
2. clustering.py and lagrangean.py: route primitives, regret assignment, Lagrangean improvement.
3. routing.py: artificial interface points, cheapest insertion, 2-opt and 3-opt.
4. and 5. iteration.py: new radials from the clusters, until they rest.

This file holds what we add around them: restarts, and the size of a fleet that is not fixed.
vehicles.py says which vehicles make up a fleet of that size.
"""

import math
from collections.abc import Sequence

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.errors import InputError, require_whole
from vrpb_or.heuristics import Attempt
from vrpb_or.heuristics.lhbh.iteration import LhbhSearch
from vrpb_or.heuristics.lhbh.options import LhbhOptions
from vrpb_or.instance import Instance, has_free_sides
from vrpb_or.problem.feasibility import route_count_range
from vrpb_or.runtime.budget import Budget
from vrpb_or.schedules import finite
from vrpb_or.solution import routes_cost

DEFAULT_RESTARTS = 24  # further runs, from turned radials
# Beyond this many customers the default falls in proportion, since each run takes longer.
FULL_RESTARTS_UP_TO = 200
# With a free fleet it also falls once routes times customers (counting at most those above) pass this.
FULL_RESTARTS_UP_TO_PRODUCT = 2800


def lhbh(
    instance: Instance,
    budget: Budget,
    seed: int,
    *,
    radials: Sequence[float] | None = None,
    relocate: bool = True,
    near_degrees: float = 10.0,
    iterations: int = 6,
    lagrangean_steps: int = 10,
    restarts: int | None = None,
    repair: bool = True,
) -> Attempt:
    """The best routes of one run of the paper's algorithm and `restarts` more from turned radials.

    `radials` are the dispatcher's starting angles, one per route, in degrees anticlockwise from
    the x axis; without `relocate`, step 1 leaves them where they are. `near_degrees` is the reach
    of a route primitive. `iterations` and `lagrangean_steps` cap the two loops. `repair` mends
    clusters that the regret heuristic overloads. ``restarts=0, repair=False`` is the paper's method.
    """
    options = LhbhOptions(near_degrees, iterations, lagrangean_steps, relocate, repair)
    fewest, most = route_count_range(instance)
    given = None if radials is None else _given_radials(radials, fewest, most)
    if restarts is None:
        restarts = _default_restarts(instance, fewest) if given is None else 0
    restarts = require_whole("restarts", restarts)

    search = LhbhSearch(instance, options, budget)
    garage = search.garage
    if given is None:
        vehicles = garage.first(
            _save_routes(search, _run_over_fleet_sizes(search, garage.fewest(), most), fewest)
        )
        start = vehicles.evenly_spaced()
    else:
        vehicles, start = garage.first(len(given)), given
        search.run(vehicles, start)
    if is_tight := repair and not has_free_sides(instance) and search.best is None:
        # Restarts seldom succeed here, and could use up the time.
        search.run(vehicles, start, last_resort=True)
    rng = np.random.default_rng(seed)
    for _ in range(restarts):
        if budget.stop_reason:
            break
        if len(instance.vehicle_types) > 1 and search.best and given is None:
            vehicles = garage.varied(search.best.types, rng)
            start = vehicles.evenly_spaced()
        search.run(vehicles, vehicles.turned(start, rng.random() + rng.uniform(-0.5, 0.5, len(start))))
    has_failed = search.best is None or search.mender.costs.has_huge_arc(search.best.routes)
    if repair and has_failed and not is_tight:
        search.run(vehicles, start, last_resort=True)
    if search.best is None:
        return Attempt(None, {"passes": search.passes})
    before_opt = search.best.before_opt
    details = {
        "cost_before_opt": finite(routes_cost(instance, before_opt, before_opt.vehicle_types)),
        "radials": np.degrees(search.best.radials).tolist(),
        "passes": search.passes,
    }
    if instance.has_types:
        details["radial_types"] = search.best.vehicles.types
    return Attempt(search.best.routes, details)


def _default_restarts(instance: Instance, routes: int) -> int:
    share = min(1, FULL_RESTARTS_UP_TO / instance.num_customers)
    if instance.rules.fleet != "exact":
        counted = min(instance.num_customers, FULL_RESTARTS_UP_TO)
        share = min(share, FULL_RESTARTS_UP_TO_PRODUCT / (counted * routes))
    if instance.has_types:  # each run then takes longer
        share /= 2 if instance.is_timed else 1.5
    return int(DEFAULT_RESTARTS * share)


def _run_over_fleet_sizes(search: LhbhSearch, fewest: int, most: int) -> int:
    """Run with more and more radials, until that has twice not paid. Returns the best number."""
    least, best_count, count, setbacks = math.inf, most, fewest, 0
    while True:
        cost = search.run(search.garage.first(count))
        if cost < least:
            least, best_count, setbacks = cost, count, 0
        elif search.best is not None:
            setbacks += 1
        if count == most or setbacks == 2 or search.budget.stop_reason:
            return best_count
        # The stride grows with the fleet, so that a large one takes few runs.
        count = min(most, count + max(1, (count - fewest) // 2, count // 25))


def _save_routes(search: LhbhSearch, count: int, fewest: int) -> int:
    """Where a route costs more than any arc, try hard to do with fewer. Returns the best number."""
    costs = search.mender.costs
    while search.best and search.options.repair and costs.route_cost > costs.ordinary:
        count, least = len(search.best.routes), search.best.cost
        if count <= fewest or search.budget.stop_reason:
            break
        if search.run(search.garage.first(count - 1), last_resort=True) >= least:
            break
    return count


def _given_radials(radials: Sequence[float], fewest: int, most: int) -> Floats:
    try:
        degrees = np.array(radials, np.float64)
    except (TypeError, ValueError, OverflowError):
        degrees = np.array(np.nan)
    if degrees.ndim != 1 or not np.isfinite(degrees).all():
        raise InputError(f"radials must be a list of angles in degrees, not {radials!r}")
    if not fewest <= len(degrees) <= most:
        wanted = fewest if fewest == most else f"between {fewest} and {most}"
        raise InputError(f"radials must have {wanted} angles, one for each route, not {len(degrees)}")
    return np.radians(degrees % 360)
