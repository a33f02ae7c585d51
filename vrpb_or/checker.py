"""The one checker. Every solution that the toolkit reports has passed it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

from .errors import InputError
from .instance import Instance
from .quantities import quantity_text
from .results import Result
from .solution import Routes, RoutesLike, as_routes, routes_cost


@dataclass(frozen=True)
class Violation:
    """One broken rule. `route` counts from 1, as in solution files."""

    rule: str
    message: str
    route: int | None = None
    customer: int | None = None

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, kw_only=True)
class CheckResult(Result):
    """`cost` is None when a route names a customer that does not exist."""

    cost: float | None
    violations: tuple[Violation, ...]

    @property
    def feasible(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.feasible

    def require_feasible(self) -> None:
        """Raise an InputError that lists the broken rules, if there are any."""
        if self.violations:
            raise InputError(f"the routes break the rules: {'; '.join(map(str, self.violations))}")

    def to_dict(self) -> dict[str, Any]:
        violations = [asdict(violation) for violation in self.violations]
        return super().to_dict() | {"feasible": self.feasible, "cost": self.cost, "violations": violations}


def check(instance: Instance, routes: RoutesLike) -> CheckResult:
    """Every rule that the routes break, and their true cost. An empty route is an unused vehicle."""
    routes = as_routes(routes)
    violations = [*_visit_violations(instance, routes), *_fleet_violations(instance, routes)]
    known = [[c for c in route if 1 <= c <= instance.num_customers] for route in routes]
    for number, route in enumerate(known, 1):
        violations += _route_violations(instance, route, number)
    cost = routes_cost(instance, routes) if known == routes else None
    return CheckResult(instance=instance, seconds=0.0, cost=cost, violations=tuple(violations))


def _visit_violations(instance: Instance, routes: Routes) -> Iterator[Violation]:
    last = instance.num_customers
    visits = defaultdict(list)
    for number, route in enumerate(routes, 1):
        for customer in route:
            visits[customer].append(number)
        for customer in dict.fromkeys(route):
            if not 1 <= customer <= last:
                message = f"route {number} names {customer}, but customers are 1 to {last} (no depot)"
                yield Violation("unknown_customer", message, number, customer)
    for customer in range(1, last + 1):
        numbers = visits[customer]
        if not numbers:
            yield Violation("missing_customer", f"customer {customer} is on no route", None, customer)
        elif len(numbers) > 1:
            where = ", ".join(map(str, numbers))
            message = f"customer {customer} is visited {len(numbers)} times (routes {where})"
            yield Violation("repeated_customer", message, numbers[1], customer)


def _fleet_violations(instance: Instance, routes: Routes) -> Iterator[Violation]:
    fleet, vehicles = instance.rules.fleet, instance.rules.vehicles
    used = sum(1 for route in routes if route)
    if fleet == "free" or vehicles is None:
        return
    if used > vehicles or (fleet == "exact" and used < vehicles):
        wanted = "exactly" if fleet == "exact" else "at most"
        yield Violation("fleet", f"the number of routes is {used}, but must be {wanted} {vehicles}")


def _route_violations(instance: Instance, route: list[int], number: int) -> Iterator[Violation]:
    is_backhaul, rules = instance.is_backhaul, instance.rules
    for before, after in pairwise(route):
        if is_backhaul[before] and not is_backhaul[after]:
            message = f"route {number} delivers to {after} after the pickup at {before}"
            yield Violation("precedence", message, number, after)
    if route and not rules.allow_backhaul_only and all(is_backhaul[c] for c in route):
        yield Violation("backhaul_only", f"route {number} has backhauls only, which is forbidden", number)
    for side, rule, verb in ((False, "delivery_capacity", "delivers"), (True, "pickup_capacity", "picks up")):
        load = sum((instance.quantities[c] for c in route if is_backhaul[c] == side), Fraction())
        if load > rules.capacity:
            amounts = f"{quantity_text(load)}, over the capacity of {quantity_text(rules.capacity)}"
            yield Violation(rule, f"route {number} {verb} {amounts}", number)
