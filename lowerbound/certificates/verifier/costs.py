"""The costs that the duals price, and from a bound on them to the true costs.

A certificate's `tiers` may shrink huge costs. Each step is redone here, and checked to keep bounds valid.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.lowerbound.certificates.verifier.entries import entry, items, number, require
from vrpb_or.lowerbound.certificates.verifier.problem import LARGEST_ARC, PlainProblem
from vrpb_or.solution import Routes

MOST_TIERS = 50
_MOST_UNITS = 2**48  # in one cost, so that their number comes out exactly
_SUMMING_ERROR = 1e-9  # far more than a sum of floats can err by
_NEAR_DECIMAL = 2.0**-46  # the share by which a cost may miss a whole number of tenths or hundredths
_DECIMAL_ERROR = Fraction(1, 2**42)  # covers that share, and the roundings of the most tiers


class TieredCosts:
    """`lift` turns a bound on these costs into a bound on the true ones."""

    def __init__(self, problem: PlainProblem, tiers: Any) -> None:
        self._problem, vehicles, has_types = problem, problem.vehicles, problem.instance.has_types
        tiers = items(tiers, "tiers")
        require(len(tiers) <= MOST_TIERS, f"there are more than {MOST_TIERS} tiers")
        allowed = problem.drivable_arcs if has_types else vehicles[0].arcs[None]
        rates, fixed = np.array([(each.distance_cost, each.fixed_cost) for each in vehicles]).T
        # Each product is rounded just as in the checker, so it is the true cost.
        arcs = rates[:, None, None] * np.where(allowed, [each.lengths for each in vehicles], 0.0)
        route_cost = problem.instance.rules.route_cost
        starts, count = fixed + route_cost, len(vehicles)
        pairs = zip(starts.tolist(), fixed.tolist(), strict=True)
        is_exact = all(start == Fraction(own) + Fraction(route_cost) for start, own in pairs)
        require(is_exact or not tiers, "a fixed cost and the route cost cannot be added exactly")
        self._is_whole, self._roundings = is_exact, 1 + 2 * len(tiers) + has_types
        # The last rows hold each type's route cost, apart so that no digit of a distance is rounded away.
        zeros = np.zeros((count, problem.size))
        parts, self.lift = self._shrunk(np.vstack((*arcs, zeros + starts[:, None])), tiers)
        self._matrix = parts[:-count].reshape(arcs.shape).copy()
        self._matrix[:, 0] += parts[-count:]
        # Counting the route cost with a route's first arc gives less where few customers can come first.
        joined = np.where(allowed, self._matrix, 0.0)
        dearest = min(map(self._dearest, (parts, np.vstack((*joined, zeros)))))
        self.dearest_solution = Fraction(dearest)
        decimals = (1, 10, 100) if has_types else (10, 100)
        self._decimal = next((steps for steps in decimals if _are_near_steps(joined, steps)), None)

    def rounded_up(self, bound: Fraction) -> Fraction:
        """No cost is negative, so a sum misses a whole number of steps by no greater share than its terms."""
        if self._is_whole:
            return Fraction(math.ceil(bound))
        if self._decimal is None:
            return bound
        steps = math.ceil(bound * self._decimal / (1 + _DECIMAL_ERROR))
        return max(bound, Fraction(steps, self._decimal) * (1 - _DECIMAL_ERROR))

    def in_units(self, bits: int) -> Ints:
        """By type, in units of 2^-bits, rounded down. Scaling a float by a power of two is exact."""
        with np.errstate(over="ignore"):
            scaled = np.minimum(np.ldexp(self._matrix, bits), LARGEST_ARC / 2)
        if self._roundings > 1 or self._problem.instance.rules.route_cost:
            scaled *= 1 - self._roundings * 2.0**-51  # each product or sum may have been rounded up
        units: Ints = np.floor(scaled).astype(np.int64)
        return units

    def of(self, routes: Routes, types: list[int]) -> Fraction:
        typed = zip(routes, types, strict=True)
        arcs = ((kind, *arc) for route, kind in typed if route for arc in pairwise((0, *route, 0)))
        return sum((Fraction(self._matrix[arc]) for arc in arcs), Fraction(0))

    def _shrunk(self, parts: Floats, tiers: list[Any]) -> tuple[Floats, Callable[[Fraction], Fraction]]:
        if not tiers:
            self._is_whole &= bool((parts == np.floor(parts)).all())
            return parts, lambda bound: bound
        if isinstance(tiers[0], dict) and "unit" not in tiers[0]:
            parts, constant = self._without_constants(parts, tiers[0])
            parts, lift_rest = self._shrunk(parts, tiers[1:])
            return parts, lambda bound: constant + lift_rest(bound)

        unit, step = (number(entry(tiers[0], key), key) for key in ("unit", "step"))
        require(parts.max() < _MOST_UNITS * unit, "a tier's unit is too small")
        remainders = np.fmod(parts, unit)  # exact
        rests, lift_rest = self._shrunk(remainders, tiers[1:])
        most = self._dearest(rests)
        require(most < step, "a tier's step does not outweigh the costs below it")
        self._is_whole &= step.is_integer()
        one_more = Fraction(unit) + lift_rest(Fraction(0))

        def lift(bound: Fraction) -> Fraction:
            # The rests add up to less than a step. So a solution has more steps than the bound holds,
            # or it has as many, and then its rests make up the bound's.
            steps, rest = divmod(bound, Fraction(step))
            beyond = one_more if rest > most else min(one_more, lift_rest(rest))
            return steps * Fraction(unit) + beyond

        return np.rint((parts - remainders) / unit) * step + rests, lift

    def _without_constants(self, parts: Floats, tier: Any) -> tuple[Floats, Fraction]:
        """What is left, and the least that a solution pays of what was taken off."""
        problem = self._problem
        require(
            not problem.instance.has_types, "with vehicle types or several depots no constant is taken off"
        )
        entries, exits = (
            np.array([number(value, key) for value in items(entry(tier, key), key, problem.size)])
            for key in ("entries", "exits")
        )
        route_cost = number(entry(tier, "route_cost"), "route_cost")
        # Taking a whole number off a float below 2^53 is exact, unless the result is negative.
        is_exact = parts.max() < 2**53 and not ((entries % 1).any() or (exits % 1).any())
        require(is_exact and route_cost in (0, parts[-1, 0]), "a constant cannot be taken off exactly")
        rest = np.vstack(
            (
                np.where(problem.vehicles[0].arcs, parts[:-1] - entries - exits[:, None], 0),
                parts[-1:] - route_cost,
            )
        )
        require(rest.min() >= 0, "a constant is more than an arc costs")
        for_each_route = int(entries[0]) + int(exits[0]) + Fraction(route_cost)
        return rest, sum(map(int, (*entries[1:], *exits[1:]))) + problem.fewest * for_each_route

    def _dearest(self, parts: Floats) -> float:
        """No solution costs more: it enters and leaves each customer once, and the depot once a route."""
        routes, count = self._problem.most, len(self._problem.vehicles)
        arcs = parts[:-count].reshape(count, self._problem.size, -1).max(axis=0)
        sums = [math.fsum(top[1:]) + routes * top[0] for top in (arcs.max(axis=0), arcs.max(axis=1))]
        return float(min(sums) + routes * parts[-count:].max()) * (1 + _SUMMING_ERROR)


def _are_near_steps(costs: Floats, steps_per_unit: int) -> bool:
    with np.errstate(over="ignore", invalid="ignore"):
        steps = costs * steps_per_unit
        return bool((np.abs(steps - np.rint(steps)) <= _NEAR_DECIMAL * steps).all())
