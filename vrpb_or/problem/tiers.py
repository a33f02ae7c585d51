"""Costs of a size that solvers can tell apart, under which all solutions keep their order.

A route cost of 1e9, or an arc barred by 1e15, drowns the distances in a solver's tolerances. Two steps mend
that, from the largest costs down. A constant that every solution pays is taken out. A tier of costs that are
multiples of a huge unit, give or take a remainder, gets a smaller unit that still outweighs all remainders.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from vrpb_or.arrays import Bools, Floats
from vrpb_or.assignment import route_limits
from vrpb_or.checker import check, types_in
from vrpb_or.instance import Instance
from vrpb_or.problem.arcs import allowed_arcs, arc_lengths
from vrpb_or.solution import Routes
from vrpb_or.views import type_views

HUGE = 1000  # a cost is huge from this many times a short arc
_LEAST_GAIN = 16  # a unit is replaced only by one that is this many times smaller
EMPTY_OCTAVES = 4  # costs above a gap of more doublings than this form a tier of their own
_LONE_TIER = 2.0**16  # a tier with nothing but zeros below it starts here
_MOST_PARTS = 256  # of a tier's least cost, when looking for a unit that dearer costs share with it
_SAMPLE = 48  # nodes on which a guess is tried first


class _Constant(NamedTuple):
    """Taken off the arcs into and out of each node, and off the route cost."""

    entries: list[float]
    exits: list[float]
    route_cost: float
    total: Fraction


class _Tier(NamedTuple):
    """Each `unit` in a cost becomes a `step`. A solution's shrunk remainders add up to less than `edge`."""

    unit: float
    step: float
    edge: float


_Level: TypeAlias = _Constant | _Tier


@dataclass(frozen=True, eq=False)
class Tiers:
    """`costs` holds the shrunk cost of each arc, route cost included, and inf where the rules allow none."""

    costs: Floats
    _levels: tuple[_Level, ...] = ()

    @property
    def is_identity(self) -> bool:
        return not self._levels

    @property
    def levels(self) -> list[dict[str, Any]]:
        """The steps taken, from the top down, as a certificate holds them."""
        return [
            {"unit": level.unit, "step": level.step}
            if isinstance(level, _Tier)
            else {"entries": level.entries, "exits": level.exits, "route_cost": level.route_cost}
            for level in self._levels
        ]

    def cost_of(self, routes: Routes) -> float:
        return self.cost_with(routes, [0] * len(routes))

    def cost_with(self, routes: Routes, types: list[int]) -> float:
        layers = self.costs.reshape(-1, *self.costs.shape[-2:])
        arcs = (
            layers[kind, [0, *route], [*route, 0]] for route, kind in zip(routes, types, strict=True) if route
        )
        return math.fsum(cost for costs in arcs for cost in costs.tolist())

    def lift(self, bound: float) -> float:
        """The bound on the true costs that follows from this one on the shrunk costs."""
        if self.is_identity or bound == math.inf:
            return bound
        exact = _lift(self._levels, Fraction(max(0.0, bound)))
        return float(exact) if float(exact) <= exact else math.nextafter(float(exact), 0)

    def lower(self, cost: float) -> float:
        """The least bound on the shrunk costs that lifts to this true cost or more."""
        if self.is_identity or cost == math.inf:
            return cost
        exact = _lower(self._levels, Fraction(max(0.0, cost)))
        return float(exact) if float(exact) >= exact else math.nextafter(float(exact), math.inf)


@dataclass(frozen=True, eq=False, kw_only=True)
class _TypedCosts(Tiers):
    """`costs` has a matrix for each vehicle type. No constant is taken out of them."""

    instance: Instance

    def cost_of(self, routes: Routes) -> float:
        """Under the cheapest types, or inf unless the routes are a solution."""
        verdict = check(self.instance, list(routes))
        return self.cost_with(routes, types_in(verdict)) if verdict else math.inf


def shrink(instance: Instance) -> Tiers:
    """Ordinary costs come out as they are."""
    route_cost = Fraction(instance.rules.route_cost)
    sums = (route_cost + Fraction(kind.fixed_cost) for kind in instance.vehicle_types)
    if any(float(total) != total for total in sums):  # its last digits are lost already
        return unshrunk(instance)
    levels, shrunk = _shrink(_true_costs(instance))
    return _tiers(instance, shrunk, levels)


def unshrunk(instance: Instance) -> Tiers:
    """The true costs, for a caller whose duals must price them."""
    return _tiers(instance, _true_costs(instance), ())


def _tiers(instance: Instance, costs: "_Costs", levels: tuple[_Level, ...]) -> Tiers:
    if instance.has_types:
        return _TypedCosts(costs.matrix(), levels, instance=instance)
    return Tiers(costs.matrix(), levels)


def _lift(levels: tuple[_Level, ...], bound: Fraction) -> Fraction:
    if not levels:
        return bound
    level, below = levels[0], levels[1:]
    if isinstance(level, _Constant):
        return level.total + _lift(below, bound)
    count, rest = divmod(bound, Fraction(level.step))
    one_more = Fraction(level.unit) + _constant_of(below)
    return count * Fraction(level.unit) + (
        one_more if rest >= level.edge else min(one_more, _lift(below, rest))
    )


def _constant_of(levels: tuple[_Level, ...]) -> Fraction:
    return sum((level.total for level in levels if isinstance(level, _Constant)), Fraction(0))


def _lower(levels: tuple[_Level, ...], cost: Fraction) -> Fraction:
    if cost <= _constant_of(levels):
        return Fraction(0)
    if not levels:
        return cost
    level, below = levels[0], levels[1:]
    if isinstance(level, _Constant):
        return _lower(below, cost - level.total)
    count = math.ceil((cost - _constant_of(below)) / Fraction(level.unit)) - 1
    rest = _lower(below, cost - count * Fraction(level.unit))
    return count * Fraction(level.step) + min(rest, Fraction(level.edge))


class _Costs(NamedTuple):
    """The route cost stays apart from the arcs, since adding it would round their last digits away.

    With vehicle types, the arcs and the route cost have the type as a first index.
    """

    arcs: Floats  # 0 where not allowed
    route_cost: Any
    allowed: Bools
    most_routes: int
    is_fleet_exact: bool

    def matrix(self) -> Floats:
        costs = np.where(self.allowed, self.arcs, np.inf)
        costs[..., 0, :] += self.route_cost
        return costs

    def dearest_solution(self) -> float:
        """A solution enters and leaves each customer once, and the depot once a route."""
        arcs = self.arcs.max(axis=0) if self.arcs.ndim == 3 else self.arcs
        sums = [top[1:].sum() + self.most_routes * top[0] for top in (arcs.max(0), arcs.max(1))]
        return float(min(sums) + self.most_routes * np.max(self.route_cost))

    def remainders(self, unit: float) -> "_Costs":
        return self._replace(arcs=np.fmod(self.arcs, unit), route_cost=np.fmod(self.route_cost, unit))

    def sample(self) -> "_Costs":
        stride = slice(None, None, -(-self.arcs.shape[-1] // _SAMPLE))
        return self._replace(arcs=self.arcs[..., stride, stride], allowed=self.allowed[..., stride, stride])


def _true_costs(instance: Instance) -> _Costs:
    rules, most_routes = instance.rules, instance.num_customers
    if instance.has_types:
        views, types = type_views(instance), instance.vehicle_types
        allowed = np.array([allowed_arcs(view) for view in views])
        arcs = np.where(allowed, [arc_lengths(view) for view in views], 0.0) * [
            [[kind.distance_cost]] for kind in types
        ]
        route_costs = np.array([[rules.route_cost + kind.fixed_cost] for kind in types])
        return _Costs(
            arcs,
            route_costs,
            allowed,
            min(most_routes, sum(most for _, most in route_limits(instance))),
            False,
        )
    allowed = allowed_arcs(instance)
    if rules.fleet != "free" and rules.vehicles is not None:
        most_routes = min(most_routes, rules.vehicles)
    arcs = np.where(allowed, arc_lengths(instance), 0.0)
    return _Costs(arcs, float(rules.route_cost), allowed, most_routes, rules.fleet == "exact")


def _shrink(costs: _Costs) -> tuple[tuple[_Level, ...], _Costs]:
    constants, costs = _without_constants(costs) if costs.arcs.ndim == 2 else ((), costs)
    for below, least in _gaps(costs):
        unit = next((unit for unit in _units(below, least) if _outweighs_remainders(unit, costs)), None)
        if unit is None:
            continue
        remainders = costs.remainders(unit)
        levels, shrunk = _shrink(remainders)
        most = shrunk.dearest_solution()
        step = _step_above(most)
        if _LEAST_GAIN * step <= unit:
            shrunk = shrunk._replace(
                arcs=np.rint((costs.arcs - remainders.arcs) / unit) * step + shrunk.arcs,
                route_cost=np.rint((costs.route_cost - remainders.route_cost) / unit) * step
                + shrunk.route_cost,
            )
            return (*constants, _Tier(unit, step, (most + step) / 2), *levels), shrunk
    return constants, costs


def _without_constants(costs: _Costs) -> tuple[tuple[_Level, ...], _Costs]:
    """Constants are whole, so that taking them off is exact."""

    def least(arcs: Floats, axis: int) -> Floats:
        values: Floats = arcs.min(axis=axis, where=costs.allowed, initial=np.inf)
        values[0] *= costs.is_fleet_exact or values[0] == np.inf
        return np.where(values < np.inf, np.floor(values), 0.0)

    # A short arc is measured with all constants off, as one may have been added to every arc.
    entries = least(costs.arcs, 0)
    bare = costs.arcs - entries
    bare -= least(bare, 1)[:, None]
    sample = costs._replace(arcs=bare).sample()
    positive = sample.arcs[sample.allowed & (sample.arcs >= 1)]
    huge = HUGE * float(np.quantile(positive, 0.1, method="lower") if len(positive) else 1)

    entries[entries < huge] = 0
    rest = costs.arcs - entries if entries.any() else costs.arcs
    exits = least(rest, 1)
    exits[exits < huge] = 0
    route_cost = costs.route_cost if costs.is_fleet_exact and costs.route_cost >= huge else 0.0
    if not (entries.any() or exits.any() or route_cost):
        return (), costs
    for_each_route = int(entries[0]) + int(exits[0]) + Fraction(route_cost)
    total = sum(map(int, (*entries[1:], *exits[1:]))) + costs.most_routes * for_each_route
    rest = np.where(costs.allowed, rest - exits[:, None], 0.0)
    constant = _Constant(entries.tolist(), exits.tolist(), route_cost, total)
    return (constant,), costs._replace(arcs=rest, route_cost=costs.route_cost - route_cost)


def _gaps(costs: _Costs) -> Iterator[tuple[float, float]]:
    """The costs on either side of each wide gap among the costs, from the top down."""
    values = np.append(costs.arcs, costs.route_cost)
    exponents = np.abs(values, out=values).view(np.int64) >> 52
    octaves = np.flatnonzero(np.bincount(exponents, minlength=1)[1:]) + 1
    for index in reversed(range(len(octaves))):
        if index and octaves[index] - octaves[index - 1] > EMPTY_OCTAVES:
            below = float(values[exponents == octaves[index - 1]].max())
            yield below, float(values[exponents == octaves[index]].min())
        elif not index and (least := float(values[exponents == octaves[0]].min())) >= _LONE_TIER:
            yield 0.0, least


def _units(below: float, least: float) -> Iterator[float]:
    """Guesses, largest first. The tier's least cost may be the unit plus a distance, so round ones count."""
    rounded = (math.floor(least / 10**digits) * 10.0**digits for digits in range(16, -1, -1))
    bases = dict.fromkeys((least, next((value for value in rounded if value >= least - 2 * below), least)))
    yield from bases
    for parts in range(2, _MOST_PARTS + 1):
        if least / parts > _LEAST_GAIN * max(below, 1):
            yield from (float(math.floor(base / parts)) for base in bases)


def _outweighs_remainders(unit: float, costs: _Costs) -> bool:
    return all(part.remainders(unit).dearest_solution() < 0.99 * unit for part in (costs.sample(), costs))


def _step_above(most: float) -> float:
    """A number of few binary digits, whole from 1 on, and far enough above `most` for any tolerance."""
    if most == 0:
        return 1.0
    grain = 2.0 ** (math.frexp(most)[1] - 5)
    step = (math.floor(most / grain) + 2) * grain
    return float(math.ceil(step)) if most >= 1 else step
