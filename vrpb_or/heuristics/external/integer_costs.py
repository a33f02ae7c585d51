"""Costs, times and lengths for outside heuristics, which take integers.

Matrices are over all nodes, every depot among them. They only guide a search:
its routes have to be checked and costed again.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.heuristics.routes.costs import costs_of
from vrpb_or.instance import Instance
from vrpb_or.problem.arcs import allowed_arcs, arc_lengths, arc_times
from vrpb_or.problem.paths import Summed, without_idle_spans
from vrpb_or.values.slack import storage_errors
from vrpb_or.views import type_views

TYPICAL_COST = 100_000  # a typical arc is scaled to this
# Entries far above the typical one mean "avoid this arc", and must not overflow a sum.
LARGEST_COST = 2**32
NEVER = 2**42  # later and further than any route gets
_HIGHEST_RATE = 3000  # as a whole number; a finer scale would leave too little room above the costs
_NOISE = 1e-6  # of a unit, which does not round a whole number to the next


class Times(NamedTuple):
    """Counted from the first depot to open, and rounded so that a route on time here is truly on time."""

    arcs: Ints  # service included
    earliest: list[int]
    latest: list[int]


class Prices(NamedTuple):
    """For each type of vehicle, the cost of a unit of the matrix that they come with, and of a route."""

    rates: list[int]
    fixed: list[int]


def forbidden_arcs(instance: Instance) -> Bools:
    """No loop is forbidden, since the solvers have their own use for those."""
    forbidden: Bools = ~_over_all_depots(instance, allowed_arcs, False)
    np.fill_diagonal(forbidden, False)
    return forbidden


def scaled_costs(instance: Instance) -> tuple[Ints, Prices]:
    if instance.has_types:
        lengths = _over_all_depots(instance, arc_lengths, np.inf)
        typical, route_cost = _typical(lengths), instance.rules.route_cost
    else:
        costs = costs_of(instance)
        lengths, typical, route_cost = (
            costs.lengths,
            _typical(costs.lengths, costs.ordinary),
            costs.route_cost,
        )
    scaled = np.rint(np.minimum(lengths / typical * TYPICAL_COST, LARGEST_COST)).astype(np.int64)
    return scaled, _prices(instance, route_cost, TYPICAL_COST / typical)


def scaled_lengths(instance: Instance) -> tuple[Ints, int, Prices]:
    """The length of each arc rounded up, the limit rounded down, and the prices on that scale."""
    lengths, rules = _over_all_depots(instance, arc_lengths, np.inf), instance.rules
    assert rules.max_length is not None
    scale = _power_of_ten(_typical(lengths, rules.max_length))
    limit = int(min(rules.max_length * scale + _NOISE, NEVER))
    return _rounded_up(lengths * scale), limit, _prices(instance, rules.route_cost, scale)


def scaled_times(instance: Instance) -> Times:
    assert instance.time_windows is not None
    given, depots = instance.time_windows.copy(), list(instance.depots)
    if instance.rules.open_routes:
        given[depots, 1] = np.inf
    earliest, latest = (given - given[depots, 0].min() + storage_errors(given) * [-1, 1]).T
    times = _over_all_depots(instance, arc_times, np.inf)
    times, earliest, latest = without_idle_spans(Summed(times, np.maximum(earliest, 0), latest))
    horizon = max(earliest.max(), latest.max(where=latest < np.inf, initial=0))
    scale = _power_of_ten(max(_typical(times, horizon), horizon * TYPICAL_COST / LARGEST_COST))
    opens = _rounded_up(earliest * scale)
    closes = np.clip(np.floor(latest * scale + _NOISE), opens, NEVER).astype(np.int64)
    return Times(_rounded_up(times * scale), opens.tolist(), closes.tolist())


def _over_all_depots(instance: Instance, matrix_of: Callable[[Instance], Any], elsewhere: float) -> Any:
    """The depots' matrices as one. Arcs between depots, or at one without vehicles, get `elsewhere`."""
    if not instance.has_types:
        return matrix_of(instance)
    matrix = np.full((len(instance.deliveries),) * 2, elsewhere)
    views = {
        kind.depot: view for kind, view in zip(instance.vehicle_types, type_views(instance), strict=True)
    }
    for depot, view in views.items():
        nodes = [instance.depots[depot], *range(1, instance.num_customers + 1)]
        matrix[np.ix_(nodes, nodes)] = matrix_of(view)
    return matrix


def _prices(instance: Instance, route_cost: float, scale: float) -> Prices:
    """`scale` is the matrix's. A vehicle that has to be used costs nothing, and no rate is below 1."""
    kinds, is_exact = instance.vehicle_types, instance.rules.fleet == "exact"
    rates = np.array([kind.distance_cost for kind in kinds])
    dearest = max(float(rates.max()), 1e-100)
    finest = 10.0 ** math.floor(math.log10(_HIGHEST_RATE / dearest))
    factors = (1 / dearest, finest / 1000, finest / 100, finest / 10)
    factor = next((f for f in factors if np.allclose(rates * f, np.maximum(1, np.rint(rates * f)))), finest)
    whole = [max(1, round(rate * factor)) for rate in rates.tolist()]
    fixed = [0.0 if is_exact and kind.count else route_cost + kind.fixed_cost for kind in kinds]
    # Where some are too large, all shrink alike, so that the cheaper type stays the cheaper.
    unit = min(scale * factor, LARGEST_COST * max(whole) / (max(fixed) or 1e-200))
    return Prices(whole, [round(cost * unit) for cost in fixed])


def _typical(values: Floats, most: float = np.finfo(float).max) -> float:
    """The lower quartile, which neither zeros nor huge entries move far."""
    usual = values[(values > 0) & (values <= most)]
    return float(np.quantile(usual, 0.25)) if usual.size else 1.0


def _power_of_ten(typical: float) -> float:
    """A scale that keeps decimal numbers exact, so that a limit that is just met stays met."""
    return float(10.0 ** round(math.log10(TYPICAL_COST / typical)))


def _rounded_up(values: Floats) -> Ints:
    rounded: Ints = np.ceil(np.minimum(values, 4 * LARGEST_COST) - _NOISE).astype(np.int64)
    return rounded
