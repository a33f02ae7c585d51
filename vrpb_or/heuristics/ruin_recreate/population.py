"""A few good solutions that differ from each other, and the starts that two of them give together."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vrpb_or.heuristics.routes.costs import costs_of
from vrpb_or.instance import Instance
from vrpb_or.solution import Routes

SIZE = 8
ALIKE = 0.1  # solutions are alike if they differ in no more edges than this for each customer


class Member(NamedTuple):
    cost: float
    routes: Routes
    edges: frozenset[tuple[int, int]]


class Population:
    """`members` has the cheapest first. Of solutions that are alike, only the cheapest stays."""

    def __init__(self, instance: Instance, seed: int) -> None:
        self.members: list[Member] = []
        self._arcs, self._alike = costs_of(instance).arcs, ALIKE * instance.num_customers
        self.random = np.random.default_rng(seed)

    def add(self, routes: Routes) -> None:
        """The routes must be feasible."""
        arcs = [arc for route in routes if route for arc in pairwise([0, *route, 0])]
        cost = float(self._arcs[tuple(np.transpose(arcs))].sum())
        edges = frozenset((min(arc), max(arc)) for arc in arcs)
        others = []
        for member in self.members:
            if len(edges - member.edges) > self._alike:
                others.append(member)
            elif member.cost <= cost:
                return
        added = Member(cost, [route for route in routes if route], edges)
        self.members = sorted([*others, added], key=lambda member: member.cost)[:SIZE]

    def cross(self) -> Routes:
        """One member, in which some neighbouring routes of another replace those that they overlap most.

        Some customers may be left out, but none comes twice.
        """
        taker, giver = (
            self.members[k].routes for k in self.random.choice(len(self.members), 2, replace=False)
        )
        away = self._arcs[self.random.integers(1, len(self._arcs))]
        count = 1 + int(self.random.integers(max(1, len(giver) // 2)))
        given = sorted(giver, key=lambda route: away[route].mean())[:count]
        served = {customer for route in given for customer in route}
        kept = sorted(taker, key=lambda route: -len(served.intersection(route)) / len(route))[count:]
        return given + [rest for route in kept if (rest := [stop for stop in route if stop not in served])]
