"""One search's way through the solutions, and what it does when it is stuck among infeasible ones."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from vrpb_or.assignment import cheapest_assignment
from vrpb_or.heuristics.routes.problem import Fleet, Problem
from vrpb_or.heuristics.routes.profiles import EXCESSES, LENGTH
from vrpb_or.heuristics.routes.tours import make_tours
from vrpb_or.heuristics.ruin_recreate.annealing import BOOST, anneal
from vrpb_or.heuristics.ruin_recreate.elite_routes import EliteRoutes
from vrpb_or.heuristics.ruin_recreate.fleet_minimization import minimize_absences
from vrpb_or.heuristics.ruin_recreate.penalties import Penalties
from vrpb_or.heuristics.ruin_recreate.retyping import price_types
from vrpb_or.heuristics.ruin_recreate.workspace import IN_USE, Workspace
from vrpb_or.solution import Routes

STUCK_AFTER = 20  # steps for each customer with a limit broken; the search then returns to its best solution
ABSENCE_PHASE = 10  # with no such solution it minimizes absences, for this many times as long
FEWEST_CUSTOMERS = 50  # smaller instances get as many steps as these


class SearchContext(NamedTuple):
    """What the searches on one instance have in common."""

    problem: Problem
    work: Workspace
    elite: EliteRoutes
    penalties: Penalties


class Trajectory:
    """`best` is the best feasible solution so far for `slots` vehicles, and is empty until there is one."""

    def __init__(self, context: SearchContext, start: Routes, slots: int) -> None:
        self._problem, work, self._elite, self._penalties = context
        self._work = work._replace(touched=np.zeros(slots, np.bool_), state=np.zeros(IN_USE + 1, np.int64))
        self._trial, nodes = make_tours(self._problem, [[]] * slots), len(self._problem.loads)
        # Only the trial is edited, so the other two need no profile, and share its `route_of`.
        shared: dict[str, Any] = {"profile": None, "route_of": self._trial.route_of}
        self._current, self.best = (
            make_tours(self._problem, [[]] * slots)._replace(**shared) for _ in range(2)
        )
        self._best_lengths, self._seen_lengths, self._best_value = self.best.totals[:, LENGTH], b"", math.inf
        self._patience = STUCK_AFTER * max(nodes, FEWEST_CUSTOMERS)
        self._absent, self._absences = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
        self._absent_count = self._absence_steps = self._broken_steps = self._settling_steps = 0
        self._start_from(sorted(start, key=len, reverse=True)[:slots] if len(start) > slots else start)

    @property
    def is_settled(self) -> bool:
        """Minimizing absences ignores distance, so the solution needs some steps to recover from it."""
        return self._settling_steps <= 0

    def best_value(self) -> float:
        """What `best` costs, as the search counts. It seldom changes, and bytes tell that quickest."""
        if (lengths := self._best_lengths.tobytes()) != self._seen_lengths:
            count = np.count_nonzero(self.best.stops[: self._work.state[IN_USE], 1])
            value = float(self._best_lengths.sum()) + self._work.full_route_cost * count
            self._seen_lengths, self._best_value = lengths, float(value) if count else math.inf
        return self._best_value

    def copy_of_best(self) -> Callable[[], Routes]:
        """Making lists is left to the few copies that are used."""
        sizes = self.best.sizes[: self._work.state[IN_USE]].sum(axis=1).tolist()
        stops = self.best.stops[: len(sizes), 1 : 1 + max(sizes)].copy()
        return lambda: [row[:size] for row, size in zip(stops.tolist(), sizes, strict=True) if size]

    def advance(self, heat: float, steps: int) -> None:
        if self._absence_steps > 0:
            self._minimize_absences(steps)
            return
        self._work.state[:EXCESSES], self._settling_steps = 0, self._settling_steps - steps
        self._anneal(steps, heat * self._work.typical_arc, -1)
        kept = self._work.state[:EXCESSES].tolist()
        self._penalties.adapt(kept, steps)
        self._broken_steps = 0 if all(kept) else self._broken_steps + steps
        if self._broken_steps > self._patience:
            self._get_unstuck()

    def _get_unstuck(self) -> None:
        if self.best.sizes.any():
            self._start_from(self.best.routes()[: self._work.state[IN_USE]])
            return
        routes, totals = self._current.routes(), self._current.totals
        is_sound = (totals[:, :EXCESSES].sum(axis=1) == 0) & (totals[:, LENGTH] < self._work.fault_penalty)
        absent = self._lay_out([route for route, keep in zip(routes, is_sound, strict=True) if keep])
        self._absent[: len(absent)], self._absent_count = absent, len(absent)
        self._absence_steps, self._settling_steps = ABSENCE_PHASE * self._patience, self._patience

    def _minimize_absences(self, steps: int) -> None:
        arrays = self._problem, self._current, self._trial, self._work, self._absent, self._absences
        self._absent_count = minimize_absences(*arrays, self._absent_count, steps)
        self._absence_steps -= steps
        if self._absent_count == 0 or self._absence_steps <= 0:
            self._start_from(self._current.routes())

    def _start_from(self, routes: Routes) -> None:
        missing, state = self._lay_out(routes), self._work.state
        self._work.removed[: len(missing)] = missing
        state[IN_USE] = len(self.best.sizes) if self._problem.exact_fleet else max(state[IN_USE], len(routes))
        self._anneal(1, 0.0, len(missing))
        self._broken_steps = self._absence_steps = 0

    def _lay_out(self, routes: Routes) -> list[int]:
        """Make these the stops of the trial tours. Returns the customers that they leave out."""
        problem, stops = self._problem, self._trial.stops
        stops[: self._work.state[IN_USE]] = 0
        for row, route in zip(stops, routes, strict=False):
            row[1 : 1 + len(route)] = route if problem.mixed else sorted(route, key=problem.side.item)
        if problem.fleet is not None:
            self._choose_types(problem.fleet, routes)
        return sorted(set(range(1, len(problem.loads))).difference(*routes))

    def _choose_types(self, fleet: Fleet, routes: Routes) -> None:
        """The cheapest for the trial's stops. Each vehicle that must be used gets a slot."""
        required, types, state = fleet.counts * fleet.is_required, self._trial.types, self._work.state
        count = max(1, len(routes), int(required.sum()))
        costs, state[IN_USE] = np.empty((count, len(required))), max(state[IN_USE], count)
        price_types(self._problem, self._trial, self._work, BOOST, costs)
        costs[self._trial.stops[:count, 1] == 0] = (1 + count * costs.max()) * fleet.is_required
        types[:] = fleet.is_required.argmin()
        chosen = cheapest_assignment(costs, list(zip(required.tolist(), fleet.counts.tolist(), strict=True)))
        assert chosen is not None  # there are no more slots than vehicles
        types[:count] = chosen

    def _anneal(self, steps: int, temperature: float, missing: int) -> None:
        tours = self._current, self._trial, self.best
        anneal(self._problem, *tours, self._elite, self._work, steps, temperature, missing)
