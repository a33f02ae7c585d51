"""A few good solutions that differ from each other, and the starts that two of them give together."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vrpb_or.checker import check
from vrpb_or.heuristics.routes.costs import costs_of
from vrpb_or.instance import Instance, has_free_sides
from vrpb_or.solution import Routes

SIZE = 6  # of the population
ALIKE = 0.1  # solutions are alike if they differ in no more edges than this for each customer
MOST_GIVEN = 8  # routes that one parent gives to the other
ONE_SIDE_CHANCE = 0.7  # that only deliveries, or only pickups, are given
SAME_FLEET_CHANCE = 0.7  # that a child may have no more routes than its parent, since a spare one seldom goes


class Child(NamedTuple):
    """A start for a search. It may leave customers out and break rules, but names nobody twice."""

    routes: Routes
    changed: list[int]  # the customers whose neighbours are new
    most_routes: int | None


class Member(NamedTuple):
    cost: float
    routes: Routes
    edges: frozenset[tuple[int, int]]


class Population:
    """`members` has the cheapest first. Of solutions that are alike, only the cheapest stays."""

    def __init__(self, instance: Instance, seed: int) -> None:
        self.members: list[Member] = []
        self._arcs, self._alike = costs_of(instance).arcs, ALIKE * instance.num_customers
        self._sides = instance.is_backhaul if has_free_sides(instance) else None
        self._instance = instance
        self._random = np.random.default_rng(seed)

    def add(self, routes: Routes) -> None:
        """The routes must be feasible."""
        routes = [route for route in routes if route]
        cost = float(sum(self._arcs[[0, *route], [*route, 0]].sum() for route in routes))
        if self._instance.has_types:
            cost = check(self._instance, routes).cost or cost
        edges = _edges(routes)
        others = []
        for member in self.members:
            if len(edges - member.edges) > self._alike:
                others.append(member)
            elif member.cost <= cost:
                return
        self.members = sorted([*others, Member(cost, routes, edges)], key=lambda member: member.cost)[:SIZE]

    def cross(self) -> Child:
        """One member, in which some neighbouring routes of another replace those that they overlap most.

        In the classic problem the two sides hardly affect each other, so mostly just one of them changes.
        """
        random = self._random
        taker, giver = (self.members[k] for k in random.choice(len(self.members), 2, replace=False))
        centre = random.integers(1, len(self._arcs))
        is_open = np.ones(len(self._arcs), np.bool_)
        if self._sides is not None and random.random() < ONE_SIDE_CHANCE:
            is_open = self._sides == self._sides[centre]
        paths = [path for route in giver.routes if (path := [stop for stop in route if is_open[stop]])]
        paths.sort(key=lambda path: self._arcs[centre, path].mean())
        del paths[1 + random.integers(min(MOST_GIVEN, len(taker.routes), len(paths) // 2 + 1)) :]

        served = {stop for path in paths for stop in path}
        hosts, routes = list(taker.routes), []
        for path in paths:
            host = hosts.pop(int(np.argmax([len(set(path).intersection(route)) for route in hosts])))
            rest = [stop for stop in host if not is_open[stop]]
            routes.append(rest + path if self._sides is not None and self._sides[centre] else path + rest)
        routes += [rest for route in hosts if (rest := [stop for stop in route if stop not in served])]
        changed = sorted({stop for edge in _edges(routes) ^ taker.edges for stop in edge if stop})
        return Child(routes, changed, len(taker.routes) if random.random() < SAME_FLEET_CHANCE else None)


def _edges(routes: Routes) -> frozenset[tuple[int, int]]:
    return frozenset((min(arc), max(arc)) for route in routes for arc in pairwise([0, *route, 0]))
