"""The method ``cw``: Clarke and Wright's savings with the penalty of Deif and Bodin (4.1)."""

from collections.abc import Sequence
from functools import lru_cache
from numbers import Real

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.errors import InputError, require_number
from vrpb_or.heuristics import Attempt
from vrpb_or.heuristics.rivals.finish import finish
from vrpb_or.heuristics.routes.costs import costs_of
from vrpb_or.heuristics.routes.problem import make_problem
from vrpb_or.heuristics.routes.profiles import limits_test
from vrpb_or.instance import Instance
from vrpb_or.runtime.budget import Budget
from vrpb_or.solution import Routes

DEFAULT_PENALTIES = tuple(step / 20 for step in range(21))  # from 0 to 1
PAIRS_PER_BATCH = 200_000  # sorted and tried between looks at the budget
REMEMBERED_ROUTES = 2**14  # with their test against the limits, since each penalty tries much the same joins


def clarke_wright(
    instance: Instance, budget: Budget, seed: int, *, penalty: float | Sequence[float] = DEFAULT_PENALTIES
) -> Attempt:
    """The best routes over the values of `penalty`.

    A link from a delivery to a pickup loses `penalty` times the largest saving, so it is made late.
    """
    penalties = checked_penalties(penalty)
    joiner = RouteJoiner(instance)
    answers = (Attempt(savings_routes(joiner, alpha, budget), {"penalty": alpha}) for alpha in penalties)
    return finish(instance, answers, budget)


def checked_penalties(penalty: float | Sequence[float]) -> list[float]:
    values = [penalty] if isinstance(penalty, Real | str) or not np.iterable(penalty) else list(penalty)
    if not values:
        raise InputError("penalty must be a number or a list of numbers, not an empty list")
    return [require_number("penalty", value) for value in values]


def savings_routes(joiner: "RouteJoiner", penalty: float, budget: Budget) -> Routes:
    """Start with a route for each customer, and join ends in the order of their savings."""
    costs, problem = joiner.costs, joiner.problem
    d, side = problem.distances, problem.side
    savings = d[:, :1] + d[:1, :] - d
    np.fill_diagonal(savings, -np.inf)
    savings[0, :] = savings[:, 0] = -np.inf
    tails, heads = np.nonzero((savings >= 0) & (problem.mixed | (side[:, None] <= side[None, :])))
    # Neither the route cost nor a barred way out or home may blow up the penalty.
    route_cost = (d[0, 1:] - costs.lengths[0, 1:]).max()
    largest = np.clip(savings.max(initial=0) - route_cost, 0, 2 * costs.ordinary)
    worth = savings[tails, heads] - penalty * largest * (side[tails] != side[heads])

    joiner.start()
    while len(worth):
        batch = _largest(worth, PAIRS_PER_BATCH)
        for tail, head in zip(tails[batch].tolist(), heads[batch].tolist(), strict=True):
            if tail in joiner.ending_at and head in joiner.ending_at:
                joiner.join(tail, head)
        if len(batch) == len(worth):
            break
        # Most customers are inside a route by now, so most pairs need never be sorted.
        is_end = np.isin(np.arange(len(d)), list(joiner.ending_at))
        still_open = is_end[tails] & is_end[heads]
        still_open[batch] = False
        # While the pairs halve, finishing is quicker than repairing the many routes that are left.
        if budget.stop_reason and still_open.mean() > 0.5:
            break
        tails, heads, worth = tails[still_open], heads[still_open], worth[still_open]
    return [route for end, (route, _, _) in joiner.ending_at.items() if end == route[0]]


def _largest(values: Floats, count: int) -> Ints:
    """The indices of the `count` largest values, largest first, and equal ones in their order."""
    threshold = np.partition(values, -count)[-count] if count < len(values) else -np.inf
    candidates = np.flatnonzero(values >= threshold)
    return candidates[np.argsort(-values[candidates], kind="stable")[:count]]


class RouteJoiner:
    """Each route, with its delivery and pickup loads, under its first and its last customer."""

    def __init__(self, instance: Instance, customers: Sequence[int] | None = None) -> None:
        self.costs, self.problem = costs_of(instance), make_problem(instance)
        self.customers = range(1, instance.num_customers + 1) if customers is None else customers
        self.symmetric = instance.is_symmetric and not instance.rules.open_routes
        self.side = self.problem.side.tolist()
        self.keeps_limits = lru_cache(REMEMBERED_ROUTES)(limits_test(self.problem))

    def start(self) -> None:
        """Give each customer a route of its own."""
        loads = self.problem.loads.tolist()
        self.ending_at: dict[int, tuple[list[int], int, int]] = {
            c: ([c], 0, loads[c]) if self.side[c] else ([c], loads[c], 0) for c in self.customers
        }

    def join(self, tail: int, head: int) -> None:
        """Add the arc from `tail` to `head`, if the result is one route that keeps the rules."""
        (front, *front_loads), (back, *back_loads) = self.ending_at[tail], self.ending_at[head]
        delivered, picked_up = front_loads[0] + back_loads[0], front_loads[1] + back_loads[1]
        if front is back or max(delivered, picked_up) > self.problem.capacity:
            return
        if front[-1] != tail:
            if not self._can_turn(front):
                return
            front = front[::-1]
        if back[0] != head:
            if not self._can_turn(back):
                return
            back = back[::-1]
        route = front + back
        if self.problem.coupling and not self.keeps_limits(tuple(route)):
            return
        del self.ending_at[tail], self.ending_at[head]
        self.ending_at[route[0]] = self.ending_at[route[-1]] = route, delivered, picked_up

    def _can_turn(self, route: list[int]) -> bool:
        return self.symmetric and (self.problem.mixed or self.side[route[0]] == self.side[route[-1]])
