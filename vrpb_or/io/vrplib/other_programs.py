"""Where LKH-3, vrplib and PyVRP would take a file of ours for another problem."""

import math

import numpy as np

from vrpb_or.instance import Instance, sub_instance
from vrpb_or.io.vrplib.writer import common_service_time, keys_unknown_to_lkh
from vrpb_or.support import BOTH_QUANTITIES, CLASSIC, ROUNDINGS, unsupported

_READ_BY_PYVRP = CLASSIC | ROUNDINGS | {"order=mixed", "max_length", "barred_arcs"}
_READ_BY_PYVRP |= {"time_windows", "latest_times", "service_times"} | BOTH_QUANTITIES


def lkh_warnings(instance: Instance) -> list[str]:
    """For the dialect `nodes`."""
    messages = []
    services = instance.service_times
    if instance.is_timed and services is not None and services.any() and not common_service_time(instance):
        messages.append("LKH-3 will drop the service times, since it reads only one for all customers")
    if len(instance.depots) > 1:
        messages.append("LKH-3 takes only one depot")
    if keys := keys_unknown_to_lkh(instance):
        messages.append(f"LKH-3 does not know {', '.join(keys)}, without which this is another problem")
    return messages


def has_empty_backhaul(instance: Instance) -> bool:
    """The dialect `quantities` cannot tell one from a linehaul."""
    return not all(instance.pickups[customer] for customer in instance.backhauls)


def pyvrp_warnings(instance: Instance) -> list[str]:
    """For the dialect `quantities`, or where that cannot be written."""
    if has_empty_backhaul(instance):
        return ["a backhaul of quantity 0 needs the dialect 'nodes', which vrplib and PyVRP misread"]
    messages = []
    if ignored := _ignored_by_pyvrp(instance):
        messages.append(f"vrplib and PyVRP will read another problem, without {' or '.join(ignored)}")
    if instance.time_windows is not None and np.isinf(instance.time_windows).any():
        messages.append(
            "pyvrp.read can abort on a latest time of inf; for PyVRP, give every node a latest time"
        )
    if instance.matrix is not None and instance.matrix.max() == math.inf:
        messages.append("pyvrp.read cannot take a distance of inf; for PyVRP, bar an arc by a large number")
    return messages


def _ignored_by_pyvrp(instance: Instance) -> list[str]:
    rules, services = instance.rules, instance.service_times
    idle = set() if instance.is_timed else {"speed", "durations"}
    ignored = unsupported(instance, _READ_BY_PYVRP | idle)
    if rules.rounding == "one-decimal":
        ignored.append("the cut to one decimal (unless round_func is 'dimacs')")
    elif (
        rules.rounding != "none"
        and instance.matrix is not None
        and (instance.distances != instance.matrix).any()
    ):
        ignored.append("the rounding of the matrix")
    if instance.is_timed and services is not None and services[0]:
        ignored.append("the depot's service time")
    if len(instance.backhauls):
        # PyVRP bars backhaul-only routes exactly where it puts deliveries first, and tells kinds by quantity.
        if rules.allow_backhaul_only == (rules.order == "strict"):
            ignored.append(f"{'' if rules.allow_backhaul_only else 'the ban on '}backhaul-only routes")
        if rules.order == "strict" and not instance.side_loads[0, instance.linehauls].all():
            ignored.append("the rule that a linehaul of quantity 0 comes before the backhauls")
    return ignored


def with_closed_windows(instance: Instance) -> Instance:
    """The same problem, in which a missing latest time is one that no route can reach."""
    windows = instance.time_windows
    if windows is None or np.isfinite(windows).all():
        return instance
    travel = instance.travel_times
    longest = travel.max(axis=1, where=np.isfinite(travel), initial=0).sum()
    service = 0 if instance.service_times is None else instance.service_times.sum()
    horizon = math.ceil(windows[np.isfinite(windows)].max() + longest + service) + 1
    customers = range(1, instance.num_customers + 1)
    return sub_instance(instance, customers, time_windows=np.minimum(windows, horizon))
