"""What counting alone says about the fleet."""

from .arrays import Ints
from .instance import Instance
from .quantities import quantity_text


def vehicles_needed(instance: Instance, customers: Ints) -> int:
    """A lower bound on the routes that serve these customers, under every rule.

    In either order a vehicle leaves with all its deliveries and returns with all its pickups, so each kind
    has to fit on its own. The other rules only take solutions away.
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
    """Why no solution exists, if counting shows it. None proves nothing."""
    rules = instance.rules
    for customer, amount in enumerate(instance.quantities):
        if amount > rules.capacity:
            amounts = f"{quantity_text(amount)}, over the capacity of {quantity_text(rules.capacity)}"
            return f"customer {customer} has a quantity of {amounts}"
    fewest, most = route_count_range(instance)
    if fewest <= most:
        return None
    if rules.fleet != "free" and most == rules.vehicles:
        return f"the loads need at least {fewest} vehicles, and the fleet has {most}"
    kind = "customer" if rules.allow_backhaul_only else "linehaul"
    return f"{fewest} or more routes are needed, each with a {kind}, but the number of {kind}s is {most}"
