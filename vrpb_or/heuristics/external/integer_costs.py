"""Costs, times and lengths for outside heuristics, which take integers.

They only guide a search: its routes have to be checked and costed again.
"""

import math
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.heuristics.routes.costs import costs_of
from vrpb_or.instance import Instance
from vrpb_or.problem.arcs import arc_lengths, arc_times, windows
from vrpb_or.problem.paths import Summed, without_idle_spans
from vrpb_or.values.slack import storage_errors

TYPICAL_COST = 100_000  # a typical arc is scaled to this
# Entries far above the typical one mean "avoid this arc", and must not overflow a sum.
LARGEST_COST = 2**32
NEVER = 2**42  # later and further than any route gets
_NOISE = 1e-6  # of a unit, which does not round a whole number to the next


class Times(NamedTuple):
    """Counted from the depot's opening, and rounded so that a route on time here is truly on time."""

    arcs: Ints  # service included
    earliest: list[int]
    latest: list[int]


def scaled_costs(instance: Instance) -> tuple[Ints, int]:
    """The cost of each arc, and of a route."""
    costs = costs_of(instance)
    typical = _typical(costs.lengths, costs.ordinary)
    scaled = np.rint(np.minimum(costs.lengths / typical * TYPICAL_COST, LARGEST_COST)).astype(np.int64)
    return scaled, round(min(costs.route_cost / typical * TYPICAL_COST, LARGEST_COST))


def scaled_lengths(instance: Instance) -> tuple[Ints, int, int]:
    """The length of each arc rounded up, the limit rounded down, and the cost of a route on that scale."""
    lengths, rules = arc_lengths(instance), instance.rules
    assert rules.max_length is not None
    scale = _power_of_ten(_typical(lengths, rules.max_length))
    limit, route_cost = rules.max_length * scale + _NOISE, rules.route_cost * scale * (rules.fleet != "exact")
    return _rounded_up(lengths * scale), int(min(limit, NEVER)), round(min(route_cost, LARGEST_COST))


def scaled_times(instance: Instance) -> Times:
    given = np.column_stack(windows(instance))
    earliest, latest = (given - given[0, 0] + storage_errors(given) * [-1, 1]).T
    times, earliest, latest = without_idle_spans(Summed(arc_times(instance), np.maximum(earliest, 0), latest))
    horizon = max(earliest.max(), latest.max(where=latest < np.inf, initial=0))
    scale = _power_of_ten(max(_typical(times, horizon), horizon * TYPICAL_COST / LARGEST_COST))
    opens = _rounded_up(earliest * scale)
    closes = np.clip(np.floor(latest * scale + _NOISE), opens, NEVER).astype(np.int64)
    return Times(_rounded_up(times * scale), opens.tolist(), closes.tolist())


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
