"""Each method, engine, writer and checker lists the features that it takes, and refuses all others.

A list holds names from the table of features, and for a choice each `name=value`. The lists here are closed:
a new feature is declared by each part that has learnt it, as in ``RULES_0_2 | ROUNDINGS``.
"""

from collections.abc import Set

from vrpb_or.errors import UnsupportedRuleError
from vrpb_or.instance import Instance

CLASSIC = frozenset(
    {"quantities", "is_backhaul", "coordinates", "distances", "vehicles", "capacity", "allow_backhaul_only"}
    | {"fleet=exact", "fleet=at-most", "fleet=free", "rounding=none", "rounding=nearest", "rounding=floor"}
)
DEGREES = frozenset({"coordinate_system=lat-lon", "coordinate_system=lon-lat"})
CLOCK = frozenset({"service_times", "durations", "speed"})
# All that leaves a route's deliveries and pickups independent. Windows do, unless a latest time binds.
UNCOUPLED = CLASSIC | DEGREES | CLOCK | {"open_routes", "route_cost", "barred_arcs", "time_windows"}
RULES_0_2 = UNCOUPLED | {"order=mixed", "latest_times", "max_length"}  # all that release 0.2 has
ROUNDINGS = frozenset({"rounding=one-decimal", "rounding=up"})  # for all that reads the rounded distances
BOTH_QUANTITIES = frozenset({"deliveries", "pickups"})  # in force where some customer has both
FLEETS = frozenset({"vehicle_types", "num_depots"})
RULES_0_3 = RULES_0_2 | ROUNDINGS | BOTH_QUANTITIES | FLEETS  # all that release 0.3 has


def unsupported(instance: Instance, supported: Set[str]) -> list[str]:
    """The words for each feature in force that is not on the list."""
    return list(dict.fromkeys(words for key, words in instance._in_force.items() if key not in supported))


def require_support(instance: Instance, who: str, supported: Set[str]) -> None:
    if lacking := unsupported(instance, supported):
        raise UnsupportedRuleError(f"{who} cannot take {' or '.join(lacking)}")
