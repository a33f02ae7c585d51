"""The best routes known to an exact run, and the search for better ones."""

import math
import os

import numpy as np

from ..checker import check
from ..heuristics.ruin_recreate import RuinRecreate
from ..solution import Routes
from . import tolerances, walks
from .master import LpSolution
from .relaxation import Run

_HOT, _WARM = float(os.environ.get("HOT", 1.0)), float(os.environ.get("WARM", 0.2))


class Incumbent:
    """Keeps the run's cutoff at the lowest bound from which a node cannot beat these routes."""

    def __init__(self, run: Run, search: RuinRecreate, upper_bound: float | None, target_gap: float) -> None:
        self.routes: Routes | None = None
        self.cost = math.inf
        self.steps = 0
        self._run, self._target_gap = run, target_gap
        self._search = search
        if upper_bound is not None:
            run.cutoff = min(run.cutoff, self.cutoff_below(upper_bound))

    def cutoff_below(self, cost: float) -> float:
        """The scaled bound that rules out every solution that costs less than `cost`."""
        network = self._run.network
        cutoff = cost * (1 - tolerances.OPTIMALITY)
        if network.has_whole_costs:
            cutoff = min(cutoff, math.ceil(cost) - 1 + 2 * tolerances.WHOLE_COST)
        return cutoff * network.scale

    def offer(self, routes: Routes | None) -> None:
        if routes is None:
            return
        run = self._run
        verdict = check(run.network.instance, routes)
        if verdict.feasible and verdict.cost is not None and verdict.cost < self.cost:
            self.routes, self.cost = [route for route in routes if route], verdict.cost
            close_enough = self.cost / (1 + self._target_gap / 100) * (1 + 2 * tolerances.OPTIMALITY)
            run.cutoff = min(run.cutoff, self.cutoff_below(min(self.cost, close_enough)))

    def search(self, steps: int) -> None:
        """Ruin and recreate, from nothing."""
        self._improve([], steps, _HOT)

    def round(self, solution: LpSolution, steps: int) -> None:
        """Take the LP's heaviest disjoint paths; if they are no solution, complete and improve them."""
        routes = self._rounded(solution)
        if steps:
            self._improve(routes, steps, _WARM)
        elif sum(map(len, routes)) == solution.size - 1:
            self.offer(routes)

    def _improve(self, start: Routes, steps: int, heat: float) -> None:
        self.steps += steps
        self.offer(self._search.search(start, steps, heat, self._run.budget))

    def _rounded(self, solution: LpSolution) -> Routes:
        network = self._run.network
        deliveries, pickups = {}, {}
        seen: set[int] = set()
        for walk in walks.to_lists(solution.walks[np.argsort(-solution.weights, kind="stable")]):
            stops = [node for node in walk if node]
            is_delivery = walk[0] == 0 and network.is_linehaul[walk[1]]
            is_path = is_delivery or network.is_backhaul[walk[0]]
            if is_path and len(set(stops) - seen) == len(stops):
                seen.update(stops)
                if is_delivery:
                    deliveries[stops[-1]] = stops
                else:
                    pickups[stops[0]] = stops
        routes = []
        for last, stops in deliveries.items():
            first = max((0, *pickups), key=lambda node: solution.flows[last, node])
            routes.append(stops + pickups.pop(first, []))
        return [*routes, *pickups.values()][: network.most_routes]
