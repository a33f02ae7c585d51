"""The one checker. Every solution that the toolkit reports has passed it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from functools import cache, cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from vrpb_or.assignment import cheapest_assignment, keeps_limits, route_limits
from vrpb_or.errors import InputError, require_whole
from vrpb_or.formatting import node_note, node_text, time_text
from vrpb_or.instance import Instance
from vrpb_or.results import Result
from vrpb_or.schedules import Schedule, finite, schedule_of, side_loads
from vrpb_or.solution import Routes, SolutionLike, as_routes, driven_arcs, routes_cost, stated_types
from vrpb_or.support import CLASSIC, DEGREES, ROUNDINGS, RULES_0_3, require_support, unsupported
from vrpb_or.values.labels import span_text
from vrpb_or.values.quantities import plain_number, quantity_text
from vrpb_or.values.slack import accepted_length, accepted_windows, as_text
from vrpb_or.views import type_views

CHECKED_RULES = RULES_0_3


@dataclass(frozen=True)
class Violation:
    """One broken rule. `route` counts from 1, as in solution files, and customer 0 is the depot.

    `excess` is by how much a limit on load, time or length is passed.
    """

    rule: str
    message: str
    route: int | None = None
    customer: int | None = None
    excess: float | None = None

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, kw_only=True)
class CheckResult(Result):
    """`cost` is None when a route names a customer that does not exist, or drives an infinite distance.

    `vehicle_types` has the index of each route's type, where there are several.
    """

    cost: float | None
    violations: tuple[Violation, ...]
    vehicle_types: list[int] | None = None
    _routes: Routes = field(default_factory=list, repr=False, compare=False)

    @cached_property
    def schedules(self) -> tuple[Schedule, ...]:
        """The times and loads along each route that is not empty."""
        numbered = enumerate(zip(self._routes, types_in(self), strict=True), 1)
        return tuple(
            schedule_of(self.instance, route, number, kind) for number, (route, kind) in numbered if route
        )

    @property
    def feasible(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.feasible

    def require_feasible(self) -> None:
        """Raise an InputError that lists the broken rules, if there are any."""
        if self.violations:
            raise InputError(f"the routes break the rules: {'; '.join(map(str, self.violations))}")

    def to_dict(self, *, schedules: bool | None = None) -> dict[str, Any]:
        """By default it holds the `schedules` where the instance goes beyond the classic problem."""
        violations = [asdict(violation) for violation in self.violations]
        verdict: dict[str, Any] = {"feasible": self.feasible, "cost": self.cost, "violations": violations}
        if self.vehicle_types is not None:
            verdict["vehicle_types"] = self.vehicle_types
        if is_variant(self.instance) if schedules is None else schedules:
            verdict["schedules"] = [schedule.to_dict() for schedule in self.schedules]
        return super().to_dict() | verdict


def types_in(verdict: CheckResult) -> list[int]:
    """The index of each route's type, even where there is just one."""
    return verdict.vehicle_types or [0] * len(verdict._routes)


def is_variant(instance: Instance) -> bool:
    """Whether the instance has times, or a rule for routes that the classic problem lacks."""
    return bool(unsupported(instance, CLASSIC | ROUNDINGS | DEGREES | {"barred_arcs"}))


def check(
    instance: Instance, routes: SolutionLike, vehicle_types: Iterable[int] | None = None
) -> CheckResult:
    """Every rule that the routes break, and their true cost. An empty route is an unused vehicle.

    `vehicle_types` has the index of each route's type. Without it, and unless the routes were read from a
    file that names their types, the cheapest feasible assignment is taken.
    """
    require_support(instance, "the checker", CHECKED_RULES)
    routes, views = as_routes(routes), type_views(instance)
    known = [[c for c in route if 1 <= c <= instance.num_customers] for route in routes]
    stated = stated_types(routes) if vehicle_types is None else vehicle_types
    types = (
        _cheapest_types(instance, known) if stated is None else _checked_types(instance, stated, len(routes))
    )
    used = [kind for route, kind in zip(routes, types, strict=True) if route]
    violations = [*_visit_violations(instance, routes), *_fleet_violations(instance, used)]
    for number, (route, kind) in enumerate(zip(known, types, strict=True), 1):
        violations += _route_violations(views[kind], route, number) if route else []
    return CheckResult(
        instance=instance,
        seconds=0.0,
        cost=finite(routes_cost(instance, routes, types)) if known == routes else None,
        violations=tuple(violations),
        vehicle_types=types if len(views) > 1 else None,
        _routes=known,
    )


def keeps_rules(instance: Instance, route: list[int], vehicle_type: int = 0) -> bool:
    """Whether this route, of one or more known customers, breaks no rule by itself."""
    require_support(instance, "the checker", CHECKED_RULES)
    view = type_views(instance)[vehicle_type]
    if instance.has_types and view.side_loads[:, route].sum(axis=1).max() > view.load_limit:
        return False  # the usual reason for a type, and the quickest to find
    return len(set(route)) == len(route) and not any(_route_violations(view, route, 1))


def _checked_types(instance: Instance, stated: Iterable[int], routes: int) -> list[int]:
    if not isinstance(stated, Iterable):
        raise InputError(f"vehicle_types must be a list with the index of each route's type, not {stated!r}")
    types, last = (
        [require_whole("a vehicle type's index", kind) for kind in stated],
        len(instance.vehicle_types) - 1,
    )
    if len(types) != routes:
        raise InputError(f"vehicle_types has {len(types)} entries, but there are {routes} routes")
    if max(types, default=0) > last:
        raise InputError(f"there is no vehicle type {max(types)}: they count from 0, and the last is {last}")
    return types


def _cheapest_types(instance: Instance, routes: Routes) -> list[int]:
    """If no assignment is feasible, one under which few routes break a rule. An empty route gets type 0."""
    kinds, driven = range(len(instance.vehicle_types)), [route for route in routes if route]
    if len(kinds) == 1 or not driven:
        return [0] * len(routes)
    costs = np.array([[routes_cost(instance, [route], [kind]) for kind in kinds] for route in driven])
    fits, limits = cache(lambda row, kind: keeps_rules(instance, driven[row], kind)), route_limits(instance)
    ranks = costs.argsort(axis=1, kind="stable").tolist()
    chosen = [
        next((kind for kind in ranked if fits(row, kind)), ranked[0]) for row, ranked in enumerate(ranks)
    ]
    if not keeps_limits(chosen, limits):
        breaks = ~np.array([[fits(row, kind) for kind in kinds] for row in range(len(driven))])
        slight = np.minimum(costs / (costs.max(where=costs < np.inf, initial=1) * 2 * len(driven)), 0.5)
        feasible = cheapest_assignment(np.where(breaks, np.inf, costs), limits)
        chosen = feasible or cheapest_assignment(breaks + slight, limits) or chosen
    return [chosen.pop(0) if route else 0 for route in routes]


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
            message = f"{node_text(instance, customer)} is on no route"
            yield Violation("missing_customer", message, None, customer)
        elif len(numbers) > 1:
            where = ", ".join(map(str, numbers))
            message = f"{node_text(instance, customer)} is visited {len(numbers)} times (routes {where})"
            yield Violation("repeated_customer", message, numbers[1], customer)


def _fleet_violations(instance: Instance, types: list[int]) -> Iterator[Violation]:
    """`types` are those of the routes that are not empty."""
    fleet = instance.rules.fleet
    for index, kind in enumerate(instance.vehicle_types if fleet != "free" else ()):
        used, count = types.count(index), kind.count
        if count is not None and (used > count or (fleet == "exact" and used < count)):
            wanted = "exactly" if fleet == "exact" else "at most"
            which = f" of vehicle type {index} ({kind})" if instance.has_types else ""
            yield Violation("fleet", f"the number of routes{which} is {used}, but must be {wanted} {count}")


def _route_violations(instance: Instance, route: list[int], number: int) -> Iterator[Violation]:
    is_backhaul, rules = instance.is_backhaul, instance.rules
    for before, after in pairwise(route if rules.order == "strict" else ()):
        if is_backhaul[before] and not is_backhaul[after]:
            second, first = (f"{node}{node_note(instance, node)}" for node in (after, before))
            message = f"route {number} delivers to {second} after the pickup at {first}"
            yield Violation("precedence", message, number, after)
    if not rules.allow_backhaul_only and all(is_backhaul[c] for c in route):
        yield Violation("backhaul_only", f"route {number} has backhauls only, which is forbidden", number)
    if rules.order == "strict":
        yield from _overloaded_sides(instance, route, number)
    if instance.matrix is not None or instance.durations is not None:
        yield from _barred_arcs(instance, route, number)
    if instance.is_coupled:
        schedule = schedule_of(instance, route, number)
        for broken in (_overload_on_board, _late_stops, _excess_length):
            yield from broken(instance, schedule)


def _overloaded_sides(instance: Instance, route: list[int], number: int) -> Iterator[Violation]:
    capacity = instance.rules.capacity
    delivered, picked_up = side_loads(instance, route)
    sides = (delivered, "delivery_capacity", "delivers"), (picked_up, "pickup_capacity", "picks up")
    for load, rule, verb in sides:
        if load > capacity:
            amounts = f"{quantity_text(load)}, over the capacity of {quantity_text(capacity)}"
            yield Violation(
                rule, f"route {number} {verb} {amounts}", number, None, plain_number(load - capacity)
            )


def _barred_arcs(instance: Instance, route: list[int], number: int) -> Iterator[Violation]:
    tails, heads = driven_arcs(instance, [route])
    barred = np.isinf(instance.arc_costs(tails, heads) + instance.arc_durations(tails, heads))
    for tail, head in zip(tails[barred].tolist(), heads[barred].tolist(), strict=True):
        arc = f"from {node_text(instance, tail)} to {node_text(instance, head)}"
        message = f"route {number} drives {arc}, and that arc is barred"
        yield Violation("barred_arc", message, number, head)


def _overload_on_board(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    capacity, fullest = instance.rules.capacity, max(schedule.stops, key=lambda stop: stop.load)
    if instance.rules.order == "mixed" and (excess := fullest.load - capacity) > 0:
        message = (
            f"route {schedule.route} leaves {node_text(instance, fullest.node)} with "
            f"{quantity_text(fullest.load)} on board, {quantity_text(excess)} over the capacity of "
            f"{quantity_text(capacity)}"
        )
        yield Violation("load_on_board", message, schedule.route, fullest.node, plain_number(excess))


def _late_stops(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    if instance.time_windows is None:
        return
    nodes = np.array([stop.node for stop in schedule.stops])
    steps = instance.arc_durations(nodes[:-1], nodes[1:])
    if instance.service_times is not None:
        steps = steps + instance.service_times[nodes[:-1]]
    # The schedule's times carry the rounding of a large clock, so these are summed from the depot's opening.
    windows, start = instance.time_windows, 0.0
    earliest, accepted = accepted_windows(windows)
    for stop, step in zip(schedule.stops[1:], steps.tolist(), strict=True):
        arrival = start + step
        if accepted[stop.node] < arrival < math.inf:  # a barred arc is a violation of its own
            latest = float(windows[stop.node, 1])
            late = float(arrival - (latest - windows[0, 0]))
            when, closing = (time_text(instance, time, as_text) for time in (stop.arrival, latest))
            delay = span_text(late, instance.clock_unit) if instance.clock_unit else f"{late:.6g}"
            message = (
                f"route {schedule.route} reaches {node_text(instance, stop.node)} at {when}, "
                f"{delay} after its latest time of {closing}"
            )
            yield Violation("time_window", message, schedule.route, stop.node, late)
        start = max(arrival, earliest[stop.node])


def _excess_length(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    limit, length = instance.rules.max_length, schedule.length
    if limit is not None and accepted_length(limit) < length < math.inf:
        nodes = np.array([stop.node for stop in schedule.stops])
        so_far = np.cumsum(instance.arc_costs(nodes[:-1], nodes[1:]))
        beyond = int(nodes[1 + np.searchsorted(so_far[:-1], accepted_length(limit), side="right")])
        message = (
            f"route {schedule.route} is {as_text(length)} long, {length - limit:.6g} over the limit of "
            f"{as_text(limit)}, which it passes on the way to {node_text(instance, beyond)}"
        )
        yield Violation("length", message, schedule.route, beyond, length - limit)
