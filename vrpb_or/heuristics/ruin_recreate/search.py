"""Cooling, mending, and the search for fewer routes."""

import math

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.heuristics.routes.costs import costs_of, frozen
from vrpb_or.heuristics.routes.drivers import checked_cost
from vrpb_or.heuristics.routes.problem import make_problem
from vrpb_or.heuristics.ruin_recreate.elite_routes import make_elite_routes
from vrpb_or.heuristics.ruin_recreate.fleet_mixes import smaller_fleets, with_counts
from vrpb_or.heuristics.ruin_recreate.penalties import Penalties
from vrpb_or.heuristics.ruin_recreate.population import Population
from vrpb_or.heuristics.ruin_recreate.trajectory import SearchContext, Trajectory
from vrpb_or.heuristics.ruin_recreate.workspace import make_workspace
from vrpb_or.instance import Instance
from vrpb_or.problem.feasibility import route_count_range
from vrpb_or.runtime.budget import Budget, RouteListener
from vrpb_or.solution import Routes

# A heat is a temperature in typical arcs.
LAST_HEAT = 0.02  # where every cooling ends
POLISHING_HEAT = 0.05  # where cooling starts again after an LP has guided the search
CHILD_HEAT = 0.3  # where it starts for a cross of two solutions
MENDING_HEAT = 0.1  # held while looking for any feasible routes
PACKING_HEAT = 0.5  # held while looking for fewer routes
STEPS_PER_CALL = 200  # between updates of the temperature and the penalties
STEPS_PER_MENDING_CALL = 20  # fewer, since mending stops at the first feasible routes
STEPS_PER_CHANGE = 60  # for each customer whose neighbours a cross has changed
HIGHEST_FIRST_PENALTY = 100  # in base penalties: the most that one search hands on to the next
GUIDANCE = 0.5  # the surcharge on an arc with no flow, in typical arcs
GUIDED_SHARE = 0.7  # of the steps of a guided search pay that surcharge
MIXES_SHARE = 0.7  # of a search from nothing, for choosing how large its vehicles are
FLEET_SHARE = 0.35  # of a search, for doing without routes that cost more than any detour


class RuinRecreate:
    """Searches on one instance, which hand on their random state, penalties, good routes and solutions.

    A `trail` is told of the best routes between calls of the kernel.
    """

    def __init__(self, instance: Instance, seed: int, trail: RouteListener | None = None) -> None:
        self.steps_taken, self.step_effort = 0, _step_effort(instance)
        self._instance, self._trail, self._least = instance, trail, math.inf
        self.population = Population(instance, seed)
        self._fewest, self._most = route_count_range(instance)
        self._costs, self._work = costs_of(instance), make_workspace(instance, self._fewest, seed)
        # The search counts routes itself, so its arcs carry no route cost.
        problem = make_problem(instance)._replace(distances=frozen(self._costs.lengths))
        elite, penalties = make_elite_routes(len(problem.loads)), Penalties(instance, self._work)
        self._context = SearchContext(problem, self._work, elite, penalties)

    def search(
        self,
        start: Routes,
        steps: int,
        heat: float,
        budget: Budget,
        seconds: float = math.inf,
        *,
        count: int | None = None,
        may_use_fewer: bool = False,
        around: list[int] | None = None,
    ) -> Routes | None:
        """The best feasible routes met while cooling from `heat`, over `steps` or `seconds`.

        `start` may leave customers out and break any rule, but must not name a customer twice.
        With a `count`, it keeps to so many routes as far as the rules allow, unless it `may_use_fewer`.
        With `around`, only the neighbourhoods of these customers are ruined, and the rest stays cold.
        """
        if self._fewest > self._most:
            return None
        slots = self._slots(count)
        ends, last_step = budget.elapsed + seconds, self.steps_taken + steps
        if self._work.full_route_cost > self._work.route_cost:
            own_budget = Budget(max(0.0, min(budget.remaining, FLEET_SHARE * seconds)))
            if fewest := self._fewest_routes(start, int(FLEET_SHARE * steps), own_budget):
                start, slots = fewest, len(fewest)
        context = self._context
        if not start:
            start = self._best_mix(slots, int(MIXES_SHARE * steps), heat, budget, MIXES_SHARE * seconds)
        if count is not None and not may_use_fewer:
            context = context._replace(problem=context.problem._replace(exact_fleet=True))
        if around:
            context = context._replace(work=self._work._replace(centres=np.array(around, np.int64)))
        found = self._cool(context, start, slots, last_step - self.steps_taken, heat, budget, ends)
        if found:
            self.population.add(found)
        return found

    def follow(
        self,
        start: Routes,
        flows: Floats,
        steps: int,
        heat: float,
        budget: Budget,
        *,
        count: int | None = None,
        by_type: Ints | None = None,
    ) -> Routes | None:
        """As `search`, but at first an arc costs more the less flow an LP solution has on it.

        The LP knows how the loads pack and where routes divide, which no local move can see.
        Until the surcharge ends, it has no more vehicles of each type than `by_type`.
        """
        problem, work, last_step = self._context.problem, self._work, self.steps_taken + steps
        surcharge = GUIDANCE * work.typical_arc * (1 - np.sqrt(np.clip(flows, 0, 1)))
        np.fill_diagonal(surcharge, 0)
        distances = problem.distances + surcharge
        if fleet := problem.fleet:
            layers = frozen(fleet.distances + surcharge)
            problem = problem._replace(
                fleet=fleet._replace(distances=layers, arrivals=frozen(layers.transpose(0, 2, 1)))
            )
            problem = problem if by_type is None else with_counts(problem, by_type) or problem
        problem = problem._replace(
            distances=frozen(distances), exact_fleet=problem.exact_fleet or bool(count)
        )
        work = work._replace(arrivals=frozen(distances.T))
        unused = make_elite_routes(len(distances), places=1)  # these costs would misrank the good routes
        guided = SearchContext(problem, work, unused, self._context.penalties)
        found = self._cool(
            guided, start, self._slots(count), int(GUIDED_SHARE * steps), heat, budget, math.inf
        )
        return self.search(found or start, last_step - self.steps_taken, POLISHING_HEAT, budget, count=count)

    def breed(self, steps: int, budget: Budget) -> Routes | None:
        """The best solution so far, after searches that start from crosses and stay near what changed."""
        population, last_step = self.population, self.steps_taken + steps
        while len(population.members) > 1 and self.steps_taken < last_step and not budget.stop_reason:
            routes, changed, most = population.cross()
            length = min(steps, STEPS_PER_CHANGE * max(1, len(changed)))
            self.search(routes, length, CHILD_HEAT, budget, count=most, may_use_fewer=True, around=changed)
        return population.members[0].routes if population.members else None

    def mend(self, start: Routes, slots: int, steps: int, budget: Budget) -> Routes | None:
        """The first feasible routes near `start`: one for each of `slots` vehicles, some perhaps empty.

        It goes on while they use an arc that a huge number bars, but gives such routes if it finds no others.
        """
        return self._first_feasible(start, slots, steps, budget, MENDING_HEAT, STEPS_PER_MENDING_CALL)

    def good_routes(self, count: int) -> Routes:
        """Up to `count` feasible routes from solutions within 1% of the best, from the better ones first.

        No two serve the same set of customers.
        """
        return self._context.elite.routes(count)

    def _slots(self, count: int | None) -> int:
        return self._most if count is None else min(self._most, max(self._fewest, count))

    def _cool(
        self,
        context: SearchContext,
        start: Routes,
        slots: int,
        steps: int,
        heat: float,
        budget: Budget,
        ends: float,
    ) -> Routes | None:
        calls, began = math.ceil(steps / STEPS_PER_CALL), budget.elapsed
        context.penalties.restart(HIGHEST_FIRST_PENALTY)
        if fleet := context.problem.fleet:
            slots = min(slots, int(fleet.counts.sum()))
        trajectory = Trajectory(context, start, slots)
        for call in range(calls):
            if budget.stop_reason or (now := budget.elapsed) >= ends:
                break
            progress = max(call / calls, (now - began) / (ends - began))
            trajectory.advance(heat * (LAST_HEAT / heat) ** progress, STEPS_PER_CALL)
            self.steps_taken += STEPS_PER_CALL
            self._tell(trajectory)
        return [route for route in trajectory.best.routes() if route] or None

    def _tell(self, trajectory: Trajectory) -> None:
        if self._trail and (value := trajectory.best_value()) < self._least:
            self._least = value
            self._trail.note(value, trajectory.copy_of_best())

    def _best_mix(self, slots: int, steps: int, heat: float, budget: Budget, seconds: float) -> Routes:
        """The best of short searches with ever larger vehicles. Empty if there is no such choice."""
        problem, found = self._context.problem, []
        mixes = list(smaller_fleets(problem, budget))
        for mix in [*mixes, problem] if mixes else ():
            share, context = 1 / (len(mixes) + 1), self._context._replace(problem=mix)
            found.append(
                self._cool(
                    context, [], slots, int(share * steps), heat, budget, budget.elapsed + share * seconds
                )
            )
        return min(filter(None, found), key=lambda routes: checked_cost(self._instance, routes), default=[])

    def _fewest_routes(self, start: Routes, steps: int, budget: Budget) -> Routes | None:
        """Dissolve the shortest route, again and again, while the rest can be made feasible."""
        fewest, slots, last_step = None, self._most, self.steps_taken + steps
        while slots >= self._fewest and self.steps_taken <= last_step:
            left = last_step - self.steps_taken
            found = self._first_feasible(fewest or start, slots, left, budget, PACKING_HEAT, STEPS_PER_CALL)
            # A route is not worth saving by an arc that costs more than the route.
            limit = self._costs.longest_arc(fewest) + self._work.full_route_cost if fewest else math.inf
            if found is None or self._costs.longest_arc(found) > limit:
                break
            fewest = [route for route in found if route]
            slots = len(fewest) - 1
        return fewest

    def _first_feasible(
        self, start: Routes, slots: int, steps: int, budget: Budget, heat: float, stride: int
    ) -> Routes | None:
        self._context.penalties.restart(1)
        trajectory, last_step = Trajectory(self._context, start, slots), self.steps_taken + steps
        while True:
            self._tell(trajectory)
            routes = trajectory.best.routes() if trajectory.best.sizes.any() else None
            is_done = routes is not None and trajectory.is_settled and not self._costs.has_huge_arc(routes)
            if is_done or self.steps_taken >= last_step or budget.stop_reason:
                return routes
            trajectory.advance(heat, stride)
            self.steps_taken += stride


def _step_effort(instance: Instance) -> float:
    """Roughly the seconds of a step. It tries every position, and each limit is followed along the routes."""
    rules, customers = instance.rules, instance.num_customers
    stops = customers / max(1, route_count_range(instance)[0])
    limits = (rules.order == "mixed") + (rules.max_length is not None) + 2 * instance.is_timed
    return (
        1e-6
        * (1 + instance.has_types)
        * max(5.0, 2.5 + 0.014 * customers + limits * (1.5 + 0.03 * min(stops, 50)))
    )
