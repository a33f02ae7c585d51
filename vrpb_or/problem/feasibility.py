"""What counting says about the fleet, and shortest paths about single customers."""

import numpy as np

from vrpb_or.arrays import Ints
from vrpb_or.instance import Instance
from vrpb_or.problem.arcs import allowed_arcs, windows
from vrpb_or.problem.paths import generous_lengths, generous_times, least_amounts
from vrpb_or.support import ROUNDINGS, RULES_0_2, require_support
from vrpb_or.values.quantities import quantity_text
from vrpb_or.values.slack import as_text


def vehicles_needed(instance: Instance, customers: Ints) -> int:
    """A lower bound on the routes that serve these customers.

    In either order a vehicle leaves with all its deliveries and returns with all its pickups, so each kind
    has to fit on its own. The other rules that `plain_infeasibility` lists only take solutions away.
    """
    if len(customers) == 0:
        return 0
    needed, kinds = 1, instance.is_backhaul[customers]
    for loads in (instance.loads[customers][kinds], instance.loads[customers][~kinds]):
        over_half = int((2 * loads > instance.load_limit).sum())
        needed = max(needed, over_half, -(-int(loads.sum()) // instance.load_limit))
    return needed


def route_count_range(instance: Instance) -> tuple[int, int]:
    """No solution has fewer or more routes than these. An empty range proves infeasibility."""
    rules = instance.rules
    fewest = max(vehicles_needed(instance, side) for side in (instance.linehauls, instance.backhauls))
    most = instance.num_customers if rules.allow_backhaul_only else len(instance.linehauls)
    if rules.vehicles is not None and rules.fleet != "free":
        most = min(most, rules.vehicles)
        if rules.fleet == "exact":
            fewest = max(fewest, rules.vehicles)
    return fewest, most


def plain_infeasibility(instance: Instance) -> str | None:
    """Why no solution exists, if counting or a shortest path shows it. None proves nothing."""
    require_support(instance, "the test for plain infeasibility", RULES_0_2 | ROUNDINGS)
    rules = instance.rules
    for customer, amount in enumerate(instance.quantities):
        if amount > rules.capacity:
            amounts = f"{quantity_text(amount)}, over the capacity of {quantity_text(rules.capacity)}"
            return f"customer {customer} has a quantity of {amounts}"
    fewest, most = route_count_range(instance)
    if fewest <= most:
        return None if _has_direct_trips(instance) else _stranded_customer(instance)
    if rules.fleet != "free" and most == rules.vehicles:
        return f"the loads need at least {fewest} vehicles, and the fleet has {most}"
    kind = "customer" if rules.allow_backhaul_only else "linehaul"
    return f"{fewest} or more routes are needed, each with a {kind}, but the number of {kind}s is {most}"


def _has_direct_trips(instance: Instance) -> bool:
    """Whether every customer could be served alone, which spares the search for detours."""
    customers, home = np.arange(1, instance.num_customers + 1), not instance.rules.open_routes
    depot, (earliest, latest) = np.zeros_like(customers), windows(instance)
    service = np.zeros(len(earliest)) if instance.service_times is None else instance.service_times
    length = instance.arc_costs(depot, customers) + (instance.arc_costs(customers, depot) if home else 0)
    start = np.maximum(earliest[0] + service[0] + instance.arc_durations(depot, customers), earliest[1:])
    back = start + service[1:] + (instance.arc_durations(customers, depot) if home else 0)
    longest = np.inf if instance.rules.max_length is None else instance.rules.max_length
    in_limits = (length <= longest) & (start <= latest[1:]) & (back <= latest[0])
    return bool((in_limits & np.isfinite(length + back)).all())


def _stranded_customer(instance: Instance) -> str | None:
    """A detour may be shorter or quicker than the direct arc, so only shortest paths prove anything."""
    allowed, (earliest, latest) = allowed_arcs(instance), windows(instance)
    lengths, no_wait, most_length = generous_lengths(instance)
    times, opens, generous = generous_times(instance)
    trips = least_amounts(lengths, no_wait, allowed) + least_amounts(lengths.T, no_wait, allowed.T)
    starts = least_amounts(times, opens, allowed)
    returns = starts + least_amounts(times.T, no_wait, allowed.T)
    longest = np.inf if instance.rules.max_length is None else instance.rules.max_length
    for c in range(1, len(allowed)):
        if trips[c] == np.inf:
            return f"barred arcs leave no route through customer {c}"
        if trips[c] > most_length[c]:
            needed = f"customer {c} needs a route of {as_text(trips[c])}"
            return f"{needed}, over the length limit of {as_text(longest)}"
        if starts[c] > generous[c]:
            when = f"{as_text(earliest[0] + starts[c])} at the soonest"
            return f"customer {c} is reached at {when}, but its latest time is {as_text(latest[c])}"
        if returns[c] > generous[0]:
            back = f"a vehicle is back from customer {c} at {as_text(earliest[0] + returns[c])}"
            return f"{back} at the soonest, but the depot closes at {as_text(latest[0])}"
    return None
