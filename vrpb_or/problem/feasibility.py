"""What counting says about the fleet, and shortest paths about single customers."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from vrpb_or.arrays import Bools, Ints
from vrpb_or.assignment import route_limits
from vrpb_or.formatting import node_text, time_text
from vrpb_or.instance import Instance
from vrpb_or.problem.arcs import allowed_arcs, windows
from vrpb_or.problem.paths import generous_lengths, generous_times, least_amounts
from vrpb_or.support import RULES_0_3, require_support
from vrpb_or.values.quantities import quantity_text
from vrpb_or.values.slack import as_text
from vrpb_or.views import type_views


def vehicles_needed(instance: Instance, customers: Ints) -> int:
    """A lower bound on the routes that serve these customers.

    In either order a vehicle leaves with all its deliveries and returns with all its pickups, so each kind
    has to fit on its own. No vehicle holds more than the largest, and other rules only take solutions away.
    """
    if len(customers) == 0:
        return 0
    needed, capacity = 1, int(instance.load_limits.max())
    for loads in instance.side_loads[:, customers]:
        over_half = int((2 * loads > capacity).sum())
        needed = max(needed, over_half, -(-int(loads.sum()) // capacity))
    return needed


def route_count_range(instance: Instance) -> tuple[int, int]:
    """No solution has fewer or more routes than these. An empty range proves infeasibility."""
    required, allowed = map(sum, zip(*route_limits(instance), strict=True))
    fewest = vehicles_needed(instance, np.arange(1, instance.num_customers + 1))
    most = instance.num_customers if instance.rules.allow_backhaul_only else len(instance.linehauls)
    return max(fewest, required), min(most, allowed)


def plain_infeasibility(instance: Instance) -> str | None:
    """Why no solution exists, if counting or a shortest path shows it. None proves nothing."""
    require_support(instance, "the test for plain infeasibility", RULES_0_3)
    rules, types, views = instance.rules, instance.vehicle_types, type_views(instance)
    capacity = max(kind.capacity for kind in types)
    for customer in np.flatnonzero(instance.side_loads.max(axis=0) > instance.load_limits.max()).tolist():
        amount = max(instance.deliveries[customer], instance.pickups[customer])
        largest = "largest capacity" if len(types) > 1 else "capacity"
        amounts = f"{quantity_text(amount)}, over the {largest} of {quantity_text(capacity)}"
        return f"{node_text(instance, customer)} has a quantity of {amounts}"
    fewest, most = route_count_range(instance)
    if fewest <= most:
        if np.any([has_direct_trip(view) for view in views], axis=0).all():
            return None
        reasons = [dict(_stranded_customers(view)) for view in views]
        reason = next((why for c, why in reasons[0].items() if all(c in others for others in reasons)), None)
        return f"{reason}, and no other vehicle type can serve it" if reason and len(types) > 1 else reason
    counts = [kind.count for kind in types if kind.count and rules.fleet != "free"]
    if len(counts) == len(types) and most == sum(counts):
        return f"the loads need at least {fewest} vehicles, and the fleet has {most}"
    kind = "customer" if rules.allow_backhaul_only else "linehaul"
    return f"{fewest} or more routes are needed, each with a {kind}, but the number of {kind}s is {most}"


def has_direct_trip(instance: Instance) -> Bools:
    """For each customer, whether it could be reached alone, which spares the search for detours."""
    customers, home = np.arange(1, instance.num_customers + 1), not instance.rules.open_routes
    depot, (earliest, latest) = np.zeros_like(customers), windows(instance)
    service = np.zeros(len(earliest)) if instance.service_times is None else instance.service_times
    length = instance.arc_costs(depot, customers) + (instance.arc_costs(customers, depot) if home else 0)
    start = np.maximum(earliest[0] + service[0] + instance.arc_durations(depot, customers), earliest[1:])
    back = start + service[1:] + (instance.arc_durations(customers, depot) if home else 0)
    longest = np.inf if instance.rules.max_length is None else instance.rules.max_length
    in_limits = (length <= longest) & (start <= latest[1:]) & (back <= latest[0])
    is_direct: Bools = in_limits & np.isfinite(length + back)
    return is_direct


def _stranded_customers(instance: Instance) -> Iterator[tuple[int, str]]:
    """A detour may be shorter or quicker than the direct arc, so only shortest paths prove anything."""
    allowed, (earliest, latest) = allowed_arcs(instance), windows(instance)
    lengths, no_wait, most_length = generous_lengths(instance)
    times, opens, generous = generous_times(instance)
    trips = least_amounts(lengths, no_wait, allowed) + least_amounts(lengths.T, no_wait, allowed.T)
    starts = least_amounts(times, opens, allowed)
    returns = starts + least_amounts(times.T, no_wait, allowed.T)
    longest = np.inf if instance.rules.max_length is None else instance.rules.max_length
    time = partial(time_text, instance, plain=as_text)
    for c in range(1, len(allowed)):
        customer = node_text(instance, c)
        if trips[c] == np.inf:
            yield c, f"barred arcs leave no route through {customer}"
        elif trips[c] > most_length[c]:
            needed = f"{customer} needs a route of {as_text(trips[c])}"
            yield c, f"{needed}, over the length limit of {as_text(longest)}"
        elif starts[c] > generous[c]:
            when = f"{time(earliest[0] + starts[c])} at the soonest"
            yield c, f"{customer} is reached at {when}, but its latest time is {time(latest[c])}"
        elif returns[c] > generous[0]:
            back = f"a vehicle is back from {customer} at {time(earliest[0] + returns[c])}"
            yield c, f"{back} at the soonest, but the depot closes at {time(latest[0])}"
