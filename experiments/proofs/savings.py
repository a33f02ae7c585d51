"""What backhauling saves against separate delivery and pickup fleets (the paper's section 2.4)."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from vrpb_or.arrays import Ints
from vrpb_or.assignment import route_limits
from vrpb_or.experiments.proofs.exact import solve_exact
from vrpb_or.formatting import facts_text, instance_facts, number, percent
from vrpb_or.instance import Instance, sub_instance
from vrpb_or.results import ExactResult, Result, Status
from vrpb_or.runtime.budget import Budget
from vrpb_or.solution import Routes
from vrpb_or.support import RULES_0_3, require_support


@dataclass(frozen=True)
class Plan:
    """The best routes found for one way of working, and a lower bound on all of them."""

    cost: float | None
    lower_bound: float | None
    routes: Routes | None
    proved: bool
    vehicle_types: list[int] | None = None

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value or key != "vehicle_types"}


@dataclass(frozen=True, kw_only=True)
class Savings(Result):
    """Routes with backhauls (`combined`) against separate `deliveries` and `pickups`.

    All routes use the instance's customer numbers.
    """

    combined: Plan
    deliveries: Plan
    pickups: Plan

    @property
    def separate_cost(self) -> float | None:
        first, second = self.deliveries.cost, self.pickups.cost
        return None if first is None or second is None else first + second

    @property
    def percent(self) -> float | None:
        """The share of the separate fleets' cost that is saved, for the routes found."""
        return _saved(self.combined.cost, self.separate_cost)

    @property
    def proved(self) -> bool:
        """Whether all three plans are optimal."""
        return self.combined.proved and self.deliveries.proved and self.pickups.proved

    @property
    def percent_range(self) -> tuple[float | None, float | None]:
        """The bounds confine the saving between the optimal plans to this range."""
        separate_bound = (self.deliveries.lower_bound or 0.0) + (self.pickups.lower_bound or 0.0)
        least = _saved(self.combined.cost, separate_bound)
        return least, _saved(self.combined.lower_bound, self.separate_cost)

    def facts(self) -> dict[str, object]:
        if self.percent is None:
            return {"Backhauling saves": "unknown: routes are missing, or cost nothing"}
        least, most = (percent(value) or "unknown" for value in self.percent_range)
        certainty = "proved" if self.proved else f"between optimal plans: {least} to {most}"
        parts = f"deliveries {number(self.deliveries.cost)}, pickups {number(self.pickups.cost)}"
        return {
            "Separate fleets": f"{number(self.separate_cost)} ({parts})",
            "Backhauling saves": f"{percent(self.percent)} ({certainty})",
        }

    def to_dict(self) -> dict[str, Any]:
        plans = {name: getattr(self, name).to_dict() for name in ("combined", "deliveries", "pickups")}
        summary = {
            name: getattr(self, name) for name in ("separate_cost", "percent", "percent_range", "proved")
        }
        return super().to_dict() | plans | summary

    def __str__(self) -> str:
        combined = {"With backhauls": number(self.combined.cost)}
        return facts_text(instance_facts(self.instance) | combined | self.facts())


def backhauling_savings(instance: Instance, *, time_limit: float | None = 10.0, seed: int = 0) -> Savings:
    """Solve the instance, its deliveries alone and its pickups alone, as exactly as the time allows.

    The deliveries keep the instance's fleet rule, and the pickups get a free fleet of their own.
    Every other rule holds for all three. A customer with both quantities is visited by both fleets.
    """
    with Budget(time_limit) as budget:
        deliveries, pickups = separate_plans(instance, Budget(budget.limit / 2), seed)
        combined = _plan(solve_exact(instance, time_limit=budget.remaining, seed=seed), None)
        return Savings(
            instance=instance,
            seconds=budget.elapsed,
            combined=combined,
            deliveries=deliveries,
            pickups=pickups,
        )


def separate_plans(instance: Instance, budget: Budget, seed: int) -> tuple[Plan, Plan]:
    """The best plans for the deliveries alone and for the pickups alone."""
    require_support(instance, "the comparison with separate fleets", RULES_0_3)
    senders = np.flatnonzero(instance.is_backhaul | (instance.side_loads[1] > 0))
    free = {"vehicles": None, "fleet": "free"}
    pickups = _alone(instance, senders, instance.pickups, free, budget.remaining / 2, seed)
    fleet = _delivery_fleet(instance)
    return _alone(instance, instance.linehauls, instance.deliveries, fleet, budget.remaining, seed), pickups


def _delivery_fleet(instance: Instance) -> dict[str, Any]:
    """The changes to a fleet that may ask for more routes than there are deliveries."""
    rules, linehauls = instance.rules, len(instance.linehauls)
    if not instance.has_types:
        return {"vehicles": None if rules.fleet == "free" else min(rules.vehicles or 1, linehauls)}
    return {"fleet": "at-most"} if sum(fewest for fewest, _ in route_limits(instance)) > linehauls else {}


def _alone(
    instance: Instance,
    customers: Ints,
    amounts: Sequence[Fraction],
    fleet: dict[str, Any],
    seconds: float,
    seed: int,
) -> Plan:
    """These customers as a plain routing problem, in which all count as deliveries and no order matters."""
    if len(customers) == 0:
        return Plan(0.0, 0.0, [], True)
    quantities = [amounts[node] for node in (0, *customers, *instance.depots[1:])]
    loads: dict[str, Any] = {
        "quantities": quantities,
        "is_backhaul": np.zeros(len(quantities)),
        "deliveries": None,
        "pickups": None,
    }
    side = sub_instance(instance, customers, **fleet, **loads, order="strict", allow_backhaul_only=False)
    return _plan(solve_exact(side, time_limit=seconds, seed=seed), np.append(0, customers))


def _plan(result: ExactResult, nodes: Ints | None) -> Plan:
    routes = result.routes
    if routes is not None and nodes is not None:
        routes = [nodes[route].tolist() for route in routes]
    return Plan(
        result.cost, result.lower_bound, routes, result.status == Status.OPTIMAL, result.vehicle_types
    )


def _saved(combined: float | None, separate: float | None) -> float | None:
    if combined is None or not separate:
        return None
    return 100 * (separate - combined) / separate
